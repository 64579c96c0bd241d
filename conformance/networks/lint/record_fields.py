"""What the fields of a record say: a NAPTR record in wire form, its service field, and host names (4.3.2)."""

import re
from difflib import get_close_matches
from functools import lru_cache

from conformance.reference.dns.lookups import Naptr
from conformance.reference.procedures.suffixes import plain
from conformance.reference.snaptr.services import KNOWN, ServiceTag, parse_field
from fakedns.wire import NAPTR, name_to_text, naptr_flags, naptr_service, parent_of, target_offset

_NUMBERS_SIZE = 4  # The order and the preference.
_LENGTH_OCTETS = 3  # One each before the flags, the service and the regexp (RFC 3403 4.1).
_ALIKE = 0.8
_SEPARATORS = re.compile(r"[:+,;\s]+")
_NODES = {app.removeprefix("x-3gpp-") for app in KNOWN}
_PROTOCOLS = {protocol for protocols in KNOWN.values() for protocol in protocols}
_MARKS = (b"\x05topon", b"\x06topoff")


@lru_cache(maxsize=4096)
def read_naptr(data: bytes) -> Naptr:
    flags = naptr_flags(data)
    service = naptr_service(data)
    regexp_start = _NUMBERS_SIZE + _LENGTH_OCTETS + len(flags) + len(service)
    replacement_start = target_offset(NAPTR, data)
    return Naptr(
        order=int.from_bytes(data[:2]),
        preference=int.from_bytes(data[2:4]),
        flags=flags.decode("latin-1"),
        service=service.decode("latin-1"),
        regexp=data[regexp_start:replacement_start].decode("latin-1"),
        replacement=name_to_text(data[replacement_start:]),
    )


@lru_cache(maxsize=4096)
def is_3gpp_service(field: str) -> bool:
    """True for a misspelt one too. False for Diameter, SIP, ENUM and the like."""
    app, *protocols = _SEPARATORS.split(field.strip().lower())
    if app.startswith(("x-3gpp", "x_3gpp", "3gpp")) or app.removeprefix("x-") in _NODES:
        return True
    if not _PROTOCOLS.isdisjoint([app, *protocols]):
        return True
    return bool(get_close_matches(app, KNOWN, n=1, cutoff=_ALIKE))


@lru_cache(maxsize=4096)
def requests_for(field: str, suffixes: bool) -> tuple[ServiceTag, ...]:
    """The simplest requests that a service field matches: those with one suffix value, or with none (B.3, B.4).

    Whatever a request with several values reaches, one of these reaches too.
    """
    requests = []
    for offer in parse_field(field, suffixes):
        bare = plain(offer)
        requests += [bare._replace(usage=(usage,)) for usage in offer.usage]
        requests += [bare._replace(capabilities=(capability,)) for capability in offer.capabilities]
        if offer == bare:
            requests.append(bare)
    return tuple(dict.fromkeys(requests))


def is_marked(host: bytes) -> bool:
    return host.startswith(_MARKS)


def node_of(host: bytes) -> bytes:
    """A host without topon or topoff is read as if topoff stood before it."""
    rest = parent_of(host)
    return parent_of(rest) if is_marked(host) else rest


def gateway_of(host: bytes) -> bytes:
    """The name by which gateways are counted: `pgw1.example` and `pgw2.example` are not meant as one node."""
    return node_of(host) if is_marked(host) else host
