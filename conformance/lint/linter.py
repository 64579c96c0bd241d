"""Finds provisioning mistakes in a zone, each with its file, line and clause."""

from collections.abc import Iterator
from functools import cached_property
from typing import Literal, NamedTuple

from conformance.reference.answers import Naptr
from conformance.reference.profiles import Profile
from conformance.reference.services import KNOWN, parse_field, surviving
from conformance.rules import cite
from fakedns.errors import clip, located, suggest
from fakedns.wire import (
    ANY,
    CLASS_IN,
    CNAME,
    MAX_TCP_SIZE,
    NAPTR,
    PLAIN_UDP_SIZE,
    SRV,
    WILDCARD,
    Query,
    Question,
    encode_reply,
    labels_of,
    name_from_labels,
    name_to_text,
    naptr_flags,
    naptr_service,
    parent_of,
    pointed_at,
    suffixes_of,
    target_offset,
    type_name,
)
from fakedns.zone import Authorities, Located, dangling, look_up, true_reply

_LOOKS_EVEN = 0.9  # The lighter of two weights is at least this share of the heavier.

Severity = Literal["error", "warning"]
_Problem = tuple[Severity, str, str, str]


class Mistake(NamedTuple):
    file: str
    line: int
    severity: Severity
    check: str
    message: str
    clause: str

    def __str__(self) -> str:
        return located(f"{self.severity}: {self.message} [{self.check}; {self.clause}]", self.file, self.line)


def _naptr(data: bytes) -> Naptr:
    flags, service, end = naptr_flags(data), naptr_service(data), target_offset(NAPTR, data)
    flag, field, regexp = (
        part.decode("latin-1") for part in (flags, service, data[7 + len(flags) + len(service) : end])
    )
    return Naptr(int.from_bytes(data[:2]), int.from_bytes(data[2:4]), flag, field, regexp, name_to_text(data[end:]))


class Linter:
    def __init__(self, zones: Authorities, profile: Profile) -> None:
        self._zones = zones
        self._profile = profile
        self._reported: set[object] = set()
        self._reachable: dict[bytes, set[bytes]] = {}

    def mistakes(self, records: list[Located]) -> Iterator[Mistake]:
        for (name, rtype, _, data), file, line in records:
            for severity, check, message, clause in self._problems(name.lower(), rtype, data):
                yield Mistake(file, line, severity, check, message, cite(clause))

    def _problems(self, owner: bytes, rtype: int, data: bytes) -> Iterator[_Problem]:
        if self._first_time(owner):
            yield from self._hides_wildcard(owner)
        if rtype == NAPTR:
            yield from self._naptr_problems(owner, data)
        if rtype == CNAME and self._loops(owner, data):
            yield "error", "loop", "this alias leads back to its own name", "RFC 1034 3.6.2"
        if rtype in (NAPTR, SRV, CNAME):
            yield from self._target_problems(rtype, data)
        if rtype in (NAPTR, SRV) and self._first_time((owner, rtype)):
            yield from self._too_large(owner, rtype)
            if rtype == NAPTR and self._profile.weighted_preference:
                yield from self._even_preferences(owner)

    def _first_time(self, key: object) -> bool:
        new = key not in self._reported
        self._reported.add(key)
        return new

    def _naptrs_at(self, name: bytes) -> list[bytes]:
        return [
            data for rrset in look_up(self._zones, name, NAPTR).answer if rrset.type == NAPTR for data in rrset.rdatas
        ]

    def _naptr_problems(self, owner: bytes, data: bytes) -> Iterator[_Problem]:
        record = _naptr(data)
        if record.flags not in ("a", "s", ""):
            yield "error", "flag", f'S-NAPTR has no flag "{record.flags}"; use "a", "s" or ""', "4.1.2"
        if record.regexp:
            yield "error", "regexp", "S-NAPTR allows no regexp; leave it empty", "4.1.2"
        elif record.replacement == ".":
            yield "error", "dangling", "the replacement is the root, which names nothing", "RFC 3403 4.1"
        # The names under pub.3gppnetwork.org are not S-NAPTR's, and have empty service fields.
        if not name_to_text(owner).endswith(".pub.3gppnetwork.org"):
            yield from self._unknown_services(record.service)
        target, wanted = pointed_at(NAPTR, data)
        if wanted == (NAPTR,):
            if self._loops(owner, target):
                yield "error", "loop", f"{record.replacement} leads back to this record's name", "RFC 1035 7.1"
            yield from self._lost_protocols(record, target)

    def _unknown_services(self, field: str) -> Iterator[_Problem]:
        app, services = field.partition(":")[0].lower(), parse_field(field, self._profile.suffixes)
        clause = "TS 23.003 19.4.3"
        if app and app not in KNOWN:
            yield "error", "service", f"unknown service {clip(app)}; {suggest(app, KNOWN)}", clause
        elif not services:
            yield "error", "service", "the service field names no protocol, so no request matches it", clause
        for protocol in (
            service.protocol for service in services if app in KNOWN and service.protocol not in KNOWN[app]
        ):
            if protocol.partition("+")[0] in KNOWN[app]:
                yield (
                    "error",
                    "service",
                    f"the suffix of {protocol} is not valid in profile {self._profile.name}",
                    "B.3, B.4",
                )
            else:
                yield (
                    "error",
                    "service",
                    f"{app} has no protocol {clip(protocol)}; {suggest(protocol, KNOWN[app])}",
                    clause,
                )

    def _loops(self, owner: bytes, target: bytes) -> bool:
        start = target.lower()
        if start not in self._reachable:
            reached, waiting = {start}, [start]
            while waiting:
                for rrset in look_up(self._zones, waiting.pop(), NAPTR).answer:
                    leads = [
                        (data, (NAPTR,)) if rrset.type == CNAME else pointed_at(rrset.type, data)
                        for data in rrset.rdatas
                    ]
                    new = {name.lower() for name, wanted in leads if wanted == (NAPTR,)} - reached
                    reached |= new
                    waiting += new
            self._reachable[start] = reached
        return owner in self._reachable[start]

    def _lost_protocols(self, record: Naptr, target: bytes) -> Iterator[_Problem]:
        suffixes = self._profile.suffixes
        below = tuple(each for data in self._naptrs_at(target) for each in parse_field(_naptr(data).service, suffixes))
        offered = parse_field(record.service, suffixes)
        for service in offered if below else ():
            if not surviving([service], below):
                yield "error", "lost-protocol", f"no record at {record.replacement} offers {service}", "B.2"
        here = {service[:2] for service in offered}
        for service in dict.fromkeys(each for each in below if each[:2] not in here and each.app in dict(here)):
            if (target.lower(), service[:2]) not in self._pairs_by_target:
                message = f"{record.replacement} offers {service}, but no record that leads there does"
                yield "warning", "lost-protocol", message, "B.2"

    @cached_property
    def _pairs_by_target(self) -> set[tuple[bytes, tuple[str, str]]]:
        return {
            (pointed_at(NAPTR, data)[0].lower(), service[:2])
            for zone in self._zones.values()
            for _, rtype, _, data in zone.records()
            if rtype == NAPTR and not naptr_flags(data)
            for service in parse_field(_naptr(data).service)
        }

    def _target_problems(self, rtype: int, data: bytes) -> Iterator[_Problem]:
        target, wanted = pointed_at(rtype, data)
        sought = (ANY,) if rtype == CNAME else wanted
        if sought and (problem := dangling(self._zones, target, sought)):
            yield "error", "dangling", problem, "RFC 3958 2.2.4"
        labels = labels_of(target.lower())
        if len(wanted) > 1 and labels[0] not in (b"topon", b"topoff"):
            yield (
                "warning",
                "host-name",
                f"the host {name_to_text(target)} begins with neither topon nor topoff",
                "4.3.2",
            )

    def _hides_wildcard(self, owner: bytes) -> Iterator[_Problem]:
        """A name that exists, even as an empty non-terminal, is not covered by its parent's wildcard."""
        nodes = next(self._zones[apex] for apex in suffixes_of(owner) if apex in self._zones).nodes
        for name in suffixes_of(owner)[:-1]:
            wildcard = WILDCARD + parent_of(name)
            covered = name != wildcard and NAPTR in nodes.get(wildcard, {})
            if (
                covered
                and name in nodes
                and not {NAPTR, CNAME} & nodes[name].keys()
                and self._first_time((wildcard, name))
            ):
                message = f"this makes {name_to_text(name)} exist without NAPTR, out of the reach of the wildcard"
                yield "warning", "hidden-wildcard", message, "RFC 4592 2.2"

    def _too_large(self, owner: bytes, rtype: int) -> Iterator[_Problem]:
        # A wildcard is asked for by a longer name, most often a TAI's.
        asked = name_from_labels([b"tac-lbxx"], parent_of(owner)) if owner.startswith(WILDCARD) else owner
        reply = true_reply(self._zones, Query(0, 0, Question(asked, rtype, CLASS_IN), None, False))
        whole, answer = (
            len(encode_reply(each, MAX_TCP_SIZE)) for each in (reply, reply._replace(authority=(), additional=()))
        )
        if whole > PLAIN_UDP_SIZE:
            cost = "is truncated" if answer > PLAIN_UDP_SIZE else "loses additional records"
            message = f"the {type_name(rtype)} reply for this name has {whole} bytes; without EDNS0 or TCP it {cost}"
            yield "warning", "size", message, "B.1"

    def _even_preferences(self, owner: bytes) -> Iterator[_Problem]:
        rivals: dict[object, set[int]] = {}
        for record in map(_naptr, self._naptrs_at(owner)):
            for service in parse_field(record.service):
                rivals.setdefault((record.order, service), set()).add(record.preference)
        for best, worst in dict.fromkeys((min(each), max(each)) for each in rivals.values()):
            if best != worst and 65535 - worst >= _LOOKS_EVEN * (65535 - best):
                share = (65535 - best) / (2 * 65535 - best - worst)
                message = f"preferences {best} and {worst} split {share:.1%} to {1 - share:.1%}; to rank, use order"
                yield "warning", "preference", message, "B.2"
