"""The notes on a zone, and their weights, which named-checkzone decides."""

import struct
import subprocess

import pytest

from fakedns import Zone, ZoneError
from fakedns.zone import bundled_names, read_zone, warning_lines
from tests.support import need

HEAD = "$TTL 60\n@ SOA ns admin 1 2 3 4 5\n@ NS ns\nns A 192.0.2.1\n"


def after_head(*texts):
    return [f"{HEAD}{text}\n" for text in texts]


def with_regexps(text):
    return after_head(*(f'a NAPTR 1 1 "u" "b" "{regexp}" .' for regexp in text.split()))


REFUSED = {
    "no-apex": ["$TTL 60\na A 192.0.2.1\n", "$ORIGIN other.test.\n" + HEAD],
    "no-soa": ["$TTL 60\n@ NS x.\n"],
    "no-ns": ["$TTL 60\n@ SOA x. y. 1 2 3 4 5\n"],
    "no-ttl": ["@ NS x.\n@ SOA a b 1 2 3 4 5\n"],
    "no-owner": [HEAD.replace("@ SOA", " SOA")],
    "origin-dot": ["$ORIGIN lab.test\n" + HEAD],
    "encoding": ["\ufeff" + HEAD, HEAD.encode("utf-16"), HEAD + "\ufeff; joined with cat\n"],
    "control-character": [HEAD + "\x1a", HEAD + "\f\n"],
    "typography": after_head(
        "a\u00a0A 192.0.2.1",
        "a \u00a0TXT b",
        "a SRV 1\u00a0 1 1 ns",
        "a\u2011b A 192.0.2.1",
        'a NAPTR 1 1 "a" "b" \u201c\u201d ns',
    ),
    "lone-owner": after_head("a\n A 192.0.2.1"),
    "unused-owner": after_head("a\nb A 192.0.2.1", "END"),
    "lost-indent": after_head("A 192.0.2.2"),
    "indented-directive": after_head(" $TTL 5"),
    "unquoted-generate": after_head("$GENERATE 1-2 a$ SRV 1 1 1 x$"),
    "unended-line": [HEAD + "$GENERATE 1-2 a$ A 192.0.2.$"],
    "several-soas": after_head("@ SOA ns admin 2 2 3 4 5", "a SOA ns admin 1 2 3 4 5"),
    "two-cnames": after_head("a CNAME b\na CNAME c"),
    "two-dnames": after_head("a DNAME b.\na DNAME c."),
    "cname-and-other-data": after_head("a CNAME b\na TXT c", "@ CNAME b"),
    "ns-without-address": after_head("@ NS none", "@ NS text\ntext TXT a"),
    "ns-to-alias": after_head("@ NS a\na CNAME ns", "@ NS n.d\nd DNAME x."),
    "misplaced-type": after_head("* NS ns", "@ DS 1 8 2 " + "ab" * 32, "a TYPE3 \\# 1 00"),
    "bad-host-name": [
        *after_head("a_b A 192.0.2.1", "a- AAAA ::1", "a.*.b A 192.0.2.1", "a_b MX 1 ns", "a SRV 1 1 1 a_b.x."),
        *after_head("a NS a_b.x.", "a._spf.b AAAA ::1", "a_b.outside. A 192.0.2.1", "a RP a.b_c. ."),
        HEAD.replace("admin", "a.b_c"),
        HEAD.replace("SOA ns", "SOA n_s"),
    ],
    "bad-regexp": with_regexps(
        r"x !a!b !a!b!x 1a1b1 !(a!b! !a!\\1! !(a)!\\0! !!b! !*a!b! !a+?!b! ![a!b! ![b-a]!b! !a{2,1}!b! !a{256}!b! "
        r"!a|!b! !(|a)!b! !(a|)!b! ![[:foo:]]!b! !^+1!b! !a\\1!b! !a{1!b!"
    ),
}

ACCEPTED = {
    None: [
        *after_head("*.a A 192.0.2.1", "gc._msdcs A 192.0.2.1", "a._spf.b A 192.0.2.1", "; \u201cx\u201d\u00a0y"),
        *after_head("_a._b SRV 1 1 1 ns", 'a_b NAPTR 1 1 "a" "b" "" c_d.x.', "a CNAME ns\na KEY 256 3 8 AQAB"),
        *after_head("@ NS q.w\n*.w A 192.0.2.1", "@ NS n.a\na NS x.", "a NS n.a\nn.a A 192.0.2.1"),
        *after_head("@ SOA ns admin 1 2 3 4 5", '$GENERATE 1-2 a$ SRV "1 1 1 ns"', 'a TXT "b IN A c" "d"'),
        *with_regexps(
            r"!a!b!i !a)!b! !(a)!\\1! !a{!b! !()!b! ![[:digit:]]{2,3}!b! !^\\+1(.*)$!\\1! !a\\!b!c! ![]a]!b!"
        ),
        *after_head("$GENERATE 1-2 a_$ A 192.0.2.$"),
        HEAD.replace("admin", "a_b"),
        HEAD.replace("\n", "\r\n"),
    ],
    ("missing-dot", "guessed"): after_head("a.lab.test A 192.0.2.1"),
    ("origin-dot", "guessed"): after_head("$ORIGIN a.lab.test\nb A 192.0.2.1"),
    ("lost-indent", "guessed"): after_head("IN A 192.0.2.2"),
    ("numeric-owner", "guessed"): after_head("120 IN A 192.0.2.2"),
    ("numeric-owner", "harmless"): after_head("1 IN TXT a"),
    ("typography", "guessed"): after_head(
        'a NAPTR 1 1 "a" "x\u2011y" "" ns', "a TXT \u201cx\u201d", "a\u2011b SRV 1 1 1 ns"
    ),
    ("out-of-zone", "guessed"): after_head("a.other. A 192.0.2.1", "other. SOA x. y. 1 2 3 4 5"),
    ("huge-ttl", "guessed"): after_head("a 2147483648 A 192.0.2.1"),
    ("hidden-record", "guessed"): after_head(
        "a NS x.\nb.a A 192.0.2.1", "a NS x.\na TXT b", "a NS x.\nb.a NS y.", "a DNAME x.\nb.a TXT c"
    ),
    ("swallowed-record", "guessed"): after_head(
        'a TXT "b" c IN A 192.0.2.1', 'a TXT ( "b"\nc A 192.0.2.1\nd TXT "e" )', "; a\u2028b A 192.0.2.1"
    ),
    ("ttl-mismatch", "harmless"): after_head("ns 5 A 192.0.2.2"),
    ("ttl-from-soa", "harmless"): [HEAD.replace("$TTL 60\n", "")],
    ("missing-target", "harmless"): after_head("a NS none", "a SRV 1 1 1 none"),
}


def written(folder, content, name="zone"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def notes_on(folder, content):
    return read_zone(f"lab.test={written(folder, content)}").notes


@pytest.mark.parametrize("kind", REFUSED)
def test_what_bind_refuses_has_a_refused_note(tmp_path, kind):
    for content in REFUSED[kind]:
        assert (kind, "refused") in {(note.kind, note.weight) for note in notes_on(tmp_path, content)}, content


@pytest.mark.parametrize("expected", ACCEPTED, ids=str)
def test_what_bind_accepts_has_none(tmp_path, expected):
    for content in ACCEPTED[expected]:
        found = {(note.kind, note.weight) for note in notes_on(tmp_path, content)}
        assert found == ({expected} if expected else set()), content


def test_bind_agrees_with_both_tables(tmp_path):
    """One run of named-checkconf loads every zone as named would, with a primary's defaults."""
    refused = [content for contents in REFUSED.values() for content in contents]
    accepted = [content for contents in ACCEPTED.values() for content in contents]
    conf = ""
    for index, content in enumerate(refused + accepted):
        path = written(tmp_path, content, name=f"{index}.zone")
        conf += f'view "v{index}" {{ zone "lab.test" {{ type primary; file "{path}"; }}; }};\n'
    command = [need("named-checkconf"), "-z", written(tmp_path, conf, "named.conf")]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=60)
    output = done.stdout + done.stderr
    for index, content in enumerate(refused + accepted):
        assert (f"v{index}/lab.test/IN: " in output) == (index < len(refused)), content


def test_notes_are_complete_and_warnings_brief(tmp_path):
    text = HEAD + "".join(f"a{n}.lab.test CNAME none{n}\n" for n in range(1100))
    source = read_zone(f"lab.test={written(tmp_path, text)}")
    for kind in ("missing-dot", "missing-target"):
        assert [note.line for note in source.notes if note.kind == kind] == list(range(5, 1105))
    assert len(source.zone.warnings) == 1001
    assert [item.line for item in source.records] == list(range(2, 1105))


def test_a_full_name_of_a_sister_zone_without_its_dot(tmp_path):
    path = written(tmp_path, HEAD + "gw.node.lab.test A 192.0.2.1\n")
    assert [(note.kind, note.line) for note in read_zone(f"apn.lab.test={path}").notes] == [("missing-dot", 5)]


@pytest.mark.parametrize(("count", "kinds"), [(100, []), (101, ["too-many-records"])])
def test_named_loads_a_hundred_records_of_a_type(tmp_path, count, kinds):
    assert [note.kind for note in notes_on(tmp_path, HEAD + f"$GENERATE 1-{count} a A 192.0.2.$\n")] == kinds


def test_a_fragment_has_one_note(tmp_path):
    path = written(tmp_path, "a.lab.test. 60 A 192.0.2.1\n")
    assert [(note.kind, note.weight) for note in read_zone(str(path)).notes] == [("no-apex", "refused")]


def test_bundled_zones_have_no_note_that_counts():
    assert {note.weight for name in bundled_names() for note in read_zone(name).notes} <= {"harmless"}


def test_a_hidden_record_is_a_warning():
    (warning,) = Zone.from_text(HEAD + "apn NS x.\nims.apn TXT a", "lab.test").warnings
    assert warning == "<text>:6: the TXT record of ims.apn.lab.test is never served: apn.lab.test is delegated"


def test_a_record_that_another_zone_hides(tmp_path):
    parent = written(tmp_path, HEAD + "ims.apn TXT a\nns.apn A 192.0.2.1\n", "parent")
    sources = [read_zone(f"lab.test={parent}"), read_zone(f"apn.lab.test={written(tmp_path, HEAD)}")]
    (line,) = warning_lines([source.zone for source in sources])
    assert "ims.apn.lab.test is never served: the zone apn.lab.test answers" in line


@pytest.mark.parametrize("origin", [None, "lab.test"])
@pytest.mark.parametrize("line", ["Naming: topon", "Regards, Bob", "host-record=a,192.0.2.1", "a,A,192.0.2.1", "-----"])
def test_a_trailing_line_is_no_record(tmp_path, line, origin):
    text = "".join(f"gw{n}.lab.test. A 192.0.2.{n}\n" for n in range(3)) + line
    with pytest.raises(ZoneError, match="zone:4: the line is no record"):
        Zone.from_file(written(tmp_path, text), origin)


def test_a_failed_transfer_is_noted(tmp_path):
    assert notes_on(tmp_path, "; Transfer failed.\n")[0].kind == "no-records"


@pytest.mark.parametrize(("serial", "kinds"), [(1, ["unread-changes"]), (2, [])])
def test_updates_that_are_only_in_binds_journal(tmp_path, serial, kinds):
    from_serial_1_to_2 = b";BIND LOG V9.2\n\0" + struct.pack("!4I", 1, 512, 2, 700)
    written(tmp_path, from_serial_1_to_2, "zone.jnl")
    assert [note.kind for note in notes_on(tmp_path, HEAD.replace("admin 1", f"admin {serial}"))] == kinds


def test_a_list_of_names_is_no_zone():
    with pytest.raises(ZoneError, match=":1: the line is no record: 'gw1' stands alone"):
        Zone.from_text("gw1\ngw2\n", "lab.test")


def test_a_name_whose_records_are_commented_out_is_a_warning():
    zone = Zone.from_text(HEAD + "gw1\n; A 192.0.2.1\ngw2\n A 192.0.2.2", "lab.test")
    assert zone.warnings[0] == "<text>:5: the line is no record: 'gw1' stands alone"
    assert "gw2.lab.test. 60 IN A 192.0.2.2" in zone.to_text()
