"""A stub resolver: follows aliases, and caches what exists and what does not (RFC 2308)."""

from collections import OrderedDict
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import dns.exception
import dns.message
import dns.name
import dns.rcode
import dns.rdatatype
import dns.rrset

from conformance.errors import InvalidRequest
from conformance.reference.answers import Answer, Naptr, Srv
from conformance.reference.transport import NoUsableReply, Transport
from fakedns.errors import clip

MAX_ALIASES = 32
MAX_CACHED_RECORDS = 50_000
MAX_TTL = 86_400

_EVERY_TYPE = "*"  # NXDOMAIN is about the name, NODATA about one type.
_Key = tuple[str, str]


class _Held(NamedTuple):
    records: tuple[Any, ...]
    expires: float


class Stub:
    def __init__(self, transport: Transport, clock: Callable[[], float]) -> None:
        self._transport = transport
        self._clock = clock
        self._cache: OrderedDict[_Key, _Held] = OrderedDict()
        self._cached_records = 0

    def lookup(self, name: str, rtype: str) -> Answer:
        name = name.lower()
        fresh: dict[_Key, _Held] = {}  # Serves this lookup even when the TTL is 0.
        visited: set[str] = set()
        expires = float("inf")
        while name not in visited and len(visited) < MAX_ALIASES:
            visited.add(name)
            found = self._known(name, rtype, fresh)
            if found is None:
                try:
                    self._learn(self._transport.ask(parse_domain(name), rtype), name, rtype, fresh)
                except NoUsableReply as problem:
                    return Answer(failure=str(problem), cost=len(visited))
                found = self._known(name, rtype, fresh) or (rtype, _Held((), expires))
            kind, held = found
            expires = min(expires, held.expires)
            if kind != "CNAME":
                return Answer(held.records, None, expires, len(visited))
            name = held.records[0].lower()
        return Answer(failure=f"the aliases at {name} do not end", cost=len(visited))

    def _known(self, name: str, rtype: str, fresh: dict[_Key, _Held]) -> tuple[str, _Held] | None:
        for kind in (rtype, "CNAME", _EVERY_TYPE):
            held = fresh.get((name, kind)) or self._cache.get((name, kind))
            if held and ((name, kind) in fresh or held.expires > self._clock()):
                return kind, held
        return None

    def _learn(self, reply: dns.message.Message, name: str, rtype: str, fresh: dict[_Key, _Held]) -> None:
        """Takes only what the question leads to (RFC 5452 6)."""
        answer = {(_text(rrset.name).lower(), rrset.rdtype.name): rrset for rrset in reply.answer}
        asked = name
        while (name, rtype) not in answer and (alias := answer.pop((name, "CNAME"), None)):
            name = self._keep((name, "CNAME"), _plain(alias), alias.ttl, fresh)[0].lower()
        if rrset := answer.get((name, rtype)):
            self._learn_additional(reply, self._keep((name, rtype), _plain(rrset), rrset.ttl, fresh))
            return
        soa = next((each for each in reply.authority if each.rdtype == dns.rdatatype.SOA), None)
        absent = reply.rcode() == dns.rcode.NXDOMAIN
        # A chain that just stops says nothing of its last name, which is asked for next.
        if soa or absent or name == asked:
            self._keep((name, _EVERY_TYPE if absent else rtype), (), min(soa.ttl, soa[0].minimum) if soa else 0, fresh)

    def _learn_additional(self, reply: dns.message.Message, records: tuple[Any, ...]) -> None:
        targets = {record[-1].lower() for record in records if isinstance(record, Naptr | Srv)}
        question = reply.question[0].name
        zone = next((each.name for each in reply.authority if question.is_subdomain(each.name)), None)
        for rrset in reply.additional if zone and targets else ():
            key = _text(rrset.name).lower(), rrset.rdtype.name
            if zone and key[0] in targets and key[1] in ("A", "AAAA", "SRV") and rrset.name.is_subdomain(zone):
                kept = self._keep(key, _plain(rrset), rrset.ttl, {})
                targets.update(record.target.lower() for record in kept if isinstance(record, Srv))

    def _keep(self, key: _Key, records: tuple[Any, ...], ttl: int, fresh: dict[_Key, _Held]) -> tuple[Any, ...]:
        ttl = 0 if ttl >= 2**31 else min(ttl, MAX_TTL)  # RFC 2181 8
        fresh[key] = held = _Held(records, self._clock() + ttl if ttl else float("inf"))
        if old := self._cache.pop(key, None):
            self._cached_records -= len(old.records) + 1
        if ttl:
            self._cache[key] = held
            self._cached_records += len(records) + 1
        while self._cached_records > MAX_CACHED_RECORDS:
            self._cached_records -= len(self._cache.popitem(last=False)[1].records) + 1
        return records


@lru_cache(maxsize=1024)
def parse_domain(text: str) -> dns.name.Name:
    try:
        return dns.name.from_text(text.encode("ascii"))
    except (dns.exception.DNSException, ValueError):
        remedy = "labels have 1 to 63 ASCII characters, and the whole at most 253"
        raise InvalidRequest(f"{clip(text)!r} is not a domain name", remedy) from None


def _text(name: dns.name.Name) -> str:
    return name.to_text(omit_final_dot=True)


def _plain(rrset: dns.rrset.RRset) -> tuple[Any, ...]:
    def convert(rdata: Any) -> Any:
        if rrset.rdtype == dns.rdatatype.NAPTR:
            flags, service, regexp = (text.decode("latin-1") for text in (rdata.flags, rdata.service, rdata.regexp))
            return Naptr(rdata.order, rdata.preference, flags, service, regexp, _text(rdata.replacement))
        if rrset.rdtype == dns.rdatatype.SRV:
            return Srv(rdata.priority, rdata.weight, rdata.port, _text(rdata.target))
        return _text(rdata.target) if rrset.rdtype == dns.rdatatype.CNAME else rdata.to_text()

    return tuple(map(convert, rrset))
