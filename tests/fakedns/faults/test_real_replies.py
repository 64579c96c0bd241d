"""Actions for the unusual replies that real servers send."""

import errno
import socket

import dns.edns
import dns.flags
import dns.message
import dns.rcode
import dns.wire
import pytest

from fakedns import Server, Zone
from tests.fakedns.faults.support import BIG, HOST, kinds
from tests.support import EPC, ask, datagrams, lines, query

ALIASES = """
one CNAME two
two CNAME host
host A 192.0.2.1
dangling CNAME nothing
"""


def reply_to(server, **options):
    (wire,) = datagrams(server, query(**options).to_wire())
    return wire


def sections(message):
    return [lines(message.answer), lines(message.authority), lines(message.additional)]


@pytest.mark.parametrize("edns", [None, BIG])
def test_truncate_mid_record(server, edns):
    whole = reply_to(server, edns=BIG)
    server.add_fault("truncate-mid-record")
    wire = reply_to(server, edns=edns)
    assert int.from_bytes(wire[2:4]) & dns.flags.TC
    assert wire[4:10] == whole[4:10]
    assert wire[12:] == whole[12 : len(wire)]
    assert len(wire) <= (edns or 512)
    message = dns.message.from_wire(wire, continue_on_error=True)
    assert message.errors
    assert 0 < len(message.answer[0]) < len(ask(server, tcp=True).answer[0])


def test_truncate_mid_record_leaves_a_reply_with_no_answer(server):
    server.add_fault("truncate-mid-record")
    assert not ask(server, HOST, "TXT").flags & dns.flags.TC


@pytest.mark.parametrize(("keys", "flags"), [({}, "8101"), ({"rcode": "NOTIMP"}, "8104")])
def test_bare_error(server, keys, flags):
    server.add_fault("bare-error", edns=True, **keys)
    assert reply_to(server, edns=BIG, id=0x1234) == bytes.fromhex("1234" + flags) + bytes(8)
    assert ask(server, HOST, "A").answer


@pytest.mark.parametrize("name", ["one.lab.test", "dangling.lab.test"])
def test_alias_only(name):
    with Server(Zone.from_text(ALIASES, origin="lab.test"), faults=[{"action": "alias-only"}]) as server:
        reply = ask(server, name, "A")
        assert ask(server, "nothing.lab.test", "A").rcode() == dns.rcode.NXDOMAIN
    assert reply.rcode() == dns.rcode.NOERROR
    assert [(str(rrset.name), rrset.rdtype.name) for rrset in reply.answer] == [(f"{name}.", "CNAME")]
    assert reply.authority + reply.additional == []


def test_minimal(server):
    plain = ask(server, edns=BIG)
    server.add_fault("minimal")
    reply = ask(server, edns=BIG)
    assert sections(reply) == [lines(plain.answer), [], []]
    assert reply.opt
    assert kinds(ask(server, HOST, "TXT").authority) == {"SOA"}


@pytest.mark.parametrize("rtype", ["NAPTR", "TXT"])
def test_no_compression(server, rtype):
    plain = ask(server, rtype=rtype, edns=BIG)
    server.add_fault("no-compression")
    wire = reply_to(server, rtype=rtype, edns=BIG)
    reply = dns.message.from_wire(wire, one_rr_per_rrset=True)
    records = reply.answer + reply.authority + reply.additional
    in_full = sum(len(record.name.to_wire()) + 10 + len(record[0].to_wire()) for record in records)
    assert len(wire) == len(query(edns=BIG).to_wire()) + in_full
    assert sections(reply) == sections(plain)


def test_signed(server):
    plain = ask(server, tcp=True)
    server.add_fault("signed")
    reply = ask(server, tcp=True)
    for before, after in zip(plain.sections[1:], reply.sections[1:], strict=True):
        assert after[::2] == before
        for rrset, (signature,) in zip(before, after[1::2], strict=True):
            assert signature.type_covered == rrset.rdtype
            assert signature.labels == len(rrset.name) - 1
            assert str(signature.signer) == f"{EPC}."


def test_edns_padding(server):
    server.add_fault("edns-padding")
    unknown, padding = ask(server, edns=BIG).options
    assert 65001 <= unknown.otype <= 65534
    assert padding.otype == dns.edns.OptionType.PADDING
    assert padding.to_wire() == bytes(128)
    assert not ask(server, HOST, "A").opt


def test_padding_keeps_to_the_size_that_the_query_offers(server):
    server.add_fault("edns-padding", size=65535)
    assert len(reply_to(server, edns=600)) == 600


def test_opt_first(server):
    plain = ask(server, edns=BIG)
    server.add_fault("opt-first")
    wire = reply_to(server, edns=BIG)
    assert sections(dns.message.from_wire(wire)) == sections(plain)
    parser = dns.wire.Parser(wire, len(query().to_wire()))
    for _ in lines(plain.answer + plain.authority):
        parser.get_name(decompress=True)
        parser.get_bytes(8)
        parser.get_counted_bytes(2)
    assert parser.get_bytes(3) == bytes.fromhex("00 0029")


@pytest.mark.parametrize("host", ["127.0.0.1", "0.0.0.0"])
def test_udp_refuse(host):
    with Server(host=host, faults=[{"action": "udp-refuse"}]) as server:
        for _ in range(2):
            with pytest.raises(ConnectionRefusedError):
                reply_to(server)
            assert ask(server, tcp=True).answer
            with socket.socket(type=socket.SOCK_DGRAM) as other, pytest.raises(OSError) as caught:
                other.bind((host, server.port))
            assert caught.value.errno == errno.EADDRINUSE
            server.set_faults()
            assert ask(server, HOST, "A").answer
            server.add_fault("udp-refuse")
