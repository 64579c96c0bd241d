"""What each path of the control API does."""

import asyncio
from typing import Annotated, Any, Literal

import msgspec
from aiohttp import web

from fakedns.errors import FakeDnsError, FaultError, ZoneError, suggest
from fakedns.faults.model import Fault, FaultFile, faults_from_toml
from fakedns.files.documents import convert, parse_json
from fakedns.files.text import decode_text
from fakedns.journal.exchange import Exchange, jsonl_of
from fakedns.journal.log import Watch
from fakedns.journal.pcap import pcap_of
from fakedns.server import Server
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


class Routes:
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
        document: dict[str, Any] = {"zones": zones}
        if warnings:
            document["warnings"] = list(warnings)
        return web.json_response(document)

    async def load_zone(self, request: web.Request) -> web.Response:
        """PUT replaces every zone; POST only the one with the same origin."""
        parameters = convert(dict(request.query), _ZoneParameters, ZoneError)
        text = await _body(request)
        if parameters.bundled:
            zone = Zone.bundled(parameters.bundled)
        else:
            zone = await asyncio.to_thread(_parse_zone, text, parameters.origin)
        async with self._zone_change:
            if request.method == "POST":
                self._server.merge_zone(zone)
            else:
                self._server.set_zones(zone)
        return await self.list_zones(request, zone.warnings)

    def _zone(self, request: web.Request) -> Zone:
        origin = request.match_info["origin"].lower().removesuffix(".")
        zones = {zone.origin: zone for zone in self._server.zones}
        if origin not in zones:
            raise web.HTTPNotFound(text=f"no zone {origin} is served; {suggest(origin, zones)}")
        return zones[origin]

    async def show_zone(self, request: web.Request) -> web.Response:
        zone = self._zone(request)
        text = await asyncio.to_thread(zone.to_text)
        return web.Response(text=text)

    async def delete_zone(self, request: web.Request) -> web.Response:
        async with self._zone_change:
            origin = self._zone(request).origin
            remaining = [zone for zone in self._server.zones if zone.origin != origin]
            self._server.set_zones(*remaining)
        return await self.list_zones(request)

    async def update_records(self, request: web.Request) -> web.Response:
        document = parse_json(await _body(request), "body", ZoneError)
        update = convert(document, _Update, ZoneError)
        async with self._zone_change:
            await asyncio.to_thread(self._server.update_records, **msgspec.structs.asdict(update))
        return await self.list_zones(request)

    async def list_faults(self, request: web.Request) -> web.Response:
        return web.json_response({"fault": self._server.faults, "counts": self._server.fault_counts()})

    async def load_faults(self, request: web.Request) -> web.Response:
        """PUT replaces the rules; POST adds to them."""
        rules = _parse_faults(await _body(request))
        if request.method == "POST":
            self._server.add_rules(rules)
        else:
            self._server.set_rules(rules)
        return await self.list_faults(request)

    async def clear_faults(self, request: web.Request) -> web.Response:
        self._server.set_faults()
        return await self.list_faults(request)

    async def read_journal(self, request: web.Request) -> web.Response:
        parameters, filters = _split_journal_query(request)
        exchanges = await self._await_exchanges(parameters, filters)
        dropped = self._server.journal.dropped
        if parameters.format == "json":
            listed = [exchange.to_dict() for exchange in exchanges]
            return web.json_response({"count": len(listed), "dropped": dropped, "exchanges": listed})
        headers = {"Journal-Dropped": str(dropped)}
        if parameters.format == "jsonl":
            return web.Response(body=jsonl_of(exchanges), content_type="application/jsonl", headers=headers)
        return web.Response(body=pcap_of(exchanges), content_type="application/pcap", headers=headers)

    async def _await_exchanges(self, parameters: _JournalParameters, filters: dict[str, str]) -> list[Exchange]:
        loop = asyncio.get_running_loop()
        deadline = loop.time() + parameters.wait
        watch = Watch(self._server.journal, filters)
        exchanges = watch.matching()
        while parameters.wait and len(exchanges) < parameters.count:
            if loop.time() > deadline:
                message = f"saw {len(exchanges)} of {parameters.count} queries in {parameters.wait} s"
                raise web.HTTPRequestTimeout(text=message)
            await asyncio.sleep(_POLL_SECONDS)
            exchanges = watch.matching()
        return exchanges

    async def clear_journal(self, request: web.Request) -> web.Response:
        self._server.journal.clear()
        return web.json_response({"count": 0})

    async def reset(self, request: web.Request) -> web.Response:
        async with self._zone_change:
            self._server.reset()
        return await self.health(request)


async def _body(request: web.Request) -> str:
    return decode_text(await request.read(), "body")


def _split_journal_query(request: web.Request) -> tuple[_JournalParameters, dict[str, str]]:
    """The parameters of the route itself, and the rest, which are the journal's filters."""
    filters = dict(request.query)
    parameters = {}
    for key in _JournalParameters.__struct_fields__:
        if key in filters:
            parameters[key] = filters.pop(key)
    try:
        return msgspec.convert(parameters, _JournalParameters, strict=False), filters
    except msgspec.ValidationError as problem:
        raise FakeDnsError(str(problem), "format is json, jsonl or pcap; wait is up to 60 seconds") from None


def _parse_zone(text: str, origin: str | None) -> Zone:
    reader = read_source(text, "body", origin)
    return assemble(reader, "body")


def _parse_faults(text: str) -> list[Fault]:
    """A fault file in TOML, or in JSON: the same document, a list of rules, or one rule."""
    if not _looks_like_json(text):
        return faults_from_toml(text, "body")
    data = parse_json(text, "body", FaultError)
    if isinstance(data, dict) and "fault" in data:
        data.pop("counts", None)  # What GET returns can be sent back.
    elif isinstance(data, list):
        data = {"fault": data}
    else:
        data = {"fault": [data]}
    return convert(data, FaultFile, FaultError).fault


def _looks_like_json(text: str) -> bool:
    """TOML can start with a bracket too, so what follows the bracket decides."""
    first_words = text.split(maxsplit=2)[:2]
    return "".join(first_words).startswith(("{", "[{", "[]"))
