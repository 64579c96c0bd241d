"""Whole procedures, from identifiers to candidates. A procedure with rules of its own has a `select_` method."""

from . import wire
from .errors import GiveUp, LookupFailure, Unsupported
from .pairing import BOTH_CHECKS, narrowed
from .procedures import FOREIGN_NAMES, NEAR_PEER, PROCEDURES, S5_PGW, V18
from .search import Job, pairs_of, plain_pairs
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
        if self.uses_peer(job):
            found = self.near_peer(job, found)
        if self.profile == "v8" and procedure in ("pgw", "pgw-roaming"):
            found = self.ggsn_last(found)
        return {"candidates": found}

    def start_kind(self, job):
        kinds = PROCEDURES[self.profile][job.procedure].names
        return self.name_kind([kind for kind in kinds if kind not in self.foreign_names(job)], job.identity)

    def foreign_names(self, job):
        return FOREIGN_NAMES.get((job.procedure, job.options.get("requester")), ())

    def start_name(self, job):
        return self.build_name(self.start_kind(job), job.identity)

    def procedure_pairs(self, job):
        by_requester = PROCEDURES[self.profile][job.procedure].services
        text = by_requester.get(job.requester, by_requester.get(None))
        if job.procedure in ("pgw-non-3gpp", "pgw-chained") and "whole-non-3gpp-list" in self.styles:
            text = by_requester[None]
        if (job.procedure, job.requester) == ("old-sgsn", "mme") and "mme-without-gn" in self.styles:
            text = "sgsn:s3"
        if (job.procedure, job.requester) == ("old-mme", "mme") and "old-mme-s10-only" in self.styles:
            text = "mme:s10"
        if text is None:
            raise Unsupported(f"{job.procedure} has no requester {job.requester!r}")
        return self.supported(job, pairs_of(text))

    def uses_peer(self, job):
        if self.profile != "v8" and job.procedure == "sgw" and "node" in job.options:
            return True  # 5.2.4
        if self.profile != "v8" and job.procedure == "pgw-non-3gpp":
            return "peer" in job.options  # 5.6.4
        return job.procedure in NEAR_PEER and "peer" in job.options

    def near_peer(self, job, candidates):
        hosts = [job.options["peer"]] if "peer" in job.options else self.pgw_hosts(job.options["node"])
        pairs = tuple({pair for each in candidates for pair in each.pairs})
        return self.order_a(candidates, [Candidate(host, pairs) for host in hosts], self.checks(job))

    def pgw_hosts(self, node):
        """The hosts that stand for the PGW which the HSS names (5.2.4, 4.3.3.3)."""
        as_canonical = [f"topon.s5.{node}"]
        if "node-name-as-given" in self.styles:
            return as_canonical
        try:
            found = self.usable(node.removesuffix("."), tuple(pairs_of(S5_PGW)))
        except LookupFailure:
            return as_canonical
        return [each.host for each in found] or as_canonical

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
        name, pairs = self.start_name(job), self.option_pairs(job)
        if not pairs:
            everything = self.arrange(self.usable(name, None), None)
            if not (self.knows_suffixes() and self.asks_suffix(job)):
                return everything
            pairs = [pair for each in everything for pair in each.pairs]
        return self.search(job, name, plain_pairs(pairs))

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
