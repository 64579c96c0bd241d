"""Zone files as people write them: what loads, what gives a warning and what is refused."""

import pytest

from fakedns import Server, Zone, ZoneError
from tests.fakedns.files.support import APEX, BODY, CLEAN, HEAD, by_dnspython, load
from tests.support import EPC, ask, command, lines, need

FORMS = {
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16-be-no-mark": CLEAN.encode("utf-16-be"),
    "windows-1252": ("; caf\u00e9 \u2013 \u201cx\u201d\n" + CLEAN).encode("cp1252"),
    "lower-case": CLEAN.lower(),
    "upper-case-owner": CLEAN.replace("ims.apn", "IMS.APN"),
    "ttl-unit": CLEAN.replace("86400", "1D"),
    "class-before-ttl": CLEAN.replace(" IN A", " IN 1d A"),
    "ttl-from-first-record": CLEAN.replace("$TTL 86400\n", "").replace("@ IN SOA", "@ 1D IN SOA"),
    "split-owner": CLEAN.replace("ims.apn IN", "ims.apn (\n; a (comment\n IN").replace("gw1.nodes\n", "gw1.nodes )\n"),
    "owner-alone": CLEAN.replace("ims.apn IN", "ims.apn\n; comment\n IN"),
    "curly-quotes": CLEAN.replace(' "', " \u201c").replace('" ', "\u201d "),
    "no-break": CLEAN.replace(" ", "\u00a0").replace("-", "\u2011"),
    "lost-indent": CLEAN.replace("        IN", "IN"),
    "lost-indent-and-class": CLEAN.replace("        IN ", ""),
    "generate": CLEAN[: CLEAN.index("topoff.s5.gw1.nodes IN")] + "$generate 1-2 topoff.s5.gw$.nodes A 192.0.2.$",
    "origin-without-dot": CLEAN.replace(".org.", ".org"),
    "origin-from-soa": CLEAN.replace(f"$ORIGIN {EPC}.\n", "").replace("@", f"{EPC}."),
    "origin-from-target": CLEAN.replace(f"$ORIGIN {EPC}.\n", "").replace("gw1.nodes\n", f"gw1.nodes.{EPC}.\n"),
    "generic-rdata": CLEAN.replace("A 192.0.2.1\n", "TYPE1 \\# 4 c0000201\n"),
    "repeated-in-another-case": CLEAN + "@ NS NS1\n",
    "second-origin-without-dot": CLEAN.replace("ims.apn", f"$ORIGIN {EPC}\nims.apn"),
    "hyphens-on-a-continuation": CLEAN.replace('20 5 "a" "x-3gpp', '( 20 5\n"a" "x\u20113gpp').replace(
        "gw2.nodes\n", "gw2.nodes )\n"
    ),
    "repeated-record": CLEAN + "ns1 A 192.0.2.53\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_form_loads_as_the_clean_file_does(tmp_path, form):
    assert FORMS[form] != CLEAN
    text = load(tmp_path, FORMS[form]).to_text()
    assert by_dnspython(text) == by_dnspython(CLEAN)
    ttls = {line.split()[1] for line in text.splitlines()}
    assert ttls == {"86400"}


@pytest.mark.parametrize("name", [f"db.{EPC}", f"{EPC}.zone"])
def test_origin_from_the_file_name(tmp_path, name):
    zone = load(tmp_path, "$TTL 60\n" + APEX + BODY, name)
    assert zone.origin == EPC
    assert "from the file's name" in zone.warnings[0]


def test_missing_soa_ns_and_ttl_are_supplied_and_announced():
    zone = Zone.from_text(BODY, origin=EPC)
    assert len(by_dnspython(zone.to_text()).nodes) == 4
    assert zone.warnings == ("<text>:1: no $TTL; using 3600", f"<text>: no SOA or NS record; supplying it at {EPC}")


def test_includes_are_found_beside_the_including_file(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/apex").write_text(APEX + '$INCLUDE "/etc/bind/nowhere/my body"\n$ORIGIN other.\n')
    (tmp_path / "parts/my body").write_text(BODY)
    zone = load(tmp_path, HEAD + "$INCLUDE parts/apex\nns1 A 192.0.2.53\n")
    assert by_dnspython(zone.to_text()) == by_dnspython(CLEAN)
    assert "reading" in zone.warnings[0]


def test_names_outside_the_apex_are_served():
    text = f"""$ORIGIN apn.{EPC}.
@ 60 SOA ns admin 1 2 3 4 5
ims NAPTR 1 1 "a" "x-3ggp-sgw:x-s5-gtp" "" gw1.nodes.{EPC}.
gw1.nodes.{EPC}. A 192.0.2.1
ims.mnc990.mcc311.gprs. A 192.0.2.2"""
    with Server(Zone.from_text(text)) as server:
        assert lines(ask(server, f"gw1.nodes.{EPC}", "A").answer)[0].endswith("192.0.2.1")
        assert lines(ask(server, "ims.mnc990.mcc311.gprs", "A").answer)[0].endswith("192.0.2.2")


@pytest.mark.parametrize(
    ("extra", "warning"),
    [
        ("x CNAME ns1\nx CNAME ims.apn", "has a CNAME and another CNAME"),
        ("x CNAME ns1\nx A 192.0.2.9", "has a CNAME and other records"),
        ('x NAPTR 1 1 "s" "a:b" "" ns1', "has no SRV record"),
        ('x NAPTR 1 1 "a" "a:b" "" nowhere', "has no A or AAAA record"),
        (f"x SRV 1 1 1 ns1.{EPC}", "is a trailing dot missing?"),
        (f"x.{EPC} A 192.0.2.9", "has the origin twice"),
        ("120 IN A 192.0.2.9", "read as an owner"),
        ("ns1 5 A 192.0.2.9", "TTL 5 differs"),
    ],
)
def test_broken_data_is_a_warning(extra, warning):
    (message,) = Zone.from_text(CLEAN + extra).warnings
    assert message.startswith("<text>:10: ")
    assert warning in message


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        ("x IN NAPTER 1", "did you mean 'NAPTR'?"),
        ("x IN A 192.0.2.256", "bad A data"),
        ('x NAPTR 1 1 "a" "b:c" y', "its fields are: order preference"),
        ('x TXT "open', "not closed"),
        ("x A ( 192.0.2.1\ny A 192.0.2.2", "never closed"),
        ("x A 192.0.2.1 )", "has no '('"),
        ("3600 IN A 192.0.2.1", "could be an owner or a TTL"),
        ("  x IN A 192.0.2.1", "remove the leading space"),
        ("caf\u00e9 A 192.0.2.1", "not ASCII"),
        ("x" * 64 + " A 192.0.2.1", "not a domain name"),
        ("#IPv6", "begin a comment with a semicolon"),
        ("x CH TXT a", "use IN"),
        ("x 99999999999 A 192.0.2.1", "neither a TTL nor a type"),
        ("$ORIGN x.", "did you mean '$ORIGIN'?"),
        ("$INCLUDE zone", "cycle"),
        ("$INCLUDE missing", "is not there"),
        ("$INCLUDE /dev/zero", "is not there"),
        ("$GENERATE 0-4000000000 h$ A 192.0.2.1", "narrow the range"),
        ("$GENERATE 1-2 h${0,2,q} A 192.0.2.1", "bad modifier"),
    ],
)
def test_errors_give_file_line_cause_and_remedy(tmp_path, extra, cause):
    with pytest.raises(ZoneError) as caught:
        load(tmp_path, CLEAN + extra)
    path = tmp_path / "zone"
    assert str(caught.value).startswith(f"{path}:10: ")
    assert cause in str(caught.value)
    assert caught.value.remedy


def test_an_origin_that_nothing_shows_is_asked_for(tmp_path):
    with pytest.raises(ZoneError, match=r"zone:1: 'ims\.apn' is a relative name.*ORIGIN=path"):
        load(tmp_path, BODY)


def test_many_large_generates_are_refused_before_any_runs():
    with pytest.raises(ZoneError, match="more than 2,000,000"):
        Zone.from_text(HEAD + "$GENERATE 1-200000 h$ A not-read\n" * 11)


def test_generate_agrees_with_bind(tmp_path):
    text = CLEAN + '$GENERATE 9-40/7 ${0,3,n}.g${-2,4,X}.${1,0,o} 5 IN NAPTR "$ 1 \\"a\\" \\"s\\" \\"\\" h${0,3,d}"\n'
    zone = load(tmp_path, text)
    dumped = command(need("named-checkzone"), "-q", "-D", "-o", "-", EPC, tmp_path / "zone").stdout
    assert by_dnspython(zone.to_text()) == by_dnspython(dumped)


@pytest.mark.parametrize(
    "texts",
    [
        [f"$ORIGIN apn.{EPC}.\n@ NS ns.invalid.\nims TXT x\ngw1.nodes.{EPC}. A 192.0.2.1\ngw2.far.{EPC}. A 192.0.2.2"],
        [
            f"$ORIGIN apn.{EPC}.\n@ SOA a b 1 2 3 4 5\nims TXT x\ngw1.nodes.{EPC}. A 192.0.2.1",
            f"$ORIGIN tac.{EPC}.\n@ SOA a b 1 2 3 4 5\ngw2.nodes.{EPC}. A 192.0.2.2",
        ],
        [CLEAN + "ims.apn TXT x\ngw1.nodes A 192.0.2.1", f"gw2.nodes.{EPC}. A 192.0.2.2"],
    ],
    ids=["ns-without-soa", "two-files-with-outsiders", "one-more-record"],
)
def test_a_supplied_apex_hides_nothing(texts):
    with Server(*map(Zone.from_text, texts)) as server:
        assert ask(server, f"ims.apn.{EPC}", "TXT").answer
        assert ask(server, f"gw1.nodes.{EPC}", "A").answer
        assert "192.0.2.2" in "".join(zone.to_text() for zone in server.zones)


def test_the_file_name_beats_a_coincidence(tmp_path):
    text = f'@ SOA ns admin 1 2 3 4 5\ninternet NAPTR 1 1 "" "a:b" "" internet.apn.{EPC}.'
    assert load(tmp_path, text, "db.mnc990.mcc311.gprs").origin == "mnc990.mcc311.gprs"
    assert load(tmp_path, text, "lab.test.zone").origin == "lab.test"
