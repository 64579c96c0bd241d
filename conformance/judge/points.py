"""Gives a generated case its verdict.

A point has many values at once, for speed. Where the resolver cannot take one of them, it is asked without that one.
Where it goes wrong, values are made plain again for as long as it still does. The verdict, the clause and the records
in the report are those of what is left, so a failure is never stronger than the weakest rule that it needs.
"""

from collections.abc import Callable, Iterator

from conformance.cases.generated.factors import ASKING, VALUES, is_slow, without
from conformance.cases.generated.purposes import weak_values
from conformance.cases.generated.space import Point, Value, draft_of
from conformance.judge.outcome import Outcome, Verdict
from conformance.model.obstacles import Obstacle

_SEVERITY = {"pass": 0, "skip": 0, "warn": 1, "fail": 2, "error": 3}
_PLAIN_REQUESTS = (VALUES["request=resolve"], VALUES["request=pgw"])

Verdicts = dict[Point, tuple[Verdict, bool]]  # With whether the point was withheld.


class PointExaminer:
    """`known` only saves work: the same questions are put in the same order whatever it holds."""

    def __init__(self, ask: Callable[[Point], Outcome], profile: str, known: Verdicts) -> None:
        self._ask = ask
        self._profile = profile
        self._known = known

    def examine(self, point: Point) -> tuple[Point, Outcome]:
        """Returns the point that the outcome is of."""
        outcome = self._ask(point)
        if outcome.withheld and not is_slow(point):
            point, outcome = self._as_far_as_it_can_take(point, outcome)
        if not outcome.is_red or outcome.met(Obstacle.HUNG, Obstacle.KEEPS_HANGING):  # Each try would take a timeout.
            return point, outcome
        return self._reduced(point, outcome)

    def _as_far_as_it_can_take(self, point: Point, withheld: Outcome) -> tuple[Point, Outcome]:
        asker = [value for value in point if value.factor in ASKING]
        if self._is_withheld(tuple(asker)):
            return point, withheld
        outcome = withheld
        for alone in (self._under_a_plain_request, self._alone):
            refused = [value for value in point if value not in asker and self._is_withheld(alone(point, value))]
            if refused:
                point = without(point, refused, self._profile)
                outcome = self._ask(point)
            if not outcome.withheld:
                break
        return point, outcome

    def _reduced(self, point: Point, outcome: Outcome) -> tuple[Point, Outcome]:
        def shows_in(smaller: Point) -> bool:
            nonlocal point, outcome
            if smaller != point:
                tried = self._ask(smaller)
                if _SEVERITY[tried.verdict] < _SEVERITY[outcome.verdict]:
                    return False
                point, outcome = smaller, tried
            return True

        shows_in(without(point, weak_values(point, self._profile), self._profile))
        if not any(map(shows_in, self._guesses(point, outcome.verdict))):
            for value in reversed(point[1:]):
                shows_in(without(point, [value], self._profile))
        return point, outcome

    def _guesses(self, point: Point, verdict: Verdict) -> Iterator[Point]:
        """Most bugs need one value or none, and what one value does is asked once for the whole run."""
        if _SEVERITY[self._verdict(point[:1])[0]] >= _SEVERITY[verdict]:
            yield point[:1]
        for value in () if is_slow(point) else point[1:]:
            if _SEVERITY[self._verdict(self._under_a_plain_request(point, value))[0]] >= _SEVERITY[verdict]:
                yield self._alone(point, value)

    def _alone(self, point: Point, value: Value) -> Point:
        """With only those other values that it cannot stand without."""
        point = point[: point.index(value) + 1]
        for other in reversed(point[1:-1]):
            smaller = without(point, [other], self._profile)
            point = smaller if value in smaller else point
        return point

    def _under_a_plain_request(self, point: Point, value: Value) -> Point:
        alone = self._alone(point, value)
        for request in _PLAIN_REQUESTS:
            moved = (request, *alone[1:])
            if draft_of(moved, self._profile) and not self._is_withheld((request,)):
                return moved
        return alone

    def _is_withheld(self, point: Point) -> bool:
        return self._verdict(point)[1]

    def _verdict(self, point: Point) -> tuple[Verdict, bool]:
        if point not in self._known:
            outcome = self._ask(point)
            self._known[point] = outcome.verdict, outcome.withheld
        return self._known[point]
