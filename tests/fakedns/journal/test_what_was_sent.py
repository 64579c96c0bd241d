"""The journal and the pcap beside what a client's socket received."""

import errno
import json
import socket
import struct
import time
from contextlib import suppress

import dns.message
import pytest

from fakedns import Server, Zone
from fakedns.journal.log import follow
from fakedns.sockets import batch, datagrams, tcp
from tests.support import APN, EPC, ask, command, connect, framed, need, query, read_framed

HOST = f"ns1.{EPC}"
ZONE = Zone.bundled("annex-a3")
LATE = {"action": "delay", "seconds": 0.02}
NEVER = {"action": "delay", "seconds": 30}
ONCE = {"times": 1}

UDP_FAULTS = [
    [],
    [LATE],
    [{"action": "drop"}],
    [{"action": "cut", "size": 40}],
    [{"action": "raw", "hex": "", "copy_id": False}],
    [{"action": "duplicate", "copies": 3}],
    [{"action": "decoy"}],
    [{"action": "decoy", "wrong": "port"}],
    [{"action": "decoy", "wrong": "port"}, {"action": "duplicate"}, LATE],
]
TCP_FAULTS = [
    [],
    [LATE | ONCE],
    [{"action": "drop"} | ONCE],
    [{"action": "duplicate"}],
    [{"action": "decoy"}, {"action": "tcp-close", "size": 100}],
    [{"action": "tcp-reset"}],
    [{"action": "tcp-reset", "after": 1}],
    *([{"action": "tcp-close", "size": size}] for size in (0, 1, 2, 50, 5000)),
    [{"action": "tcp-close"}, LATE],
    [{"action": "tcp-stall", "size": 9, "after": 1}],
    [{"action": "tcp-trickle", "size": 4} | ONCE],
    [{"action": "tcp-reorder", "seconds": 0.02}],
    [{"action": "tcp-reorder"} | ONCE, {"action": "tcp-close", "after": 1}],
]


def settled(server, count):
    server.journal.wait(count=count, pending=False)
    return list(server.journal)


def over_udp(server):
    """The source port and bytes of each datagram that came."""
    received = []
    with socket.socket(type=socket.SOCK_DGRAM) as sock:
        sock.sendto(query(HOST, "A").to_wire(), (server.host, server.port))
        settled(server, 1)
        sock.setblocking(False)
        with suppress(BlockingIOError):
            while True:
                data, (_host, port) = sock.recvfrom(4096)
                received.append((port, data))
    return received


def until_the_end(sock):
    stream = b""
    try:
        while part := sock.recv(65_536):
            stream += part
    except ConnectionResetError:
        return stream, "reset"
    return stream, "close"


def over_tcp(server):
    """The bytes that came for three pipelined queries, and how they ended."""
    with connect(server) as sock:
        sock.sendall(b"".join(framed(query(id=number)) for number in range(3)))
        settled(server, 3)
        with suppress(OSError):
            sock.shutdown(socket.SHUT_WR)
        return until_the_end(sock)


def written(exchanges):
    writes = [sent for exchange in exchanges for sent in exchange.sent]
    return b"".join(sent.data for sent in sorted(writes, key=lambda sent: sent.time))


def tshark(tmp_path, pcaps, *fields):
    """The fields of each packet of these pcaps. One run reads them all, because tshark starts slowly."""
    header_size = 24
    path = tmp_path / "all.pcap"
    path.write_bytes(pcaps[0][:header_size] + b"".join(pcap[header_size:] for pcap in pcaps))
    options = [word for field in fields for word in ("-e", field)]
    output = command(need("tshark"), "-n", "-r", path, "-T", "fields", *options).stdout
    return [dict(zip(fields, line.split("\t"), strict=True)) for line in output.splitlines()]


def pcap(server, tmp_path):
    server.journal.write_pcap(tmp_path / "one.pcap")
    return (tmp_path / "one.pcap").read_bytes()


def test_every_way_of_sending(tmp_path):
    pcaps, datagrams_by_port, streams_by_port = [], {}, {}
    with Server(ZONE) as server:
        for faults in UDP_FAULTS:
            server.reset()
            server.set_faults(faults)
            received = over_udp(server)
            (exchange,) = server.journal
            assert [(sent.port or server.port, sent.data) for sent in exchange.sent] == received, faults
            assert list(exchange.replies) == [data for _port, data in received]
            assert (exchange.rcode is None) == (not received)
            shown = [(53 if port == server.port else port, data.hex()) for port, data in received]
            datagrams_by_port.setdefault(exchange.client[1], []).extend(shown)
            pcaps.append(pcap(server, tmp_path))
        for faults in TCP_FAULTS:
            server.reset()
            server.set_faults(faults)
            stream, ending = over_tcp(server)
            exchanges = list(server.journal)
            assert written(exchanges) == stream, faults
            assert all(reply in stream for exchange in exchanges for reply in exchange.replies)
            assert all((exchange.rcode is None) == (not exchange.replies) for exchange in exchanges)
            is_cut = any(fault["action"] in ("tcp-close", "tcp-reset", "tcp-stall") for fault in faults)
            endings = [ending] if is_cut else []
            assert [exchange.ending.kind for exchange in exchanges if exchange.ending] == endings, faults
            streams_by_port[exchanges[0].client[1]] = (stream.hex(), endings)
            pcaps.append(pcap(server, tmp_path))
    udp_fields = ("udp.srcport", "udp.dstport", "udp.payload")
    packets = tshark(tmp_path, pcaps, *udp_fields, "tcp.dstport", "tcp.payload", "tcp.flags", "tcp.analysis.flags")
    for port, expected in datagrams_by_port.items():
        to_client = [packet for packet in packets if packet["udp.dstport"] == str(port)]
        assert [(int(packet["udp.srcport"]), packet["udp.payload"]) for packet in to_client] == expected
    kinds = {"0x0011": "close", "0x0014": "reset"}
    for port, expected in streams_by_port.items():
        to_client = [packet for packet in packets if packet["tcp.dstport"] == str(port)]
        endings = [kinds[packet["tcp.flags"]] for packet in to_client if packet["tcp.flags"] in kinds]
        assert ("".join(packet["tcp.payload"] for packet in to_client), endings) == expected
    assert not any(packet["tcp.analysis.flags"] for packet in packets)  # No gaps, and nothing out of order.


@pytest.mark.parametrize("use_tcp", [False, True])
def test_a_late_reply_has_its_own_time(tmp_path, use_tcp):
    with Server(ZONE, faults=[{"action": "delay", "seconds": 0.05}]) as server:
        ask(server, HOST, "A", tcp=use_tcp)
        received_at = time.time()
        (exchange,) = server.journal
    (sent,) = exchange.sent
    assert exchange.time + 0.049 < sent.time <= received_at
    last_record = pcap(server, tmp_path)[-len(sent.data) - (40 if use_tcp else 28) - 16 :]
    seconds, microseconds = struct.unpack_from("<II", last_record)
    assert seconds + microseconds / 1e6 == pytest.approx(sent.time, abs=1e-5)


@pytest.mark.parametrize("kind", [socket.SOCK_DGRAM, socket.SOCK_STREAM])
def test_the_server_stops_first(tmp_path, kind):
    server = Server(ZONE, faults=[NEVER, {"action": "truncate"}]).start()
    with connect(server, kind) as sock:
        with server:
            sock.send(framed(query()) if kind == socket.SOCK_STREAM else query().to_wire())
            waiting = server.journal.wait(rule="delay")
            assert (waiting.pending, waiting.rcode, waiting.replies) == (True, None, ())
            assert "no reply yet" in str(waiting)
            assert server.journal.count(rcode="none") == 0
        sock.setblocking(False)
        with suppress(BlockingIOError):
            assert sock.recv(1) == b""
    server.journal.write_jsonl(tmp_path / "log")
    line = json.loads((tmp_path / "log").read_text())
    expected = {"rcode": None, "tc": False, "size": 0, "sent": [], "pending": False}
    assert line.items() >= expected.items()
    assert line["failure"] == "the server stopped first"


def test_too_many_delayed_replies(monkeypatch):
    monkeypatch.setattr(datagrams, "MAX_DELAYED", 2)
    with Server(ZONE, faults=[LATE]) as server, connect(server, socket.SOCK_DGRAM) as sock:
        with server.journal.store.lock:
            for number in range(3):
                sock.send(query(id=number).to_wire())
        received = [(sock.recv(4096),) for _ in range(2)]
        exchanges = settled(server, 3)
    assert [exchange.replies for exchange in exchanges] == [*received, ()]
    assert "waiting already" in exchanges[2].failure


def test_a_datagram_that_is_too_large():
    with Server(ZONE, faults=[{"action": "decoy"}], handler=lambda *_: bytes(65_535)) as server:
        received = over_udp(server)
        (exchange,) = server.journal
    ((_port, decoy),) = received
    assert (exchange.replies, exchange.rcode) == ((decoy,), "NXDOMAIN")
    assert exchange.failure.startswith("sending failed")


def test_a_failure_within_a_batch(monkeypatch):
    send = batch.Batch.send

    def lose_the_first(self, first, end):
        return [(first, OSError(errno.ENOBUFS, "no buffer")), *send(self, first + 1, end)]

    monkeypatch.setattr(batch.Batch, "send", lose_the_first)
    with Server(ZONE) as server:
        assert over_udp(server) == []
        (exchange,) = server.journal
    assert (exchange.rcode, exchange.failure) == (None, "sending failed: no buffer")


@pytest.mark.parametrize("resets", [True, False])
def test_a_client_that_leaves(resets):
    with Server(ZONE, faults=[{"action": "delay", "seconds": 0.1}]) as server:
        with connect(server) as sock:
            sock.sendall(framed(query()) * 2)
            server.journal.wait(count=2)
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", resets, 0))
        first, second = settled(server, 2)
    assert first.failure == second.failure == "the client had gone"
    assert bool(first.replies) != resets  # Only a write shows that a client has closed for reading too.
    assert second.replies == ()


def test_a_slow_reply_that_is_evicted(monkeypatch):
    monkeypatch.setattr(tcp, "MAX_CONNECTIONS", 1)
    with Server(ZONE, faults=[{"action": "tcp-trickle", "seconds": 0.005}]) as server, connect(server) as sock:
        sock.sendall(framed(query()))
        start = b"".join(sock.recv(1) for _ in range(3))
        assert server.journal.wait().replies[0].startswith(start[2:])
        with connect(server):
            rest, ending = until_the_end(sock)
        (exchange,) = server.journal
    assert written([exchange]) == start + rest
    assert (exchange.ending.kind, exchange.size) == (ending, len(start + rest) - 2)
    assert "make room" in exchange.failure


def test_closing_on_unread_queries_is_a_reset():
    def send_more(_query, reply):
        sock.sendall(framed(query()))
        return reply

    with Server(ZONE, faults=[{"action": "tcp-close"}], handler=send_more) as server, connect(server) as sock:
        sock.sendall(framed(query()))
        _stream, ending = until_the_end(sock)
        assert server.journal.wait().ending.kind == ending == "reset"


def test_a_query_on_a_stalled_connection():
    with Server(ZONE, faults=[{"action": "tcp-stall", "size": 2}]) as server, connect(server) as sock:
        sock.sendall(framed(query()))
        assert len(sock.recv(2)) == 2
        sock.sendall(framed(query(HOST, "A")))
        exchange = server.journal.wait(name=HOST)
    assert (exchange.rules, exchange.rcode, exchange.failure) == ((), None, "the connection had stalled")


def test_a_refused_connection():
    with Server(ZONE, faults=[{"action": "tcp-refuse"} | ONCE]) as server:
        with pytest.raises(ConnectionResetError), connect(server) as sock:
            sock.recv(1)
        (exchange,) = server.journal
    assert (exchange.query, exchange.sent, exchange.ending.kind) == (b"", (), "reset")


def test_writes_that_the_kernel_takes_in_part(monkeypatch):
    send = socket.socket.send
    monkeypatch.setattr(socket.socket, "send", lambda sock, data: send(sock, data[:1000]))
    with Server(ZONE) as server, connect(server) as sock:
        sock.sendall(b"".join(framed(query(id=number)) for number in range(40)))
        wires = [read_framed(sock) for _ in range(40)]
        exchanges = list(server.journal)
    assert [dns.message.from_wire(wire).id for wire in wires] == list(range(40))
    assert [exchange.replies for exchange in exchanges] == [(wire,) for wire in wires]
    assert written(exchanges) == b"".join(len(wire).to_bytes(2) + wire for wire in wires)


def test_followers_see_the_query_and_then_the_reply():
    def look(_query, reply):
        seen.append(follow(server.journal, 0))
        return reply

    seen = []
    faults = [{"action": "delay", "seconds": 0.1, "name": APN}]
    with Server(ZONE, faults=faults, handler=look) as server, connect(server, socket.SOCK_DGRAM) as sock:
        sock.send(query().to_wire())
        sock.send(query(HOST, "A").to_wire())
        assert server.journal.wait(count=2, rcode="NOERROR").name == HOST  # The first matches only later.
    _nothing, early = seen
    assert [(exchange.number, exchange.pending) for exchange in early.exchanges] == [(1, True)]
    later = follow(server.journal, early.position)
    assert [(exchange.number, exchange.rcode) for exchange in later.exchanges] == [(1, "NOERROR"), (2, "NOERROR")]
    assert follow(server.journal, later.position) == ([], later.position, 0)
    once_each, _position = server.exchanges_since(early.position)
    assert [exchange.name for exchange in once_each] == [HOST]
