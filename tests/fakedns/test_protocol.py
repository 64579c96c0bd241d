"""Headers, EDNS, sizes and the lookups in which we differ from BIND on purpose."""

import dns.edns
import dns.flags
import dns.message
import dns.query
import dns.rcode
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fakedns import Server, Zone, responder
from fakedns.service import Service
from tests.support import APN, EPC, ask, command, datagrams, lines, need, query

CLIENT = ("127.0.0.1", 1)
TAI = f"tac-lb11.tac-hb40.tac.{EPC}"

HEADER_SIZE = 12
TYPE_AND_CLASS_SIZE = 4
RECORD_HEAD_SIZE = 12  # With a compressed owner.
OPT_SIZE = 11


@pytest.fixture(scope="module")
def server():
    with Server() as running:
        yield running


@pytest.mark.parametrize(
    ("options", "present", "absent"),
    [
        ("+noedns soa", ["NOERROR", "flags: qr aa;", "ANSWER: 1"], ["EDNS"]),
        ("+noedns type1000", ["NOERROR", "flags: qr aa;", "ANSWER: 0"], []),
        ("+noedns +cd soa", ["NOERROR", "qr aa cd;"], []),
        ("+noedns +ad soa", ["NOERROR", "flags: qr aa;"], []),
        ("+noedns +zflag soa", ["NOERROR", "ANSWER: 1"], ["MBZ"]),
        ("+noedns +rec soa", ["flags: qr aa rd;"], []),
        ("+noedns +opcode=15 +header-only", ["NOTIMP", "RESERVED15", "flags: qr;", "QUERY: 0"], []),
        ("+noedns +tcp soa", ["NOERROR", "ANSWER: 1"], ["EDNS"]),
        ("+edns=0 soa", ["NOERROR", "EDNS: version: 0", "ANSWER: 1"], []),
        ("+edns=1 +noednsneg soa", ["BADVERS", "EDNS: version: 0", "ANSWER: 0", "flags: qr;"], []),
        ("+ednsopt=100 soa", ["NOERROR", "ANSWER: 1"], ["OPT=100"]),
        ("+ednsflags=0x40 soa", ["NOERROR", "ANSWER: 1"], ["MBZ"]),
        ("+edns=1 +noednsneg +ednsflags=0x40 +ednsopt=100 soa", ["BADVERS"], ["MBZ", "OPT=100"]),
        ("+dnssec soa", ["NOERROR", "flags: do;"], []),
        ("+edns=1 +noednsneg +dnssec soa", ["BADVERS", "flags: do;"], []),
        ("+cookie +nsid +expire +subnet=0.0.0.0/0 soa", ["NOERROR", "ANSWER: 1"], []),
        ("ch txt", ["REFUSED"], []),
    ],
)
def test_probes_of_rfc_8906(server, options, present, absent):
    dig = [need("dig"), "-r", "@127.0.0.1", "-p", server.port, "+nocmd", "+noad", "+norec", "+nocookie", EPC]
    output = command(*dig, *options.split()).stdout
    assert [text for text in present if text not in output] == [], output
    assert [text for text in absent if text in output] == [], output


HEADER = bytes.fromhex("1234 0000 0001 0000 0000")
QUESTION = b"\x01a\0\0\x01\0\x01"
OPT = b"\0\0\x29\x04\0\0\0\0\0"


@pytest.mark.parametrize(
    "wire",
    [
        HEADER + b"\0\0",
        HEADER + b"\0\0" + b"\xc0\x0c\0\x01\0\x01",
        HEADER + b"\0\0" + b"\x01a\xc0\x0c\0\x01\0\x01",
        HEADER + b"\0\0" + (b"\x3f" + b"a" * 63) * 4 + b"\0\0\x01\0\x01",
        HEADER + b"\0\x02" + QUESTION + (OPT + b"\0\0") * 2,
        HEADER + b"\0\x01" + QUESTION + b"\x01a" + OPT + b"\0\0",
        HEADER + b"\0\x01" + QUESTION + OPT + b"\0\x05\0\x01\0\x09x",
        bytes.fromhex("1234 0000 0002 0000 0000 0000") + QUESTION * 2,
    ],
    ids=["no-question", "pointer-to-itself", "pointer-loop", "long-name", "two-opts", "opt-owner", "option", "two"],
)
def test_formerr(server, wire):
    (packet,) = datagrams(server, wire)
    reply = dns.message.from_wire(packet)
    assert reply.id == 0x1234
    assert reply.rcode() == dns.rcode.FORMERR


def test_a_response_is_never_answered(server):
    with pytest.raises(TimeoutError):
        datagrams(server, query(flags=dns.flags.QR).to_wire(), timeout=0.2)


def test_letter_case_and_binary_labels_are_echoed(server):
    for name in (APN.swapcase(), APN, rf"\255\000.tac-hb40.tac.{EPC}"):
        reply = ask(server, name, tcp=True)
        assert reply.question[0].name.to_text() == name + "."
        assert reply.answer[0].name.to_text() == name + "."


def test_refused_outside_the_zones(server):
    reply = ask(server, "example.org", "A")
    assert reply.rcode() == dns.rcode.REFUSED
    assert not reply.flags & (dns.flags.AA | dns.flags.RA)


@pytest.mark.parametrize("size", range(512, 1400, 37))
def test_whole_rrsets_are_dropped_before_tc_is_set(server, size):
    whole = ask(server, TAI, tcp=True)
    (wire,) = datagrams(server, query(TAI, edns=size).to_wire())
    reply = dns.message.from_wire(wire)
    # Counted here, because dnspython compresses the six replacements, which we must not.
    question_size = len(TAI) + 2 + TYPE_AND_CLASS_SIZE  # A name takes two bytes more than its text.
    records_size = sum(RECORD_HEAD_SIZE + len(rdata.to_wire()) for rdata in whole.answer[0])
    too_large = HEADER_SIZE + question_size + records_size + OPT_SIZE > size
    assert len(wire) <= size
    assert bool(reply.flags & dns.flags.TC) == too_large
    assert reply.answer == ([] if too_large else whole.answer)
    assert all(rrset in whole.additional for rrset in reply.additional)


def test_replies_past_16_kib_stay_whole():
    text = '$GENERATE 1-700 big NAPTR $ 1 "a" "x:y" "" host$.nodes\n$GENERATE 1-700 host$.nodes AAAA 2001:db8::$'
    with Server(Zone.from_text(text, EPC)) as server:
        reply = ask(server, f"big.{EPC}", tcp=True)
        assert server.journal.wait().size > 60_000
    assert len(reply.answer[0]) == 700
    for line in lines(reply.additional):
        host, _, _ = line.partition(".")
        address = line.split()[-1]
        assert address == "2001:db8::" + host.removeprefix("host")


def test_aliases_cross_zones_and_loops_end():
    first = Zone.from_text("x CNAME y.b.test.\nl1 CNAME l2\nl2 CNAME l1", "a.test")
    with Server(first, Zone.from_text("y A 192.0.2.1", "b.test")) as server:
        assert lines(ask(server, "x.a.test", "A").answer)[-1].endswith("192.0.2.1")
        loop = ask(server, "l1.a.test", "A")
    assert loop.rcode() == dns.rcode.NOERROR
    assert len(loop.answer) == 2


def test_dname_overflow_is_yxdomain():
    target = ".".join(letter * 60 for letter in "xyz")
    prefix = ".".join(letter * 60 for letter in "ab")
    with Server(Zone.from_text(f"d DNAME {target}.", "test")) as server:
        assert ask(server, f"{prefix}.d.test", "A", tcp=True).rcode() == dns.rcode.YXDOMAIN


OPCODE_BITS = 0x78  # In the third byte of the header.
SERVICE = Service(Zone.bundled("annex-a3"))
EDITS = st.lists(st.tuples(st.integers(0, 80), st.integers(0, 255)), max_size=4)


@given(EDITS, st.integers(0, 100), st.binary(max_size=30))
def test_any_datagram_gets_a_sound_reply_or_none(edits, length, tail):
    wire = bytearray(query(edns=1232, id=7, options=[dns.edns.GenericOption(99, b"")]).to_wire())
    for position, value in edits:
        wire[position % len(wire)] = value
    wire = bytes(wire[:length]) + tail
    packets = SERVICE.exchange(wire, "udp", CLIENT, CLIENT).packets
    is_query = len(wire) >= HEADER_SIZE and not int.from_bytes(wire[2:4]) & dns.flags.QR
    assert len(packets) == (1 if is_query else 0)
    for packet in packets:
        with_plain_opcode = bytearray(packet)
        with_plain_opcode[2] &= ~OPCODE_BITS
        assert dns.message.from_wire(bytes(with_plain_opcode)).id == int.from_bytes(wire[:2])


def test_cached_replies_equal_uncached_ones(server):
    zone = Zone.bundled("annex-a3")
    for name in (APN, APN.upper(), TAI, f"none.{EPC}", f"apn.{EPC}", "other.test"):
        for edns in (None, 600, 4096):
            for flags in (0, dns.flags.RD, 0):
                wire = query(name, edns=edns, flags=flags).to_wire()
                uncached = Service(zone).exchange(wire, "udp", CLIENT, CLIENT)
                assert tuple(datagrams(server, wire)) == uncached.packets
    assert server.reply_cache()


def test_the_cache_is_bounded(monkeypatch):
    monkeypatch.setattr(responder, "MAX_CACHE_BYTES", 20_000)
    service = Service(Zone.bundled("annex-a3"))
    for number in range(200):
        service.exchange(query(f"n{number}.{EPC}").to_wire(), "udp", CLIENT, CLIENT)
    assert 0 < len(service.reply_cache()) <= 50
