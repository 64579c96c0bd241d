"""Chooses the points of the default run, which covering.txt keeps. `make generated` runs this module.

A row that is there stays as it is, with its id, and rows are added until every target is covered. Each new row takes an
open target, and then for each factor the value that covers most further ones (the greedy method of AETG).
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, combinations
from random import Random

from conformance.cases.generated.factors import (
    FACTORS,
    ONLY_IN_V8,
    VALUES,
    in_order,
    in_profile,
    is_slow,
    read_rows,
    write_rows,
)
from conformance.cases.generated.space import Factor, Point, Value
from conformance.cases.generated.targets import TRIPLES, Setting, Target, Targets

_TARGETS_TRIED_FOR_A_ROW = 300


def completed(rows: Mapping[str, Point]) -> dict[str, Point]:
    rows = dict(rows)
    numbers = Counter(name.rpartition("-")[0] for name in rows)
    for profile, prefix in (("v18", ""), ("v8", ONLY_IN_V8)):
        targets = Targets(profile)
        present = {point for name, row in rows.items() if (point := in_profile(name, row, profile))}
        cover = _Cover(targets, [point for point in present if not is_slow(point)])
        slow_points = [point for point in dict.fromkeys(targets.slow()) if point not in present]
        for point in chain(cover.further_rows(), slow_points):
            stem = prefix + point[0].name
            numbers[stem] += 1
            rows[f"{stem}-{numbers[stem]:03}"] = point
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
        """Targets under a named request come first, for their rows cover many of the others on the way."""
        waiting: dict[tuple[bool, Value], list[Target]] = {}
        for target, (request, *_) in self._open.items():
            waiting.setdefault((request not in target, request), []).append(target)
        for key in sorted(waiting, key=lambda key: key[0]):
            targets = waiting[key]
            self._random.shuffle(targets)
            while targets := [target for target in targets if target in self._open]:
                row = _Row(self._targets, self._completing, self._random)
                for target in targets[:_TARGETS_TRIED_FOR_A_ROW]:
                    if row.takes([*self._open[target], *(each for each in target if isinstance(each, Factor))]):
                        row.fill()
                self._close(row.point)
                yield row.point

    def _close(self, point: Point) -> None:
        """Targets have at most three settings, and perhaps the request."""
        request, *values = point
        chosen = {value.factor for value in point}
        settings: list[Setting] = [*values, *(factor for factor in FACTORS if factor not in chosen)]
        in_triples = [setting for setting in settings if _factor_of(setting) in _IN_TRIPLES]
        for some in chain(_subsets(settings, most=2), combinations(in_triples, 3)):
            for target in (frozenset(some), frozenset([request, *some])):
                if self._open.pop(target, None):
                    for setting in target:
                        self._completing[target - {setting}].discard(setting)


class _Row:
    def __init__(self, targets: Targets, completing: Mapping[Target, set[Setting]], random: Random) -> None:
        self._targets = targets
        self._completing = completing
        self._random = random
        self._settings: dict[Factor, Setting] = {}
        self._gains: Counter[Setting] = Counter()  # How many open targets each further setting would cover.
        self.point: Point = ()

    def takes(self, settings: Sequence[Setting]) -> bool:
        """All of them or none."""
        if any(self._settings.get(_factor_of(setting), setting) is not setting for setting in settings):
            return False
        point = in_order([*self.point, *(setting for setting in settings if isinstance(setting, Value))])
        if not self._targets.is_possible(point):
            return False
        self.point = point
        for setting in settings:
            if _factor_of(setting) not in self._settings:
                for others in _subsets(list(self._settings.values()), most=2):
                    self._gains.update(self._completing.get(frozenset([setting, *others]), ()))
                self._settings[_factor_of(setting)] = setting
        return True

    def fill(self) -> None:
        while True:
            useful = [each for each in _SETTINGS if self._gains[each] and _factor_of(each) not in self._settings]
            self._random.shuffle(useful)
            useful.sort(key=self._gains.__getitem__, reverse=True)
            if not any(self.takes([setting]) for setting in useful):
                return


_SETTINGS: list[Setting] = [*FACTORS, *VALUES.values()]
_IN_TRIPLES = set(chain(*TRIPLES))


def _factor_of(setting: Setting) -> Factor:
    return setting.factor if isinstance(setting, Value) else setting


def _subsets(settings: Sequence[Setting], most: int) -> Iterator[tuple[Setting, ...]]:
    return chain.from_iterable(combinations(settings, size) for size in range(most + 1))


if __name__ == "__main__":
    write_rows(completed(read_rows()))
