"""Conforming resolvers, each with one permitted choice in `select`. Bare clauses are of TS 29.303."""

from ..independent import Resolver, wire
from ..independent.errors import LookupFailure
from ..independent.pairing import narrowed


class AttachAsRankedPairs(Resolver):
    """Answers attach with every SGW and PGW pair: by closeness, then the SGW's order, then the PGW's (4.3.2)."""

    profiles = ("v18", "v8")

    def begin_request(self):
        super().begin_request()
        self.ranked_pairs = None

    def pair_up(self, side_a, side_b, checks):
        pairs = []
        for a in side_a:
            for b in side_b:
                pairs += self.on_shared_protocols(a, b)
        pairs.sort(key=lambda pair: -self.degree(pair[0].host, pair[1].host, checks))
        self.ranked_pairs = pairs
        return super().pair_up(side_a, side_b, checks)

    def on_shared_protocols(self, a, b):
        """A list of the one pair, cut to the protocols that both speak, or of none."""
        kept_a = narrowed([a], lambda pair: self.shares_protocol(pair, b))
        kept_b = narrowed([b], lambda pair: self.shares_protocol(pair, a))
        return list(zip(kept_a, kept_b, strict=True))

    def handle(self, request):
        answer = super().handle(request)
        if "control" not in answer:
            return answer
        pairs = [{"a": self.report_candidate(a), "b": self.report_candidate(b)} for a, b in self.ranked_pairs]
        return {"id": answer["id"], "pairs": pairs, "control": answer["control"]}


class ControlOnlyFromNodeName(Resolver):
    """Takes S11 or S4 from the SGW's canonical node name alone (4.3.3.6), where 4.3.3.2.2 has it provisioned."""

    profiles = ("v18",)

    def control_interfaces(self, job, area, sgw):
        if self.profile == "v8":
            return super().control_interfaces(job, area, sgw)
        node = ".".join(self.node_name(sgw.host))
        options = job.options | {"node": node, "fallback": True}
        try:
            return self.select("sgw-control", {}, options)["candidates"]
        except LookupFailure:
            return []


class LoadSharedInTurn(Resolver):
    """Under load control, gives each gateway its share of first picks by smooth round robin.
    4A.2 fixes the shares, and the note to 4A.1 leaves the algorithm open."""

    profiles = ("v18",)

    def __init__(self, network, profile="v18", rng=None, styles=()):
        super().__init__(network, profile, rng, styles)
        self.credits = {}

    def weighted_order(self, records, weights):
        drawn = super().weighted_order(records, weights)
        if not self.load or not any(weights):
            return drawn
        shares = dict(zip(records, weights, strict=True))
        credits = self.credits.setdefault(frozenset(shares.items()), dict.fromkeys(drawn, 0))
        for record, share in shares.items():
            credits[record] += share
        first = max(credits, key=credits.get)
        credits[first] -= sum(weights)
        drawn.remove(first)
        return [first, *drawn]


class FullNodesAfterAllOthers(Resolver):
    """Lists a gateway with no load to spare after all the others, whatever its closeness or order (4A.2)."""

    profiles = ("v18",)

    def select(self, procedure, identity, options):
        lists = super().select(procedure, identity, options)
        if self.load and "candidates" in lists:
            lists["candidates"].sort(key=lambda each: self.available_share(each.host) == 0)
        return lists


class SiptoInAreaOrder(Resolver):
    """Ranks the GGSNs common to the APN and the area as the area does. 5.6.1 does not say whose order counts."""

    profiles = ("v18",)

    def select_sipto_ggsn(self, job):
        area = self.build_name(self.name_kind(["rnc", "rai"], job.identity), job.identity)
        at_apn = self.select_plain(job)
        at_area = self.search(job, area, self.procedure_pairs(job))
        nearby = [self.node_name(each.host) for each in at_area]
        common = [each for each in at_apn if self.node_name(each.host) in nearby]
        return sorted(common, key=lambda each: nearby.index(self.node_name(each.host)))


class RoamingSgwTriesOtherProtocol(Resolver):
    """Tries the other S8 protocol when no SGW has the one in use: "the second choice MAY be tried" (5.2.2)."""

    profiles = ("v18", "v8")

    def select_sgw_roaming(self, job):
        if found := super().select_sgw_roaming(job):
            return found
        in_use = job.options.get("protocols") or ["gtp"]
        others = [kind for kind in ("gtp", "pmip") if kind not in in_use]
        if not others:
            return []
        return super().select_sgw_roaming(job._replace(options=job.options | {"protocols": others}))


class TaiWhenEnbHasNoRecords(Resolver):
    """Seeks the SGW at the TAI when the eNodeB name has no NAPTR record.
    5.2.3 and 5.3 make the TAI the rule and the eNodeB name a deployment option."""

    profiles = ("v18",)

    def start_kind(self, job):
        kind = super().start_kind(job)
        if kind != "enb" or not self.has_identifiers("tai", job.identity):
            return kind
        has_records = self.lookup(self.enb_name(job.identity), wire.NAPTR).records
        return "enb" if has_records else "tai"


class GgsnOnlyWithoutPgwInV8(Resolver):
    """Lists GGSNs only if the APN has no PGW, as the notes to V8.0.0 5.1.1.2 and 5.1.1.3 say."""

    profiles = ("v8",)

    def pgw_or_ggsn(self, job, gtpv1):
        found = super().pgw_or_ggsn(job, gtpv1)
        if self.profile != "v8":
            return found
        return narrowed(found, lambda pair: pair.service == "x-3gpp-pgw") or found
