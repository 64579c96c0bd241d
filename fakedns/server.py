"""`Server`: a service on real sockets, run by one thread of its own."""

import asyncio
import threading
from collections.abc import Sequence
from contextlib import suppress
from types import TracebackType
from typing import Any, NamedTuple, Self

from fakedns.errors import FakeDnsError
from fakedns.faults.handler import Handler
from fakedns.faults.model import FaultSource
from fakedns.journal.log import DEFAULT_CAPACITY
from fakedns.service import Service
from fakedns.sockets.binding import bind_all
from fakedns.sockets.tcp import TcpListener
from fakedns.sockets.udp import UdpListener
from fakedns.wire.addresses import LOOPBACK, parse_host
from fakedns.wire.message import Transport
from fakedns.zone.loading import Zone, shared_bundled

DEFAULT_ZONE = "annex-a3"
_MAX_PORT = 0xFFFF
_REFUSAL_WAIT_SECONDS = 5


class _Running(NamedTuple):
    loop: asyncio.AbstractEventLoop
    thread: threading.Thread


class Server(Service):
    """Serves the zones (Annex A.3 if none is given) over UDP and TCP on one port; port 0 takes a free one."""

    def __init__(
        self,
        *zones: Zone,
        host: str | Sequence[str] = LOOPBACK,
        port: int = 0,
        faults: FaultSource = (),
        handler: Handler | None = None,
        seed: int = 0,
        journal_size: int = DEFAULT_CAPACITY,
    ) -> None:
        zones = zones or (shared_bundled(DEFAULT_ZONE),)
        super().__init__(*zones, faults=faults, handler=handler, seed=seed, journal_size=journal_size)
        self._hosts = _distinct_hosts(host)
        if not self._hosts or not 0 <= port <= _MAX_PORT:
            raise FakeDnsError(f"cannot listen on host {host!r}, port {port}", "give an address and a port up to 65535")
        self.host = self._hosts[0]
        self.port = port
        self._wanted_port = port
        self._running: _Running | None = None
        self._udp: list[UdpListener] = []
        self._tcp: list[TcpListener] = []
        self._closed_ports: set[Transport | None] = set()

    @property
    def hosts(self) -> Sequence[str]:
        """Not public. Every address that it listens on; `host` is the first."""
        return self._hosts

    def start(self) -> Self:
        """Queries are answered from the moment this returns."""
        if self._running:
            return self
        pairs = bind_all(self._hosts, self._wanted_port)
        self.port = pairs[0].port
        loop = asyncio.SelectorEventLoop()
        self._udp = [UdpListener(loop, pair.datagram, self) for pair in pairs]
        self._tcp = [TcpListener(loop, pair.stream, self) for pair in pairs]
        self._follow_refusal()
        thread = threading.Thread(target=loop.run_forever, name="fakedns", daemon=True)
        self._running = _Running(loop, thread)
        thread.start()
        return self

    def stop(self) -> None:
        """Frees the port, then raises what the handler raised, if anything."""
        if self._running:
            loop, thread = self._running
            self._running = None
            loop.call_soon_threadsafe(loop.stop)
            thread.join()
            for datagram, stream in zip(self._udp, self._tcp, strict=True):
                datagram.close()
                stream.close()
            loop.close()
        self.raise_failure()

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.stop()

    def _swap(self, **changes: Any) -> None:
        super()._swap(**changes)
        if not self._running or self._responder.closed_ports == self._closed_ports:
            return
        loop, thread = self._running
        done = threading.Event()
        with suppress(RuntimeError):  # The server stopped meanwhile.
            loop.call_soon_threadsafe(self._follow_refusal)
            loop.call_soon_threadsafe(done.set)
            if threading.current_thread() is not thread:  # A handler cannot wait for its own thread.
                done.wait(_REFUSAL_WAIT_SECONDS)

    def _follow_refusal(self) -> None:
        """Stops listening on a transport while a rule refuses everybody there, and listens again when none does."""
        self._closed_ports = self._responder.closed_ports
        for datagram, stream in zip(self._udp, self._tcp, strict=True):
            datagram.set_listening("udp" not in self._closed_ports)
            stream.set_listening("tcp" not in self._closed_ports)


def _distinct_hosts(host: str | Sequence[str]) -> list[str]:
    given = [host] if isinstance(host, str) else host
    parsed = [parse_host(text) for text in given]
    return list(dict.fromkeys(parsed))
