"""Checks of one NAPTR record by itself: its flag, regexp, replacement and service field."""

from collections.abc import Iterator

from conformance.lint.mistakes import Problem, error
from conformance.reference.answers import ROOT, Naptr
from conformance.reference.profiles import Profile
from conformance.reference.services import KNOWN, Service, parse_field
from fakedns.errors import clip, suggest
from fakedns.wire import name_to_text

_SERVICE_NAMES_CLAUSE = "TS 23.003 19.4.3"


def check_fields(owner: bytes, record: Naptr, profile: Profile) -> Iterator[Problem]:
    if record.flags not in ("a", "s", ""):
        yield error("flag", f'S-NAPTR has no flag "{record.flags}"; use "a", "s" or ""', clause="4.1.2")
    if record.regexp:
        yield error("regexp", "S-NAPTR allows no regexp; leave it empty", clause="4.1.2")
    elif record.replacement == ROOT:
        yield error("dangling", "the replacement is the root, which names nothing", clause="RFC 3403 4.1")
    # The names under pub.3gppnetwork.org are not S-NAPTR's, and have empty service fields.
    if not name_to_text(owner).endswith(".pub.3gppnetwork.org"):
        yield from _check_service_field(record.service, profile)


def _check_service_field(field: str, profile: Profile) -> Iterator[Problem]:
    app, _, _ = field.lower().partition(":")
    services = parse_field(field, profile.suffixes)
    if app and app not in KNOWN:
        yield error("service", f"unknown service {clip(app)}; {suggest(app, KNOWN)}", clause=_SERVICE_NAMES_CLAUSE)
    elif not services:
        message = "the service field names no protocol, so no request matches it"
        yield error("service", message, clause=_SERVICE_NAMES_CLAUSE)
    elif app in KNOWN:
        for service in services:
            if service.protocol not in KNOWN[app]:
                yield _unknown_protocol(service, profile)


def _unknown_protocol(service: Service, profile: Profile) -> Problem:
    protocol = service.protocol
    known_protocols = KNOWN[service.app]
    without_suffix, _, _ = protocol.partition("+")
    if without_suffix in known_protocols:
        return error("service", f"the suffix of {protocol} is not valid in profile {profile.name}", clause="B.3, B.4")
    message = f"{service.app} has no protocol {clip(protocol)}; {suggest(protocol, known_protocols)}"
    return error("service", message, clause=_SERVICE_NAMES_CLAUSE)
