"""Handlers, live edits, the journal and the pytest plug-in."""

import json
import sys
import threading

import dnslib
import pytest

from fakedns import FakeDnsError, Server, Zone, ZoneError
from tests.support import APN, EPC, ask, command, datagrams, lines, need, query


def addresses(server, name):
    return [line.split()[-1] for line in lines(ask(server, f"{name}.{EPC}", "A").answer)]


def test_a_handler_that_returns_the_reply_changes_nothing(fakedns_factory):
    wire = query(edns=4096).to_wire()
    assert datagrams(fakedns_factory(handler=lambda _, reply: reply), wire) == datagrams(fakedns_factory(), wire)


def test_a_handler_edits_the_reply(fakedns_server):
    def handler(asked, reply):
        reply.rr = [record for record in reply.rr if record.rdata.order == 100]
        reply.add_answer(dnslib.RR(asked.q.qname, dnslib.QTYPE.TXT, rdata=dnslib.TXT("hi")))
        return reply

    fakedns_server.set_handler(handler)
    assert [line.split()[4] for line in lines(ask(fakedns_server).answer)] == ['"hi"', "100"]


def test_a_handler_sends_several_messages(fakedns_factory):
    server = fakedns_factory(handler=lambda *_: [b"one", b"two"])
    assert datagrams(server, query().to_wire(), count=2) == [b"one", b"two"]


@pytest.mark.parametrize(("handler", "error"), [(lambda *_: 1 / 0, ZeroDivisionError), (lambda *_: None, TypeError)])
def test_a_broken_handler_is_loud(handler, error):
    with pytest.raises(error), Server(handler=handler) as server:
        assert ask(server).rcode() == 2


def test_records_change_while_it_runs(fakedns_server):
    server = fakedns_server
    assert addresses(server, "ns1") == ["192.0.2.247"]
    server.update_records(add="ns1 A 192.0.2.1\ndeep.down A 192.0.2.2")
    assert addresses(server, "ns1") == ["192.0.2.1", "192.0.2.247"]
    assert ask(server, f"down.{EPC}").rcode() == 0
    server.update_records(remove="ns1 A 192.0.2.247\ndeep.down", replace="ns2 A 192.0.2.3")
    assert addresses(server, "ns1") + addresses(server, "ns2") == ["192.0.2.1", "192.0.2.3"]
    assert ask(server, f"down.{EPC}").rcode() == 3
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


def test_journal_filters_waits_and_clears(fakedns_server, tmp_path):
    log = fakedns_server.journal
    fakedns_server.add_fault("truncate", times=1)
    ask(fakedns_server, edns=1232)
    threading.Timer(0.05, ask, [fakedns_server], {"tcp": True}).start()
    assert log.wait(transport="tcp").size == 890
    assert [log.count(**each) for each in ({"name": "*.apn.*"}, {"tc": True}, {"rule": "truncate"}, {"type": "A"})] == [
        2,
        1,
        1,
        0,
    ]
    log.write_jsonl(tmp_path / "log")
    first = json.loads((tmp_path / "log").read_text().splitlines()[0])
    expected = {"name": APN, "type": "NAPTR", "edns_size": 1232, "rules": ["truncate"], "rcode": "NOERROR", "tc": True}
    assert first.items() >= expected.items()
    with pytest.raises(FakeDnsError, match="did you mean 'transport'"):
        log.count(transprt="udp")
    with pytest.raises(FakeDnsError, match="did you mean 'NAPTR'"):
        log.count(type="NATPR")
    assert log.count(type=35, rcode=0, client="127.0.0.0/8") == 2
    log.clear()
    with pytest.raises(TimeoutError):
        log.wait(timeout=0.01)


def test_the_journal_is_bounded_and_says_so(fakedns_factory):
    server = fakedns_factory(journal_size=3)
    for _ in range(5):
        ask(server)
    assert (len(server.journal), server.journal.dropped) == (3, 2) and "2 earlier" in str(server.journal)


def test_large_replies_are_bounded_in_bytes(fakedns_factory, monkeypatch):
    monkeypatch.setattr("fakedns.journal.log.MAX_LARGE_BYTES", 50_000)
    server = fakedns_factory(Zone.from_text("$GENERATE 1-200 x TXT padding-padding-$", EPC))
    for _ in range(20):
        ask(server, f"x.{EPC}", "TXT", tcp=True)
    assert 0 < sum(each.size for each in server.journal) <= 50_000 and server.journal.dropped


def test_tshark_decodes_the_pcap(fakedns_server, tmp_path):
    for tcp in (False, False, True):
        ask(fakedns_server, edns=4096, tcp=tcp)
    fakedns_server.journal.write_pcap(tmp_path / "dns.pcap")
    checks = [word for layer in ("ip", "udp", "tcp") for word in ("-o", f"{layer}.check_checksum:TRUE")]
    fields = ["-T", "fields", "-e", "dns.qry.name", "-e", "dns.count.answers", "-e", "_ws.expert.message"]
    output = command(need("tshark"), "-n", "-r", tmp_path / "dns.pcap", *checks, *fields).stdout
    assert output.split() == [APN, "0", APN, "4"] * 3


def test_the_plugin(pytester):
    pytester.makefile(".zone", lab="$ORIGIN file.test.\nx A 192.0.2.1")
    pytester.makepyfile("""
        import dns.message, dns.query, pytest

        def ask(server, name):
            return dns.query.udp(dns.message.make_query(name, "A"), server.host, 5, server.port).rcode()

        @pytest.mark.fakedns_zones("lab.zone", "x.text.test. A 192.0.2.2")
        @pytest.mark.fakedns_fault("rcode", rcode="SERVFAIL", times=2)
        @pytest.mark.fakedns_fault("rcode", rcode="NOTIMP", times=1)
        def test_markers(fakedns_server):
            assert [ask(fakedns_server, f"x.{each}.test") for each in ("file", "file", "file", "text")] == [4, 2, 0, 0]

        def test_clean(fakedns_server):
            assert (len(fakedns_server.journal), fakedns_server.faults) == (0, [])

        def test_journal_on_failure(fakedns_server):
            assert ask(fakedns_server, "shown.test") == 0

        def test_handler(fakedns_server):
            fakedns_server.set_handler(lambda query, reply: {}["boom"])
            ask(fakedns_server, "x.test")
    """)
    result = pytester.runpytest_subprocess("-n", "2", "--strict-markers")
    result.assert_outcomes(passed=2, failed=2)
    result.stdout.fnmatch_lines(["*udp shown.test A -> REFUSED*"])
    result.stdout.fnmatch_lines(["*test_handler - KeyError: 'boom'"])


def test_the_plugin_imports_nothing_heavy():
    script = (
        "import sys, fakedns.pytest_plugin; print(*{'dns', 'dnslib', 'aiohttp', 'msgspec', 'click'} & {*sys.modules})"
    )
    assert command(sys.executable, "-c", script).stdout == "\n"
