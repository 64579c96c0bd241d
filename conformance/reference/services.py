"""Service fields (RFC 3958 6.5, TS 23.003 table 19.4.3.1) and how they match (TS 29.303 B.2 to B.4)."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from conformance.errors import InvalidRequest
from conformance.reference.tree import Reason
from fakedns.errors import clip

_TABLE = {
    "pgw": "s5-gtp s5-pmip s8-gtp s8-pmip s2a-pmip s2a-mipv4 s2a-gtp s2b-pmip s2b-gtp s2c-dsmip gn gp",
    "sgw": "s5-gtp s5-pmip s8-gtp s8-pmip s11 s12 s4 s1-u s2a-pmip s2b-pmip",
    "ggsn": "gn gp",
    "sgsn": "gn gp s4 s3 s16 sv nqprime",
    "mme": "s10 s11 s3 s6a s1-mme gn gp sv nq",
    "msc": "sv",
    "upf": "sxa sxb sxc n4 n4mb",
    "amf": "n2 n26",
    "ucmf": "urcmp n55",
}
KNOWN = {f"x-3gpp-{node}": tuple(f"x-{name}" for name in protocols.split()) for node, protocols in _TABLE.items()}

_GTP_CONTROL_PORT = 2123
_OTHER_PORTS = {
    "pmip": 5436,
    "dsmip": 4191,
    "mipv4": 434,
    "s1-u": 2152,
    "s12": 2152,
    "s6a": 3868,
    "s1-mme": 36412,
    "n2": 38412,
    "nq": 36424,
    "nqprime": 36424,
    "n55": 443,
    **dict.fromkeys(("sxa", "sxb", "sxc", "n4", "n4mb"), 8805),
}

_USAGE = re.compile(r"\+ue-(\d{1,3}(?:\.\d{1,3})*)(?=\+|$)", re.ASCII)
_CAPABILITY = re.compile(r"\+nc-([a-z0-9]{1,5}(?:\.[a-z0-9]{1,5})*)(?=\+|$)")
_REQUEST = re.compile(r"[a-z][a-z0-9+.-]*(?::[a-z][a-z0-9+.-]*)+")


class Service(NamedTuple):
    """One service and protocol, with the values of its `+ue-` and `+nc-` lists."""

    app: str
    protocol: str
    usage: tuple[int, ...] = ()
    capabilities: tuple[str, ...] = ()

    def __str__(self) -> str:
        usage = "+ue-" + ".".join(map(str, self.usage)) if self.usage else ""
        capabilities = "+nc-" + ".".join(self.capabilities) if self.capabilities else ""
        return f"{self.app}:{self.protocol}{usage}{capabilities}"


@lru_cache(maxsize=4096)
def parse_field(field: str, suffixes: bool = True) -> tuple[Service, ...]:
    """A malformed suffix stays part of the protocol, which then matches only itself."""
    app, *tags = field.lower().split(":")
    services = []
    for tag in filter(None, tags):
        usage, capability = (_USAGE.search(tag), _CAPABILITY.search(tag)) if suffixes else (None, None)
        for suffix in filter(None, (usage, capability)):
            tag = tag.replace(suffix[0], "", 1)
        types = tuple(map(int, usage[1].split("."))) if usage else ()
        services.append(Service(app, tag, types, tuple(capability[1].split(".")) if capability else ()))
    return tuple(services)


def parse_request(fields: Iterable[str], suffixes: bool = True) -> tuple[Service, ...]:
    """Also takes the short form `pgw:s5-gtp`."""
    services: list[Service] = []
    for field in [fields] if isinstance(fields, str) else fields:
        text = field.strip().lower()
        if not _REQUEST.fullmatch(text):
            raise InvalidRequest(f"{clip(field)!r} is not a service and protocol", "write it as x-3gpp-pgw:x-s5-gtp")
        app, *tags = text.split(":")
        if app in _TABLE:
            text = ":".join([f"x-3gpp-{app}", *(f"x-{tag.removeprefix('x-')}" for tag in tags)])
        services += parse_field(text, suffixes)
    return tuple(dict.fromkeys(services))


def base_pair(service: str) -> str:
    return service.lower().partition("+")[0]


def protocol_of(service: str) -> str:
    return base_pair(service).partition(":")[2]


def standard_port(service: str) -> int:
    protocol = protocol_of(service)
    return next((port for end, port in _OTHER_PORTS.items() if protocol.endswith(f"-{end}")), _GTP_CONTROL_PORT)


def surviving(wanted: Iterable[Service], offered: tuple[Service, ...]) -> tuple[Service, ...]:
    return tuple(want for want in wanted if any(want[:2] == tag[:2] and not _objection(want, tag) for tag in offered))


def why_no_match(wanted: tuple[Service, ...], offered: tuple[Service, ...]) -> Reason:
    if not offered:
        return Reason("its service field names no protocol", 10)
    objections = [_objection(want, tag) for want in wanted for tag in offered if want[:2] == tag[:2]]
    return next(filter(None, objections), Reason("it offers no wanted service and protocol", 3))


def _objection(want: Service, tag: Service) -> Reason | None:
    if want.usage and not tag.usage:
        return Reason("it lists no usage type", 56)
    if want.usage and set(want.usage).isdisjoint(tag.usage):
        return Reason(f"it does not list usage type {want.usage[0]}", 55)
    if not set(want.capabilities) <= set(tag.capabilities):
        return Reason(f"it lacks the capability {'.'.join(want.capabilities)}", 60)
    if not want.usage and not want.capabilities:
        # With no suffix in the request, B.3 and B.4 do not apply, and tags compare whole.
        if tag.usage:
            return Reason("it is for a dedicated core network", 57)
        if tag.capabilities:
            return Reason("it is for requests with a capability", 65)
    return None
