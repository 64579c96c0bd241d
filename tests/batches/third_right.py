"""Correct resolvers of unusual design, model-written without sight of the suite. A bare clause is one of TS 29.303."""

from itertools import zip_longest

from tests.independent import Resolver, wire
from tests.independent.stub import EVERY_TYPE

BOTH = ("v18", "v8")


class _Remembering(Resolver):
    """Has a dictionary, `memory`, that outlives a request."""

    def __init__(self, *args, **kwargs):
        self.memory = {}
        super().__init__(*args, **kwargs)


class TcpForKnownLargeAnswers(_Remembering):
    """Asks over TCP first for a name and type whose answer was once truncated, and over UDP if that fails.

    RFC 7766 5 lets a resolver choose TCP for local reasons, and UDP is still supported as B.1 requires.
    """

    profiles = BOTH

    def on_truncated(self, query, edns, partial):
        self.memory[query.name.lower(), query.type] = True
        return super().on_truncated(query, edns, partial)

    def over_udp(self, query, edns):
        reply = self.over_tcp(query, edns) if (query.name.lower(), query.type) in self.memory else None
        return reply or super().over_udp(query, edns)


class TcpAfterSilence(Resolver):
    """Tries TCP when every UDP attempt went unanswered.

    RFC 1035 4.2.1 leaves the retransmission policy open, and RFC 7766 5 allows TCP without a truncated reply.
    """

    profiles = BOTH

    def over_udp(self, query, edns):
        return super().over_udp(query, edns) or self.over_tcp(query, edns)


class EdnsOnDemand(Resolver):
    """Asks without EDNS0 first, with EDNS0 if the reply is truncated, and only then over TCP.

    B.1 recommends EDNS0 so that replies may exceed 512 octets; nothing asks for it in every query.
    """

    profiles = BOTH
    is_probing = False

    def exchange(self, name, rtype):
        self.is_probing = True
        try:
            reply = self.send(name, rtype, edns=False)
        finally:
            self.is_probing = False
        return super().exchange(name, rtype) if reply.flags & wire.TC else reply

    def on_truncated(self, query, edns, partial):
        return partial if self.is_probing else super().on_truncated(query, edns, partial)


class AsksServerIdentity(Resolver):
    """Puts an empty NSID option in the OPT record, and sets AD in its queries.

    RFC 5001 2.1 and RFC 6840 5.7 allow both, and a server ignores an option it does not know (RFC 6891 6.1.2).
    """

    profiles = BOTH

    def build_opt(self):
        option = wire.TWO_SHORTS.pack(3, 0)
        return b"\0" + wire.RECORD_HEAD.pack(wire.OPT, self.payload_size, 0, len(option)) + option

    def query_flags(self):
        return super().query_flags() | 0x0020


class AsksAliasTargetItself(Resolver):
    """Takes only the first CNAME of a reply, and asks for its target in a query of its own.

    RFC 2181 5.4.1 says that only the alias is sure to be authoritative, and that a client may ask again for the rest.
    """

    profiles = BOTH

    def absorb(self, name, rtype, reply):
        if aliases := self.rrset(reply.answer, name, wire.CNAME):
            reply = reply._replace(answer=aliases, authority=[])
        return super().absorb(name, rtype, reply)


class JitteredExpiry(Resolver):
    """Drops a cache entry after a random 80 to 100 percent of its TTL, so that nodes do not all ask at once.

    A TTL is the longest that a record may be kept, not the shortest (RFC 2181 8).
    """

    profiles = BOTH

    def remember(self, name, rtype, ttl, answer):
        return super().remember(name, rtype, ttl * self.rng.uniform(0.8, 1), answer)


class RefreshesAhead(_Remembering):
    """Asks again for an RRset used in the last quarter of its TTL, and keeps the old one if that fails.

    Nothing is used beyond its TTL, which is only an upper bound (RFC 2181 8), and there is a cache as B.1 recommends.
    """

    profiles = BOTH

    def remember(self, name, rtype, ttl, answer):
        self.memory[name, rtype] = self.network.now() + 0.75 * ttl
        return super().remember(name, rtype, ttl, answer)

    def recall(self, name, rtype):
        key, old = (name, rtype), super().recall(name, rtype)
        if not old or not old.records or key in self.learned or self.network.now() < self.memory[key]:
            return old
        del self.cache[key]
        new = self.fetch(name, rtype)
        if not new.failure or not self.is_fresh(old):
            return new
        self.cache[key] = self.learned[key] = old
        return old


class NothingBelowNxdomain(Resolver):
    """Does not ask about a name while an NXDOMAIN for one of its ancestors is cached.

    RFC 8020 2 recommends this: a name that has descendants exists, and gets NODATA.
    """

    profiles = BOTH

    def recall(self, name, rtype):
        answer, above = super().recall(name, rtype), name
        while answer is None and "." in above:
            above = above.partition(".")[2]
            answer = super().recall(above, EVERY_TYPE)
        return answer


class ProtocolsDealtInTurn(Resolver):
    """Answers `resolve` with one list for each service pair, dealt out in turn: all first choices, then all second.

    C.1 fixes the order only within one service and protocol, and RFC 3958 2.2.5 allows a resolution for each.
    """

    profiles = BOTH

    def resolve(self, fqdn, services):
        lists = {}
        for candidate in super().resolve(fqdn, services):
            for pair in candidate.pairs:
                lists.setdefault(pair[:2], []).append(candidate._replace(pairs=(pair,)))
        return [each for turn in zip_longest(*lists.values()) for each in turn if each is not None]


class AnswersWithAllPairs(Resolver):
    """Answers `pair` with every usable pair, each A followed by all its partners, closest first.

    That is the order in which C.4 tries them, and the adapter protocol takes `pairs` in place of the two lists.
    """

    profiles = BOTH
    all_pairs = ()

    def pair_up(self, side_a, side_b, checks):
        ordered, partners = super().pair_up(side_a, side_b, checks)
        # A host listed twice would make "the partners of the first A" ambiguous, so then the lists are kept.
        if len({a.host.lower() for a in ordered}) == len(ordered):
            self.all_pairs = [(a, b) for a in ordered for b in self.order_b(a, side_b, checks)]
        return ordered, partners

    def handle(self, request):
        self.all_pairs = ()
        answer = super().handle(request)
        if request.get("op") != "pair" or not self.all_pairs:
            return answer
        pairs = [{"a": self.report_candidate(a), "b": self.report_candidate(b)} for a, b in self.all_pairs]
        return {"id": answer["id"], "pairs": pairs}
