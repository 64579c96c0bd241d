"""UDP and TCP under bursts, garbage and clients that misbehave."""

import socket
from contextlib import ExitStack
from random import Random

import dns.message
import dns.query
import pytest

from fakedns import Server, Zone
from fakedns.sockets import batch, connection, tcp
from tests.support import APN, EPC, ask, command, connect, framed, need, query, read_framed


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


def test_each_transport_has_its_own_cached_replies():
    with Server() as server:
        replies = [ask(server, tcp=use_tcp) for use_tcp in (False, True, False, True)]
    assert [len(reply.wire) > 512 for reply in replies] == [False, True, False, True]


def test_no_cached_reply_outlives_a_change_on_an_open_connection():
    def address():
        sock.sendall(framed(query("gw.lab.test", "A")))
        reply = dns.message.from_wire(read_framed(sock))
        return reply.answer[0][0].address if reply.answer else None

    with Server(Zone.from_text("gw A 192.0.2.1", "lab.test")) as server, connect(server) as sock:
        assert address() == address() == "192.0.2.1"
        server.update_records(replace="gw A 192.0.2.2")
        assert address() == address() == "192.0.2.2"
        server.add_fault("nodata", times=1)
        assert [address(), address()] == [None, "192.0.2.2"]


def test_a_busy_connection_gives_others_their_turn():
    with Server() as server, connect(server) as busy, connect(server) as other:
        for sock in (busy, other):
            sock.sendall(framed(query()))
            read_framed(sock)
        server.journal.clear()
        with server.journal.store.lock:
            busy.sendall(framed(query()) * 100)
            other.sendall(framed(query()))
        read_framed(other)
        clients = [exchange.client for exchange in server.journal]
        assert clients.index(other.getsockname()) <= 32


@pytest.mark.parametrize("faults", [[], [{"action": "delay", "seconds": 0.01}]])
def test_one_batch_for_several_addresses_of_a_wildcard(faults):
    hosts = [f"127.0.0.{number}" for number in (1, 2, 3)] * 30
    with Server(host="0.0.0.0", faults=faults) as server, socket.socket(type=socket.SOCK_DGRAM) as sock:
        sock.settimeout(5)
        with server.journal.store.lock:
            for number, host in enumerate(hosts):
                sock.sendto(query(id=number).to_wire(), (host, server.port))
        sources = {int.from_bytes(wire[:2]): source for wire, source in (sock.recvfrom(512) for _ in hosts)}
        asked = [(host, server.port) for host in hosts]
        assert sources == dict(enumerate(asked))
        assert [exchange.server for exchange in server.journal] == asked
