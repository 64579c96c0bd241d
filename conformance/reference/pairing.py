"""Collocation and topology (TS 29.303 4.3.2, C.4)."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from conformance.reference.profiles import Profile
from conformance.reference.services import protocol_of
from conformance.reference.tree import Candidate, Ranking, Reason, Tier, pruned

COLLOCATED = 256


class Checks(NamedTuple):
    collocation: bool = True
    topology: bool = True


@lru_cache(maxsize=4096)
def _read_host(host: str) -> tuple[bool, tuple[str, ...]]:
    """Whether it is `topon`, and its node's labels. A host with neither label counts as if `topoff.` led it."""
    labels = host.lower().removesuffix(".").split(".")
    return labels[0] == "topon", tuple(labels[2 if labels[0] in ("topon", "topoff") else 1 :])


def node_name(host: str) -> str:
    return ".".join(_read_host(host)[1])


def degree(a: str, b: str, checks: Checks, profile: Profile) -> int:
    (a_on, a_node), (b_on, b_node) = _read_host(a), _read_host(b)
    both_on = a_on and b_on
    if checks.collocation and a_node == b_node and (both_on or profile.topoff_collocates):
        return COLLOCATED
    if not (checks.topology and both_on):
        return 0
    pairs = list(zip(reversed(a_node), reversed(b_node), strict=False))
    return next((index for index, (left, right) in enumerate(pairs) if left != right), len(pairs))


def rank_against(ranking: Ranking, partners: Sequence[Candidate], checks: Checks, profile: Profile) -> Ranking:
    """By falling degree to the closest partner with a protocol in common; a candidate keeps those protocols."""
    hosts: dict[str, set[str]] = {}
    for partner in partners:
        for service in partner.services:
            hosts.setdefault(protocol_of(service), set()).add(partner.host)

    def closest(candidate: Candidate) -> tuple[int, Candidate] | None:
        degrees = {
            service: max(degree(candidate.host, host, checks, profile) for host in hosts[protocol_of(service)])
            for service in candidate.services
            if protocol_of(service) in hosts
        }
        if not degrees:
            return None
        best = max(degrees.values())
        return best, replace(candidate, services=tuple(service for service in degrees if degrees[service] == best))

    return regroup(ranking, closest, _describe_degree)


def _describe_degree(tier: Tier, value: int) -> Tier:
    if value == COLLOCATED:
        return Tier(tier.tree, value, Reason("is collocated with its partner", 48))
    if value:
        return Tier(tier.tree, value, Reason(f"shares {value} labels with its closest partner", 46))
    return Tier(tier.tree, value, Reason("is neither collocated nor topologically close", 48))


def regroup(
    ranking: Ranking, grade: Callable[[Candidate], tuple[int, Candidate] | None], describe: Callable[[Tier, int], Tier]
) -> Ranking:
    """Higher grades first, each keeping the order it had. Candidates without a grade leave the list."""
    graded = {candidate: found for candidate in ranking.candidates() if (found := grade(candidate))}
    tiers = []
    for value in sorted({value for value, _ in graded.values()}, reverse=True):
        members = {old: new for old, (own, new) in graded.items() if own == value}
        for tier in ranking.tiers:
            if (tree := pruned(tier.tree, members.get)).branches:
                tiers.append(describe(tier._replace(tree=tree), value))
    return ranking._replace(tiers=tuple(tiers))
