"""The engine's readers of replies and of names, against dnspython's."""

from random import Random

import dns.exception
import dns.message
import dns.name
import pytest

from conformance.errors import InvalidRequest
from conformance.reference.dns.domains import parse_domain, text_of
from conformance.reference.dns.lookups import Naptr, Srv
from conformance.reference.dns.replies import read_reply
from fakedns import Zone
from fakedns.service import Service
from tests.support import query

DAMAGED = (dns.exception.DNSException, ValueError)
TEST_EPC = "epc.mnc001.mcc001.3gppnetwork.org"
ADDRESS = ("127.0.0.1", 53)
EVERY_KIND = r"""
alias CNAME start
start NAPTR 10 20 "s" "x-3gpp-pgw:x-s5-gtp" "" _s5._udp
start NAPTR 30 40 "A" "\200" "!a!b!" Odd\.one\032\255
start NAPTR 50 60 "" "" "" .
start MX 10 host
start TXT "text"
_s5._udp SRV 1 2 2123 host
host A 192.0.2.1
host AAAA ::ffff:192.0.2.1
Odd\.one\032\255 AAAA 2001:db8::1
"""
QUESTIONS = [
    *((f"{name}.{TEST_EPC}", "NAPTR") for name in ("ims.apn", "internet.apn", "none")),
    ("alias.example", "NAPTR"),
    ("start.example", "ANY"),
    ("_s5._udp.example", "SRV"),
]


def text(name):
    return name.to_text(omit_final_dot=True)


def as_dnspython_reads(rdata):
    match rdata.rdtype.name:
        case "NAPTR":
            strings = (string.decode("latin-1") for string in (rdata.flags, rdata.service, rdata.regexp))
            return Naptr(rdata.order, rdata.preference, *strings, text(rdata.replacement))
        case "SRV":
            return Srv(rdata.priority, rdata.weight, rdata.port, text(rdata.target))
        case "CNAME":
            return text(rdata.target)
        case "SOA":
            return rdata.minimum
        case "A" | "AAAA":
            return rdata.address
    return None


def assert_agree(wire):
    try:
        expected = dns.message.from_wire(wire)
    except DAMAGED:
        with pytest.raises(DAMAGED):
            read_reply(wire)
        return
    reply = read_reply(wire)
    assert (reply.rcode, reply.has_opt) == (expected.rcode(), expected.edns >= 0)
    assert [name for name, _ in reply.questions] == [text(question.name).lower() for question in expected.question]
    for section, rrsets in zip((reply.answer, reply.authority, reply.additional), expected.sections[1:], strict=True):
        assert {key: (rrset.records, rrset.ttl) for key, rrset in section.items()} == {
            (text(rrset.name).lower(), rrset.rdtype.to_text(rrset.rdtype)): (
                tuple(dict.fromkeys(map(as_dnspython_reads, rrset))),
                rrset.ttl,
            )
            for rrset in rrsets
            if rrset.rdclass == 1
        }


@pytest.mark.parametrize("faults", [[], [{"action": "compress-targets"}], [{"action": "scramble-case"}]])
def test_sound_and_damaged_replies(faults):
    service = Service(Zone.bundled("topology"), Zone.from_text(EVERY_KIND, "example"), faults=faults)
    random = Random(1)
    for name, rtype in QUESTIONS:
        (wire,) = service.exchange(query(name, rtype, edns=4096).to_wire(), "udp", ADDRESS, ADDRESS).packets
        assert_agree(wire)
        assert_agree(wire + b"\0")
        for _ in range(60):
            at = random.randrange(4, len(wire))
            byte = random.choice([0, 1, 0x0C, 0x40, 0xC0, 0xFF, random.randrange(256)])
            pointer = (0xC000 | random.randrange(len(wire))).to_bytes(2)
            assert_agree(wire[:at])
            assert_agree(wire[:at] + bytes([byte]) + wire[at + 1 :])
            assert_agree(wire[:at] + pointer + wire[at + 2 :])


def with_questions(names):
    return bytes.fromhex(f"0001 8000 {len(names):04x} 0000 0000 0000") + b"".join(name + b"\0\1\0\1" for name in names)


@pytest.mark.parametrize("pointers", [16, 17])
def test_the_longest_chain_of_pointers(pointers):
    starts = [12, *range(17, 17 + 6 * (pointers - 1), 6)]
    assert_agree(with_questions([b"\0", *((0xC000 | start).to_bytes(2) for start in starts)]))


@pytest.mark.parametrize("last", [61, 62])
def test_the_longest_name(last):
    assert_agree(with_questions([(b"\x3f" + b"a" * 63) * 3 + b"\0", bytes([last]) + b"b" * last + b"\xc0\x0c"]))


def test_names_to_and_from_text():
    random = Random(1)
    pieces = ["a", "B", "-", "_", "*", ".", ".", ".", "@", " ", "\n", "\\.", "\\", "\\065", "\\255", "é", "x" * 61]
    for written in [".".join(["x" * 63] * 3 + ["y" * last]) for last in (61, 62)] + [
        "".join(random.choices(pieces, k=random.randrange(8))) for _ in range(2000)
    ]:
        try:
            expected = dns.name.from_text(written.encode("ascii"))
        except DAMAGED:
            with pytest.raises(InvalidRequest):
                parse_domain(written)
            continue
        domain = parse_domain(written)
        assert (domain.text, domain.to_wire()) == (text(expected), expected.to_digestable())
        assert text_of(expected.to_wire()[:-1]) == text(expected)
