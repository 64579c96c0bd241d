"""UDP and TCP under bursts, garbage and clients that misbehave."""

import os
import socket
import subprocess
import sys
from contextlib import ExitStack
from random import Random

import dns.message
import dns.query
import pytest

from fakedns import Server
from fakedns.sockets import batch, connection, tcp
from tests.support import APN, ENVIRONMENT, EPC, ROOT, ask, command, connect, framed, need, query, read_framed


def test_pipelined_and_split_queries():
    with Server() as server, connect(server) as sock:
        sock.sendall(b"".join(framed(query(id=number)) for number in range(100)))
        for byte in framed(query(id=100)):
            sock.send(bytes([byte]))
        sock.shutdown(socket.SHUT_WR)
        replies = [dns.message.from_wire(read_framed(sock)) for _ in range(101)]
        assert [reply.id for reply in replies] == list(range(101))
        assert sock.recv(1) == b""


@pytest.mark.parametrize("batches", [True, False])
def test_a_burst_of_known_and_new_questions(monkeypatch, batches):
    if not batches:
        monkeypatch.setattr(batch, "AVAILABLE", False)
    asked = [f"ns1.{EPC}", f"ns2.{EPC}"] * 50
    for number in range(3, len(asked), 7):
        asked[number] = f"n{number}.{EPC}"
    with Server() as server, connect(server, socket.SOCK_DGRAM) as sock:
        with server.journal.store.lock:  # Lets the queries pile up.
            for number, name in enumerate(asked):
                sock.send(query(name, "A", id=number).to_wire())
        wires = [sock.recv(4096) for _ in asked]
        recorded = [(exchange.client, exchange.replies) for exchange in server.journal]
        assert recorded == [(sock.getsockname(), (wire,)) for wire in wires]
    replies = map(dns.message.from_wire, wires)
    answered = [(reply.id, reply.question[0].name.to_text(omit_final_dot=True)) for reply in replies]
    assert answered == list(enumerate(asked))


def test_nothing_is_lost_under_dnsperf(fakedns_server, tmp_path):
    (tmp_path / "queries").write_text(f"{APN} NAPTR\nns1.{EPC} A\n")
    arguments = ["-s", "127.0.0.1", "-p", fakedns_server.port, "-d", tmp_path / "queries", "-n", 4000, "-l", 20]
    output = command(need("dnsperf"), *arguments).stdout
    assert "NOERROR 8000 (100.00%)" in output
    assert len(fakedns_server.journal) == 8000


def test_garbage_does_not_stop_it():
    random = Random(1)
    with Server() as server, connect(server, socket.SOCK_DGRAM) as datagram, connect(server) as stream:
        for _ in range(300):
            datagram.send(random.randbytes(random.randint(0, 100)))
        stream.sendall(b"\0\0\0\x03abc" + framed(query(id=9)))
        assert read_framed(stream)[:2] == b"\0\x09"
        assert ask(server, edns=1232).answer


def test_a_client_that_never_reads_is_not_read_from():
    with Server() as server, connect(server, timeout=1) as greedy:
        with pytest.raises(TimeoutError):
            for _ in range(2000):
                greedy.sendall(framed(query()) * 1000)
        assert ask(server, tcp=True).answer
        (listener,) = server._tcp  # noqa: SLF001  A client cannot tell the server's buffers from the kernel's.
        held = [accepted.buffered_bytes for accepted in list(listener.connections)]
    assert max(held) < connection.MAX_UNSENT_BYTES + 3 * 65_536


def test_idle_and_half_sent_connections_are_closed(monkeypatch):
    monkeypatch.setattr(connection, "IDLE_SECONDS", 0.2)
    with Server() as server, connect(server) as idle, connect(server) as half:
        half.send(framed(query())[:9])
        assert idle.recv(1) == b""
        assert half.recv(1) == b""


def test_the_idlest_connection_makes_room(monkeypatch):
    monkeypatch.setattr(tcp, "MAX_CONNECTIONS", 5)
    with Server() as server, ExitStack() as stack:
        idle = [stack.enter_context(connect(server)) for _ in range(5)]
        assert ask(server, tcp=True).answer
        assert idle[0].recv(1) == b""


@pytest.mark.parametrize("batches", [True, False])
def test_on_a_wildcard_address_each_reply_comes_from_the_address_asked(monkeypatch, batches):
    monkeypatch.setattr(batch, "AVAILABLE", batch.AVAILABLE and batches)
    asked = [f"127.0.0.{1 + number % 5}" for number in range(20)]
    with Server(host="0.0.0.0") as server, socket.socket(type=socket.SOCK_DGRAM) as sock:
        sock.settimeout(5)
        with server.journal.store.lock:  # Lets the queries pile up.
            for host in asked:
                sock.sendto(query(id=7).to_wire(), (host, server.port))
        assert [sock.recvfrom(4096)[1][0] for _ in asked] == asked
        assert [exchange.server[0] for exchange in server.journal] == asked


def test_it_runs_without_ctypes(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import sys\nsys.modules['_ctypes'] = None")
    environment = ENVIRONMENT | {"PYTHONPATH": f"{tmp_path}{os.pathsep}{ROOT}"}
    assert subprocess.run([sys.executable, "-c", "import ctypes"], env=environment, capture_output=True).returncode
    options = ["--case", "transport/truncated", "--html", tmp_path / "r.html", "--reference"]
    assert "PASSED: 1 pass" in command("conformance", "run", *options, env=environment).stdout
