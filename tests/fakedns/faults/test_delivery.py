"""Actions that change how a reply is encoded and sent."""

import socket

import dns.exception
import dns.flags
import dns.message
import dns.query
import dns.rcode
import pytest

from tests.fakedns.faults.support import BIG, HOST, ids_of
from tests.support import APN, ask, connect, datagrams, framed, query, read_framed


def test_udp_limit(server):
    server.add_fault("udp-limit", size=600)
    (wire,) = datagrams(server, query(edns=BIG).to_wire())
    assert 500 < len(wire) <= 600


def test_cut(server):
    wire = query(edns=BIG).to_wire()
    (whole,) = datagrams(server, wire)
    server.add_fault("cut", size=100)
    assert datagrams(server, wire) == [whole[:100]]


@pytest.mark.parametrize(("action", "edns"), [("drop", None), ("edns-drop", BIG)])
def test_drop(server, action, edns):
    server.add_fault(action, times=1)
    with pytest.raises(dns.exception.Timeout):
        ask(server, edns=edns, timeout=0.1)
    assert ask(server, edns=edns).answer
    assert [exchange.rcode for exchange in server.journal] == [None, "NOERROR"]


@pytest.mark.parametrize("kind", [socket.SOCK_DGRAM, socket.SOCK_STREAM])
def test_a_delay_holds_up_no_other_query(server, kind):
    server.add_fault("delay", seconds=0.3, jitter=0.1, name=APN)
    stream = kind == socket.SOCK_STREAM
    with connect(server, kind) as sock:
        for message in (query(id=1), query(HOST, id=2)):
            sock.send(framed(message) if stream else message.to_wire())
        replies = [read_framed(sock) if stream else sock.recv(BIG) for _ in range(2)]
    assert ids_of(replies) == [2, 1]


def test_duplicate(server):
    server.add_fault("duplicate", copies=3)
    copies = datagrams(server, query().to_wire(), count=3)
    assert len(set(copies)) == 1


def pieces_until_closed(sock):
    return list(iter(lambda: sock.recv(BIG), b""))


def test_tcp_refuse(server):
    server.add_fault("tcp-refuse")
    with pytest.raises(ConnectionRefusedError):
        connect(server)
    assert ask(server, edns=BIG).answer
    server.set_faults()
    assert ask(server, tcp=True).answer


def test_tcp_refuse_while_a_child_process_holds_the_listener(server):
    listener = server._tcp[0]._socket  # noqa: SLF001
    with listener.dup():  # What a child has between fork and exec.
        test_tcp_refuse(server)


@pytest.mark.parametrize("action", ["tcp-refuse", "tcp-reset"])
def test_tcp_reset_once(server, action):
    server.add_fault(action, times=1)
    with pytest.raises(ConnectionError), connect(server) as sock:
        if action == "tcp-reset":
            sock.sendall(framed(query()))
        sock.recv(1)
    assert ask(server, tcp=True).answer


def test_tcp_close(server):
    server.add_fault("tcp-close")
    with connect(server) as sock:
        sock.sendall(framed(query()))
        data = sock.makefile("rb").read()
    announced = int.from_bytes(data[:2])
    assert announced == 890
    assert len(data) == 446


def test_tcp_stall(server):
    server.add_fault("tcp-stall", size=2)
    with connect(server) as sock:
        sock.sendall(framed(query()) * 2)
        assert sock.recv(100) == (890).to_bytes(2)
        sock.settimeout(0.2)
        with pytest.raises(TimeoutError):
            sock.recv(1)


def test_tcp_trickle(server):
    server.add_fault("tcp-trickle", seconds=0.002)
    with connect(server) as sock:
        sock.sendall(framed(query(HOST, "A")))
        sock.shutdown(socket.SHUT_WR)
        pieces = pieces_until_closed(sock)
    stream = b"".join(pieces)
    assert len(pieces) > 5
    assert dns.message.from_wire(stream[2:]).answer


def test_tcp_faults_compose(server):
    server.set_faults([{"action": "tcp-close", "size": 50}, {"action": "tcp-trickle", "seconds": 0.05, "size": 2}])
    with connect(server) as sock:
        sock.sendall(framed(query()))
        pieces = pieces_until_closed(sock)
    assert len(pieces) > 1
    assert len(b"".join(pieces)) == 50
    assert server.journal.wait().size == 48  # Without the two bytes of length.


def test_tcp_reorder(server):
    server.add_fault("tcp-reorder", seconds=0.1)
    with connect(server) as sock:
        sock.sendall(b"".join(framed(query(id=number)) for number in (1, 2, 3)))
        replies = [read_framed(sock) for _ in range(3)]
    assert ids_of(replies) == [2, 1, 3]


@pytest.mark.parametrize("wrong", ["id", "question", "type", "qr"])
def test_decoy(server, wrong):
    server.add_fault("decoy", wrong=wrong)
    asked = query(edns=BIG)
    decoy, true = map(dns.message.from_wire, datagrams(server, asked.to_wire(), count=2))
    assert not asked.is_response(decoy)
    assert asked.is_response(true)
    assert true.answer


def test_decoy_from_another_port(server):
    server.add_fault("decoy", wrong="port", records=f"{HOST}. A 203.0.113.1")
    with socket.socket(type=socket.SOCK_DGRAM) as sock:
        sock.settimeout(5)
        sock.sendto(query(HOST, "A").to_wire(), (server.host, server.port))
        decoy, (_, decoy_port) = sock.recvfrom(BIG)
        _, (_, true_port) = sock.recvfrom(BIG)
    assert decoy_port != true_port
    assert true_port == server.port
    assert "203.0.113.1" in str(dns.message.from_wire(decoy))


def test_raw(server):
    server.add_fault("raw", hex="0000 dead")
    assert datagrams(server, query(id=0x0102).to_wire()) == [bytes.fromhex("0102dead")]


def test_compress_targets(server):
    plain = ask(server, tcp=True)
    server.add_fault("compress-targets")
    assert ask(server, tcp=True).answer == plain.answer
    assert [exchange.size for exchange in server.journal] == [890, 730]  # dnslib, which compresses them, gives 730.
