"""How queries reach a server: over sockets, or straight into zones in memory."""

import socket
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Protocol

from fakedns.wire import LOOPBACK, format_address

if TYPE_CHECKING:
    from fakedns.service import Service
    from fakedns.wire import Transport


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
        received = b""
        for data in self._exchange(socket.SOCK_STREAM, len(wire).to_bytes(2) + wire, timeout):
            if not data:
                return
            received += data
            while len(received) >= (end := 2 + int.from_bytes(received[:2])):
                yield received[2:end]
                received = received[end:]

    def _exchange(self, kind: socket.SocketKind, data: bytes, timeout: float) -> Iterator[bytes]:
        deadline = time.monotonic() + timeout
        with suppress(OSError), socket.socket(self._family, kind) as sock:
            sock.settimeout(timeout)
            sock.connect(self._address)
            sock.sendall(data)
            while (remaining := deadline - time.monotonic()) > 0:
                sock.settimeout(remaining)
                yield sock.recv(65535)


class MemoryChannel:
    """Faults act as they do on the wire, except that nothing takes time."""

    def __init__(self, service: "Service") -> None:
        self._service = service

    def __str__(self) -> str:
        return "the zone"

    def udp(self, wire: bytes, timeout: float) -> Iterator[bytes]:
        return self._exchange(wire, "udp")

    def tcp(self, wire: bytes, timeout: float) -> Iterator[bytes]:
        return iter(()) if self._service.refusing_rule(LOOPBACK) else self._exchange(wire, "tcp")

    def _exchange(self, wire: bytes, transport: "Transport") -> Iterator[bytes]:
        delivery = self._service.exchange(wire, transport, (LOOPBACK, 0), (LOOPBACK, 53))
        return iter(() if delivery.stream.ending else delivery.packets)
