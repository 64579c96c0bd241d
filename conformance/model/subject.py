"""A subject is anything that can be put through a scenario: an adapter, an MME, a sheet, a capture."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from conformance.errors import AdapterError, AdapterHung
from conformance.model.obstacles import NotApplicable, Obstacle
from conformance.model.protocol import Answer, Hello
from conformance.model.scenario import Scenario, ScenarioStep
from conformance.model.traffic import Traffic
from conformance.remarks import Remark


class HowItEnded(Enum):
    ANSWERED = auto()
    GAVE_UP = auto()  # It says that it failed, which counts as an empty list.
    DECLINED = auto()  # The adapter says that it does not support the request.
    CRASHED = auto()  # The adapter lives, and says that the resolver did not.
    BROKE_DOWN = auto()  # The adapter ended, or broke the protocol.
    HUNG = auto()  # It fell silent, or its queries did not end.


class Calls(NamedTuple):
    """What a lab sees beside the choice of gateways, for an MME calls what it has chosen."""

    watch: tuple[str, ...]  # The roles that the scenario is about.
    sgws: tuple[str, ...] = ()  # As they were called or entered.
    tried_before: frozenset[str] = frozenset()  # Addresses that had failed it in earlier attaches.
    by_sgsn: bool = False


@dataclass(frozen=True)
class Observation:
    """`shown` says which fields of the answer are visible. `traffic` is all that was seen in the scenario."""

    answer: Answer
    shown: Hello
    traffic: Traffic | None = None
    breakdown: AdapterError | None = None
    calls: Calls | None = None
    may_be_unfinished: bool = False  # A deadline of the resolver's own may have ended its search.
    doubt: Remark | None = None  # Why a wrong answer may not be the resolver's fault.

    @property
    def ending(self) -> HowItEnded:
        if self.breakdown:
            return HowItEnded.HUNG if isinstance(self.breakdown, AdapterHung) else HowItEnded.BROKE_DOWN
        if self.answer.crashed is not None:
            return HowItEnded.CRASHED
        if self.answer.unsupported is not None:
            return HowItEnded.DECLINED
        return HowItEnded.ANSWERED if self.answer.error is None else HowItEnded.GAVE_UP

    @property
    def is_an_answer(self) -> bool:
        """It answered, or gave up."""
        return not self.breakdown and self.answer.crashed is None and self.answer.unsupported is None


class Subject(ABC):
    """The runner calls `begin`; then `serve`, `wait` and `ask` for each step; then `finish`.

    A subject that only holds what was seen earlier needs just `ask`. Each method but the last may raise Obstructed.
    """

    hello: Hello  # What it takes and shows.
    can_be_asked_again = False  # With scenarios that are made during the run, such as controls.
    scenario: Scenario

    def begin(self, scenario: Scenario) -> None:
        self.scenario = scenario

    def serve(self, step: ScenarioStep) -> None:
        """Puts the step's network and faults in force."""
        return

    def wait(self, seconds: float) -> None:
        """Lets the resolver's time pass."""
        return

    @abstractmethod
    def ask(self, step: ScenarioStep) -> Observation: ...

    def ask_at_once(self, steps: Sequence[ScenarioStep]) -> list[Observation]:
        raise NotApplicable(Obstacle.ONE_REQUEST_AT_A_TIME)

    def draw(self, numbers: range) -> Iterator[tuple[ScenarioStep, Observation]]:
        """Asks the first step once for each number, under new names. The observations have no traffic."""
        raise NotApplicable(Obstacle.MANY_DRAWS)

    def traffic(self) -> Traffic | None:
        """The journal of the scenario so far, if the subject has one."""
        return None

    def finish(self, went_wrong: bool) -> str:
        """Returns what the resolver has logged during the scenario."""
        return ""
