"""From a name and a type to an RRset: aliases, negative answers and the cache."""

from dataclasses import dataclass, field

from . import wire
from .errors import LookupFailure
from .transport import FAILURE_MEMORY

EVERY_TYPE = None  # The type under which NXDOMAIN is kept (RFC 2308 5).


@dataclass(slots=True)
class Answer:
    """What is known of one name and type: records (perhaps none), an alias, or why the lookup failed."""

    records: tuple = ()
    owner: str | None = None
    alias: str | None = None
    failure: str | None = None
    expires: float | None = None  # None: good for this request only (RFC 1035 3.2.1).
    drawn: dict = field(default_factory=dict)


class Stub:
    """`self.cache` outlives a request; `self.learned` holds what this request was told, TTL 0 and failures too."""

    max_aliases = 32
    max_queries = 4000
    max_cached = 20000
    max_ttl = 7 * 86400

    def begin_request(self):
        self.learned = {}
        self.queries_left = self.max_queries

    def lookup(self, name, rtype):
        name, chain = name.lower(), []
        while True:
            answer = self.recall(name, rtype) or self.fetch(name, rtype)
            if answer.failure:
                raise LookupFailure(answer.failure)
            if answer.alias is None:
                return answer
            chain.append(name)
            name = self.follow_cname(answer.alias, rtype, chain)
            if name is None:
                return Answer()

    def follow_cname(self, target, rtype, chain):
        """Return the name to go on with, or None to find nothing (RFC 1034 3.6.2)."""
        return None if target in chain or len(chain) > self.max_aliases else target

    def recall(self, name, rtype):
        for key in (name, rtype), (name, EVERY_TYPE):
            answer = self.learned.get(key) or self.cache.get(key)
            if answer and self.is_fresh(answer):
                return answer
        return None

    def is_fresh(self, answer):
        return answer.expires is None or self.network.now() < answer.expires

    def remember(self, name, rtype, ttl, answer):
        key = name, rtype
        self.learned[key] = answer
        if ttl > 0 and "no-cache" not in self.styles:
            if len(self.cache) >= self.max_cached:
                self.cache.clear()
            answer.expires = self.network.now() + ttl
            self.cache[key] = answer
        return answer

    def fetch(self, name, rtype):
        try:
            if self.queries_left <= 0:  # RFC 1035 7.1
                raise LookupFailure("too many queries for one request")
            self.queries_left -= 1
            reply = self.exchange(name, rtype)
        except LookupFailure as failure:
            return self.remember(name, rtype, 0, Answer(failure=str(failure)))
        if self.is_failure(reply):
            failure = Answer(failure=f"no answer about {name} (RCODE {reply.rcode})")
            return self.remember(name, rtype, self.failure_ttl(reply), failure)
        answer = self.absorb(name, rtype, reply)
        if "use-additional" in self.styles:
            self.absorb_additional(name, reply)
        return answer

    def is_failure(self, reply):
        return reply.rcode not in (wire.NOERROR, wire.NXDOMAIN) or self.is_referral(reply)

    def is_referral(self, reply):
        types = {record.type for record in reply.authority}  # RFC 2308 2.2
        return reply.rcode == wire.NOERROR and not reply.answer and wire.NS in types and wire.SOA not in types

    def failure_ttl(self, reply):
        return FAILURE_MEMORY if "remember-failures" in self.styles and reply.rcode == wire.SERVFAIL else 0

    def absorb(self, name, rtype, reply):
        """Keep each step of the reply's alias chain, and return the first."""
        steps = {}
        while name not in steps:
            if records := self.rrset(reply.answer, name, rtype):
                steps[name] = self.remember_rrset(name, rtype, records)
            elif aliases := self.rrset(reply.answer, name, wire.CNAME):
                steps[name] = self.remember(name, rtype, self.cache_ttl(aliases), Answer(alias=aliases[0].data))
                name = aliases[0].data
            elif not steps or self.soa_of(name, reply):  # After an alias, the negative is about the last name.
                steps[name] = self.remember(name, self.negative_type(rtype, reply), self.negative_ttl(reply), Answer())
            else:
                break  # The server stopped part way, so the rest is asked for.
        return next(iter(steps.values()))

    def rrset(self, section, name, rtype):
        return [each for each in section if each.name == name and each.type == rtype and each.rclass == wire.IN]

    def remember_rrset(self, name, rtype, records):
        distinct = tuple(dict.fromkeys(record.data for record in records))  # RFC 2181 5
        return self.remember(name, rtype, self.cache_ttl(records), Answer(distinct, name))

    def record_ttl(self, ttl):
        return 0 if ttl >> 31 else min(ttl, self.max_ttl)  # RFC 2181 8

    def cache_ttl(self, records):
        return min(self.record_ttl(record.ttl) for record in records)  # RFC 2181 5.2

    def soa_of(self, name, reply):
        zones = (record for record in reply.authority if record.type == wire.SOA and record.rclass == wire.IN)
        return next((soa for soa in zones if not soa.name or f".{name}".endswith(f".{soa.name}")), None)

    def negative_type(self, rtype, reply):
        return EVERY_TYPE if reply.rcode == wire.NXDOMAIN else rtype

    def negative_ttl(self, reply):
        for record in reply.authority:  # RFC 2308 5
            if record.type == wire.SOA and record.rclass == wire.IN:
                return min(self.record_ttl(record.ttl), self.record_ttl(record.data))
        return 0

    def absorb_additional(self, asked, reply):
        by_owner = {}
        for record in reply.additional:
            if record.rclass == wire.IN and self.trusts_additional(asked, record):
                by_owner.setdefault((record.name, record.type), []).append(record)
        pointers = [record for record in reply.answer if record.rclass == wire.IN]
        for pointer in pointers:  # Grows with the SRV records that are taken.
            if pointer.type not in (wire.NAPTR, wire.SRV):
                continue
            target = (pointer.data.replacement if pointer.type == wire.NAPTR else pointer.data.target).lower()
            for rtype in wire.A, wire.AAAA, wire.SRV:
                records = by_owner.pop((target, rtype), None)
                if records and not self.recall(target, rtype):  # RFC 2181 5.4.1: a real answer ranks higher.
                    self.remember_rrset(target, rtype, records)
                    pointers += records

    def trusts_additional(self, asked, record):
        # RFC 5452 6. A stub does not know the zone cut; four labels are one PLMN's domain.
        domain = asked.split(".")[1:][-4:]
        return record.name.split(".")[-len(domain) :] == domain

    def ask_any(self, name):
        """Keep the addresses that ANY gives. It may give only some, so a missing type is still asked for."""
        try:
            reply = self.exchange(name, wire.ANY)
        except LookupFailure:
            return
        for rtype in wire.A, wire.AAAA:
            if reply.rcode == wire.NOERROR and (records := self.rrset(reply.answer, name, rtype)):
                self.remember_rrset(name, rtype, records)
