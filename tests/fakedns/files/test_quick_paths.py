"""Each quick path of the zone reader against the general one, on seeded text."""

import gc
import random
import re

import pytest

from fakedns import Zone, ZoneError
from fakedns.files.zonefile import lexer, reader
from fakedns.zone import checks, read_zone
from fakedns.zone.hidden import Reach

LONG = ".".join(["x" * 60] * 4)
# Usual words, and odd ones.
NAMES = (
    ["gw1", "GW1.Nodes", "a.b.c", "@", "*.apn", "_s5._udp", "gw1.lab.test.", "x.other.test.", "0/25", "sub", "a.sub"],
    ["in", "A", "mx", "300", "1", "1h", "TYPE1", "CLASS1", "x.lab.test", "mylab.test", "//x", "#x", r"a\.b", r"\065"],
    [".", "..", "a..b", "@.", "a.@", '"q"', "x" * 63, "x" * 64, LONG, LONG + ".", LONG + ".x", "\u00e9", "a\u2011b"],
)
NUMBERS = ["0", "10", "999", "65535", "007"], ["65536", "-1", "+1", "1_0", "1.0", '"1"', "\u0661", "000001", r"\#"]
STRINGS = (
    ['""', '"a"', '"S"', '"x-3gpp-sgw:x-s5-gtp"', '"!^.*$!x!"', "bare"],
    ['"a b"', '"a;(b"', r'"\200"', r'"q\""', '"a""b"', '"open', '"\u00e9"', '"\t"', "\u201ca\u201d", "!x!", "@"],
    [f'"{"s" * 255}"', f'"{"s" * 256}"', "s" * 256],
)
IPV4 = ["192.0.2.1", "0.0.0.0", "255.249.199.99"], ["192.0.2", "192.0.2.256", "192.0.2.01", "1.2.3.4.", '"1.2.3.4"']
IPV6 = (
    ["2001:db8::1", "::", "::1", "2001:DB8:0:0:0:0:0:1", "1::", "1::3:4:5:6:7:8"],
    ["::ffff:1.2.3.4", "1:2:3:4:5:6:7::", "1::2::3", ":::", ":1::", "1:2:3", "12345::", "fe80::1%1", "1:2:3:4:5:6:7:"],
)
FIELDS = {
    "NAPTR": [NUMBERS, NUMBERS, STRINGS, STRINGS, STRINGS, NAMES],
    "srv": [NUMBERS, NUMBERS, NUMBERS, NAMES],
    "MX": [NUMBERS, NAMES],
    "A": [IPV4],
    "TYPE1": [IPV4],
    "AAAA": [IPV6],
    "TXT": [STRINGS],
    **{rtype: [NAMES] for rtype in ("NS", "CNAME", "PTR", "DNAME")},
}
HEADERS = ["", "IN", "60", "60 IN", "in 1h"], ["CH", "IN IN", "1x", "99999999999", "60 60"]
SPACES = [" ", "\t", "   "], ["", "\f", "\x1c", "\u00a0", "\n", ";"]
ENDS = ["", "", " ", " ; note", ';"(note', " ; Z\u00fcrich \u201cx"], [" extra", " \\", " )", " (", " ; \u2028x"]
OTHER_LINES = ["$ORIGIN sub", "$ORIGIN Other.Test.", "$TTL 5", "alone", "", "; c", "$GENERATE 1-2 h$ A 192.0.2.$"]
HEADS = [
    "$ORIGIN lab.test.\n$TTL 60\n@ SOA ns admin 1 1 1 1 1\n",
    "$ORIGIN lab.test.\n",
    "$ORIGIN .\n",
    "",
    "lab.test. SOA a b 1 1 1 1 1\n",
]


def pick(chance, pools):
    usual, *odd = pools
    return chance.choice(chance.choice(odd) if chance.random() < 0.05 else usual)


def made_up_line(chance):
    if chance.random() < 0.1:
        return chance.choice(OTHER_LINES)
    rtype = chance.choice(list(FIELDS))
    owner = chance.choice([pick(chance, NAMES), pick(chance, NAMES), chance.choice(NAMES[1]), ""])
    words = [owner, pick(chance, HEADERS), rtype, *(pick(chance, pools) for pools in FIELDS[rtype])]
    if chance.random() < 0.2:
        words.insert(chance.randint(1, len(words)), chance.choice(["(", "(\n", "( ; c\n", "(()"]))
        words.append(chance.choice([")", "\n)"]))
    return pick(chance, SPACES).join(words) + pick(chance, ENDS)


def made_up_zone(chance):
    return chance.choice(HEADS) + "".join(made_up_line(chance) + "\n" for _ in range(chance.randint(1, 4)))


def outcome(path, text):
    path.write_text(text, "utf-8")
    try:
        source = read_zone(str(path))
    except ZoneError as error:
        return str(error)
    return list(source.zone.records()), source.zone.warnings, source.records, source.notes


def test_the_quick_paths_give_the_same_records_warnings_notes_and_errors(tmp_path, monkeypatch):
    chance = random.Random(1)
    texts = [made_up_zone(chance) for _ in range(300)]
    quick = [outcome(tmp_path / "zone", text) for text in texts]
    monkeypatch.setattr(reader, "plain_record", lambda entry, scope: None)
    monkeypatch.setattr(lexer, "_SPACED", re.compile("(?!)"))
    monkeypatch.setattr(lexer, "_BLOCK_LENGTH", 7)
    monkeypatch.setattr(Reach, "_is_in_the_open", lambda self, key, own: False)
    monkeypatch.setattr(checks, "_names_of_the_only_zone", lambda zones: {})
    for text, expected in zip(texts, quick, strict=True):
        assert outcome(tmp_path / "zone", text) == expected, text
    assert 60 < sum(isinstance(result, str) for result in quick) < 240


def test_usual_records_never_reach_the_general_path(monkeypatch):
    monkeypatch.delattr(reader.Reader, "_any_record")
    text = 'ims.apn 60 IN NAPTR 1 1 (\n "a" "x:y" "" gw )\n\tSRV 1 1 1 gw.lab.test. ; note\ngw A 192.0.2.1\n AAAA ::1\n'
    assert len(Zone.from_text(text, "lab.test")) == 6


def test_the_collector_is_left_as_it_was_found():
    with pytest.raises(ZoneError):
        Zone.from_text("not a zone")
    assert gc.isenabled()
    gc.disable()
    try:
        Zone.from_text("gw A 192.0.2.1", "lab.test")
        assert not gc.isenabled()
    finally:
        gc.enable()
