"""Judges how often each host takes a place, by exact binomial tests. docs/verdicts.md has the error rates."""

from collections.abc import Sequence
from math import exp, lgamma, log
from typing import NamedTuple

from conformance.model.differences import Difference, WrongShares
from conformance.reference.snaptr.draws import Chance

LOOKS = (160, 250, 375, 500, 1000, 2000)
FALSE_ALARM_FOR_A_CASE = 5e-9  # Up to 100 such cases take half of a run's one in a million.
SMALLEST_ERROR = 0.10
MISS_AT_A_LOOK = 0.002


class ShareCell(NamedTuple):
    """How often one host or address took one place, and how often it should."""

    name: str
    place: int
    chance: Chance
    hits: int


def at_most(count: int, draws: int, chance: float) -> float:
    """The chance of this count or a smaller one."""
    if chance <= 0 or count >= draws:
        return 1
    if chance >= 1:
        return 0
    log_orders = lgamma(draws + 1)
    log_hit = log(chance)
    log_miss = log(1 - chance)

    def exactly(hits: int) -> float:
        misses = draws - hits
        log_ways = log_orders - lgamma(hits + 1) - lgamma(misses + 1)
        return exp(log_ways + hits * log_hit + misses * log_miss)

    return sum(map(exactly, range(count + 1)))


def at_least(count: int, draws: int, chance: float) -> float:
    return at_most(draws - count, draws, 1 - chance)


def is_wrong(cell: ShareCell, draws: int, cells: int) -> bool:
    tests = 2 * cells * len(LOOKS)  # Both tails of every cell, at every look.
    threshold = FALSE_ALARM_FOR_A_CASE / tests
    so_few = at_most(cell.hits, draws, cell.chance.low)
    so_many = at_least(cell.hits, draws, cell.chance.high)
    return min(so_few, so_many) < threshold


def is_surely_close(cell: ShareCell, draws: int) -> bool:
    """True once an error of SMALLEST_ERROR, either way, can be ruled out."""
    too_low = cell.chance.low - SMALLEST_ERROR
    if too_low >= 0 and at_least(cell.hits, draws, too_low) >= MISS_AT_A_LOOK:
        return False
    too_high = cell.chance.high + SMALLEST_ERROR
    return too_high > 1 or at_most(cell.hits, draws, too_high) < MISS_AT_A_LOOK


def judge_shares(cells: Sequence[ShareCell], draws: int) -> Difference | None:
    """Of the wrong cells in the earliest place, names the one that is furthest above its share."""
    wrong = [cell for cell in cells if is_wrong(cell, draws, len(cells))]
    if not wrong:
        return None
    worst = max(wrong, key=lambda cell: (-cell.place, cell.hits / draws - cell.chance.exact))
    is_fixed = all(cell.hits in (0, draws) for cell in cells)
    return WrongShares(worst.place, worst.hits / draws, worst.chance.exact, draws, is_fixed, name=worst.name)
