"""A stub resolver: follows aliases, and caches what exists and what does not (RFC 2308)."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import Any, NamedTuple

import dns.rcode

from conformance.reference.dns.domains import Domain, parse_domain
from conformance.reference.dns.lookups import Failure, LookupResult, Naptr, Srv
from conformance.reference.dns.replies import Key, ParsedReply, ParsedRRset
from conformance.reference.dns.transport import Exchanger

MAX_ALIASES = 32
MAX_CACHED_RECORDS = 50_000
MAX_TTL = 86_400

_NEVER = float("inf")
_EVERY_TYPE = "*"  # NXDOMAIN is about the name, NODATA about one type.
_ADDITIONAL_TYPES = ("A", "AAAA", "SRV")


class _Held(NamedTuple):
    """An RRset, or with no records the knowledge that there is none."""

    type: str
    records: tuple[Any, ...]
    expires: float

    @property
    def size(self) -> int:
        """What it counts against MAX_CACHED_RECORDS. A negative answer takes room too."""
        return len(self.records) + 1


class Stub:
    def __init__(self, transport: Exchanger, clock: Callable[[], float]) -> None:
        self._transport = transport
        self._clock = clock
        self._cache: OrderedDict[Key, _Held] = OrderedDict()
        self._cached_records = 0
        self._learning = threading.Lock()  # Lookups may run at once; only their waiting overlaps.

    def lookup(self, name: str, rtype: str) -> LookupResult:
        name = name.lower()
        fresh: dict[Key, _Held] = {}  # Serves this lookup even when the TTL is 0.
        visited: set[str] = set()
        expires = _NEVER
        while name not in visited and len(visited) < MAX_ALIASES:
            visited.add(name)
            held = self._known(name, rtype, fresh)
            if held is None:
                reply = self._transport.ask(parse_domain(name), rtype)
                if isinstance(reply, Failure):
                    return LookupResult(failure=reply, cost=len(visited))
                with self._learning:
                    self._learn(reply, name, rtype, fresh)
                held = self._known(name, rtype, fresh)
            if held is None:
                return LookupResult(expires=expires, cost=len(visited))
            expires = min(expires, held.expires)
            if held.type != "CNAME":
                return LookupResult(held.records, expires=expires, cost=len(visited))
            name = _alias_target(held.records)
        return LookupResult(failure=Failure(f"the aliases at {name} do not end", is_alias_loop=True), cost=len(visited))

    def _known(self, name: str, rtype: str, fresh: dict[Key, _Held]) -> _Held | None:
        """The records of that type, or an alias, or the absence of the name."""
        for held_type in (rtype, "CNAME", _EVERY_TYPE):
            key = name, held_type
            if key in fresh:
                return fresh[key]
            held = self._cache.get(key)
            if held is not None and held.expires > self._clock():
                return held
        return None

    def _learn(self, reply: ParsedReply, asked: str, rtype: str, fresh: dict[Key, _Held]) -> None:
        """Takes only what the question leads to (RFC 5452 6)."""
        rrsets = dict(reply.answer)
        name = asked
        while (name, rtype) not in rrsets:
            alias = rrsets.pop((name, "CNAME"), None)
            if not alias:
                break
            targets = alias.records[-1:]
            fresh[name, "CNAME"] = self._keep((name, "CNAME"), targets, alias.ttl)
            name = _alias_target(targets)

        rrset = rrsets.get((name, rtype))
        if rrset:
            fresh[name, rtype] = self._keep((name, rtype), rrset.records, rrset.ttl)
            self._learn_additional(reply, asked, rrset.records)
            return

        soa = _soa_of(reply)
        is_nxdomain = reply.rcode == dns.rcode.NXDOMAIN
        # A chain that just stops says nothing of its last name, which is asked for next.
        if soa or is_nxdomain or name == asked:
            absent_type = _EVERY_TYPE if is_nxdomain else rtype
            ttl = min(soa.ttl, *soa.records) if soa else 0  # RFC 2308 5
            fresh[name, absent_type] = self._keep((name, absent_type), records=(), ttl=ttl)

    def _learn_additional(self, reply: ParsedReply, asked: str, records: tuple[Any, ...]) -> None:
        """Takes the addresses and SRV records that `records` lead to, if they lie in the zone that answered."""
        targets = _targets_of(records)
        if not targets:
            return
        zone = _zone_of(reply, asked)
        if zone is None:
            return
        for (name, rtype), rrset in reply.additional.items():
            if name in targets and rtype in _ADDITIONAL_TYPES and parse_domain(name).is_under(zone):
                self._keep((name, rtype), rrset.records, rrset.ttl)
                targets |= _targets_of(rrset.records)

    def _keep(self, key: Key, records: tuple[Any, ...], ttl: int) -> _Held:
        """Replaces what the cache has under the key. With a TTL of 0 the records are only returned."""
        _, rtype = key
        if key in self._cache:
            self._cached_records -= self._cache.pop(key).size
        if ttl == 0:
            return _Held(rtype, records, expires=_NEVER)
        held = _Held(rtype, records, expires=self._clock() + min(ttl, MAX_TTL))
        self._cache[key] = held
        self._cached_records += held.size
        while self._cached_records > MAX_CACHED_RECORDS:
            _, oldest = self._cache.popitem(last=False)
            self._cached_records -= oldest.size
        return held


def _alias_target(records: tuple[str, ...]) -> str:
    return records[0].lower()


def _targets_of(records: tuple[Any, ...]) -> set[str]:
    targets = set()
    for record in records:
        if isinstance(record, Naptr):
            targets.add(record.replacement.lower())
        elif isinstance(record, Srv):
            targets.add(record.target.lower())
    return targets


def _soa_of(reply: ParsedReply) -> ParsedRRset | None:
    return next((rrset for (_, rtype), rrset in reply.authority.items() if rtype == "SOA"), None)


def _zone_of(reply: ParsedReply, asked: str) -> Domain | None:
    """The first name in the authority section that the question lies under."""
    zones = (parse_domain(name) for name, _ in reply.authority)
    return next((zone for zone in zones if parse_domain(asked).is_under(zone)), None)
