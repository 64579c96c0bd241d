"""`Server`: a service on real sockets, run by one thread of its own."""

import asyncio
import threading
from collections.abc import Sequence
from contextlib import suppress
from types import TracebackType
from typing import Any, Self

from fakedns.errors import FakeDnsError
from fakedns.faults.handler import Handler
from fakedns.faults.model import FaultSource
from fakedns.journal.log import DEFAULT_CAPACITY
from fakedns.service import Service
from fakedns.sockets.binding import bind_all
from fakedns.sockets.tcp import TcpListener
from fakedns.sockets.udp import UdpListener
from fakedns.wire.addresses import LOOPBACK, parse_host
from fakedns.zone.loading import Zone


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
        zones = zones or (Zone.bundled("annex-a3"),)
        super().__init__(*zones, faults=faults, handler=handler, seed=seed, journal_size=journal_size)
        self._hosts = list(dict.fromkeys(map(parse_host, [host] if isinstance(host, str) else host)))
        if not self._hosts or not 0 <= port <= 0xFFFF:
            raise FakeDnsError(f"cannot listen on host {host!r}, port {port}", "give an address and a port up to 65535")
        self.host = self._hosts[0]
        self.port = self._wanted_port = port
        self._running: tuple[asyncio.AbstractEventLoop, threading.Thread] | None = None
        self._udp: list[UdpListener] = []
        self._tcp: list[TcpListener] = []
        self._refusing_tcp = False

    def start(self) -> Self:
        """Queries are answered from the moment this returns."""
        if self._running:
            return self
        pairs = bind_all(self._hosts, self._wanted_port)
        self.port = pairs[0][0].getsockname()[1]
        loop = asyncio.SelectorEventLoop()
        self._udp = [UdpListener(loop, datagram, self) for datagram, _ in pairs]
        self._tcp = [TcpListener(loop, stream, self) for _, stream in pairs]
        self._follow_refusal()
        self._running = loop, threading.Thread(target=loop.run_forever, name="fakedns", daemon=True)
        self._running[1].start()
        return self

    def stop(self) -> None:
        """Frees the port, then raises what the handler raised, if anything."""
        if self._running:
            (loop, thread), self._running = self._running, None
            loop.call_soon_threadsafe(loop.stop)
            thread.join()
            for datagram, stream in zip(self._udp, self._tcp, strict=True):
                datagram.close()
                stream.close()
            loop.close()
        self._raise_failure()

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.stop()

    def _swap(self, **changes: Any) -> None:
        super()._swap(**changes)
        if not self._running or self._responder.refuses_all_tcp == self._refusing_tcp:
            return
        loop, thread = self._running
        done = threading.Event()
        with suppress(RuntimeError):  # The server stopped meanwhile.
            loop.call_soon_threadsafe(self._follow_refusal)
            loop.call_soon_threadsafe(done.set)
            if threading.current_thread() is not thread:  # A handler cannot wait for its own thread.
                done.wait(5)

    def _follow_refusal(self) -> None:
        self._refusing_tcp = self._responder.refuses_all_tcp
        for listener in self._tcp:
            listener.set_listening(not self._refusing_tcp)
