"""Resolvers with one defect each in how `select` ranks gateways and finds S11. Bare clauses are of TS 29.303."""

from ..independent import Resolver
from ..independent.pairing import narrowed
from ..independent.search import pairs_of


class S11ByShortNodeName(Resolver):
    """Picks the SGW's S11 from the area's records by the node name's first label, so gw1.east passes for gw1.west.
    4.3.2 and 5.3 go by the whole canonical node name."""

    profiles = ("v18",)

    def control_interfaces(self, job, area, sgw):
        self.chosen_node = super().node_name(sgw.host)
        return super().control_interfaces(job, area, sgw)

    def begin_request(self):
        super().begin_request()
        self.chosen_node = None

    def node_name(self, host):
        node = super().node_name(host)
        if self.chosen_node and node[:1] == self.chosen_node[:1]:
            return self.chosen_node
        return node


class S11ForSgsnAtNodeName(Resolver):
    """At attach an S4-SGSN seeks S4 in the area's records, but S11 at the SGW's node name (4.3.3.6, 5.3)."""

    profiles = ("v18",)

    def search(self, job, name, pairs, markers=(), keep=list):
        if job.procedure == "attach" and pairs == pairs_of("sgw:s4") and name != self.start_name(job):
            pairs = pairs_of("sgw:s11")
        return super().search(job, name, pairs, markers, keep)


class RoamingGgsnPreferenceByGn(Resolver):
    """Knows a combined PGW/GGSN by its Gn record when roaming too. 5.1.1.2 goes by Gp."""

    profiles = ("v18",)

    def select_pgw_roaming(self, job):
        if job.requester == "gn-sgsn":
            return super().select_pgw_roaming(job)
        return self.pgw_or_ggsn(job, "gn")


class BothProtocolsOnOneHost(Resolver):
    """Counts an SGW as speaking GTP and PMIP only if one host name has both. 5.2.2 and 5.2.3 ask it of the node."""

    profiles = ("v18",)

    def viable_sgws(self, candidates, protocols):
        if self.profile == "v8":
            return candidates
        speakers = [narrowed(candidates, self.speaks(protocol)) for protocol in protocols]
        hosts = set.intersection(*({each.host.lower() for each in group} for group in speakers))
        if hosts:
            return [each for each in candidates if each.host.lower() in hosts]
        return next(filter(None, speakers), [])


class TopoffPgwSkipsCollocation(Resolver):
    """At an SGW change, leaves the list as it is if the PGW in use is `topoff`. 5.2.3 still puts its own node first."""

    profiles = ("v18",)

    def uses_peer(self, job):
        if not super().uses_peer(job):
            return False
        return job.procedure != "sgw" or self.is_topon(job.options["peer"])


class LoadIgnoredBehindSrv(Resolver):
    """Scales NAPTR weights by the load reports, but not SRV weights (4A.2)."""

    profiles = ("v18",)

    def loaded_weight(self, candidate):
        return candidate.standing.weight if candidate.standing.behind_srv else super().loaded_weight(candidate)


class UnreportedApnTakesWholeNode(Resolver):
    """Gives an APN that a PGW did not report the node's load and full capacity. 4A.3 deducts the reported APNs."""

    profiles = ("v18",)

    def apn_load(self, report):
        reported = {name.lower() for name in report.get("apns", {})}
        if self.load_apn in reported:
            return super().apn_load(report)
        return report.get("load", 0), 100
