"""Checks that follow no pointer: of a NAPTR record's fields, and of an RRset's size and preferences."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache

from conformance.networks.lint.problems import FlawDetail, Problem, ZoneFlaw, chained
from conformance.networks.lint.record_fields import is_3gpp_service, read_naptr
from conformance.networks.lint.zone_index import ZoneIndex
from conformance.reference.dns.lookups import MAX_PREFERENCE, ROOT, Naptr
from conformance.reference.profiles import Profile
from conformance.reference.snaptr.services import KNOWN, ServiceTag, parse_field
from conformance.remarks import remark
from fakedns.errors import clip, suggest
from fakedns.wire import (
    CLASS_IN,
    MAX_NAME_BYTES,
    MAX_TCP_SIZE,
    NAPTR,
    PLAIN_UDP_SIZE,
    WILDCARD,
    Query,
    Question,
    encode_reply,
    name_from_labels,
    parent_of,
    type_name,
)
from fakedns.zone import Authorities, true_reply

_MAX_USAGE_TYPE = 255
_WRONG_SEPARATOR = re.compile(r"\s*[,;]\s*|\s*:\s+|\s+:?|\+(?=x-)")
_LOOKS_EVEN = 0.9  # The lighter of two weights is at least this share of the heavier.
_PREFERENCE = slice(2, 4)
_RANK_SIZE = 4  # The order and preference of a NAPTR record; the priority and weight of an SRV record.


def check_fields(record: Naptr, profile: Profile) -> Iterator[Problem]:
    if record.flags not in ("a", "s", ""):
        yield ZoneFlaw.UNKNOWN_FLAG.found(record.flags)
    if record.regexp:
        yield ZoneFlaw.REGEXP.found()
    elif record.replacement == ROOT:
        yield ZoneFlaw.ROOT_TARGET.found()
    yield from _service_problems(record.service.lower(), profile)


@lru_cache(maxsize=4096)
def _service_problems(field: str, profile: Profile) -> tuple[Problem, ...]:
    return tuple(_check_service_field(field, profile))


def _check_service_field(field: str, profile: Profile) -> Iterator[Problem]:
    with_colons = _WRONG_SEPARATOR.sub(":", field.strip())
    app, *tags = with_colons.split(":")
    services = parse_field(field, profile.suffixes)
    if any(tag.startswith("x-3gpp") for tag in tags):
        records = [f'"{part}"' for part in re.split(r":(?=x-3gpp)", with_colons)]
        yield ZoneFlaw.TWO_SERVICES.found(field, suggestion=chained(FlawDetail.BOTH, records))
    elif with_colons != field:
        yield ZoneFlaw.WRONG_SEPARATOR.found(field, suggestion=with_colons)
    elif app and app not in KNOWN:
        remedy = suggest(app, KNOWN)
        yield ZoneFlaw.UNKNOWN_SERVICE.found(app, variant=remedy, app=clip(app), remedy=remedy)
    elif not app or not services:
        yield ZoneFlaw.NO_PROTOCOL.found()
    else:
        yield from _check_protocols(services, profile)


def _check_protocols(services: tuple[ServiceTag, ...], profile: Profile) -> Iterator[Problem]:
    for service in services:
        if service.protocol not in KNOWN[service.app]:
            yield _unknown_protocol(service, profile)
        elif max(service.usage, default=0) > _MAX_USAGE_TYPE:
            yield ZoneFlaw.USAGE_TYPE_TOO_HIGH.found(str(service), most=_MAX_USAGE_TYPE)
    for protocol, times in Counter(service.protocol for service in services).items():
        if times > 1:
            yield ZoneFlaw.REPEATED_PROTOCOL.found(protocol, protocol=clip(protocol))


def _unknown_protocol(service: ServiceTag, profile: Profile) -> Problem:
    protocol = service.protocol
    known_protocols = KNOWN[service.app]
    without_suffix, _, _ = protocol.partition("+")
    if without_suffix in known_protocols:
        return ZoneFlaw.INVALID_SUFFIX.found(protocol, profile=profile.name)
    apps = [app for app, protocols in KNOWN.items() if protocol in protocols]
    elsewhere = remark(FlawDetail.OF_OTHER_SERVICES, apps=chained(FlawDetail.BOTH, apps)) if apps else None
    remedy = elsewhere or suggest(protocol, known_protocols)
    flaw = ZoneFlaw.UNKNOWN_PROTOCOL
    return flaw.found(protocol, variant=remedy, app=service.app, protocol=clip(protocol), remedy=remedy)


class RRsetChecks:
    """Names that get the same answer are checked once."""

    def __init__(self, index: ZoneIndex) -> None:
        self._index = index
        self._seen: set[tuple[bytes, int]] = set()
        self._sizes: dict[tuple[object, ...], list[Problem]] = {}

    def check(self, owner: bytes, rtype: int) -> Iterator[Problem]:
        """Says nothing of an RRset that it has seen."""
        if (owner, rtype) in self._seen:
            return
        self._seen.add((owner, rtype))
        rdatas = self._index.answers.direct(owner).data[rtype]
        # Ranks and weights take the same room whatever they are, and so do the first labels of owners of one length.
        unranked = tuple(data[_RANK_SIZE:] for data in rdatas)
        alike = rtype, unranked, len(owner), owner.startswith(WILDCARD), parent_of(parent_of(owner))
        if alike not in self._sizes:
            self._sizes[alike] = list(_check_size(self._index.answers.zones, owner, rtype))
        yield from self._sizes[alike]
        preferences = {data[_PREFERENCE] for data in rdatas}
        if rtype == NAPTR and len(preferences) > 1 and self._index.profile.weighted_preference:
            yield from _check_preferences(rdatas)


def _check_size(zones: Authorities, owner: bytes, rtype: int) -> Iterator[Problem]:
    asked = owner
    if owner.startswith(WILDCARD):
        # A wildcard is asked for by a longer name, most often a TAI's.
        asked = name_from_labels([b"tac-lbxx"], parent_of(owner))
    if len(asked) > MAX_NAME_BYTES:
        asked = owner
    query = Query(id=0, flags=0, question=Question(asked, rtype, CLASS_IN), edns=None, malformed=False)
    reply = true_reply(zones, query)
    whole_size = len(encode_reply(reply, MAX_TCP_SIZE))
    if whole_size <= PLAIN_UDP_SIZE:
        return
    answer_only = reply._replace(authority=(), additional=())
    answer_size = len(encode_reply(answer_only, MAX_TCP_SIZE))
    flaw = ZoneFlaw.TRUNCATED if answer_size > PLAIN_UDP_SIZE else ZoneFlaw.LOSES_ADDITIONAL
    yield flaw.found(variant=rtype, type=type_name(rtype), size=whole_size)


def _check_preferences(rdatas: tuple[bytes, ...]) -> Iterator[Problem]:
    """Preferences such as 10 and 20 give almost equal weights, though they are usually meant as first and second."""
    rivals: dict[tuple[int, ServiceTag], set[int]] = {}  # The preferences for each order and service.
    for record in map(read_naptr, rdatas):
        if not is_3gpp_service(record.service):
            continue
        for service in parse_field(record.service):
            rivals.setdefault((record.order, service), set()).add(record.preference)
    extremes = [(min(preferences), max(preferences)) for preferences in rivals.values()]
    for best, worst in dict.fromkeys(extremes):
        heavier = MAX_PREFERENCE - best
        lighter = MAX_PREFERENCE - worst
        if best != worst and lighter >= _LOOKS_EVEN * heavier:
            share = heavier / (heavier + lighter)
            yield ZoneFlaw.EVEN_PREFERENCES.found(best=best, worst=worst, share=share, rest=1 - share)
