"""The journal and the pcap show what a client's socket got."""

import socket

import pytest

from fakedns import Server
from tests.support import command, connect, framed, need, query, read_framed

TCP_FAULTS = [
    {"action": "tcp-close", "size": 1},
    {"action": "tcp-close", "size": 40},
    {"action": "tcp-reset"},
    {"action": "tcp-trickle", "size": 3},
    {"action": "duplicate"},
    {"action": "delay", "seconds": 0.01},
]


def all_that_comes(sock):
    received = b""
    try:
        while part := sock.recv(65535):
            received += part
    except ConnectionResetError:
        return received, "reset"
    return received, "close"


def from_the_server(server, tmp_path, *fields):
    server.journal.write_pcap(tmp_path / "dns.pcap")
    options = [word for field in fields for word in ("-e", field)]
    output = command(need("tshark"), "-n", "-r", tmp_path / "dns.pcap", "-T", "fields", *options).stdout
    return [line.split("\t") for line in output.splitlines()]


def test_every_tcp_fault(tmp_path):
    got = {}
    with Server() as server:
        for fault in TCP_FAULTS:
            server.set_faults([fault])
            with connect(server) as sock:
                sock.sendall(framed(query()))
                if not fault["action"].endswith(("close", "reset")):
                    sock.shutdown(socket.SHUT_WR)
                got[sock.getsockname()[1]] = all_that_comes(sock)
    assert [len(data) for data, _ in got.values()][:3] == [1, 40, 0]
    packets = from_the_server(server, tmp_path, "tcp.dstport", "tcp.payload", "tcp.flags.fin", "tcp.flags.reset")
    for exchange in server.journal:
        port = exchange.client[1]
        data, ending = got[port]
        assert b"".join(sent.data for sent in exchange.sent) == data
        own = [packet for packet in packets if packet[0] == str(port)]
        assert bytes.fromhex("".join(payload for _, payload, _, _ in own)) == data
        if exchange.rules[0] in ("tcp-close", "tcp-reset"):
            assert exchange.ending.kind == ending
            assert [flag in ("1", "True") for flag in own[-1][2:]] == [ending == "close", ending == "reset"]


def test_a_decoy_has_its_own_port(tmp_path):
    with Server(faults=[{"action": "decoy", "wrong": "port"}]) as server, socket.socket(type=socket.SOCK_DGRAM) as sock:
        sock.settimeout(5)
        sock.sendto(query().to_wire(), (server.host, server.port))
        (decoy, (_, decoy_port)), (reply, _) = sock.recvfrom(4096), sock.recvfrom(4096)
    (exchange,) = server.journal
    assert [(sent.data, sent.port) for sent in exchange.sent] == [(decoy, decoy_port), (reply, None)]
    assert from_the_server(server, tmp_path, "udp.srcport")[1:] == [[str(decoy_port)], ["53"]]


@pytest.mark.parametrize("kind", [socket.SOCK_DGRAM, socket.SOCK_STREAM])
def test_a_delayed_reply_that_never_goes(kind):
    with Server(faults=[{"action": "delay", "seconds": 200}]) as server, connect(server, kind) as sock:
        sock.send(query().to_wire() if kind == socket.SOCK_DGRAM else framed(query()))
        assert server.journal.wait().pending
    (exchange,) = server.journal
    assert (exchange.replies, exchange.rcode, exchange.pending) == ((), None, False)
    assert exchange.failure == "the server stopped first"


def test_a_delayed_reply_has_the_time_at_which_it_went():
    with Server(faults=[{"action": "delay", "seconds": 0.05}]) as server, connect(server, socket.SOCK_DGRAM) as sock:
        sock.send(query().to_wire())
        exchange = server.journal.wait(rcode="NOERROR")
        assert exchange.replies == (sock.recv(4096),)
    assert exchange.sent[0].time - exchange.time >= 0.04


def test_a_reply_beyond_the_limit_of_delayed_ones(monkeypatch):
    monkeypatch.setattr("fakedns.sockets.datagrams.MAX_DELAYED", 0)
    with Server(faults=[{"action": "delay", "seconds": 200}]) as server, connect(server, socket.SOCK_DGRAM) as sock:
        sock.send(query().to_wire())
        exchange = server.journal.wait()
    assert not exchange.replies
    assert "waiting already" in exchange.failure


def test_a_query_behind_a_stall_is_recorded_as_unanswered():
    with Server(faults=[{"action": "tcp-stall", "size": 5}]) as server, connect(server) as sock:
        sock.sendall(framed(query(id=1)))
        start = sock.recv(100)
        sock.sendall(framed(query(id=2)))
        second = server.journal.wait(count=2)
        first, _ = server.journal
    assert [sent.data for sent in first.sent] == [start]
    assert not second.replies


def test_a_reply_that_udp_truncates_is_whole_over_tcp():
    wire = query().to_wire()
    with Server() as server, connect(server, socket.SOCK_DGRAM) as datagram, connect(server) as stream:
        for _ in range(2):  # The second time from the caches.
            datagram.send(wire)
            stream.sendall(len(wire).to_bytes(2) + wire)
            assert len(datagram.recv(4096)) <= 512 < len(read_framed(stream))
