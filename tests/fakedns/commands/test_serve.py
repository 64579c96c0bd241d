"""`fakedns serve`: reloading, the query log and the journal files."""

import asyncio
import fcntl
import os
import re
import signal
import socket
import subprocess
import threading
import time

import aiohttp
import pytest

from fakedns import Server, Zone
from fakedns.commands import serve
from fakedns.commands.control import control_api, routes
from fakedns.commands.foreground import Foreground
from tests.fakedns.commands.test_control import call, read_control_port
from tests.support import APN, ENVIRONMENT, ask, connect, lines, query, serving

HEAD = "$TTL 60\n@ SOA ns admin 1 2 3 4 5\n@ NS ns.example.\n"


def test_sighup_reloads_and_a_failed_reload_keeps_the_zones(tmp_path):
    path = tmp_path / "zone"
    path.write_text(HEAD + "x A 192.0.2.1")
    with serving(f"lab.test={path}") as server:
        for record, message, served in [("192.0.2.2", "reloaded", "192.0.2.2"), ("oops", f"{path}:4", "192.0.2.2")]:
            ask(server, "x.lab.test", "A")
            path.write_text(f"{HEAD}x A {record}")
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


def ask_often(server, count):
    wire = query().to_wire()
    with connect(server, socket.SOCK_DGRAM) as sock:
        for _ in range(count):
            sock.send(wire)
            sock.recv(4096)


def test_a_log_that_nobody_reads(tmp_path):
    with serving("-v", "--journal", tmp_path / "j", "--control", 0) as server:
        server.control = read_control_port(server)
        fcntl.fcntl(server.stdout, fcntl.F_SETPIPE_SZ, 4096)
        ask_often(server, 200)
        time.sleep(0.1)
        assert call(server, "GET", "/health").status == 200
        server.terminate()
        assert server.wait(5) == 0
        dropped = int(re.search(r"did not take (\d+) of its lines", server.stderr.read())[1])
        assert 0 < dropped == 200 - server.stdout.read().count("\n")
    assert len((tmp_path / "j").read_text().splitlines()) == 200


@pytest.mark.parametrize("make_channel", [os.pipe, os.openpty])
def test_a_reader_who_leaves_or_a_closed_terminal(tmp_path, make_channel):
    ours, theirs = make_channel()
    line = ["fakedns", "serve", "-v", "--port", "0", "--journal", tmp_path / "j"]
    with subprocess.Popen(line, stdout=theirs, stderr=theirs, env=ENVIRONMENT) as server:
        try:
            os.close(theirs)
            with open(ours) as reader:
                port = next(int(ready[1]) for text in reader if (ready := re.match(r"listening on \S+:(\d+)", text)))
            for _ in range(2):
                server.send_signal(signal.SIGHUP)
                ask(port)
                time.sleep(0.07)
        finally:
            server.terminate()
    assert server.returncode == 0
    assert len((tmp_path / "j").read_text().splitlines()) == 2


def test_a_full_disk_and_more_interrupts_spare_the_other_file(tmp_path):
    with serving("--journal", "/dev/full", "--pcap", tmp_path / "p") as server:
        ask_often(server, 300)
        while server.poll() is None:
            server.send_signal(signal.SIGINT)
            time.sleep(0.002)
        (error,) = [line for line in server.stderr if not line.startswith("warning:")]
    assert error.startswith("error: /dev/full: cannot write it (No space left on device)")
    assert server.returncode == 2
    assert (tmp_path / "p").stat().st_size > 300 * len(query().to_wire())
    assert os.listdir(tmp_path) == ["p"]


@pytest.mark.parametrize("was_ready", [True, False])
def test_an_error_writes_the_journal_of_a_server_that_ran(tmp_path, monkeypatch, was_ready):
    class Failing(Foreground):
        def run(self):
            ask(self._server)
            self.was_ready = was_ready
            raise RuntimeError

    monkeypatch.setattr(serve, "Foreground", Failing)
    path = tmp_path / "j"
    path.write_text("earlier")
    with pytest.raises(RuntimeError):
        serve.run_server(serve.ServeOptions((), ("127.0.0.1",), 0, None, None, None, 0, False, path, None))
    assert (APN if was_ready else "earlier") in path.read_text()


def test_a_slow_reload_holds_up_nothing(tmp_path):
    """A FIFO in place of the zone's file makes a load last as long as the test likes."""
    path = tmp_path / "zone"
    path.write_text(HEAD + "x A 192.0.2.1")

    def start_slow_load():
        path.unlink()
        os.mkfifo(path)
        server.send_signal(signal.SIGHUP)
        return path.open("w")

    with serving(f"lab.test={path}", "--control", 0) as server:
        server.control = read_control_port(server)
        with start_slow_load() as slow:
            path.unlink()
            path.write_text(HEAD + "x A 192.0.2.3")
            for _ in range(3):
                server.send_signal(signal.SIGHUP)
                assert call(server, "GET", "/zones").status == 200
            assert lines(ask(server, "x.lab.test", "A").answer) == ["x.lab.test. 60 IN A 192.0.2.1"]
            slow.write(HEAD + "x A 192.0.2.2")
        assert "loading again" in server.stderr.readline()
        assert server.stderr.readline() == "reloaded the zones\n"
        assert lines(ask(server, "x.lab.test", "A").answer) == ["x.lab.test. 60 IN A 192.0.2.3"]
        with start_slow_load():
            server.terminate()
            assert server.wait(5) == 0


@pytest.mark.parametrize(
    ("owner", "slow_step", "method", "path", "body"),
    [
        (routes, "assemble", "PUT", "/zones", "x.test. A 192.0.2.1"),
        (Server, "merge_zone", "POST", "/zones", "x.test. A 192.0.2.1"),
        (Zone, "__len__", "GET", "/zones", None),
        (routes, "faults_from_toml", "PUT", "/faults", ""),
        (Server, "set_faults", "DELETE", "/faults", None),
        (routes.Watch, "matching", "GET", "/journal", None),
        (routes, "pcap_of", "GET", "/journal?format=pcap", None),
    ],
)
def test_a_slow_route_holds_up_no_other(monkeypatch, owner, slow_step, method, path, body):
    began, may_end = threading.Event(), threading.Event()
    step = getattr(owner, slow_step)

    def slowly(*arguments, **keywords):
        began.set()
        assert may_end.wait(5)
        return step(*arguments, **keywords)

    async def scenario():
        api = control_api(server, "127.0.0.1", 0, None, asyncio.Lock())
        async with api as (host, port), aiohttp.ClientSession(f"http://{host}:{port}") as client:
            slow = asyncio.ensure_future(client.request(method, path, data=body))
            assert await asyncio.to_thread(began.wait, 5)
            assert (await client.get("/health")).status == 200
            may_end.set()
            assert (await slow).status == 200

    server = Server(Zone.from_text("y.test. A 192.0.2.1"))
    monkeypatch.setattr(owner, slow_step, slowly)
    asyncio.run(scenario())
