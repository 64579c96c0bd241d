"""Binds UDP and TCP to one port on every address asked for."""

import errno
import socket
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from typing import NamedTuple

from fakedns.errors import FakeDnsError
from fakedns.wire.addresses import Address, format_address

_FREE_PORT_ATTEMPTS = 50
_RECEIVE_BUFFER = 2**20
_IP_PKTINFO = getattr(socket, "IP_PKTINFO", 8 if sys.platform == "linux" else None)  # Named from Python 3.12.


class SocketPair(NamedTuple):
    datagram: socket.socket
    stream: socket.socket
    port: int


def bind_all(hosts: Sequence[str], port: int) -> list[SocketPair]:
    """A UDP and a listening TCP socket for each host. Port 0 takes one that is free for them all."""
    # A port that is free for the first socket may be taken for a later one.
    retries = 0 if port else _FREE_PORT_ATTEMPTS - 1
    while True:
        pairs = _try_to_bind(hosts, port, may_retry=retries > 0)
        if pairs is not None:
            return pairs
        retries -= 1


def _try_to_bind(hosts: Sequence[str], port: int, may_retry: bool) -> list[SocketPair] | None:
    """None if the port is in use and the caller may retry. On any failure, no socket is left open."""
    pairs = []
    with ExitStack() as opened:
        for host in hosts:
            try:
                stream = opened.enter_context(bind(host, port, socket.SOCK_STREAM))
                stream.listen(socket.SOMAXCONN)
                _host, port, *_ = stream.getsockname()
                datagram = opened.enter_context(bind(host, port, socket.SOCK_DGRAM))
            except OSError as problem:
                if problem.errno == errno.EADDRINUSE and may_retry:
                    return None
                raise explain(problem, host, port) from None
            pairs.append(SocketPair(datagram, stream, port))
        opened.pop_all()
    return pairs


def bind(host: str, port: int, kind: socket.SocketKind) -> socket.socket:
    candidates = socket.getaddrinfo(host, port, type=kind, flags=socket.AI_NUMERICHOST)
    family, _, _, _, address = candidates[0]
    return _bound_to(address, family, kind, reuse=kind == socket.SOCK_STREAM)


def reopened(old: socket.socket, address: Address) -> socket.socket:
    """Closes a UDP socket, and gives a new one on its address."""
    # A child between fork and exec holds a copy, which would block the bind unless both allow reuse.
    old.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    old.close()
    new = _bound_to(address, old.family, socket.SOCK_DGRAM, reuse=True)
    new.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 0)
    return new


def _bound_to(address: Address, family: socket.AddressFamily, kind: socket.SocketKind, reuse: bool) -> socket.socket:
    host, *_ = address
    bound = socket.socket(family, kind)
    try:
        if family == socket.AF_INET6:
            bound.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
        if reuse:
            bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        if kind == socket.SOCK_DGRAM:
            bound.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER)
            if option := packet_info_option(host):  # Before the first datagram can come.
                bound.setsockopt(*option, 1)
        bound.setblocking(False)
        bound.bind(address)
    except OSError:
        bound.close()
        raise
    return bound


def packet_info_option(host: str) -> tuple[int, int] | None:
    """The socket option with which a wildcard address learns where each datagram was sent."""
    if host == "::":
        return socket.IPPROTO_IPV6, socket.IPV6_RECVPKTINFO
    if host == "0.0.0.0" and _IP_PKTINFO is not None:
        return socket.IPPROTO_IP, _IP_PKTINFO
    return None


def explain(problem: OSError, host: str, port: int) -> FakeDnsError:
    match problem.errno:
        case errno.EADDRINUSE:
            reason = "the port is in use"
            remedy = "stop the program that has it, or choose another (0 takes a free one)"
        case errno.EACCES:
            reason = "that port needs privileges"
            remedy = "run as root, or choose a port above 1023"
        case errno.EADDRNOTAVAIL:
            reason = "this machine has no such address"
            remedy = "choose one of its own, such as 127.0.0.1"
        case _:
            reason = problem.strerror or str(problem)
            remedy = "check the address"
    address = format_address((host, port))
    return FakeDnsError(f"cannot listen on {address}: {reason}", remedy)
