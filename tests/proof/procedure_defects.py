"""Wrong resolvers that slip in one procedure or for one requester, each with the cases that must catch it."""

from typing import NamedTuple

from tests.independent import Resolver
from tests.independent.search import pairs_of

PROCEDURE_DEFECTS = {}
R = Resolver


class ProcedureDefect(NamedTuple):
    resolver: type
    case_ids: list[str]
    profile: str


def defect(name, case_ids, profile="v18", **methods):
    PROCEDURE_DEFECTS[name] = ProcedureDefect(type(name, (Resolver,), methods), case_ids.split(), profile)


def only_in(procedure, method, value):
    """A replacement for a method that takes a job: it gives `value` in one procedure, and is right in the others."""

    def replacement(self, job, *arguments):
        return value if job.procedure == procedure else method(self, job, *arguments)

    return replacement


def seeks(procedure, requester, services):
    def procedure_pairs(self, job):
        if (job.procedure, job.requester) == (procedure, requester):
            return self.supported(job, pairs_of(services))
        return R.procedure_pairs(self, job)

    return procedure_pairs


def plain_n4_only(suffix_option):
    def search(self, job, name, pairs, markers=(), keep=list):
        self.markers = markers if job.procedure.endswith("-upf") and suffix_option in job.options else ()
        return R.search(self, job, name, pairs, markers, keep)

    def suffixes_of(self, job, pair):
        return {"ue": "", "nc": ""} if pair in self.markers else R.suffixes_of(self, job, pair)

    return {"search": search, "suffixes_of": suffixes_of}


def rank_by_pool(self, candidate):
    """Each pool keeps the place that its NAPTR record drew."""
    return R.load_rank(self, candidate), self.pool_of.get(candidate.host, 0)


def number_the_pools(self, record, pairs, walk):
    found = R.follow_s(self, record, pairs, walk)
    self.pool_of |= dict.fromkeys((each.host for each in found), len(self.pool_of))
    return found


def forget_the_pools(self):
    R.begin_request(self)
    self.pool_of = {}


def standalone_ggsns_dropped(self, candidates, combined_nodes):
    return [each for each in candidates if self.node_name(each.host) in combined_nodes] or candidates


def no_preference_for_gn_sgsn(self, job, gtpv1):
    options = job.options | {"prefer_ggsn": False} if job.requester == "gn-sgsn" else job.options
    return R.pgw_or_ggsn(self, job._replace(options=options), gtpv1)


# Load control
defect(
    "load-within-each-pool",
    "weights/node-load-across-pools",
    load_rank=rank_by_pool,
    follow_s=number_the_pools,
    begin_request=forget_the_pools,
)

# Suffixes
defect("node-without-usage", "dedicated/usage-in-node", usage_suffix=only_in("node", R.usage_suffix, ""))
defect(
    "home-agent-without-usage", "dedicated/usage-in-home-agent", usage_suffix=only_in("home-agent", R.usage_suffix, "")
)
defect(
    "node-without-capability",
    "dedicated/capability-in-node",
    capability_suffix=only_in("node", R.capability_suffix, ""),
)
defect(
    "node-never-retries",
    "dedicated/usage-fallback-in-node dedicated/capability-fallback-in-node",
    may_fall_back=only_in("node", R.may_fall_back, False),
)
defect(
    "home-agent-never-retries",
    "dedicated/usage-fallback-in-home-agent",
    may_fall_back=only_in("home-agent", R.may_fall_back, False),
)
defect(
    "n4-must-have-no-usage",
    "dedicated/usage-on-every-protocol-in-pgw-u-upf dedicated/usage-on-every-protocol-in-pgw-u-mb-upf",
    **plain_n4_only("usage_type"),
)
defect(
    "n4-must-have-no-capability",
    "dedicated/capability-on-every-protocol-in-pgw-u-upf dedicated/capability-on-every-protocol-in-pgw-u-mb-upf",
    **plain_n4_only("capability"),
)

# Requesters
defect("old-mme-by-s11", "procedures/old-mme-every-service", "v8", procedure_pairs=seeks("old-mme", "mme", "mme:s11"))
defect("mme-seeks-s16", "procedures/old-sgsn-from-mme", procedure_pairs=seeks("old-sgsn", "mme", "sgsn:s3 sgsn:s16"))
defect(
    "gn-sgsn-seeks-s3",
    "procedures/old-sgsn-from-gn-sgsn",
    procedure_pairs=seeks("old-sgsn", "gn-sgsn", "sgsn:gn sgsn:gp sgsn:s3"),
)
defect("s4-attach-at-tai", "procedures/attach-s4-ignores-tai", foreign_names=only_in("attach", R.foreign_names, ()))
defect("s4-sgw-at-tai", "procedures/sgw-s4-ignores-tai", foreign_names=only_in("sgw", R.foreign_names, ()))
defect(
    "rcaf-at-rnc",
    "procedures/target-sgsn-rcaf-ignores-rnc",
    foreign_names=only_in("target-sgsn", R.foreign_names, ()),
)

# GGSNs and .gprs
defect(
    "ggsn-in-naptr-order",
    "procedures/pgw-before-ggsn procedures/pgw-roaming-before-ggsn",
    "v8",
    ggsn_last=lambda s, candidates: candidates,
)
defect("gn-sgsn-ignores-policy", "procedures/combined-ggsn-for-gn-sgsn", pgw_or_ggsn=no_preference_for_gn_sgsn)
defect("policy-drops-the-others", "procedures/combined-ggsn-for-gn-sgsn", ggsn_first=standalone_ggsns_dropped)
defect(
    "s4-sgsn-never-tries-gprs",
    "procedures/legacy-apn-for-s4-sgsn procedures/legacy-apn-for-roaming-s4-sgsn",
    has_gtpv1=lambda s, job, gtpv1: job.requester == "gn-sgsn",
)
defect("refusal-ends-gateway", "procedures/gateway-falls-back-when-refused", legacy_after_failure=lambda s, job: False)

# Closeness
defect(
    "pgw-node-read-as-host",
    "procedures/sgw-on-pgw-from-hss procedures/sgw-near-pgw-from-hss",
    pgw_hosts=lambda s, node: [node],
)
defect("pgw-node-only-collocates", "procedures/sgw-near-pgw-from-hss", pgw_hosts=lambda s, node: [f"topoff.s5.{node}"])
defect(
    "sipto-ignores-hsgw", "procedures/closeness-in-pgw-non-3gpp", uses_peer=only_in("pgw-non-3gpp", R.uses_peer, False)
)
