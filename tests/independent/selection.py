"""Whole procedures, from identifiers to candidates. A procedure with rules of its own has a `select_` method."""

from . import wire
from .errors import GiveUp, LookupFailure, Unsupported
from .pairing import BOTH_CHECKS, narrowed
from .procedures import GATEWAY_SERVICES, NEAR_PEER, PROCEDURES, V18
from .search import Job, pairs_of
from .services import base_protocol
from .snaptr import Candidate, is_reachable


def given(values):
    return {key: value for key, value in (values or {}).items() if value is not None}


class Selection:
    def select(self, procedure, identity, options):
        """Return the answer's lists by their keys."""
        if procedure not in PROCEDURES[self.profile]:
            raise Unsupported(f"profile {self.profile} has no procedure {procedure!r}")
        options = given(options)
        requester = options.get("requester", next(iter(PROCEDURES[self.profile][procedure].services)))
        job = Job(procedure, requester, given(identity) | given({"node": options.get("node")}), options)
        if procedure == "attach":
            return self.select_attach(job)
        found = getattr(self, "select_" + procedure.replace("-", "_"), self.select_plain)(job)
        return {"candidates": self.near_peer(job, found) if self.uses_peer(job) else found}

    def start_kind(self, job):
        return self.name_kind(PROCEDURES[self.profile][job.procedure].names, job.identity)

    def start_name(self, job):
        return self.build_name(self.start_kind(job), job.identity)

    def procedure_pairs(self, job):
        by_requester = PROCEDURES[self.profile][job.procedure].services
        text = by_requester.get(job.requester, by_requester.get(None))
        if text is None:
            raise Unsupported(f"{job.procedure} has no requester {job.requester!r}")
        return self.supported(job, pairs_of(text))

    def uses_peer(self, job):
        return job.procedure in NEAR_PEER and "peer" in job.options

    def near_peer(self, job, candidates):
        peer = Candidate(job.options["peer"], tuple({pair for each in candidates for pair in each.pairs}))
        return self.order_a(candidates, [peer], self.checks(job))

    def checks(self, job):
        return BOTH_CHECKS

    def by_address(self, name):
        return [each for each in self.host_candidates(name, (), None) if is_reachable(each)]

    def nodes_with(self, candidates, protocol):
        return {self.node_name(each.host) for each in narrowed(candidates, self.speaks(protocol))}

    def speaks(self, *protocols):
        return lambda pair: base_protocol(pair.protocol) in protocols

    def select_plain(self, job):
        return self.search(job, self.start_name(job), self.procedure_pairs(job))

    def select_node(self, job):
        wanted = self.wanted_pairs(job.options.get("services"))
        return self.arrange(self.usable(self.start_name(job), wanted), wanted)

    def select_pgw(self, job):
        return self.pgw_or_ggsn(job, "gn")

    def select_pgw_roaming(self, job):
        return self.pgw_or_ggsn(job, "gp")

    def pgw_or_ggsn(self, job, gtpv1):
        """5.1.1.2 and 5.1.1.3."""
        if self.profile == "v8":  # The notes to both clauses make a GGSN the last resort.
            found = self.select_plain(job)
            return sorted(found, key=lambda each: all(pair.service == "x-3gpp-ggsn" for pair in each.pairs))
        name, pairs = self.start_name(job), self.procedure_pairs(job)
        markers = self.supported(job, pairs_of(f"pgw:{gtpv1}")) if job.options.get("prefer_ggsn") else []
        sought = self.speaks(*(pair.protocol for pair in pairs))
        combined = set()

        def keep(found):
            as_pgw = narrowed(found, lambda pair: pair.service == "x-3gpp-pgw")
            combined.clear()
            combined.update(self.nodes_with(as_pgw, f"x-{gtpv1}") if markers else ())
            return self.drop_markers(found, sought)

        def modern():
            found = self.search(job, name, pairs, [each for each in markers if each not in pairs], keep)
            return self.ggsn_first(found, combined)

        return self.or_legacy_apn(job, modern) if job.requester == "gn-sgsn" else modern()

    def drop_markers(self, candidates, sought):
        return narrowed(candidates, sought)

    def ggsn_first(self, candidates, combined_nodes):
        return sorted(candidates, key=lambda each: self.node_name(each.host) not in combined_nodes)

    def or_legacy_apn(self, job, modern):
        """TS 23.060 A.2: when S-NAPTR finds nothing, ask for the addresses of the APN under .gprs."""
        aborts = not self.may_fall_back(job) and {"usage_type", "capability"} & job.options.keys()
        steps = [modern] if aborts else [modern, lambda: self.by_address(self.legacy_apn_name(job.identity))]
        return self.first_found(lambda step: step(), steps)

    def select_gateway(self, job):
        name, index = self.start_name(job), job.options.get("configuration", 3)
        if index == 1:
            return self.by_address(self.legacy_apn_name(job.identity))
        if index not in GATEWAY_SERVICES:
            raise Unsupported(f"table A.1 has no configuration {index!r}")
        pairs = self.supported(job, pairs_of(GATEWAY_SERVICES[index][bool(job.options.get("roaming"))]))
        return self.or_legacy_apn(job, lambda: self.search(job, name, pairs))

    def select_sgw(self, job):
        """5.2.2 and 5.2.3."""
        offered = self.procedure_pairs(job)
        in_use = job.options.get("protocols") or ["gtp"]
        pairs = [pair for kind in in_use for pair in offered if pair.protocol.endswith(f"-{kind}")]
        protocols = [pair.protocol for pair in pairs]
        return self.search(job, self.start_name(job), pairs, keep=lambda found: self.viable_sgws(found, protocols))

    def select_sgw_roaming(self, job):
        return self.select_sgw(job)

    def viable_sgws(self, candidates, protocols):
        """The nodes that speak every protocol in use; failing that, those that speak the one to keep first."""
        if self.profile == "v8":
            return candidates
        nodes = set.intersection(*(self.nodes_with(candidates, protocol) for protocol in protocols))
        if nodes:
            return [each for each in candidates if self.node_name(each.host) in nodes]
        return self.first_found(lambda protocol: narrowed(candidates, self.speaks(protocol)), protocols)

    def select_attach(self, job):
        """5.3."""
        pairs = self.procedure_pairs(job)
        sgw_pairs = [pair for pair in pairs if pair.service == "x-3gpp-sgw"]
        pgw_pairs = [pair for pair in pairs if pair.service == "x-3gpp-pgw"]
        area, apn = self.start_name(job), self.build_name(self.name_kind(["apn"], job.identity), job.identity)
        sgws = self.search(job, area, sgw_pairs)
        s5 = self.speaks("x-s5-gtp", "x-s5-pmip")  # Gn alone pairs with no SGW, so it must not hold off a retry.
        pgws = self.search(job, apn, pgw_pairs, keep=lambda found: narrowed(found, s5))
        sgws, pgws = self.pair_up(sgws, pgws, self.checks(job))
        return {"a": sgws, "b": pgws, "control": self.control_interfaces(job, area, sgws[0]) if sgws else []}

    def control_interfaces(self, job, area, sgw):
        """The chosen SGW's S11 or S4: from the area's records, or else from those at its node name (5.3)."""
        node = self.node_name(sgw.host)
        pairs = self.supported(job, pairs_of(V18["sgw-control"].services.get(job.requester, "sgw:s11")))
        job = job._replace(options=job.options | {"fallback": True})  # The node is settled; only its address is not.
        sources = [(area, lambda found: [each for each in found if self.node_name(each.host) == node])]
        sources.insert(0 if "control-from-node" in self.styles else 1, (".".join(node), list))
        for name, keep in sources:
            try:
                if found := self.search(job, name, pairs, keep=keep):
                    return found
            except LookupFailure:
                continue  # The pair that was found still stands.
        return []

    def select_target_sgsn(self, job):
        names = [self.start_name(job)]
        if self.start_kind(job) == "rnc" and self.has_identifiers("rai", job.identity) and self.tries_rai(names[0]):
            names.append(self.rai_name(job.identity))
        return self.first_found(lambda name: self.search(job, name, self.procedure_pairs(job)), names)

    def tries_rai(self, rnc_name):
        """5.5.3: the RAI stands in only for an RNC that has no NAPTR record at all."""
        try:
            return self.profile != "v8" and not self.lookup(rnc_name, wire.NAPTR).records
        except LookupFailure:
            return self.profile != "v8" and self.falls_back_on_failure()

    def select_legacy_sgsn(self, job):
        names = [self.start_name(job)]
        if self.start_kind(job) == "legacy_nri":  # TS 23.003 C.1: then the routing area's default SGSN.
            names.append(self.legacy_rai_name(job.identity))
        return self.first_found(self.by_address, names)

    def select_relay_oam(self, job):
        return self.by_address(self.start_name(job))

    def select_sipto_ggsn(self, job):
        """5.6.1."""
        area = self.build_name(self.name_kind(["rnc", "rai"], job.identity), job.identity)
        at_apn = self.select_plain(job)
        nearby = {self.node_name(each.host) for each in self.search(job, area, self.procedure_pairs(job))}
        return [each for each in at_apn if self.node_name(each.host) in nearby]

    def select_dcn_mme(self, job):
        if "usage_type" not in job.options:
            raise GiveUp(f"{job.procedure} needs a usage type")
        return self.select_plain(job)

    def select_dcn_sgsn(self, job):
        return self.select_dcn_mme(job)

    def select_pgw_u_upf(self, job):
        """5.12.3.3 and 5.12.3.4. The suffixes belong to Sxb (5.11)."""
        pairs = self.procedure_pairs(job)
        protocols = {pair.protocol for pair in pairs}

        def keep(found):
            return [each for each in found if self.is_combined_upf(each, protocols)]

        return self.search(job, self.start_name(job), pairs[:1], pairs[1:], keep)

    def select_pgw_u_mb_upf(self, job):
        return self.select_pgw_u_upf(job)

    def is_combined_upf(self, candidate, protocols):
        return protocols <= {base_protocol(pair.protocol) for pair in candidate.pairs}
