"""GTP-C load control (TS 29.303 4A)."""

from collections.abc import Mapping
from dataclasses import replace

from conformance.reference.options import ApnLoad, NodeLoad
from conformance.reference.pairing import node_name, regroup
from conformance.reference.tree import Candidate, Node, Ranking, Reason, Tier

_SCALE = 10_000  # Weights stay integers.


def apn_load(report: NodeLoad, apn: str | None) -> ApnLoad:
    """What a node reported for the APN, or what 4A.3 says to assume."""
    reported = {name.lower(): load for name, load in report.apns.items()} if apn else {}
    if apn and apn.lower() in reported:
        return reported[apn.lower()]
    capacity = 100 - sum(other.capacity for other in reported.values())
    if capacity <= 0:
        return ApnLoad(100, 0)
    left_over = report.load - sum(other.load * other.capacity for other in reported.values()) / 100
    return ApnLoad(min(max(left_over * 100 / capacity, 0), 100), capacity)


def under_load(ranking: Ranking, reports: Mapping[str, NodeLoad], apn: str | None) -> Ranking:
    """Scales each host's weight by its free share (4A.2), and puts hosts with none after all others."""
    by_node = {name.lower().removesuffix("."): report for name, report in reports.items()}

    def free_share(candidate: Candidate) -> float:
        load = apn_load(by_node.get(node_name(candidate.host), NodeLoad()), apn)
        return (100 - load.load) * load.capacity / 100**2

    def reweighted(node: Node) -> Node:
        branches = []
        for branch in node.branches:
            share = free_share(branch.below) if isinstance(branch.below, Candidate) else 1
            below = reweighted(branch.below) if isinstance(branch.below, Node) else branch.below
            branches.append(branch._replace(weight=round(branch.weight * share * _SCALE), below=below))
        return replace(node, branches=tuple(branches))

    def describe(tier: Tier, available: int) -> Tier:
        return tier if available else tier._replace(why=Reason("is fully loaded", 92))

    scaled = ranking._replace(tiers=tuple(tier._replace(tree=reweighted(tier.tree)) for tier in ranking.tiers))
    return regroup(scaled, lambda candidate: (free_share(candidate) > 0, candidate), describe)
