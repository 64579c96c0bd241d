"""Draws a list from a candidate tree, and gives the exact chances of such draws."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from random import Random
from typing import NamedTuple, TypeVar

from conformance.reference.snaptr.tree import Branch, Candidate, Ranking, TreeNode, live, ranks

T = TypeVar("T")


def weighted_order(items: Sequence[T], branch_of: Callable[[T], Branch], random: Random) -> list[T]:
    """By rank, and within a rank by RFC 2782's repeated draw with a real number.

    Sorting by exponential variates gives exactly that distribution. Zero weights come last, in random order.
    """

    def sort_key(item: T) -> tuple[tuple[int, ...], bool, float]:
        branch = branch_of(item)
        is_weightless = branch.weight == 0
        rate = 1 if is_weightless else branch.weight
        return branch.rank, is_weightless, random.expovariate(rate)

    return sorted(items, key=sort_key)


def shuffled(candidate: Candidate, random: Random) -> Candidate:
    """C.1: each address list in random order."""
    ipv4 = random.sample(candidate.ipv4, len(candidate.ipv4))
    ipv6 = random.sample(candidate.ipv6, len(candidate.ipv6))
    return replace(candidate, ipv4=tuple(ipv4), ipv6=tuple(ipv6))


def listing_key(candidate: Candidate) -> Hashable:
    """A host that two paths reach with the same port and services is listed once."""
    return candidate.key, candidate.port, candidate.services


def draw(ranking: Ranking, random: Random) -> list[Candidate]:
    listed = {}
    for tier in ranking.tiers:
        for candidate in _draw(tier.tree, random):
            listed[listing_key(candidate)] = candidate
    return [shuffled(candidate, random) for candidate in listed.values()]


def _draw(node: TreeNode, random: Random) -> Iterator[Candidate]:
    for branch in weighted_order(live(node), lambda branch: branch, random):
        if isinstance(branch.below, TreeNode):
            yield from _draw(branch.below, random)
        elif branch.below:
            yield branch.below


class Chance(NamedTuple):
    """The exact chance, and its bounds when the draw is an integer from 0 to the total (RFC 2782)."""

    exact: float = 0
    low: float = 0
    high: float = 0

    def times(self, other: "Chance") -> "Chance":
        return Chance(self.exact * other.exact, self.low * other.low, self.high * other.high)

    def plus(self, other: "Chance") -> "Chance":
        return Chance(self.exact + other.exact, self.low + other.low, min(self.high + other.high, 1))


_CERTAIN = Chance(exact=1, low=1, high=1)


def chances(ranking: Ranking, place: int = 1) -> dict[str, Chance]:
    """Each host's chance of standing at `place`, by lower-case name."""
    groups: list[list[Branch]] = []
    for tier in ranking.tiers:
        groups += ranks(live(tier.tree))
    by_host = {candidate.key: Chance() for candidate in ranking.candidates()}
    for hosts, chance in _beginnings(groups, listed=(), length=place):
        if len(hosts) == place:
            last_host = hosts[-1]
            by_host[last_host] = by_host[last_host].plus(chance)
    return by_host


def first_chances(ranking: Ranking) -> dict[int, float]:
    """The chance that each way to a host is the first one taken, by `Branch.leaf`. Those with none are left out."""
    trees = [tier.tree for tier in ranking.tiers if live(tier.tree)]
    return dict(_first_leaves(trees[0], chance=1)) if trees else {}


def _first_leaves(node: TreeNode, chance: float) -> Iterator[tuple[int, float]]:
    best = ranks(live(node))[0]
    weights = [branch.weight for branch in best]
    for branch in best:
        share = chance * _chance_of_next(branch.weight, weights).exact
        if isinstance(branch.below, TreeNode):
            yield from _first_leaves(branch.below, share)
        else:
            yield branch.leaf, share


def _beginnings(
    groups: list[list[Branch]], listed: tuple[str, ...], length: int
) -> Iterator[tuple[tuple[str, ...], Chance]]:
    """Every way in which the hosts `listed` can go on until there are `length` of them, each with its chance.

    `groups` are the branches that are still to be drawn, rank by rank.
    """
    if len(listed) == length or not groups:
        yield listed, _CERTAIN
        return
    group, *later_groups = groups
    weights = [branch.weight for branch in group]
    for index, branch in enumerate(group):
        chance_of_branch = _chance_of_next(branch.weight, weights)
        rivals = group[:index] + group[index + 1 :]
        remaining = [rivals, *later_groups] if rivals else later_groups
        now_listed = listed
        if isinstance(branch.below, TreeNode):
            remaining = ranks(live(branch.below)) + remaining
        elif branch.key not in listed:
            now_listed = (*listed, branch.key)
        for hosts, chance_of_rest in _beginnings(remaining, now_listed, length):
            yield hosts, chance_of_branch.times(chance_of_rest)


def _chance_of_next(weight: int, weights: list[int]) -> Chance:
    if len(weights) == 1:
        return _CERTAIN
    total = sum(weights)
    if not total:
        return Chance(exact=1 / len(weights), low=0, high=1)  # With all weights zero, any order conforms.
    return Chance(exact=weight / total, low=weight / (total + 1), high=(weight + 1) / (total + 1))
