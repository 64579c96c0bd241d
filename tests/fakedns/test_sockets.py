import os
import signal
import socket
from contextlib import ExitStack
from random import Random

import dns.message
import dns.query
import pytest

from fakedns import FakeDnsError, Server
from fakedns.sockets import batch, tcp
from tests.support import APN, EPC, ask, command, connect, framed, lines, need, query, read_framed, serving, unavailable


def test_pipelined_and_split_queries():
    with Server() as server, connect(server) as sock:
        sock.sendall(b"".join(framed(query(id=number)) for number in range(100)))
        for byte in framed(query(id=100)):
            sock.send(bytes([byte]))
        sock.shutdown(socket.SHUT_WR)
        assert [int.from_bytes(read_framed(sock)[:2]) for _ in range(101)] == list(range(101))
        assert sock.recv(1) == b""


@pytest.mark.parametrize("batches", [True, False])
def test_a_burst_of_known_and_new_questions(monkeypatch, batches):
    monkeypatch.setattr(batch, "AVAILABLE", batches and batch.AVAILABLE)
    asked = [f"n{number}.{EPC}" if number % 7 == 3 else f"ns{number % 2 + 1}.{EPC}" for number in range(100)]
    with Server() as server, connect(server, socket.SOCK_DGRAM) as sock:
        with server.journal._changed:  # Lets the queries pile up.
            for number, name in enumerate(asked):
                sock.send(query(name, "A", id=number).to_wire())
        wires = [sock.recv(4096) for _ in asked]
        assert [(each.client, *each.replies) for each in server.journal] == [
            (sock.getsockname(), wire) for wire in wires
        ]
    replies = map(dns.message.from_wire, wires)
    assert [(reply.id, reply.question[0].name.to_text(True)) for reply in replies] == list(enumerate(asked))


def test_nothing_is_lost_under_dnsperf(fakedns_server, tmp_path):
    (tmp_path / "queries").write_text(f"{APN} NAPTR\nns1.{EPC} A\n")
    arguments = ["-s", "127.0.0.1", "-p", fakedns_server.port, "-d", tmp_path / "queries", "-n", 4000, "-l", 20]
    output = command(need("dnsperf"), *arguments).stdout
    assert "NOERROR 8000 (100.00%)" in output and len(fakedns_server.journal) == 8000


def test_several_addresses_share_one_port():
    hosts = ["127.0.0.1", "127.0.0.2", "::1"]
    try:
        server = Server(host=hosts).start()
    except FakeDnsError as problem:
        unavailable(str(problem))
    with server:
        for host in hosts:
            for send in (dns.query.udp, dns.query.udp, dns.query.tcp):
                assert send(query(edns=1232), host, 5, server.port).answer
        assert [each.server[0] for each in server.journal][::3] == hosts
        assert server.journal.count(client="::1") == 3


def test_a_wildcard_bind_replies_from_the_address_asked():
    with Server(host=["0.0.0.0", "::"]) as server:
        for host in ("127.0.0.9", "127.0.0.7", "::1"):
            assert dns.query.udp(query(edns=1232), host, 5, server.port).answer  # dnspython checks the source.
        assert [each.server[0] for each in server.journal] == ["127.0.0.9", "127.0.0.7", "::1"]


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
        held = [each._unsent + len(each._received) for each in list(server._tcp[0].connections)]
    assert max(held) < tcp.MAX_UNSENT_BYTES + 3 * 65_536


def test_idle_and_half_sent_connections_are_closed(monkeypatch):
    monkeypatch.setattr(tcp, "IDLE_SECONDS", 0.2)
    with Server() as server, connect(server) as idle, connect(server) as half:
        half.send(framed(query())[:9])
        assert idle.recv(1) == half.recv(1) == b""


def test_the_idlest_connection_makes_room(monkeypatch):
    monkeypatch.setattr(tcp, "MAX_CONNECTIONS", 5)
    with Server() as server, ExitStack() as stack:
        idle = [stack.enter_context(connect(server)) for _ in range(5)]
        assert ask(server, tcp=True).answer
        assert idle[0].recv(1) == b""


def test_a_port_in_use_gets_one_line():
    with Server() as server:
        done = command("fakedns", "serve", "--port", server.port)
    assert done.returncode == 2
    assert done.stderr.splitlines()[-1].startswith(
        f"error: cannot listen on 127.0.0.1:{server.port}: the port is in use"
    )


def test_a_privileged_port_is_explained(monkeypatch):
    def deny(*_):
        raise PermissionError(13, os.strerror(13))

    monkeypatch.setattr(socket.socket, "bind", deny)
    with pytest.raises(FakeDnsError, match=r"127\.0\.0\.1:53: that port needs privileges; run as root"):
        Server(port=53).start()


def test_stopping_frees_the_port():
    with Server() as first:
        ask(first, tcp=True)
    with Server(port=first.port) as second:
        assert ask(second, tcp=True).answer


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
