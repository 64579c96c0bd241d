"""Looks for a difference from the reference on random networks, and makes a small case of it."""

from contextlib import suppress
from random import Random
from typing import NamedTuple

from conformance.cases.file_format import Case
from conformance.cases.generated.random_networks import Drawn, RandomCase, random_case
from conformance.diagnose.diagnosis import Diagnosed, Diagnosis
from conformance.diagnose.shrinker import shrink
from conformance.errors import Stopped
from conformance.judge.examiner import Examiner
from conformance.judge.outcome import Outcome
from conformance.model.obstacles import Obstacle

# A wrong order among weighted records shows only now and then.
_TRIES_FOR_EACH_CUT = 2


class Counterexample(NamedTuple):
    """`records` is how many the network had before it was shrunk."""

    case: Case
    diagnosed: Diagnosed
    records: int


class Explorer:
    """`judged` counts the networks that the subject did not skip."""

    def __init__(self, examiner: Examiner, seed: int) -> None:
        self._examiner = examiner
        self._seed = seed
        self.judged = 0

    def try_network(self, number: int) -> Counterexample | None:
        suite = self._examiner.suite
        drawn = random_case(Random(f"{self._seed}/{number}"), self._examiner.subject.hello, suite.profile)
        outcome = self._outcome_of(drawn)
        self.judged += outcome.verdict != "skip"
        if not outcome.is_red:
            return None
        smallest, outcome = self._shrunk(drawn, outcome)
        diagnosed = Diagnosed(outcome)
        with suppress(Stopped):
            diagnosed = Diagnosis(self._examiner.look_at, suite).of(outcome)
        return Counterexample(smallest.case(), diagnosed, len(drawn.records))

    def _shrunk(self, original: RandomCase, red: Outcome) -> tuple[RandomCase, Outcome]:
        smallest = original, red

        def still_shows(records: list[Drawn]) -> bool:
            nonlocal smallest
            smaller = original._replace(records=records)
            for _ in range(_TRIES_FOR_EACH_CUT):
                outcome = self._outcome_of(smaller)
                if outcome.obstacle and outcome.obstacle.kind is Obstacle.KEEPS_HANGING:
                    raise Stopped
                if outcome.verdict == red.verdict:
                    smallest = smaller, outcome
                    return True
            return False

        with suppress(Stopped):  # What has been found is kept, though it could be smaller.
            shrink(original.records, still_shows)
        return smallest

    def _outcome_of(self, drawn: RandomCase) -> Outcome:
        return self._examiner.examine(self._examiner.suite.admit(drawn.case()))
