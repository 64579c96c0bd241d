"""Looks for a difference from the reference at random points of the space, and makes a small case of it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from random import Random
from typing import NamedTuple

import msgspec

from conformance.cases.file_format import Case
from conformance.cases.generated.factors import random_point
from conformance.cases.generated.purposes import listed_case
from conformance.cases.saving import case_of
from conformance.diagnose.diagnosis import Diagnosed, Diagnosis
from conformance.errors import Stopped
from conformance.judge.examiner import Examiner
from conformance.judge.outcome import Outcome
from conformance.model.obstacles import Obstacle
from conformance.model.scenario import GENERATED

_LINK = re.compile(" IN (NAPTR|SRV) ")
_MOST_LINKS = 60  # A failure that needs a larger network is about its size.


class Counterexample(NamedTuple):
    case: Case
    diagnosed: Diagnosed


class Explorer:
    """`judged` counts the networks that the subject did not skip."""

    def __init__(self, examiner: Examiner, seed: int) -> None:
        self._examiner = examiner
        self._seed = seed
        self.judged = 0

    def try_network(self, number: int) -> Counterexample | None:
        suite = self._examiner.suite
        hello = self._examiner.subject.hello
        point = random_point(Random(f"{self._seed}/{number}"), hello.ops, suite.profile)
        if point is None:
            return None
        loaded = suite.admit(listed_case(f"seed-{self._seed}-network-{number}", point), point)
        outcome = self._examiner.examine(loaded)
        self.judged += outcome.verdict != "skip"
        if not outcome.is_red:
            return None
        case_id = loaded.case.id.replace(GENERATED, "explore")
        case = case_of(suite.scenarios(loaded, hello).at(outcome.point), case_id)
        found = Counterexample(case, Diagnosed(outcome))
        with suppress(Stopped):  # What has been found is kept, though it could be smaller.
            for smaller, its_outcome in self._smaller(case, outcome):
                found = Counterexample(smaller, Diagnosed(its_outcome))
            diagnosis = Diagnosis(self._examiner.look_at, suite)
            found = found._replace(diagnosed=diagnosis.of(found.diagnosed.outcome))
        return found

    def _smaller(self, case: Case, red: Outcome) -> Iterator[tuple[Case, Outcome]]:
        """Leaves out NAPTR and SRV records, until the difference needs each one that is left."""
        is_large = len(_LINK.findall(case.zone)) > _MOST_LINKS
        if is_large or case.then or case.repeat or red.met(Obstacle.HUNG, Obstacle.KEEPS_HANGING):
            return
        tried_on = None
        while tried_on is not case:
            tried_on = case
            for link in filter(_LINK.search, case.zone.splitlines()):
                smaller = msgspec.structs.replace(case, zone=_without(case.zone, link))
                outcome = self._examiner.examine(self._examiner.suite.admit(smaller))
                if smaller != case and outcome.verdict == red.verdict:
                    case = smaller
                    yield case, outcome


def _without(zone: str, link: str) -> str:
    """With the addresses of its target too, unless another record leads there."""
    lines = [line for line in zone.splitlines() if line != link]
    target = link.split()[-1]
    if any(line.split()[-1] == target for line in lines):
        return "\n".join(lines)
    return "\n".join(line for line in lines if line.split()[0] != target)
