"""Runs a server from a terminal: the ready line, signals, the query log and the control API."""

import asyncio
import signal
import sys
from collections.abc import Callable
from contextlib import AsyncExitStack
from typing import NamedTuple

from fakedns.errors import FakeDnsError
from fakedns.journal.log import follow
from fakedns.server import Server
from fakedns.wire.addresses import format_address
from fakedns.zone.loading import Zone

_LOG_INTERVAL = 0.05

_LoadZones = Callable[[], list[Zone]]


class ControlOptions(NamedTuple):
    host: str
    port: int
    token: str | None


def run_foreground(
    server: Server, verbose: bool, reload: _LoadZones | None = None, control: ControlOptions | None = None
) -> None:
    """Returns on SIGINT or SIGTERM."""

    async def run() -> None:
        stopping = _handle_signals(server, reload)
        lines = [_ready_line(host, server.port) for host in server.hosts]
        async with AsyncExitStack() as stack:
            if control:
                from fakedns.commands.control import control_api  # aiohttp is slow to import.

                api = control_api(server, control.host, control.port, control.token)
                address = await stack.enter_async_context(api)
                lines.append(f"control API on http://{format_address(address)}")
            print("\n".join(lines), flush=True)
            if verbose:
                await _log_queries(server, stopping)
            else:
                await stopping.wait()

    asyncio.run(run())


def _ready_line(host: str, port: int) -> str:
    address = format_address((host, port))
    return f"listening on {address} (UDP and TCP)"


def _handle_signals(server: Server, reload: _LoadZones | None) -> asyncio.Event:
    """Returns the event that SIGINT and SIGTERM set."""
    loop = asyncio.get_running_loop()
    stopping = asyncio.Event()
    loop.add_signal_handler(signal.SIGINT, stopping.set)
    loop.add_signal_handler(signal.SIGTERM, stopping.set)
    if reload:
        loop.add_signal_handler(signal.SIGHUP, _reload, server, reload)
    return stopping


def _reload(server: Server, load: _LoadZones) -> None:
    try:
        server.reload(load())
    except FakeDnsError as problem:
        print(f"reload failed, still serving the old zones: {problem}", file=sys.stderr, flush=True)
    else:
        print("reloaded the zones", file=sys.stderr, flush=True)


async def _log_queries(server: Server, stopping: asyncio.Event) -> None:
    """Reads the journal from this thread, so that a slow terminal never holds up a reply."""
    position = 0
    while not stopping.is_set():
        await asyncio.sleep(_LOG_INTERVAL)
        news = follow(server.journal, position)
        position = news.position
        if news.missed:
            print(f"({news.missed} exchanges not shown)")
        if news.exchanges:
            print("\n".join(map(str, news.exchanges)), flush=True)
