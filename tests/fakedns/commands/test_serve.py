"""`fakedns serve`: reloading, the query log and the journal files."""

import signal

from tests.support import APN, ask, lines, serving


def test_sighup_reloads_and_a_failed_reload_keeps_the_zones(tmp_path):
    path = tmp_path / "zone"
    head = "$TTL 60\n@ SOA ns admin 1 2 3 4 5\n@ NS ns.example.\n"
    path.write_text(head + "x A 192.0.2.1")
    with serving(f"lab.test={path}") as server:
        for record, message, served in [("192.0.2.2", "reloaded", "192.0.2.2"), ("oops", f"{path}:4", "192.0.2.2")]:
            ask(server, "x.lab.test", "A")
            path.write_text(f"{head}x A {record}")
            server.send_signal(signal.SIGHUP)
            assert message in server.stderr.readline()
            assert lines(ask(server, "x.lab.test", "A").answer) == [f"x.lab.test. 60 IN A {served}"]


def test_verbose_and_journal_files(tmp_path):
    with serving("--verbose", "--journal", tmp_path / "j.jsonl", "--pcap", tmp_path / "j.pcap") as server:
        ask(server, tcp=True)
        assert server.stdout.readline().endswith(f"tcp {APN} NAPTR -> NOERROR 890 bytes\n")
    assert server.returncode == 0
    assert APN in (tmp_path / "j.jsonl").read_text()
    assert b"imsTV2" in (tmp_path / "j.pcap").read_bytes()
