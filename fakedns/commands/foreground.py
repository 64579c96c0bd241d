"""Runs a server from a terminal: the ready line, signals, the query log and the control API."""

import asyncio
import signal
import sys
from collections.abc import Callable, Iterable
from contextlib import AsyncExitStack

from fakedns.errors import FakeDnsError
from fakedns.journal.log import follow
from fakedns.server import Server
from fakedns.wire.addresses import format_address
from fakedns.zone.loading import Zone, load_zone

_MAX_WARNINGS_SHOWN = 20
_LOG_INTERVAL = 0.05


def load_zones(arguments: Iterable[str]) -> list[Zone]:
    zones = [load_zone(argument) for argument in arguments]
    for zone in zones:
        for warning in zone.warnings[:_MAX_WARNINGS_SHOWN]:
            print(f"warning: {warning}", file=sys.stderr)
        if len(zone.warnings) > _MAX_WARNINGS_SHOWN:
            print(f"warning: and more in {zone.origin}; `conformance lint` shows more", file=sys.stderr)
    return zones


def run_foreground(
    server: Server,
    verbose: bool,
    reload: Callable[[], list[Zone]] | None = None,
    control: tuple[str, int] | None = None,
    token: str | None = None,
) -> None:
    """Returns on SIGINT or SIGTERM."""

    async def run() -> None:
        loop = asyncio.get_running_loop()
        stopping = asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            loop.add_signal_handler(number, stopping.set)
        if reload:
            loop.add_signal_handler(signal.SIGHUP, _reload, server, reload)
        async with AsyncExitStack() as stack:
            lines = [f"listening on {format_address((host, server.port))} (UDP and TCP)" for host in server._hosts]
            if control:
                from fakedns.commands.control import control_api

                address = await stack.enter_async_context(control_api(server, *control, token))
                lines.append(f"control API on http://{format_address(address)}")
            print("\n".join(lines), flush=True)
            await (_log_queries(server, stopping) if verbose else stopping.wait())

    asyncio.run(run())


def _reload(server: Server, load: Callable[[], list[Zone]]) -> None:
    try:
        server._reload(load())
    except FakeDnsError as problem:
        print(f"reload failed, still serving the old zones: {problem}", file=sys.stderr, flush=True)
    else:
        print("reloaded the zones", file=sys.stderr, flush=True)


async def _log_queries(server: Server, stopping: asyncio.Event) -> None:
    """Reads the journal from this thread, so that a slow terminal never holds up a reply."""
    position = 0
    while not stopping.is_set():
        await asyncio.sleep(_LOG_INTERVAL)
        exchanges, position, missed = follow(server.journal, position)
        if missed:
            print(f"({missed} exchanges not shown)")
        if exchanges:
            print("\n".join(map(str, exchanges)), flush=True)
