"""The HTTP control API."""

import asyncio
import hmac
import ipaddress
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import Annotated, Any, Literal

import msgspec
from aiohttp import web

from fakedns.errors import FakeDnsError, FaultError, ZoneError, suggest
from fakedns.faults.model import Fault, FaultFile, faults_from_toml
from fakedns.files.documents import MAX_DOCUMENT_BYTES, convert, parse_json
from fakedns.files.text import decode_text
from fakedns.journal.log import follow, jsonl_of, pcap_of
from fakedns.server import Server
from fakedns.sockets.binding import explain
from fakedns.zone.loading import Zone, assemble, read_source

_POLL_SECONDS = 0.02


class _Update(msgspec.Struct, forbid_unknown_fields=True):
    add: str = ""
    replace: str = ""
    remove: str = ""


class _ZoneParameters(msgspec.Struct, forbid_unknown_fields=True):
    origin: str | None = None
    bundled: str | None = None


class _JournalParameters(msgspec.Struct):
    format: Literal["json", "jsonl", "pcap"] = "json"
    wait: Annotated[float, msgspec.Meta(ge=0, le=60)] = 0
    count: Annotated[int, msgspec.Meta(ge=1)] = 1


@asynccontextmanager
async def control_api(server: Server, host: str, port: int, token: str | None) -> AsyncIterator[tuple[str, int]]:
    if not token and not _is_loopback(host):
        raise FakeDnsError(f"the control API on {host} would be open to other machines", "set --control-token")
    app = web.Application(client_max_size=MAX_DOCUMENT_BYTES, middlewares=[_guard(token)])
    _Routes(server).add_to(app)
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=0.5)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, host, port).start()
        except OSError as problem:
            raise explain(problem, host, port) from None
        yield host, runner.addresses[0][1]
    finally:
        await runner.cleanup()


def _is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _refusal(request: web.Request, token: str | None) -> tuple[int, str] | None:
    if "Origin" in request.headers or request.headers.get("Sec-Fetch-Site", "none") != "none":
        return 403, "requests made by a web page are refused"
    if token:
        offered = request.headers.get("Authorization", "").encode(errors="replace")
        if not hmac.compare_digest(offered, f"Bearer {token}".encode()):
            return 401, "send the token as 'Authorization: Bearer TOKEN'"
    else:
        host = request.host[1:].partition("]")[0] if request.host.startswith("[") else request.host.partition(":")[0]
        if not _is_loopback(host):  # A page's own name can be made to point here (DNS rebinding).
            return 403, "without a token, the Host header must be a loopback address or localhost"
    if (request.content_length or 0) > MAX_DOCUMENT_BYTES:
        return 413, f"the body is larger than {MAX_DOCUMENT_BYTES // 2**20} MiB"
    return None


def _guard(token: str | None) -> Any:
    @web.middleware
    async def guard(
        request: web.Request, handler: Callable[[web.Request], Awaitable[web.StreamResponse]]
    ) -> web.StreamResponse:
        refusal = _refusal(request, token)
        if refusal is None:
            try:
                return await handler(request)
            except FakeDnsError as problem:
                refusal = 400, str(problem)
            except web.HTTPClientError as problem:
                refusal = problem.status, problem.text or problem.reason
                if problem is request.match_info.http_exception and problem.status == 404:
                    routes = [resource.canonical for resource in request.app.router.resources()]
                    refusal = 404, f"nothing is at {request.path}; {suggest(request.path, routes)}"
        return web.json_response({"error": refusal[1]}, status=refusal[0])

    return guard


async def _body(request: web.Request) -> str:
    return decode_text(await request.read(), "body")


class _Routes:
    def __init__(self, server: Server) -> None:
        self._server = server
        self._zone_change = asyncio.Lock()

    def add_to(self, app: web.Application) -> None:
        app.add_routes(
            [
                web.get("/health", self.health),
                web.get("/zones", self.list_zones),
                web.post("/zones", self.load_zone),
                web.put("/zones", self.load_zone),
                web.get("/zones/{origin}", self.show_zone),
                web.delete("/zones/{origin}", self.delete_zone),
                web.post("/records", self.update_records),
                web.get("/faults", self.list_faults),
                web.post("/faults", self.load_faults),
                web.put("/faults", self.load_faults),
                web.delete("/faults", self.clear_faults),
                web.get("/journal", self.read_journal),
                web.delete("/journal", self.clear_journal),
                web.post("/reset", self.reset),
            ]
        )

    async def health(self, request: web.Request) -> web.Response:
        return web.json_response({"status": "ok", "host": self._server.host, "port": self._server.port})

    async def list_zones(self, request: web.Request, warnings: tuple[str, ...] = ()) -> web.Response:
        zones = [{"origin": zone.origin, "records": len(zone)} for zone in self._server.zones]
        return web.json_response({"zones": zones} | ({"warnings": list(warnings)} if warnings else {}))

    async def load_zone(self, request: web.Request) -> web.Response:
        """PUT replaces every zone; POST only the one with the same origin."""
        given = convert(dict(request.query), _ZoneParameters, ZoneError)
        text = await _body(request)
        if given.bundled:
            zone = Zone.bundled(given.bundled)
        else:
            zone = await asyncio.to_thread(lambda: assemble(read_source(text, "body", given.origin), "body"))
        install = self._server._merge_zone if request.method == "POST" else self._server.set_zones
        async with self._zone_change:
            install(zone)
        return await self.list_zones(request, zone.warnings)

    def _zone(self, request: web.Request) -> Zone:
        origin = request.match_info["origin"].lower().removesuffix(".")
        zones = {zone.origin: zone for zone in self._server.zones}
        if origin not in zones:
            raise web.HTTPNotFound(text=f"no zone {origin} is served; {suggest(origin, zones)}")
        return zones[origin]

    async def show_zone(self, request: web.Request) -> web.Response:
        return web.Response(text=await asyncio.to_thread(self._zone(request).to_text))

    async def delete_zone(self, request: web.Request) -> web.Response:
        async with self._zone_change:
            origin = self._zone(request).origin
            self._server.set_zones(*(zone for zone in self._server.zones if zone.origin != origin))
        return await self.list_zones(request)

    async def update_records(self, request: web.Request) -> web.Response:
        update = convert(parse_json(await _body(request), "body", ZoneError), _Update, ZoneError)
        async with self._zone_change:
            await asyncio.to_thread(self._server.update_records, **msgspec.structs.asdict(update))
        return await self.list_zones(request)

    async def list_faults(self, request: web.Request) -> web.Response:
        counts = [{"matched": active.matched, "fired": active.fired} for active in self._server._responder.rules]
        return web.json_response({"fault": self._server.faults, "counts": counts})

    async def load_faults(self, request: web.Request) -> web.Response:
        """PUT replaces the rules; POST adds to them."""
        rules = _parse_faults(await _body(request))
        install = self._server._add_rules if request.method == "POST" else self._server.set_rules
        install(rules)
        return await self.list_faults(request)

    async def clear_faults(self, request: web.Request) -> web.Response:
        self._server.set_faults()
        return await self.list_faults(request)

    async def read_journal(self, request: web.Request) -> web.Response:
        filters = dict(request.query)
        try:
            own = {key: filters.pop(key) for key in _JournalParameters.__struct_fields__ if key in filters}
            given = msgspec.convert(own, _JournalParameters, strict=False)
        except msgspec.ValidationError as problem:
            raise FakeDnsError(str(problem), "format is json, jsonl or pcap; wait is up to 60 seconds") from None
        journal = self._server.journal
        deadline = asyncio.get_running_loop().time() + given.wait
        exchanges, position, _ = follow(journal, 0, filters)
        while len(exchanges) < given.count and given.wait:
            if asyncio.get_running_loop().time() > deadline:
                raise web.HTTPRequestTimeout(text=f"saw {len(exchanges)} of {given.count} queries in {given.wait} s")
            await asyncio.sleep(_POLL_SECONDS)
            fresh, position, _ = follow(journal, position, filters)
            exchanges += fresh
        if given.format == "json":
            listed = [exchange.to_dict() for exchange in exchanges]
            return web.json_response({"count": len(listed), "dropped": journal.dropped, "exchanges": listed})
        encode, kind = (jsonl_of, "application/jsonl") if given.format == "jsonl" else (pcap_of, "application/pcap")
        return web.Response(
            body=encode(exchanges), content_type=kind, headers={"Journal-Dropped": str(journal.dropped)}
        )

    async def clear_journal(self, request: web.Request) -> web.Response:
        self._server.journal.clear()
        return web.json_response({"count": 0})

    async def reset(self, request: web.Request) -> web.Response:
        async with self._zone_change:
            self._server.reset()
        return await self.health(request)


def _parse_faults(text: str) -> list[Fault]:
    """A fault file in TOML, or in JSON: the same document, a list of rules, or one rule."""
    start = "".join(text.split(maxsplit=2)[:2])
    if not start.startswith(("{", "[{", "[]")):
        return faults_from_toml(text, "body")
    data = parse_json(text, "body", FaultError)
    if isinstance(data, dict) and "fault" in data:
        data.pop("counts", None)  # What GET returns can be sent back.
    else:
        data = {"fault": data if isinstance(data, list) else [data]}
    return convert(data, FaultFile, FaultError).fault
