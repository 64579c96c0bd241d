"""Runs a server from a terminal: the ready line, reloading, the query log and the control API."""

import asyncio
import gc
import sys
from collections.abc import Callable
from contextlib import AsyncExitStack
from typing import NamedTuple

from fakedns.commands.background import in_background
from fakedns.commands.signals import Signals
from fakedns.commands.streams import drain, never_wait_for_readers
from fakedns.commands.zones import print_warnings
from fakedns.errors import FakeDnsError
from fakedns.journal.log import follow
from fakedns.server import Server
from fakedns.wire.addresses import format_address
from fakedns.zone.loading import Zone

_LOG_INTERVAL = 0.05
# How long a thread that loads a zone may keep a reply waiting, at each of its system calls. Python's default is 5 ms.
_SWITCH_SECONDS = 0.001

_LoadZones = Callable[[], list[Zone]]


class ControlOptions(NamedTuple):
    host: str
    port: int
    token: str | None


class Foreground:
    def __init__(
        self,
        server: Server,
        signals: Signals,
        verbose: bool,
        load: _LoadZones | None = None,
        control: ControlOptions | None = None,
    ) -> None:
        self._server = server
        self._signals = signals
        self._verbose = verbose
        self._load = load
        self._control = control
        self._zone_change = asyncio.Lock()
        self.was_ready = False

    def run(self) -> None:
        """Returns on SIGINT or SIGTERM."""
        never_wait_for_readers()
        self._signals.catch_stops()
        sys.setswitchinterval(_SWITCH_SECONDS)
        asyncio.run(self._serve())
        gc.freeze()  # The last collections would only walk the zones, which takes seconds if they are large.

    async def _serve(self) -> None:
        lines = [_ready_line(host, self._server.port) for host in self._server.hosts]
        async with AsyncExitStack() as stack:
            stack.enter_context(self._signals.listening())
            if self._control:
                from fakedns.commands.control import control_api  # aiohttp is slow to import.

                api = control_api(self._server, *self._control, zone_change=self._zone_change)
                address = await stack.enter_async_context(api)
                lines.append(f"control API on http://{format_address(address)}")
            drain(sys.stderr)  # The zones' warnings come first.
            print("\n".join(lines), flush=True)
            self.was_ready = True
            stack.callback(asyncio.create_task(self._follow_hangups()).cancel)
            if self._verbose:
                await self._log_queries()
            else:
                await self._signals.stop.wait()

    async def _follow_hangups(self) -> None:
        """One load at a time. However many signals come during it, one more load follows."""
        hangup = self._signals.hangup
        while True:
            await hangup.wait()
            hangup.clear()
            if self._load is None:
                print("SIGHUP: there is nothing to reload; still serving", file=sys.stderr)
                continue
            outcome = await self._reload(self._load)
            print("another SIGHUP came; loading again" if hangup.is_set() else outcome, file=sys.stderr)

    async def _reload(self, load: _LoadZones) -> str:
        try:
            zones = await in_background(load)
            print_warnings(zones)
            async with self._zone_change:
                await in_background(self._server.reload, zones)
        except FakeDnsError as problem:
            return f"reload failed, still serving the old zones: {problem}"
        except Exception as problem:  # Such as too little memory for both the old zones and the new.
            return f"reload failed, still serving the old zones: {problem!r}"
        return "reloaded the zones"

    async def _log_queries(self) -> None:
        """Reads the journal from this thread, so that making the lines never holds up a reply."""
        position = 0
        while not self._signals.stop.is_set():
            await asyncio.sleep(_LOG_INTERVAL)
            news = follow(self._server.journal, position)
            position = news.position
            if news.missed:
                print(f"({news.missed} exchanges not shown)")
            if news.exchanges:
                print("\n".join(map(str, news.exchanges)), flush=True)


def _ready_line(host: str, port: int) -> str:
    address = format_address((host, port))
    return f"listening on {address} (UDP and TCP)"
