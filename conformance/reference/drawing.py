"""Draws a list from a candidate tree, and gives the exact chances of such draws."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from random import Random
from typing import NamedTuple, TypeVar

from conformance.reference.tree import Branch, Candidate, Node, Ranking, live, ranks

T = TypeVar("T")


def weighted_order(items: Sequence[T], branch_of: Callable[[T], Branch], random: Random) -> list[T]:
    """By rank, and within a rank by RFC 2782's repeated draw with a real number.

    Sorting by exponential variates gives exactly that distribution. Zero weights come last, in random order.
    """

    def place(item: T) -> tuple[tuple[int, ...], bool, float]:
        branch = branch_of(item)
        return branch.rank, not branch.weight, random.expovariate(branch.weight or 1)

    return sorted(items, key=place)


def shuffled(candidate: Candidate, random: Random) -> Candidate:
    """C.1: each address list in random order."""
    ipv4, ipv6 = (tuple(random.sample(addresses, len(addresses))) for addresses in (candidate.ipv4, candidate.ipv6))
    return replace(candidate, ipv4=ipv4, ipv6=ipv6)


def draw(ranking: Ranking, random: Random) -> list[Candidate]:
    """A host that two paths reach with the same port and services is listed once."""
    listed = {
        (each.host.lower(), each.port, each.services): each
        for tier in ranking.tiers
        for each in _draw(tier.tree, random)
    }
    return [shuffled(candidate, random) for candidate in listed.values()]


def _draw(node: Node, random: Random) -> Iterator[Candidate]:
    for branch in weighted_order(live(node), lambda branch: branch, random):
        if isinstance(branch.below, Node):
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


_CERTAIN = Chance(1, 1, 1)
_Start = tuple[tuple[str, ...], Chance]


def chances(ranking: Ranking, place: int = 1) -> dict[str, Chance]:
    """Each host's chance of standing at `place`, by lower-case name."""
    groups = [group for tier in ranking.tiers for group in ranks(live(tier.tree))]
    found = {candidate.host.lower(): Chance() for candidate in ranking.candidates()}
    for hosts, chance in _starts(groups, (), place):
        if len(hosts) == place:
            found[hosts[-1]] = found[hosts[-1]].plus(chance)
    return found


def _starts(groups: list[list[Branch]], listed: tuple[str, ...], length: int) -> Iterator[_Start]:
    """Every way in which the list can go on until it has `length` hosts."""
    if len(listed) == length or not groups:
        yield listed, _CERTAIN
        return
    group, *later = groups
    for index, branch in enumerate(group):
        step = _chance_of_next(branch.weight, [each.weight for each in group])
        rest = [others, *later] if (others := group[:index] + group[index + 1 :]) else later
        now = listed
        if isinstance(branch.below, Node):
            rest = ranks(live(branch.below)) + rest
        elif branch.target.lower() not in listed:
            now = (*listed, branch.target.lower())
        for hosts, chance in _starts(rest, now, length):
            yield hosts, step.times(chance)


def _chance_of_next(weight: int, weights: list[int]) -> Chance:
    total = sum(weights)
    if len(weights) == 1:
        return _CERTAIN
    if not total:
        return Chance(1 / len(weights), 0, 1)  # The line-up is free, so any order conforms.
    return Chance(weight / total, weight / (total + 1), (weight + 1) / (total + 1))
