"""Binds UDP and TCP to one port on every address asked for."""

import errno
import socket
from collections.abc import Sequence
from contextlib import ExitStack

from fakedns.errors import FakeDnsError
from fakedns.wire.addresses import format_address

_FREE_PORT_ATTEMPTS = 50
_RECEIVE_BUFFER = 2**20


def bind_all(hosts: Sequence[str], port: int) -> list[tuple[socket.socket, socket.socket]]:
    """A UDP and a listening TCP socket for each host."""
    attempts = 1 if port else _FREE_PORT_ATTEMPTS
    while True:
        attempts -= 1
        chosen = port
        with ExitStack() as opened:
            pairs = []
            for host in hosts:
                try:
                    stream = opened.enter_context(bind(host, chosen, socket.SOCK_STREAM))
                    stream.listen(socket.SOMAXCONN)
                    chosen = stream.getsockname()[1]
                    pairs.append((opened.enter_context(bind(host, chosen, socket.SOCK_DGRAM)), stream))
                except OSError as problem:
                    if problem.errno == errno.EADDRINUSE and attempts:
                        break
                    raise explain(problem, host, chosen) from None
            else:
                opened.pop_all()
                return pairs


def bind(host: str, port: int, kind: socket.SocketKind) -> socket.socket:
    family, _, _, _, address = socket.getaddrinfo(host, port, type=kind, flags=socket.AI_NUMERICHOST)[0]
    bound = socket.socket(family, kind)
    try:
        if family == socket.AF_INET6:
            bound.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
        if kind == socket.SOCK_STREAM:
            bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        else:
            bound.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER)
        bound.setblocking(False)
        bound.bind(address)
    except OSError:
        bound.close()
        raise
    return bound


def explain(problem: OSError, host: str, port: int) -> FakeDnsError:
    reason, remedy = {
        errno.EADDRINUSE: (
            "the port is in use",
            "stop the program that has it, or choose another (0 takes a free one)",
        ),
        errno.EACCES: ("that port needs privileges", "run as root, or choose a port above 1023"),
        errno.EADDRNOTAVAIL: ("this machine has no such address", "choose one of its own, such as 127.0.0.1"),
    }.get(problem.errno or 0, (problem.strerror or str(problem), "check the address"))
    return FakeDnsError(f"cannot listen on {format_address((host, port))}: {reason}", remedy)
