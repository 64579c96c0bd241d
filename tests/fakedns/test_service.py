"""Handlers, and edits while the server runs."""

import threading

import dns.rcode
import dnslib
import pytest

from fakedns import Server, ZoneError
from tests.support import EPC, ask, datagrams, lines, query


def addresses(server, name):
    reply = ask(server, f"{name}.{EPC}", "A")
    return [line.split()[-1] for line in lines(reply.answer)]


def test_a_handler_that_returns_the_reply_changes_nothing(fakedns_factory):
    wire = query(edns=4096).to_wire()
    handled = fakedns_factory(handler=lambda _, reply: reply)
    plain = fakedns_factory()
    assert datagrams(handled, wire) == datagrams(plain, wire)


def test_a_handler_edits_the_reply(fakedns_server):
    def handler(asked, reply):
        reply.rr = [record for record in reply.rr if record.rdata.order == 100]
        reply.add_answer(dnslib.RR(asked.q.qname, dnslib.QTYPE.TXT, rdata=dnslib.TXT("hi")))
        return reply

    fakedns_server.set_handler(handler)
    records = lines(ask(fakedns_server).answer)
    first_data_fields = [record.split()[4] for record in records]
    assert first_data_fields == ['"hi"', "100"]


def test_a_handler_sends_several_messages(fakedns_factory):
    server = fakedns_factory(handler=lambda *_: [b"one", b"two"])
    assert datagrams(server, query().to_wire(), count=2) == [b"one", b"two"]


@pytest.mark.parametrize(("handler", "error"), [(lambda *_: 1 / 0, ZeroDivisionError), (lambda *_: None, TypeError)])
def test_a_broken_handler_is_loud(handler, error):
    with pytest.raises(error), Server(handler=handler) as server:
        assert ask(server).rcode() == dns.rcode.SERVFAIL


def test_records_change_while_it_runs(fakedns_server):
    server = fakedns_server
    assert addresses(server, "ns1") == ["192.0.2.247"]
    server.update_records(add="ns1 A 192.0.2.1\ndeep.down A 192.0.2.2")
    assert addresses(server, "ns1") == ["192.0.2.1", "192.0.2.247"]
    assert ask(server, f"down.{EPC}").rcode() == dns.rcode.NOERROR
    server.update_records(remove="ns1 A 192.0.2.247\ndeep.down", replace="ns2 A 192.0.2.3")
    assert addresses(server, "ns1") == ["192.0.2.1"]
    assert addresses(server, "ns2") == ["192.0.2.3"]
    assert ask(server, f"down.{EPC}").rcode() == dns.rcode.NXDOMAIN
    server.reset()
    assert addresses(server, "ns1") == ["192.0.2.247"]


@pytest.mark.parametrize(
    "bad", [{"remove": "absent"}, {"remove": "@ SOA"}, {"replace": "x.example. A 192.0.2.1"}, {"replace": "x A bad"}]
)
def test_a_refused_update_changes_nothing(fakedns_server, bad):
    with pytest.raises(ZoneError):
        fakedns_server.update_records(add="new A 192.0.2.1", **bad)
    assert addresses(fakedns_server, "new") == []


def test_updates_are_atomic(fakedns_server):
    def churn():
        for number in range(100):
            fakedns_server.update_records(remove="ns1", add=f"ns1 A 192.0.2.{number}")

    thread = threading.Thread(target=churn)
    thread.start()
    counts = {len(addresses(fakedns_server, "ns1")) for _ in range(100)}
    thread.join()
    assert counts == {1}
