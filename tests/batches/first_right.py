"""Ten resolvers of unusual but permitted design. A clause with no document named is of TS 29.303."""

import re
from contextlib import suppress

from tests.independent import Resolver, wire
from tests.independent.errors import GiveUp
from tests.independent.pairing import Checks
from tests.independent.stub import Answer

BOTH = ("v18", "v8")


class PersistentAndSmall(Resolver):
    """Offers only 512 octets in EDNS0 for a first reply, and asks again over TCP after silence or a SERVFAIL.

    RFC 6891 6.2.3 lets the requestor choose its size, RFC 7766 5 lets it use TCP for local reasons, and RFC 1035 4.2.1
    and 7.2 leave retries to the resolver. If TCP does not deliver a truncated reply, it offers a larger size.
    """

    profiles = BOTH
    payload_size = 512

    def on_truncated(self, query, edns, partial):
        reply = super().on_truncated(query, edns, partial)
        if reply is None and edns:
            self.payload_size = 4096
            try:
                reply = self.over_udp(query._replace(id=self.query_id()), edns)
            finally:
                del self.payload_size
        return None if reply is None or reply.flags & wire.TC else reply

    def over_udp(self, query, edns):
        reply = super().over_udp(query, edns)
        if reply is None or (reply.rcode == wire.SERVFAIL and reply.has_opt):
            again = query._replace(id=self.query_id())
            return self.first_reply(again, self.network.tcp(self.encode(again, edns))) or reply
        return reply


class RefreshesAtHalfLife(Resolver):
    """Asks again for an RRset that is past half of its TTL, and keeps the unexpired one if that fails.

    RFC 2181 8: the TTL is a maximum time to live, not a mandatory one.
    """

    profiles = BOTH

    def __init__(self, *args, **kwargs):
        super().__init__(*args, **kwargs)
        self.half_lives = {}

    def remember(self, name, rtype, ttl, answer):
        if not answer.failure:  # Newer knowledge replaces the old, even if it cannot itself be kept.
            for key in [key for key in self.cache if key[0] == name] if rtype is None else [(name, rtype)]:
                self.cache.pop(key, None)
        self.half_lives[name, rtype] = self.network.now() + ttl / 2
        return super().remember(name, rtype, ttl, answer)

    def recall(self, name, rtype):
        old, key = super().recall(name, rtype), (name, rtype)
        if not (old and old.records) or key in self.learned or self.network.now() < self.half_lives[key]:
            return old
        new = self.fetch(name, rtype)
        if new.failure and self.is_fresh(old):
            self.learned[key] = old
            return old
        return new


class FetchesWorstFirst(Resolver):
    """Looks up the targets of each NAPTR and SRV RRset from the least preferred up, before it makes the list.

    B.2 and C.3 fix the order of the full candidate list, not that of the queries which gather it.
    """

    profiles = BOTH

    def sort_naptrs(self, records):
        ordered = super().sort_naptrs(records)
        for record in reversed(ordered):
            types = {"a": (wire.A, wire.AAAA), "s": (wire.SRV,), "": (wire.NAPTR,)}[self.flag_of(record)]
            self.warm(record.replacement, types)
        return ordered

    def sort_srvs(self, records):
        ordered = super().sort_srvs(records)
        for record in reversed(ordered):
            self.warm(record.target, (wire.A, wire.AAAA))
        return ordered

    def warm(self, name, types):
        for rtype in types:
            if self.queries_left > self.max_queries // 2:  # The best targets must not go short of queries.
                with suppress(GiveUp):  # The walk meets the failure again.
                    self.lookup(name, rtype)


class HeaviestFirstLineUp(Resolver):
    """Lines records up for the weighted draw with the zero weights first and the rest by falling weight.

    RFC 2782 page 4, which B.1 and B.2 invoke, says "in any order, except that all those with weight 0" come first.
    """

    profiles = BOTH

    def line_up(self, entries):
        return sorted(self.shuffled(entries), key=lambda entry: (entry[0] > 0, -entry[0]))


class AnswersWithPairs(Resolver):
    """Answers `pair` with every usable (A, B), grouped by A, unless B is given or an A host stands twice.

    protocol.md allows `pairs`; C.4 chooses A first and then ranks the Bs against that A.
    """

    profiles = BOTH

    def side(self, lookup):
        self.last_side = super().side(lookup)
        return self.last_side

    def answer_lists(self, request):
        lists = super().answer_lists(request)
        if request.get("op") != "pair" or not lists["b"]:
            return lists
        if len({each.host.lower() for each in lists["a"]}) < len(lists["a"]):
            return lists
        checks = Checks(request.get("collocation", True), request.get("topology", True))
        return {"pairs": [{"a": a, "b": b} for a in lists["a"] for b in self.order_b(a, self.last_side, checks)]}

    def report_list(self, candidates):
        if candidates and isinstance(candidates[0], dict):
            return [{side: self.report_candidate(each) for side, each in pair.items()} for pair in candidates]
        return super().report_list(candidates)


class ProtocolsTakeTurns(Resolver):
    """In `resolve`, runs one list for each service and protocol, and deals from those lists in turn.

    RFC 3958 2.2.5 allows simultaneous resolutions, and C.1 B leaves the order between protocols free so long as the
    order within each is respected.
    """

    profiles = BOTH

    def resolve(self, fqdn, services):
        lists = {}
        for each in super().resolve(fqdn, services):
            for pair in each.pairs:
                lists.setdefault((pair.service, pair.protocol.partition("+")[0]), []).append(
                    each._replace(pairs=(pair,))
                )
        turns = [(turn, each) for one in lists.values() for turn, each in enumerate(one)]
        return [each for _, each in sorted(turns, key=lambda entry: entry[0])]


class AsksForEachAliasTarget(Resolver):
    """Believes only the first CNAME of a reply, and asks for its target with a query of its own.

    RFC 2181 5.4.1: only the record for the alias is necessarily authoritative, and the client may query again;
    RFC 1034 5.3.3 step 4c restarts at the canonical name.
    """

    profiles = BOTH

    def absorb(self, name, rtype, reply):
        aliases = self.rrset(reply.answer, name, wire.CNAME)
        if aliases and not self.rrset(reply.answer, name, rtype):
            return self.remember(name, rtype, self.cache_ttl(aliases), Answer(alias=aliases[0].data))
        return super().absorb(name, rtype, reply)


class AttachLooksAhead(Resolver):
    """At attach, asks for the APN before the area, and then for the node records of the next best SGWs too.

    5.3 needs both lists but sets no order for getting them; 4.3.3 lets a resolver ask at a node name at any time.
    """

    profiles = BOTH

    def select_attach(self, job):
        with suppress(GiveUp):  # The procedure meets the failure again.
            self.lookup(self.build_name(self.name_kind(["apn"], job.identity), job.identity), wire.NAPTR)
        lists = super().select_attach(job)
        for sgw in lists["a"][1:3]:
            if node := self.node_name(sgw.host):
                with suppress(GiveUp):
                    self.lookup(".".join(node), wire.NAPTR)
        return lists


class FullNodesGoLast(Resolver):
    """Puts nodes that report a load of 100 behind those of every worse NAPTR order and SRV priority.

    4A.2: a node of lower relative order may be selected when those above it have reported Load-Metric=100.
    """

    profiles = ("v18",)

    def share_load(self, candidates):
        return sorted(super().share_load(candidates), key=self.is_full)

    def is_full(self, candidate):
        report = self.load.get(".".join(self.node_name(candidate.host)), {})
        return report.get("load", 0) >= 100 and self.available_share(candidate.host) == 0


class CapitalQueriesAndGroup(Resolver):
    """Asks for every name in capitals, and adds the MMEGI of a dedicated core network to its answer.

    TS 23.003 19.4.2.1 and RFC 4343 make case insignificant; 5.8.3 and protocol.md provide for `group`.
    """

    profiles = BOTH

    def query_name(self, name):
        return "".join(char.upper() if char.isascii() else char for char in name)

    def handle(self, request):
        answer = super().handle(request)
        if request.get("procedure") == "dcn-mme" and answer.get("candidates"):
            node = ".".join(self.node_name(answer["candidates"][0]["host"]))
            if found := re.match(r"mmec[0-9a-f]{2}\.mmegi([0-9a-f]{4})(\.|$)", node):
                answer["group"] = {"mmegi": int(found[1], 16)}
        return answer
