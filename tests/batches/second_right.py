"""Resolvers of unusual design that the specifications permit. A clause with no document named is in TS 29.303."""

import secrets
import struct
from contextlib import suppress

from tests.independent import Resolver, wire
from tests.independent.errors import GiveUp
from tests.independent.stub import EVERY_TYPE

BOTH = ("v18", "v8")


class HeaviestFirstLineup(Resolver):
    """Lines records up by falling weight for the draw. RFC 2782 allows any order that has the zero weights first."""

    profiles = BOTH

    def line_up(self, entries):
        return sorted(self.shuffled(entries), key=lambda entry: (entry[0] > 0, -entry[0]))


class EarlyExpiry(Resolver):
    """Keeps records for 75 to 100 percent of their TTL, to spread refreshes. A TTL is only a maximum (RFC 2181 8)."""

    profiles = BOTH

    def remember(self, name, rtype, ttl, answer):
        return super().remember(name, rtype, ttl * self.rng.uniform(0.75, 1), answer)


class CookieAndAdBit(Resolver):
    """Sends a client cookie (RFC 7873 5.1) and sets AD (RFC 6840 5.7). A server that knows neither ignores both."""

    profiles = BOTH

    def __init__(self, *args, **kwargs):
        self.cookie = secrets.token_bytes(8)
        super().__init__(*args, **kwargs)

    def query_flags(self):
        return super().query_flags() | 0x0020

    def build_opt(self):
        option = struct.pack("!HH", 10, len(self.cookie)) + self.cookie
        return b"\0" + wire.RECORD_HEAD.pack(wire.OPT, self.payload_size, 0, len(option)) + option


class NxdomainCutsSubtree(Resolver):
    """Asks about no name below one whose NXDOMAIN is cached, as RFC 8020 2 recommends."""

    profiles = BOTH

    def recall(self, name, rtype):
        if known := super().recall(name, rtype):
            return known
        while name := name.partition(".")[2]:
            above = self.cache.get((name, EVERY_TYPE))
            if above and self.is_fresh(above):
                return above
        return None


class ChasesEachAlias(Resolver):
    """Takes only the first CNAME of a reply and asks for its target itself, as RFC 2181 5.4.1 allows."""

    profiles = BOTH

    def absorb(self, name, rtype, reply):
        aliases = self.rrset(reply.answer, name, wire.CNAME)
        if aliases and not self.rrset(reply.answer, name, rtype):
            reply = reply._replace(rcode=wire.NOERROR, answer=aliases, authority=[])
        return super().absorb(name, rtype, reply)


class RemembersTruncation(Resolver):
    """Goes straight to TCP for a question whose last reply was truncated. RFC 7766 5 lets TCP come before UDP."""

    profiles = BOTH

    def __init__(self, *args, **kwargs):
        self.too_large = set()
        super().__init__(*args, **kwargs)

    def on_truncated(self, query, edns, partial):
        self.too_large.add((query.name.lower(), query.type))
        return super().on_truncated(query, edns, partial)

    def over_udp(self, query, edns):
        key = query.name.lower(), query.type
        if key in self.too_large:
            if reply := self.over_tcp(query, edns):
                return reply
            self.too_large.discard(key)
        return super().over_udp(query, edns)


class SecondTryOverTcp(Resolver):
    """Asks once more, over TCP, after SERVFAIL or silence. RFC 1035 7.2 and RFC 7766 5 leave retries to the client."""

    profiles = BOTH

    def over_udp(self, query, edns):
        reply = super().over_udp(query, edns)
        if reply is None or (reply.rcode == wire.SERVFAIL and reply.has_opt):
            return self.over_tcp(query._replace(id=self.query_id()), edns) or reply
        return reply


class OneEntryForEachProtocol(Resolver):
    """`resolve` lists a host once for each of its pairs, in place. The order within each protocol holds (C.1 B)."""

    profiles = BOTH

    def resolve(self, fqdn, services):
        entries = []
        for each in super().resolve(fqdn, services):
            entries += [each._replace(pairs=(pair,)) for pair in each.pairs] or [each]
        return entries


class AnswersWithPairs(Resolver):
    """`pair` lists every A with each of its partners, ranked against that A (C.4), in the protocol's `pairs` form."""

    profiles = BOTH

    def begin_request(self):
        super().begin_request()
        self.couples = None

    def pair_up(self, side_a, side_b, checks):
        ordered, partners = super().pair_up(side_a, side_b, checks)
        self.couples = [(a, b) for a in ordered for b in self.order_b(a, side_b, checks)]
        return ordered, partners

    def handle(self, request):
        answer = super().handle(request)
        if request.get("op") != "pair" or "a" not in answer or self.couples is None:
            return answer
        pairs = [{"a": self.report_candidate(a), "b": self.report_candidate(b)} for a, b in self.couples]
        return {"id": answer["id"], "pairs": pairs}


class AttachFetchesApnFirst(Resolver):
    """Attach fetches the APN's records before the area's. 5.3 makes two lists and sets no order for their queries."""

    profiles = BOTH

    def select_attach(self, job):
        if "apn" in job.identity:
            with suppress(GiveUp):  # The procedure meets the failure again.
                self.lookup(self.apn_name(job.identity), wire.NAPTR)
        return super().select_attach(job)
