"""Actions that change the records and flags of a reply."""

import dns.exception
import dns.flags
import dns.message
import dns.query
import dns.rcode
import pytest

from fakedns import Server, Zone
from tests.fakedns.faults.support import BIG, HOST, kinds
from tests.support import APN, ask, lines


@pytest.mark.parametrize("keep", [0, 2])
def test_truncate(server, keep):
    server.add_fault("truncate", keep=keep)
    reply = ask(server, edns=BIG)
    assert reply.flags & dns.flags.TC
    assert len(lines(reply.answer)) == keep
    assert reply.question
    assert len(ask(server, tcp=True).answer[0]) == 4


@pytest.mark.parametrize(("keys", "left"), [({}, set()), ({"only": "A"}, {"AAAA"}), ({"only": "AAAA"}, {"A"})])
def test_omit_glue(server, keys, left):
    server.add_fault("omit-glue", **keys)
    assert kinds(ask(server, tcp=True).additional) == left
    assert ask(server, HOST, "A").answer


@pytest.mark.parametrize(("action", "answers", "authority"), [("omit-glue", 1, "NS"), ("remove-addresses", 0, "SOA")])
def test_for_some_hosts_only(server, action, answers, authority):
    server.add_fault(action, hosts=["*.gw21.*"])
    glue = " ".join(lines(ask(server, tcp=True).additional))
    assert "gw01" in glue
    assert "gw21" not in glue
    reply = ask(server, HOST, "AAAA")
    assert len(reply.answer) == answers
    assert kinds(reply.authority) == {authority}


@pytest.mark.parametrize(("name", "rtype"), [(APN, "NAPTR"), (HOST, "A")])
def test_malformed_rdata(server, name, rtype):
    server.add_fault("malformed-rdata")
    with pytest.raises(dns.exception.FormError):
        ask(server, name, rtype, edns=BIG)


def test_scramble_case(server):
    plain = lines(ask(server, tcp=True).answer)
    server.add_fault("scramble-case")
    reply = ask(server, tcp=True)
    assert lines(reply.answer) != plain
    assert reply.question[0].name.to_text(omit_final_dot=True) == APN
    assert sorted(map(str.lower, lines(reply.answer))) == sorted(map(str.lower, plain))


def test_extra_record(server):
    server.add_fault("extra-record", records='other.test. 5 TXT "x"')
    assert [rrset.rdtype.name for rrset in ask(server, tcp=True).answer] == ["TXT", "NAPTR"]


def test_ttl(server):
    server.add_fault("ttl", ttl=7)
    reply = ask(server, tcp=True)
    rrsets = reply.answer + reply.authority + reply.additional
    assert {rrset.ttl for rrset in rrsets} == {7}


def test_order(server):
    def next_order():
        (naptrs,) = ask(server, tcp=True).answer
        return tuple(record.order // 100 for record in naptrs)

    def orders(order, count):
        server.set_faults([{"action": "order", "order": order}])
        return [next_order() for _ in range(count)]

    assert orders("zone", 2) == [(2, 1, 6, 5)] * 2
    assert orders("reversed", 1) == [(5, 6, 1, 2)]
    assert orders("rotated", 2) == [(1, 6, 5, 2), (6, 5, 2, 1)]
    assert len(set(orders("shuffled", 20))) > 5


def test_recursion_available(server):
    server.add_fault("recursion-available")
    assert dns.flags.to_text(ask(server, tcp=True).flags) == "QR RD RA"


@pytest.mark.parametrize(("flag", "glue_without_the_fault"), [("a", 2), ("u", 0), ("s", 0), ("", 0)])
def test_add_glue(flag, glue_without_the_fault):
    text = f'apn NAPTR 10 10 "{flag}" "x-3gpp-pgw:x-s5-gtp" "" gw\ngw A 192.0.2.1\ngw AAAA 2001:db8::1'
    with Server(Zone.from_text(text, "lab.test")) as server:
        assert len(ask(server, "apn.lab.test").additional) == glue_without_the_fault
        server.add_fault("add-glue")
        reply = ask(server, "apn.lab.test", one_rr_per_rrset=True)
    assert [rrset[0].address for rrset in reply.additional] == ["192.0.2.1", "2001:db8::1"]


def test_a_validating_cache_sets_ad(server):
    server.add_fault("recursion-available", authentic=True)
    assert dns.flags.to_text(ask(server, tcp=True).flags) == "QR RD RA AD"
