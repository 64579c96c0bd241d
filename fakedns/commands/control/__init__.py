"""The HTTP control API."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiohttp import web

from fakedns.commands.control.guard import is_loopback, make_guard
from fakedns.commands.control.routes import Routes
from fakedns.errors import FakeDnsError
from fakedns.files.documents import MAX_DOCUMENT_BYTES
from fakedns.server import Server
from fakedns.sockets.binding import explain

_SHUTDOWN_SECONDS = 0.5


@asynccontextmanager
async def control_api(server: Server, host: str, port: int, token: str | None) -> AsyncIterator[tuple[str, int]]:
    """Serves the API while the block runs, and yields its address."""
    if not token and not is_loopback(host):
        raise FakeDnsError(f"the control API on {host} would be open to other machines", "set --control-token")
    app = web.Application(client_max_size=MAX_DOCUMENT_BYTES, middlewares=[make_guard(token)])
    Routes(server).add_to(app)
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=_SHUTDOWN_SECONDS)
    await runner.setup()
    try:
        yield host, await _listen(runner, host, port)
    finally:
        await runner.cleanup()


async def _listen(runner: web.AppRunner, host: str, port: int) -> int:
    """Returns the port that it got."""
    try:
        await web.TCPSite(runner, host, port).start()
    except OSError as problem:
        raise explain(problem, host, port) from None
    _host, bound_port, *_ = runner.addresses[0]
    return int(bound_port)
