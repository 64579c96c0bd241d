"""Chooses the points of the default run, which covering.txt keeps. `make generated` runs this module.

A row that is there stays as it is, with its id, and rows are added until every target is covered. Each new row takes an
open target, and then for each factor the value that covers most further ones (the greedy method of AETG).
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, combinations
from random import Random

from conformance.cases.generated.factors import FACTORS, VALUES, in_order, in_profile, is_slow, read_rows, write_rows
from conformance.cases.generated.request_factors import REQUEST
from conformance.cases.generated.space import Factor, Point, Value
from conformance.cases.generated.targets import TRIPLES, Setting, Targets
from conformance.reference.profiles import PROFILES


def completed(rows: Mapping[str, Point]) -> dict[str, Point]:
    rows = dict(rows)
    numbers = Counter(point[0] for point in rows.values())

    def add(point: Point) -> None:
        numbers[point[0]] += 1
        rows[f"{point[0].name}-{numbers[point[0]]:03}"] = point

    for profile in PROFILES:
        targets = Targets(profile)
        present = [point for row in rows.values() if (point := in_profile(row, profile))]
        cover = _Cover(targets, [point for point in present if not is_slow(point)])
        for point in chain(
            cover.further_rows(), (point for point in dict.fromkeys(targets.slow()) if point not in present)
        ):
            add(point)
    return rows


class _Cover:
    def __init__(self, targets: Targets, present: Iterable[Point]) -> None:
        self._targets = targets
        self._random = Random(0)
        self._open = dict(targets.quick())
        self._completing: dict[Target, set[Setting]] = {}  # What makes an open target of all but one of its settings.
        for target in self._open:
            for setting in target:
                self._completing.setdefault(target - {setting}, set()).add(setting)
        for point in present:
            self._close(point)

    def further_rows(self) -> Iterator[Point]:
        """Those under a named request come first, for they cover many of the others on the way."""
        waiting = list(self._open)
        self._random.shuffle(waiting)
        waiting.sort(key=lambda target: not any(setting in REQUEST.values for setting in target))
        for target in waiting:
            if target in self._open:
                point = self._filled(self._open[target], plain={each for each in target if isinstance(each, Factor)})
                self._close(point)
                yield point

    def _filled(self, point: Point, plain: set[Factor]) -> Point:
        gains: Counter[Setting] = Counter()
        settled: list[Setting] = []

        def settle(setting: Setting) -> None:
            for others in _subsets(settled, most=2):
                gains.update(self._completing.get(frozenset([setting, *others]), ()))
            settled.append(setting)

        for setting in (*point, *plain):
            settle(setting)
        while True:
            taken = set(map(_factor_of, settled))
            free = [setting for setting in _SETTINGS if gains[setting] and _factor_of(setting) not in taken]
            self._random.shuffle(free)
            free.sort(key=gains.__getitem__, reverse=True)
            best = next((each for each in free if self._fits(each, point)), None)
            if best is None:
                return point
            settle(best)
            point = in_order([*point, best]) if isinstance(best, Value) else point

    def _fits(self, setting: Setting, point: Point) -> bool:
        return isinstance(setting, Factor) or self._targets.is_possible(in_order([*point, setting]))

    def _close(self, point: Point) -> None:
        """Targets have at most three settings, and perhaps the request."""
        request, *values = point
        chosen = {value.factor for value in point}
        settings = [*values, *(factor for factor in FACTORS if factor not in chosen)]
        in_triples = [setting for setting in settings if _factor_of(setting) in _IN_TRIPLES]
        for some in chain(_subsets(settings, most=2), combinations(in_triples, 3)):
            for target in (frozenset(some), frozenset([request, *some])):
                if self._open.pop(target, None):
                    for setting in target:
                        self._completing[target - {setting}].discard(setting)


_SETTINGS: list[Setting] = [*FACTORS, *VALUES.values()]
_IN_TRIPLES = set(chain(*TRIPLES.values()))


def _factor_of(setting: Setting) -> Factor:
    return setting.factor if isinstance(setting, Value) else setting


def _subsets(settings: Sequence[Setting], most: int) -> Iterator[tuple[Setting, ...]]:
    return chain.from_iterable(combinations(settings, size) for size in range(most + 1))


if __name__ == "__main__":
    write_rows(completed(read_rows()))
