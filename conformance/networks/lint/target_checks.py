"""Checks of where a NAPTR, SRV or CNAME record points: missing targets, loops, and protocols lost on the way."""

import re
from collections.abc import Iterator
from contextlib import suppress

from conformance.networks.lint.misspellings import respell
from conformance.networks.lint.problems import FlawDetail, Problem, ZoneFlaw
from conformance.networks.lint.record_fields import is_marked, read_naptr, requests_for
from conformance.networks.lint.zone_index import ZoneEntry, ZoneIndex
from conformance.reference.dns.stub import MAX_ALIASES
from conformance.reference.snaptr.services import ServiceTag, parse_field
from conformance.remarks import remark
from fakedns.wire import (
    ADDRESS_TYPES,
    ANY,
    CNAME,
    NAPTR,
    SRV,
    name_from_text,
    name_to_text,
    naptr_flags,
    pointed_at,
    suffixes_of,
)
from fakedns.zone import dangling

# Without its last dot, an address gets the origin after it.
_ADDRESS = re.compile(r"(?:\d{1,3}(?:\.\d{1,3}){3}|[0-9a-f]*:[0-9a-f]*:[0-9a-f:]*)(?=\.|$)")
_FLAG_FOR = {ADDRESS_TYPES: "a", (SRV,): "s", (NAPTR,): ""}
LinkEnds = tuple[str, str]  # A service and a protocol.


class TargetChecks:
    def __init__(self, index: ZoneIndex) -> None:
        self._answers = index.answers
        self._problems: dict[tuple[bytes, tuple[int, ...], int], list[Problem]] = {}

    def check(self, entry: ZoneEntry) -> list[Problem]:
        target, wanted_types = pointed_at(entry.type, entry.data)
        if entry.type == CNAME:
            target, wanted_types = entry.data, (ANY,)
        if not wanted_types:
            return []
        key = target, wanted_types, entry.type
        if key not in self._problems:
            self._problems[key] = list(self._check_target(*key, owner=entry.owner))
        return self._problems[key]

    def _check_target(
        self, target: bytes, wanted_types: tuple[int, ...], rtype: int, owner: bytes
    ) -> Iterator[Problem]:
        text = name_to_text(target)
        answer = self._answers.final(target.lower())
        address = _ADDRESS.match(text.lower())
        if address and not answer.data:
            yield ZoneFlaw.ADDRESS_AS_TARGET.found(address[0])
            return
        meant = self._meant_by(target.lower(), owner)
        if meant:
            yield ZoneFlaw.MISSPELT_TARGET.found(text, suggestion=meant)
        else:
            yield from self._check_existence(target, wanted_types, rtype)
        if answer.aliases >= MAX_ALIASES and not answer.loops:
            yield ZoneFlaw.MANY_ALIASES.found(target=text, aliases=answer.aliases)
        if wanted_types == ADDRESS_TYPES and not is_marked(target.lower()):
            yield ZoneFlaw.UNMARKED_HOST.found(text)

    def _meant_by(self, target: bytes, owner: bytes) -> str | None:
        """The name in the zones that a target outside them would be, but for a stray last dot or a slip."""
        if not self._answers.direct(target).outside:
            return None
        choices = [target[:-1] + origin for origin in suffixes_of(owner)[:-1]]
        spelling = respell(name_to_text(target))
        if spelling and spelling.name:
            with suppress(ValueError):  # The right spelling may be too long.
                choices.append(name_from_text(spelling.name))
        existing = [name for name in choices if name in self._answers.names]
        return next((name_to_text(name) for name in existing if self._answers.direct(name).data), None)

    def _check_existence(self, target: bytes, wanted_types: tuple[int, ...], rtype: int) -> Iterator[Problem]:
        text = name_to_text(target)
        # Each alias of a chain answers for its own target. Only a NAPTR or SRV record knows what must be at the end.
        look_up = self._answers.direct if rtype == CNAME else self._answers.final
        answer = look_up(target.lower())
        if answer.outside:
            yield ZoneFlaw.OUTSIDE_TARGET.found(text)
            return
        end = answer.name if answer.aliases else target
        missing = dangling(self._answers.zones, end, wanted_types)
        if not missing:
            return
        # Of a name that has its zone's apex twice, `dangling` asks this itself.
        lacks_dot = text.lower().count(".3gppnetwork.org") > 1 and not self._has_apex_twice(end.lower())
        flags = [flag for types, flag in _FLAG_FOR.items() if not answer.data.keys().isdisjoint(types)]
        yield ZoneFlaw.MISSING_TARGET.found(
            text,
            variant=wanted_types,
            missing=missing,
            dot=remark(FlawDetail.TRAILING_DOT) if lacks_dot else "",
            alias=remark(FlawDetail.ALIAS, name=text) if answer.aliases else "",
            flag=remark(FlawDetail.RIGHT_FLAG, flag=flags[0]) if flags and rtype == NAPTR else "",
        )

    def _has_apex_twice(self, name: bytes) -> bool:
        apex = next((suffix for suffix in suffixes_of(name)[:-1] if suffix in self._answers.zones), None)
        return apex is not None and name.endswith(apex[:-1] + apex)


class ChainChecks:
    def __init__(self, index: ZoneIndex) -> None:
        self._index = index
        self._suffixes = index.profile.suffixes
        self._passed_on: dict[bytes, set[LinkEnds]] = {}  # What the records that lead to each name offer.
        self._offers: dict[bytes, dict[ServiceTag, None]] = {}
        self._unled: dict[tuple[bytes, str], list[LinkEnds]] = {}
        for entry in index.entries:
            if entry.type == NAPTR and not naptr_flags(entry.data):
                services = parse_field(read_naptr(entry.data).service, self._suffixes)
                pairs = self._passed_on.setdefault(index.answers.final(entry.target).name, set())
                pairs.update(service.pair for service in services)

    def check_naptr(self, entry: ZoneEntry) -> Iterator[Problem]:
        """Says something only of a record that leads to more NAPTR records."""
        if entry.wanted_types != (NAPTR,):
            return
        record = read_naptr(entry.data)
        name = record.replacement
        requests = requests_for(record.service, self._suffixes)
        if any(self._index.reaches.leads_back(entry.owner, entry.target, request) for request in requests):
            yield ZoneFlaw.NAPTR_LOOP.found(target=name)
        end = self._index.answers.final(entry.target)
        if NAPTR not in end.data:
            return
        below = self._offers_at(end.name)
        passed = {request.pair for request in requests if request in below}
        for service in parse_field(record.service, self._suffixes):
            if service.pair not in passed:
                yield ZoneFlaw.NOT_OFFERED_BELOW.found(name, variant=service.protocol, service=str(service))
        if end.name in self._index.nodes:
            return  # A node name lists every interface, for those who ask it directly (4.3.3.2.2).
        app, _, _ = record.service.lower().partition(":")
        for _, protocol in self._not_led_to(end.name, app):
            yield ZoneFlaw.NOT_OFFERED_ABOVE.found(name, variant=protocol, app=app, protocol=protocol)

    def _offers_at(self, name: bytes) -> dict[ServiceTag, None]:
        """The requests that any record matches, in order. Other checks tell whether the record can be used."""
        if name not in self._offers:
            fields = [read_naptr(data).service for data in self._index.answers.final(name).data[NAPTR]]
            requests = [request for field in fields for request in requests_for(field, self._suffixes)]
            self._offers[name] = dict.fromkeys(requests)
        return self._offers[name]

    def _not_led_to(self, name: bytes, app: str) -> list[LinkEnds]:
        """What a name offers for a kind of node, and no record passes on to there."""
        if (name, app) not in self._unled:
            pairs = dict.fromkeys(request.pair for request in self._offers_at(name) if request.app == app)
            self._unled[name, app] = [pair for pair in pairs if pair not in self._passed_on[name]]
        return self._unled[name, app]
