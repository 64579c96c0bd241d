"""GTP-C load control (TS 29.303 4A)."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from conformance.reference.options import ApnLoad, NodeLoad
from conformance.reference.pairing import Graded, node_name, regroup
from conformance.reference.tree import Candidate, Node, Ranking, Reason, Tier
from conformance.rules import Rule

_SCALE = 10_000  # Weights stay integers.


def apn_load(report: NodeLoad, apn: str | None) -> ApnLoad:
    """What a node reported for the APN, or what 4A.3 says to assume."""
    reported = {}
    if apn:
        reported = {name.lower(): load for name, load in report.apns.items()}
        if apn.lower() in reported:
            return reported[apn.lower()]
    capacity_left = 100 - sum(other.capacity for other in reported.values())
    if capacity_left <= 0:
        return ApnLoad(load=100, capacity=0)
    load_of_others = sum(other.load * other.capacity for other in reported.values()) / 100
    load_left = report.load - load_of_others
    percent = load_left * 100 / capacity_left
    return ApnLoad(load=min(max(percent, 0), 100), capacity=capacity_left)


def under_load(ranking: Ranking, reports: Mapping[str, NodeLoad], apn: str | None) -> Ranking:
    """Scales each host's weight by its free share (4A.2), and puts hosts with none after all others."""
    by_node = {name.lower().removesuffix("."): report for name, report in reports.items()}

    def free_share(candidate: Candidate) -> float:
        report = by_node.get(node_name(candidate.host), NodeLoad())
        figures = apn_load(report, apn)
        return (100 - figures.load) * figures.capacity / 100**2

    def grade(candidate: Candidate) -> Graded:
        is_available = free_share(candidate) > 0
        return Graded(int(is_available), candidate)

    tiers = tuple(tier._replace(tree=_reweighted(tier.tree, free_share)) for tier in ranking.tiers)
    return regroup(ranking._replace(tiers=tiers), grade, _describe_load)


def _reweighted(node: Node, free_share: Callable[[Candidate], float]) -> Node:
    branches = []
    for branch in node.branches:
        below = branch.below
        share: float = 1
        if isinstance(below, Candidate):
            share = free_share(below)
        elif isinstance(below, Node):
            below = _reweighted(below, free_share)
        weight = round(branch.weight * share * _SCALE)
        branches.append(branch._replace(weight=weight, below=below))
    return replace(node, branches=tuple(branches))


def _describe_load(tier: Tier, is_available: int) -> Tier:
    if is_available:
        return tier
    return tier._replace(why=Reason("is fully loaded", Rule.NODE_LOAD))
