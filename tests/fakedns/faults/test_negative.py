"""Actions that give an error or a negative answer."""

import dns.exception
import dns.flags
import dns.message
import dns.query
import dns.rcode
import pytest

from tests.fakedns.faults.support import BIG, HOST, kinds
from tests.support import EPC, ask, datagrams, query


@pytest.mark.parametrize(("rcode", "number"), [("nxdomain", 3), ("NOTIMP", 4), (9, 9), ("BADCOOKIE", 23)])
def test_rcode(server, rcode, number):
    server.add_fault("rcode", rcode=rcode)
    reply = ask(server, edns=BIG)
    assert reply.rcode() == number
    assert reply.answer == []


@pytest.mark.parametrize(("action", "authority", "aa"), [("nodata", "SOA", dns.flags.AA), ("lame-referral", "NS", 0)])
def test_empty_answers(server, action, authority, aa):
    server.add_fault(action)
    reply = ask(server)
    assert reply.rcode() == dns.rcode.NOERROR
    assert reply.answer == []
    assert kinds(reply.authority) == {authority}
    assert reply.flags & dns.flags.AA == aa


@pytest.mark.parametrize(("form", "types"), [("soa-and-ns", {"SOA", "NS"}), ("ns", {"NS"}), ("empty", set())])
def test_negative_form(server, form, types):
    server.add_fault("negative-form", authority=form)
    assert kinds(ask(server, f"none.{EPC}").authority) == types


@pytest.mark.parametrize(("action", "rcode"), [("edns-formerr", 1), ("edns-strip", 0)])
def test_servers_without_edns(server, action, rcode):
    server.add_fault(action)
    (wire,) = datagrams(server, query(edns=BIG).to_wire())
    reply = dns.message.from_wire(wire)
    assert reply.rcode() == rcode
    assert reply.edns == -1  # No OPT record.
    assert len(wire) <= 512
    assert ask(server, HOST, "A").answer


@pytest.mark.parametrize(("flags", "rcode", "answers"), [(dns.flags.RD, "NOERROR", 1), (0, "REFUSED", 0)])
def test_recursion_required(server, flags, rcode, answers):
    server.add_fault("recursion-required")
    (wire,) = datagrams(server, query(HOST, "A", flags=flags).to_wire())
    reply = dns.message.from_wire(wire)
    assert reply.rcode().name == rcode
    assert len(reply.answer) == answers
