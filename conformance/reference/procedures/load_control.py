"""GTP-C load control (TS 29.303 4A)."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import chain, zip_longest
from statistics import fmean

from conformance.reference.procedures.options import ApnLoad, NodeLoad
from conformance.reference.procedures.pairing import Graded, node_name, regroup
from conformance.reference.snaptr.tree import (
    Branch,
    Candidate,
    Ground,
    Ranking,
    Reason,
    Tier,
    TreeNode,
    candidates,
    live,
    ranks,
)

_SCALE = 10_000  # Weights stay integers.

_FreeShare = Callable[[Candidate], float]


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
    by_name = {name.lower().removesuffix("."): report for name, report in reports.items()}

    def free_share(candidate: Candidate) -> float:
        report = by_name.get(node_name(candidate.host)) or by_name.get(candidate.key, NodeLoad())
        figures = apn_load(report, apn)
        return (100 - figures.load) * figures.capacity / 100**2

    def grade(candidate: Candidate) -> Graded:
        is_available = free_share(candidate) > 0
        return Graded(int(is_available), candidate)

    tiers = tuple(tier._replace(tree=_pooled(tier.tree, free_share)) for tier in ranking.tiers)
    return regroup(ranking._replace(tiers=tiers), grade, _describe_load)


def _pooled(node: TreeNode, free_share: _FreeShare) -> TreeNode:
    """Hosts of the same order and SRV priority make one list, whichever records lead to them (4A.2)."""
    branches = []
    for equals in ranks(live(node)):
        if any(branch.leads_to == "NAPTR" for branch in equals):
            branches.append(_joined_naptrs(equals, free_share))
            continue
        branches += [_scaled(branch, free_share) for branch in equals if isinstance(branch.below, Candidate)]
        pools = [branch for branch in equals if isinstance(branch.below, TreeNode)]
        if pools:
            branches.append(_joined_pools(pools, free_share))
    return replace(node, branches=tuple(branches))


def _joined_naptrs(equals: list[Branch], free_share: _FreeShare) -> Branch:
    """Orders under different names do not compare, so the best of each are equals, then the second best."""
    parents = [branch for branch in equals if branch.leads_to == "NAPTR"]
    terminals = [branch for branch in equals if branch.leads_to != "NAPTR"]
    ranks_by_parent = [ranks(live(_node_of(parent))) for parent in parents]
    joined: list[Branch] = []
    for groups in zip_longest(*ranks_by_parent, fillvalue=[]):
        members = list(chain(*groups))
        rank = min(member.rank for member in members)
        if not joined:
            members += terminals
        joined += [member._replace(rank=rank) for member in members]
    child = replace(_node_of(parents[0]), branches=tuple(joined))
    return parents[0]._replace(below=_pooled(child, free_share))


def _joined_pools(parents: list[Branch], free_share: _FreeShare) -> Branch:
    """Its own weight counts only beside records with flag a, a mix that 4A.2 leaves open."""
    members = [_scaled(member, free_share) for parent in parents for member in live(_node_of(parent))]
    weight = sum(parent.weight * _mean_share(_node_of(parent), free_share) for parent in parents)
    pool = replace(_node_of(parents[0]), branches=tuple(members))
    return parents[0]._replace(weight=round(weight * _SCALE), below=pool)


def _mean_share(pool: TreeNode, free_share: _FreeShare) -> float:
    best = ranks(live(pool))[0]
    return fmean(free_share(host) for branch in best for host in candidates(branch.below))


def _scaled(branch: Branch, free_share: _FreeShare) -> Branch:
    assert isinstance(branch.below, Candidate)
    return branch._replace(weight=round(branch.weight * free_share(branch.below) * _SCALE))


def _node_of(parent: Branch) -> TreeNode:
    assert isinstance(parent.below, TreeNode)
    return parent.below


def _describe_load(tier: Tier, is_available: int) -> Tier:
    if is_available:
        return tier
    return tier._replace(why=Reason(Ground.FULLY_LOADED))
