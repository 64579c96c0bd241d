"""Service fields (RFC 3958 6.5, TS 23.003 table 19.4.3.1) and how they match (TS 29.303 B.2 to B.4)."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from conformance.errors import InvalidRequest
from conformance.reference.snaptr.tree import Ground, Reason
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
KNOWN = {f"x-3gpp-{node}": tuple(f"x-{name}" for name in names.split()) for node, names in _TABLE.items()}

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

_USAGE = re.compile(r"\+ue-(?P<values>\d{1,3}(?:\.\d{1,3})*)(?=\+|$)", re.ASCII)
_CAPABILITY = re.compile(r"\+nc-(?P<values>[a-z0-9]{1,5}(?:\.[a-z0-9]{1,5})*)(?=\+|$)")
_REQUEST = re.compile(r"[a-z][a-z0-9+.-]*(?::[a-z][a-z0-9+.-]*)+")


class ServiceTag(NamedTuple):
    """One service and protocol, with the values of its `+ue-` and `+nc-` lists."""

    app: str
    protocol: str
    usage: tuple[int, ...] = ()
    capabilities: tuple[str, ...] = ()

    @property
    def pair(self) -> tuple[str, str]:
        """The service and protocol, without suffixes."""
        return self.app, self.protocol

    def __str__(self) -> str:
        text = f"{self.app}:{self.protocol}"
        if self.usage:
            text += "+ue-" + ".".join(map(str, self.usage))
        if self.capabilities:
            text += "+nc-" + ".".join(self.capabilities)
        return text


@lru_cache(maxsize=4096)
def parse_field(field: str, suffixes: bool = True) -> tuple[ServiceTag, ...]:
    """A record's service field. Without `suffixes`, `+ue-` and `+nc-` are just part of the protocol."""
    app, *tags = field.lower().split(":")
    if suffixes:
        return tuple(_with_suffixes(app, tag) for tag in tags if tag)
    return tuple(ServiceTag(app, tag) for tag in tags if tag)


def _with_suffixes(app: str, tag: str) -> ServiceTag:
    """A malformed suffix stays part of the protocol, which then matches only itself."""
    protocol = tag
    usage: tuple[int, ...] = ()
    usage_suffix = _USAGE.search(tag)
    if usage_suffix:
        usage = tuple(map(int, usage_suffix["values"].split(".")))
        protocol = protocol.replace(usage_suffix.group(), "", 1)
    capabilities: tuple[str, ...] = ()
    capability_suffix = _CAPABILITY.search(tag)
    if capability_suffix:
        capabilities = tuple(capability_suffix["values"].split("."))
        protocol = protocol.replace(capability_suffix.group(), "", 1)
    return ServiceTag(app, protocol, usage=usage, capabilities=capabilities)


def parse_request(fields: Iterable[str], suffixes: bool = True) -> tuple[ServiceTag, ...]:
    """Also takes the short form `pgw:s5-gtp`."""
    return _parse_request((fields,) if isinstance(fields, str) else tuple(fields), suffixes)


@lru_cache(maxsize=1024)
def _parse_request(fields: tuple[str, ...], suffixes: bool) -> tuple[ServiceTag, ...]:
    services: list[ServiceTag] = []
    for field in fields:
        text = field.strip().lower()
        if not _REQUEST.fullmatch(text):
            raise InvalidRequest(f"{clip(field)!r} is not a service and protocol", "write it as x-3gpp-pgw:x-s5-gtp")
        app, *tags = text.split(":")
        if app in _TABLE:
            full_tags = ["x-" + tag.removeprefix("x-") for tag in tags]
            text = ":".join([f"x-3gpp-{app}", *full_tags])
        services += parse_field(text, suffixes)
    return tuple(dict.fromkeys(services))


def base_pair(service: str) -> str:
    """The service and protocol in lower case, without suffixes."""
    pair, _, _ = service.lower().partition("+")
    return pair


def protocol_of(service: str) -> str:
    _, _, protocol = base_pair(service).partition(":")
    return protocol


@lru_cache(maxsize=1024)
def standard_port(service: str) -> int:
    protocol = protocol_of(service)
    for ending, port in _OTHER_PORTS.items():
        if protocol.endswith(f"-{ending}"):
            return port
    return _GTP_CONTROL_PORT


@lru_cache(maxsize=4096)
def surviving(wanted: tuple[ServiceTag, ...], offered: tuple[ServiceTag, ...]) -> tuple[ServiceTag, ...]:
    """Those of the wanted services that one of the offered ones matches."""
    return tuple(want for want in wanted if None in _objections(want, offered))


def why_no_match(wanted: tuple[ServiceTag, ...], offered: tuple[ServiceTag, ...]) -> Reason:
    objections = (objection for want in wanted for objection in _objections(want, offered) if objection)
    return next(objections, Reason(Ground.OTHER_SERVICE if offered else Ground.NO_PROTOCOL))


def _objections(want: ServiceTag, offered: tuple[ServiceTag, ...]) -> list[Reason | None]:
    """One for each offer of the same service and protocol. It is None if the offer matches."""
    return [_suffix_objection(want, offer) for offer in offered if offer.pair == want.pair]


def _suffix_objection(want: ServiceTag, offer: ServiceTag) -> Reason | None:
    if want.usage and not offer.usage:
        return Reason(Ground.NO_USAGE_TYPE)
    if want.usage and set(want.usage).isdisjoint(offer.usage):
        return Reason(Ground.OTHER_USAGE_TYPE, want.usage[0])
    if not set(want.capabilities) <= set(offer.capabilities):
        return Reason(Ground.LACKS_CAPABILITY, ".".join(want.capabilities))
    if not want.usage and not want.capabilities:
        # With no suffix in the request, B.3 and B.4 do not apply, and tags compare whole.
        if offer.usage:
            return Reason(Ground.ONLY_DEDICATED)
        if offer.capabilities:
            return Reason(Ground.ONLY_WITH_CAPABILITY)
    return None
