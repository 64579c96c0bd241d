"""A verdict, and all that it was made from."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from conformance.cases.generated.space import Point
from conformance.judge.answer import Judgement
from conformance.judge.shares import ShareCell
from conformance.model.differences import Difference
from conformance.model.obstacles import NoAnswer, NotApplicable, Obstacle, Obstructed
from conformance.model.records import TypedRecord
from conformance.model.scenario import Arrangement, Purpose, ScenarioStep
from conformance.model.subject import Observation
from conformance.model.traffic import Traffic
from conformance.remarks import Remark

Verdict = Literal["pass", "warn", "fail", "skip", "error"]


class Answered(NamedTuple):
    """A step, and the hosts that the resolver showed in its answer to it."""

    step: ScenarioStep
    hosts: frozenset[str]
    bare_hosts: frozenset[str] = frozenset()  # Those that it showed no address for.


class Position(NamedTuple):
    """Which of a scenario's steps was the last to be judged."""

    number: int = 1
    total: int = 1
    at_once: bool = False


class Outcome(NamedTuple):
    """`step`, `observation` and `judgement` are those of the last step that was asked."""

    purpose: Purpose
    verdict: Verdict
    obstacle: Remark | None = None  # Of a skip or an error.
    withheld: bool = False  # It is skipped for what the subject says that it cannot take or show.
    is_open: bool = False  # It passes because the specifications leave the point open.
    leniency: Remark | None = None  # Why a difference costs less than the scenario's level.
    step: ScenarioStep | None = None
    observation: Observation | None = None
    judgement: Judgement | None = None
    traffic: Traffic | None = None
    answers: Sequence[Answered] = ()  # To every step so far.
    position: Position = Position()
    earlier_queries: int = 0  # How many belong to the steps before.
    waited: float = 0  # Seconds, before the last asking of the step.
    cells: Sequence[ShareCell] = ()  # How often each host took a place,
    draws: int = 0  # in so many draws.
    arrangement: Arrangement | None = None
    log: str = ""
    point: Point = ()  # What a red generated case was reduced to.

    @property
    def is_red(self) -> bool:
        return self.verdict in ("warn", "fail", "error")

    def met(self, *obstacles: Obstacle) -> bool:
        return self.obstacle is not None and self.obstacle.kind in obstacles

    @property
    def difference(self) -> Difference | None:
        return self.judgement.difference if self.judgement else None

    @property
    def is_later_step(self) -> bool:
        return self.position.number > 1 and not self.position.at_once

    def changed_records(self) -> tuple[set[TypedRecord], set[TypedRecord]]:
        """Those that have gone since the step before the last, and those that have been added."""
        if len(self.answers) < 2:
            return set(), set()
        before, now = (set(answered.step.network.records) for answered in self.answers[-2:])
        return before - now, now - before

    def taken_back(self, why: Remark) -> "Outcome":
        """A skip in place of a pass that may be luck."""
        return self._replace(verdict="skip", obstacle=why, is_open=False)


def obstructed(purpose: Purpose, problem: Obstructed) -> Outcome:
    verdict: Verdict = "error" if isinstance(problem, NoAnswer) else "skip"
    return Outcome(purpose, verdict, problem.why, withheld=isinstance(problem, NotApplicable))
