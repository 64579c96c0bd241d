"""The journal's filters, bounds and files."""

import json
import threading

import pytest

from fakedns import FakeDnsError, Zone
from tests.support import APN, EPC, ask, command, need


def test_journal_filters_waits_and_clears(fakedns_server, tmp_path):
    log = fakedns_server.journal
    fakedns_server.add_fault("truncate", times=1)
    ask(fakedns_server, edns=1232)
    threading.Timer(0.05, ask, args=[fakedns_server], kwargs={"tcp": True}).start()
    assert log.wait(transport="tcp").size == 890
    assert log.count(name="*.apn.*") == 2
    assert log.count(tc=True) == 1
    assert log.count(rule="truncate") == 1
    assert log.count(type="A") == 0
    log.write_jsonl(tmp_path / "log")
    written = (tmp_path / "log").read_text().splitlines()
    first = json.loads(written[0])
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
    assert len(server.journal) == 3
    assert server.journal.dropped == 2
    assert "2 earlier" in str(server.journal)


def test_large_replies_are_bounded_in_bytes(fakedns_factory, monkeypatch):
    monkeypatch.setattr("fakedns.journal.store.MAX_LARGE_BYTES", 50_000)
    server = fakedns_factory(Zone.from_text("$GENERATE 1-200 x TXT padding-padding-$", EPC))
    for _ in range(20):
        ask(server, f"x.{EPC}", "TXT", tcp=True)
    assert 0 < sum(exchange.size for exchange in server.journal) <= 50_000
    assert server.journal.dropped


def test_tshark_decodes_the_pcap(fakedns_server, tmp_path):
    for tcp in (False, False, True):
        ask(fakedns_server, edns=4096, tcp=tcp)
    fakedns_server.journal.write_pcap(tmp_path / "dns.pcap")
    checks = ["-o", "ip.check_checksum:TRUE", "-o", "udp.check_checksum:TRUE", "-o", "tcp.check_checksum:TRUE"]
    fields = ["-T", "fields", "-e", "dns.qry.name", "-e", "dns.count.answers", "-e", "_ws.expert.message"]
    output = command(need("tshark"), "-n", "-r", tmp_path / "dns.pcap", *checks, *fields).stdout
    assert output.split() == [APN, "0", APN, "4"] * 3
