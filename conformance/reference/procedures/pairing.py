"""Collocation and topology (TS 29.303 4.3.2, C.4)."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from conformance.reference.profiles import Profile
from conformance.reference.snaptr.services import protocol_of
from conformance.reference.snaptr.tree import Candidate, Ground, Ranking, Reason, Tier, pruned

COLLOCATED = 256  # The degree of two hosts of one node: more than any number of labels.


class PairingChecks(NamedTuple):
    collocation: bool = True
    topology: bool = True
    only_if_topon: bool = False  # A candidate without that label asks for neither check.


class Graded(NamedTuple):
    """A candidate as it stands in a regrouped list, and the grade that decides its tier."""

    grade: int
    candidate: Candidate


class _Host(NamedTuple):
    is_topon: bool
    node_labels: tuple[str, ...]


@lru_cache(maxsize=4096)
def _read_host(host: str) -> _Host:
    """A host is `topon` or `topoff`, an interface, and its node. One with neither label counts as `topoff`."""
    labels = host.lower().removesuffix(".").split(".")
    first_label = labels[0]
    node_start = 2 if has_topology_label(host) else 1
    return _Host(is_topon=first_label == "topon", node_labels=tuple(labels[node_start:]))


def has_topology_label(name: str) -> bool:
    return name.lower().startswith(("topon.", "topoff."))


def node_name(host: str) -> str:
    return ".".join(_read_host(host).node_labels)


def degree(a: str, b: str, checks: PairingChecks, profile: Profile) -> int:
    """How close two hosts are: COLLOCATED, or the number of trailing labels that their nodes share."""
    a_is_topon, a_node = _read_host(a)
    b_is_topon, b_node = _read_host(b)
    if checks.only_if_topon and not a_is_topon:
        return 0
    both_topon = a_is_topon and b_is_topon
    may_collocate = both_topon or profile.topoff_collocates
    if checks.collocation and may_collocate and a_node == b_node:
        return COLLOCATED
    if not (checks.topology and both_topon):
        return 0
    shared = 0
    for a_label, b_label in zip(reversed(a_node), reversed(b_node), strict=False):
        if a_label != b_label:
            break
        shared += 1
    return shared


def rank_against(ranking: Ranking, partners: Sequence[Candidate], checks: PairingChecks, profile: Profile) -> Ranking:
    """Sorts by falling degree to the closest partner that has a protocol in common.

    A candidate keeps only the services with which it reaches that degree.
    """
    hosts_by_protocol: dict[str, set[str]] = {}
    for partner in partners:
        for service in partner.services:
            hosts_by_protocol.setdefault(protocol_of(service), set()).add(partner.host)

    def closest(candidate: Candidate) -> Graded | None:
        degrees = {}
        for service in candidate.services:
            hosts = hosts_by_protocol.get(protocol_of(service))
            if hosts:
                degrees[service] = max(degree(candidate.host, host, checks, profile) for host in hosts)
        if not degrees:
            return None
        best = max(degrees.values())
        services = tuple(service for service in degrees if degrees[service] == best)
        return Graded(best, replace(candidate, services=services))

    ranked = regroup(ranking, closest, _with_degree)
    return ranked._replace(unpaired=frozenset(ranking.hosts()).difference(ranked.hosts()))


def _with_degree(tier: Tier, closeness: int) -> Tier:
    ground = Ground.CLOSE if closeness else Ground.NOT_CLOSE
    return Tier(tier.tree, closeness, Reason(Ground.COLLOCATED if closeness == COLLOCATED else ground, closeness))


def regroup(
    ranking: Ranking, grade_of: Callable[[Candidate], Graded | None], describe: Callable[[Tier, int], Tier]
) -> Ranking:
    """Higher grades first, each keeping the order it had. Candidates without a grade leave the list."""
    replacements_by_grade: dict[int, dict[Candidate, Candidate]] = {}
    for candidate in ranking.candidates():
        graded = grade_of(candidate)
        if graded is not None:
            replacements = replacements_by_grade.setdefault(graded.grade, {})
            replacements[candidate] = graded.candidate
    tiers = []
    for grade in sorted(replacements_by_grade, reverse=True):
        for tier in ranking.tiers:
            tree = pruned(tier.tree, replacements_by_grade[grade].get)
            if tree.branches:
                tiers.append(describe(tier._replace(tree=tree), grade))
    return ranking._replace(tiers=tuple(tiers))
