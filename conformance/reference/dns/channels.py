"""How queries reach a server: over sockets, or straight into zones in memory."""

import socket
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Protocol

from fakedns.wire import LOOPBACK, MAX_TCP_SIZE, format_address

if TYPE_CHECKING:
    from fakedns.service import Service

DNS_PORT = 53
_SERVER_IN_MEMORY = LOOPBACK, DNS_PORT
_LENGTH_SIZE = 2  # On TCP, each message follows its length (RFC 1035 4.2.2).


class Channel(Protocol):
    """One server. Each method sends a query and yields the messages that come back until the timeout."""

    def udp(self, wire: bytes, timeout: float) -> Iterator[bytes]: ...

    def tcp(self, wire: bytes, timeout: float) -> Iterator[bytes]: ...


class SocketChannel:
    """A fresh connected socket for each query: a random port, and replies from the server only (RFC 5452 9)."""

    def __init__(self, host: str, port: int) -> None:
        self._address = host, port
        self._family = socket.AF_INET6 if ":" in host else socket.AF_INET

    def __str__(self) -> str:
        return format_address(self._address)

    def udp(self, wire: bytes, timeout: float) -> Iterator[bytes]:
        return self._exchange(socket.SOCK_DGRAM, wire, timeout)

    def tcp(self, wire: bytes, timeout: float) -> Iterator[bytes]:
        framed = len(wire).to_bytes(_LENGTH_SIZE) + wire
        return _messages_in(self._exchange(socket.SOCK_STREAM, framed, timeout))

    def _exchange(self, kind: socket.SocketKind, data: bytes, timeout: float) -> Iterator[bytes]:
        deadline = time.monotonic() + timeout
        with suppress(OSError), socket.socket(self._family, kind) as sock:
            sock.settimeout(timeout)
            sock.connect(self._address)
            sock.sendall(data)
            while True:
                remaining = deadline - time.monotonic()
                if remaining <= 0:
                    return
                sock.settimeout(remaining)
                yield sock.recv(MAX_TCP_SIZE)


class MemoryChannel:
    """Faults act as they do on the wire, except that nothing takes time."""

    def __init__(self, service: "Service", client_port: int = 0) -> None:
        self._service = service
        self._client = LOOPBACK, client_port

    def __str__(self) -> str:
        return "the zone"

    def udp(self, wire: bytes, timeout: float) -> Iterator[bytes]:
        return iter(self._service.datagrams_for(wire, self._client, _SERVER_IN_MEMORY))

    def tcp(self, wire: bytes, timeout: float) -> Iterator[bytes]:
        return _messages_in([self._service.stream_for(wire, self._client, _SERVER_IN_MEMORY)])


class ZoneChannel(MemoryChannel):
    """The user's zones with no faults, so it refuses or refers only for a name that they do not hold."""


def _messages_in(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """The whole messages of a TCP stream, which an empty piece ends."""
    received = b""
    for piece in pieces:
        if not piece:
            return
        received += piece
        while True:
            end = _LENGTH_SIZE + int.from_bytes(received[:_LENGTH_SIZE])
            if len(received) < end:
                break
            yield received[_LENGTH_SIZE:end]
            received = received[end:]
