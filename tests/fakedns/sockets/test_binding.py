"""Addresses and ports."""

import errno
import os
import socket

import dns.message
import dns.query
import pytest

from fakedns import FakeDnsError, Server
from tests.support import ask, command, query, unavailable


def hosts_asked(server):
    addresses = [exchange.server for exchange in server.journal]
    return [host for host, _port in addresses]


def test_several_addresses_share_one_port():
    hosts = ["127.0.0.1", "127.0.0.2", "::1"]
    try:
        server = Server(host=hosts).start()
    except FakeDnsError as problem:
        unavailable(str(problem))
    with server:
        for host in hosts:
            for send in (dns.query.udp, dns.query.udp, dns.query.tcp):
                assert send(query(edns=1232), host, timeout=5, port=server.port).answer
        assert hosts_asked(server)[::3] == hosts
        assert server.journal.count(client="::1") == 3


def test_a_wildcard_bind_replies_from_the_address_asked():
    with Server(host=["0.0.0.0", "::"]) as server:
        for host in ("127.0.0.9", "127.0.0.7", "::1"):
            # dnspython checks the source.
            assert dns.query.udp(query(edns=1232), host, timeout=5, port=server.port).answer
        assert hosts_asked(server) == ["127.0.0.9", "127.0.0.7", "::1"]


def test_a_port_in_use_gets_one_line():
    with Server() as server:
        done = command("fakedns", "serve", "--port", server.port)
    assert done.returncode == 2
    last_line = done.stderr.splitlines()[-1]
    assert last_line.startswith(f"error: cannot listen on 127.0.0.1:{server.port}: the port is in use")


def test_a_privileged_port_is_explained(monkeypatch):
    def deny(*_):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))

    monkeypatch.setattr(socket.socket, "bind", deny)
    with pytest.raises(FakeDnsError, match=r"127\.0\.0\.1:53: that port needs privileges; run as root"):
        Server(port=53).start()


def test_stopping_frees_the_port():
    with Server() as first:
        ask(first, tcp=True)
    with Server(port=first.port) as second:
        assert ask(second, tcp=True).answer
