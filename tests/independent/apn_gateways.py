"""The choice of a PGW or GGSN for an APN, down to its name under .gprs (TS 29.303 5.1.1; TS 23.060 Annex A)."""

from .errors import LookupFailure, Unsupported
from .pairing import narrowed
from .procedures import GATEWAY_SERVICES
from .search import pairs_of


class ApnGateways:
    def select_pgw(self, job):
        return self.pgw_or_ggsn(job, "gn")

    def select_pgw_roaming(self, job):
        return self.pgw_or_ggsn(job, "gp")

    def pgw_or_ggsn(self, job, gtpv1):
        """5.1.1.2 and 5.1.1.3."""
        if self.profile == "v8":
            return self.select_plain(job)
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

        return self.or_legacy_apn(job, modern) if self.has_gtpv1(job, gtpv1) else modern()

    def has_gtpv1(self, job, gtpv1):
        """An S4-SGSN is a Release 8 SGSN too (3.1), and may or may not have Gn and Gp."""
        if job.requester != "s4-sgsn":
            return job.requester == "gn-sgsn"
        if not self.option_pairs(job):
            return "s4-sgsn-without-gn" not in self.styles
        return any(map(self.speaks(f"x-{gtpv1}"), self.option_pairs(job)))

    def ggsn_last(self, candidates):
        """The notes to V8 5.1.1.2 and 5.1.1.3 make a GGSN the last resort."""
        if "ggsn-left-out" in self.styles:
            return narrowed(candidates, lambda pair: pair.service == "x-3gpp-pgw") or candidates
        return sorted(candidates, key=lambda each: all(pair.service == "x-3gpp-ggsn" for pair in each.pairs))

    def drop_markers(self, candidates, sought):
        return narrowed(candidates, sought)

    def ggsn_first(self, candidates, combined_nodes):
        return sorted(candidates, key=lambda each: self.node_name(each.host) not in combined_nodes)

    def or_legacy_apn(self, job, modern):
        """TS 23.060 A.2: when S-NAPTR finds nothing, ask for the addresses of the APN under .gprs."""
        if self.asks_suffix(job) and not self.may_fall_back(job):
            return modern()
        try:
            return modern() or self.by_address(self.legacy_apn_name(job.identity))
        except LookupFailure:
            if self.legacy_after_failure(job) and (found := self.by_address(self.legacy_apn_name(job.identity))):
                return found
            raise

    def legacy_after_failure(self, job):
        """TS 23.060 A.2 falls back if S-NAPTR fails; 5.1.1.2 and 5.1.1.3 only if the record does not exist."""
        return job.procedure == "gateway" or self.falls_back_on_failure()

    def select_gateway(self, job):
        name, index = self.start_name(job), job.options.get("configuration", 3)
        if index == 1:
            return self.by_address(self.legacy_apn_name(job.identity))
        if index not in GATEWAY_SERVICES:
            raise Unsupported(f"table A.1 has no configuration {index!r}")
        pairs = self.supported(job, pairs_of(GATEWAY_SERVICES[index][bool(job.options.get("roaming"))]))
        return self.or_legacy_apn(job, lambda: self.search(job, name, pairs))
