"""Judges how often each host takes a place, by exact binomial tests. docs/verdicts.md has the error rates."""

from collections.abc import Sequence
from math import exp, lgamma, log
from typing import NamedTuple

from conformance.judge.difference import Difference
from conformance.reference.drawing import Chance

LOOKS = (250, 500, 1000, 2000)
FALSE_ALARM_FOR_A_CASE = 5e-9  # Up to 100 such cases take half of a run's one in a million.
SMALLEST_ERROR = 0.10
MISS_AT_A_LOOK = 0.002


class Cell(NamedTuple):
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
    logs = lgamma(draws + 1), log(chance), log(1 - chance)
    return sum(
        exp(logs[0] - lgamma(k + 1) - lgamma(draws - k + 1) + k * logs[1] + (draws - k) * logs[2])
        for k in range(count + 1)
    )


def at_least(count: int, draws: int, chance: float) -> float:
    return at_most(draws - count, draws, 1 - chance)


def is_wrong(cell: Cell, draws: int, cells: int) -> bool:
    threshold = FALSE_ALARM_FOR_A_CASE / (2 * cells * len(LOOKS))
    return min(at_most(cell.hits, draws, cell.chance.low), at_least(cell.hits, draws, cell.chance.high)) < threshold


def is_surely_close(cell: Cell, draws: int) -> bool:
    """True once an error of SMALLEST_ERROR, either way, can be ruled out."""
    too_low, too_high = cell.chance.low - SMALLEST_ERROR, cell.chance.high + SMALLEST_ERROR
    return (too_low < 0 or at_least(cell.hits, draws, too_low) < MISS_AT_A_LOOK) and (
        too_high > 1 or at_most(cell.hits, draws, too_high) < MISS_AT_A_LOOK
    )


def judge_shares(cells: Sequence[Cell], draws: int) -> Difference | None:
    wrong = [cell for cell in cells if is_wrong(cell, draws, len(cells))]
    if not wrong:
        return None
    cell = max(wrong, key=lambda cell: (-cell.place, cell.hits / draws - cell.chance.exact))
    place = "first" if cell.place == 1 else "second"
    observed = f"{cell.hits / draws:.1%} of {draws} draws"
    return Difference(f"{cell.name} came {place} in {observed}, but its share is {cell.chance.exact:.1%}")
