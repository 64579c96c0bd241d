"""Checks of one NAPTR record by itself: its flag, regexp, replacement and service field."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache

from conformance.lint.mistakes import Problem
from conformance.reference.answers import ROOT, Naptr
from conformance.reference.profiles import PROFILES, Profile
from conformance.reference.services import KNOWN, Service, parse_field
from fakedns.errors import clip, suggest

_SERVICE_NAMES_CLAUSE = "TS 23.003 19.4.3"
_MAX_USAGE_TYPE = 255
_WRONG_SEPARATOR = re.compile(r"\s*[,;]\s*|\s*:\s+|\s+:?|\+(?=x-)")


def check_fields(record: Naptr, profile: Profile) -> Iterator[Problem]:
    if record.flags not in ("a", "s", ""):
        message = f'S-NAPTR has no flag "{record.flags}"; use "a", "s" or ""'
        yield Problem("error", "flag", message, "4.1.2", cause=record.flags)
    if record.regexp:
        yield Problem("error", "regexp", "S-NAPTR allows no regexp; leave it empty", "4.1.2")
    elif record.replacement == ROOT:
        message = "the replacement is the root, which names nothing"
        yield Problem("error", "dangling", message, "RFC 3403 4.1", kind="root")
    yield from _service_problems(record.service.lower(), profile.name)


@lru_cache(maxsize=4096)
def _service_problems(field: str, profile_name: str) -> tuple[Problem, ...]:
    return tuple(_check_service_field(field, PROFILES[profile_name]))


def _check_service_field(field: str, profile: Profile) -> Iterator[Problem]:
    with_colons = _WRONG_SEPARATOR.sub(":", field.strip())
    app, *tags = with_colons.split(":")
    services = parse_field(field, profile.suffixes)
    if any(tag.startswith("x-3gpp") for tag in tags):
        records = " and ".join(f'"{part}"' for part in re.split(r":(?=x-3gpp)", with_colons))
        message = f"a record has one service, and this has more; write one record for each of {records}"
        yield Problem("error", "service", message, "RFC 3958 6.5", kind="two", cause=field, suggestion=records)
    elif with_colons != field:
        message = f'only colons divide a service field; write "{with_colons}"'
        yield Problem("error", "service", message, "RFC 3958 6.5", kind="colon", cause=field, suggestion=with_colons)
    elif app and app not in KNOWN:
        remedy = suggest(app, KNOWN)
        message = f"unknown service {clip(app)}; {remedy}"
        yield Problem("error", "service", message, _SERVICE_NAMES_CLAUSE, kind=remedy, cause=app)
    elif not app or not services:
        message = "the service field names no protocol, so no request matches it"
        yield Problem("error", "service", message, _SERVICE_NAMES_CLAUSE, kind="empty")
    else:
        yield from _check_protocols(services, profile)


def _check_protocols(services: tuple[Service, ...], profile: Profile) -> Iterator[Problem]:
    for service in services:
        if service.protocol not in KNOWN[service.app]:
            yield _unknown_protocol(service, profile)
        elif max(service.usage, default=0) > _MAX_USAGE_TYPE:
            message = f"the suffix of {service} is not valid: a usage type is at most {_MAX_USAGE_TYPE}"
            yield Problem("error", "service", message, _SERVICE_NAMES_CLAUSE, kind="usage", cause=str(service))
    for protocol, times in Counter(service.protocol for service in services).items():
        if times > 1:
            remedy = "join its suffixes, or give each a record of its own"
            message = f"{clip(protocol)} appears more than once, so the record is not valid; {remedy}"
            yield Problem("error", "service", message, "5.12.1.2", kind="repeated", cause=protocol)


def _unknown_protocol(service: Service, profile: Profile) -> Problem:
    protocol = service.protocol
    known_protocols = KNOWN[service.app]
    without_suffix, _, _ = protocol.partition("+")
    if without_suffix in known_protocols:
        message = f"the suffix of {protocol} is not valid in profile {profile.name}"
        return Problem("error", "service", message, "B.3, B.4", kind="suffix", cause=protocol)
    others = [app for app, protocols in KNOWN.items() if protocol in protocols]
    remedy = f"it belongs to {' and '.join(others)}" if others else suggest(protocol, known_protocols)
    message = f"{service.app} has no protocol {clip(protocol)}; {remedy}"
    return Problem("error", "service", message, _SERVICE_NAMES_CLAUSE, kind=remedy, cause=protocol)
