"""Conforming resolvers, each with one permitted choice in `resolve`, `pair`, caching or transport."""

from dataclasses import replace

from ..independent import Resolver, wire
from ..independent.snaptr import Candidate


class AddressesOnlyForFirstHost(Resolver):
    """`resolve` looks addresses up until one host has some, and defers the rest (the note in TS 29.303 C.1)."""

    profiles = ("v18", "v8")
    may_defer = False
    has_contact = False

    def hello(self):
        return super().hello() | {"late_addresses": True}

    def answer_lists(self, request):
        self.may_defer = request.get("op") == "resolve"
        return super().answer_lists(request)

    def walk_from(self, name, wanted, walk):
        self.has_contact = False
        return super().walk_from(name, wanted, walk)

    def host_candidates(self, host, pairs, port):
        if self.may_defer and self.has_contact:
            return [Candidate(host, pairs or (), port)]
        found = super().host_candidates(host, pairs, port)
        self.has_contact = any(each.ipv4 or each.ipv6 for each in found)
        return found


class PairsGroupedByA(Resolver):
    """Answers `pair` with each A in turn, joined to all its B nodes as ranked against that A (TS 29.303 C.4)."""

    profiles = ("v18", "v8")

    def begin_request(self):
        super().begin_request()
        self.listed_pairs = None

    def pair_up(self, side_a, side_b, checks):
        ordered_a, first_bs = super().pair_up(side_a, side_b, checks)
        self.listed_pairs = [(a, b) for a in ordered_a for b in self.order_b(a, side_b, checks)]
        return ordered_a, first_bs

    def handle(self, request):
        answer = super().handle(request)
        if request.get("op") != "pair" or self.listed_pairs is None:
            return answer
        pairs = [{"a": self.report_candidate(a), "b": self.report_candidate(b)} for a, b in self.listed_pairs]
        return {"id": answer["id"], "pairs": pairs}


class ServesStale(Resolver):
    """Uses an RRset up to a day past its TTL when, and only when, it cannot be refreshed (RFC 8767 4)."""

    profiles = ("v18", "v8")
    max_staleness = 86400

    def remember(self, name, rtype, ttl, answer):
        if not answer.failure:
            self.forget(name, rtype)
        return super().remember(name, rtype, ttl, answer)

    def forget(self, name, rtype):
        """What a new answer supersedes must not come back as stale. NXDOMAIN has no type, and supersedes all."""
        superseded = [key for key in self.cache if key[0] == name] if rtype is None else [(name, rtype)]
        for key in superseded:
            self.cache.pop(key, None)

    def fetch(self, name, rtype):
        old = self.cache.get((name, rtype))
        answer = super().fetch(name, rtype)
        if not answer.failure or not self.may_serve(old):
            return answer
        stale = replace(old, expires=None)
        self.learned[name, rtype] = stale
        return stale

    def may_serve(self, old):
        if old is None or not (old.records or old.alias):
            return False
        return self.network.now() < old.expires + self.max_staleness


class RefreshesEarly(Resolver):
    """Keeps an answer for a random 50 to 90 percent of its TTL, which is only an upper limit (RFC 2181 8)."""

    profiles = ("v18", "v8")

    def remember(self, name, rtype, ttl, answer):
        return super().remember(name, rtype, ttl * self.rng.uniform(0.5, 0.9), answer)


class AsksAgainAtAliasTarget(Resolver):
    """Takes only the first CNAME from a reply, and asks about its target afresh (RFC 2181 5.4.1)."""

    profiles = ("v18", "v8")

    def absorb(self, name, rtype, reply):
        aliases = self.rrset(reply.answer, name, wire.CNAME)
        if aliases and not self.rrset(reply.answer, name, rtype):
            reply = reply._replace(answer=aliases, authority=[])
        return super().absorb(name, rtype, reply)


class PayloadSizeLadder(Resolver):
    """Offers 4096 bytes, then after each silence 1280, 512 and no EDNS0 (RFC 6891 6.2.2, 6.2.5)."""

    profiles = ("v18", "v8")
    payload_size = 4096

    def over_udp(self, query, edns):
        if not edns:
            return super().over_udp(query, edns)
        opts = [wire.encode_opt(size) for size in (self.payload_size, 1280, 512)]
        for opt in (*opts, b""):
            message = wire.encode_query(query, self.query_flags(), opt)
            if reply := self.first_reply(query, self.network.udp(message)):
                return reply
        return None


class TcpAfterTruncationOrSilence(Resolver):
    """Tries TCP when UDP stays silent, and first for a question that was once truncated (RFC 7766 5)."""

    profiles = ("v18", "v8")

    def __init__(self, network, profile="v18", rng=None, styles=()):
        super().__init__(network, profile, rng, styles)
        self.truncated = set()

    def on_truncated(self, query, edns, partial):
        reply = super().on_truncated(query, edns, partial)
        if reply:
            self.truncated.add((query.name.lower(), query.type))
        return reply

    def over_udp(self, query, edns):
        transports = [super().over_udp, self.over_tcp]
        if (query.name.lower(), query.type) in self.truncated:
            transports.reverse()
        for transport in transports:
            if reply := transport(query, edns):
                return reply
        return None
