"""The HTTP control API."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing
from functools import partial

from aiohttp import web

from fakedns.commands.control.connection import Connection
from fakedns.commands.control.guard import is_loopback, make_guard
from fakedns.commands.control.routes import Routes
from fakedns.errors import FakeDnsError
from fakedns.server import Server
from fakedns.sockets.binding import explain

_SHUTDOWN_SECONDS = 0.25


@asynccontextmanager
async def control_api(
    server: Server, host: str, port: int, token: str | None, zone_change: asyncio.Lock
) -> AsyncIterator[tuple[str, int]]:
    """Serves the API while the block runs, and yields its address."""
    if not token and not is_loopback(host):
        raise FakeDnsError(f"the control API on {host} would be open to other machines", "set --control-token")
    app = web.Application(middlewares=[make_guard(token)])
    Routes(server, zone_change).add_to(app)
    runner = web.AppRunner(app, shutdown_timeout=_SHUTDOWN_SECONDS)
    await runner.setup()
    try:
        with closing(await _listen(runner, host, port)) as listener:
            _host, bound_port, *_ = listener.sockets[0].getsockname()
            yield host, bound_port
    finally:
        await runner.cleanup()


async def _listen(runner: web.AppRunner, host: str, port: int) -> asyncio.Server:
    assert runner.server is not None
    try:
        return await asyncio.get_running_loop().create_server(partial(Connection, runner.server), host, port)
    except OSError as problem:
        raise explain(problem, host, port) from None
