"""What is kept of the requests of one APN and TAI: counts, and a few examples."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, get_args

from conformance.networks.audit.choices import OUTCOMES, Consistency, GatewayChoice, Role, outcome_of
from conformance.packets.messages import Attempt

MAX_EXAMPLES = 3  # For each outcome.


class GroupKey(NamedTuple):
    apn: str
    apn_plmn: str | None
    tai_plmn: str | None
    tac: int | None


@dataclass
class Example:
    """The first request with these reasons, and how many had them. Only an unexplained choice keeps its ranking."""

    outcome: Consistency
    attempt: Attempt
    choices: list[GatewayChoice]
    requests: int = 1


class GatewayShare(NamedTuple):
    """`observed` and `expected` are parts of the group's requests for which this role's shares are known."""

    role: Role
    gateway: str
    requests: int
    observed: float
    expected: float


class RequestGroup:
    def __init__(self, key: GroupKey) -> None:
        self.key = key
        self.outcomes = dict.fromkeys(OUTCOMES, 0)
        self.later_tries = 0
        self.called_at_s5 = 0
        self._examples: dict[tuple[object, ...], Example] = {}  # By purpose and reasons.
        self._observed: defaultdict[Role, Counter[str]] = defaultdict(Counter)
        self._expected: defaultdict[Role, defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))

    @property
    def outcome(self) -> Consistency:
        return next((outcome for outcome in OUTCOMES if self.outcomes[outcome]), "cannot tell")

    def add(self, attempt: Attempt, choices: tuple[GatewayChoice, ...]) -> None:
        self.outcomes[outcome_of(choices)] += 1
        self.called_at_s5 += any(choice.is_at_s5 for choice in choices)
        self._keep_example(attempt, choices)
        for choice in choices:
            if choice.expected:
                self._observed[choice.role][choice.gateway] += 1
            for host, chance in choice.expected:
                self._expected[choice.role][host] += chance

    def examples(self) -> list[Example]:
        return sorted(self._examples.values(), key=lambda example: OUTCOMES.index(example.outcome))

    def shares(self) -> Iterator[GatewayShare]:
        for role in get_args(Role):
            observed = self._observed[role]
            expected = self._expected[role]
            total = observed.total()
            for gateway in sorted({*expected, *observed}):
                requests = observed[gateway]
                yield GatewayShare(role, gateway, requests, requests / total, expected.get(gateway, 0) / total)

    def _keep_example(self, attempt: Attempt, choices: tuple[GatewayChoice, ...]) -> None:
        reasons = (attempt.request.purpose, *((choice.role, choice.outcome, choice.reason) for choice in choices))
        outcome = outcome_of(choices)
        if reasons in self._examples:
            self._examples[reasons].requests += 1
        elif sum(example.outcome == outcome for example in self._examples.values()) < MAX_EXAMPLES:
            kept = [choice if choice.outcome == "unexplained" else choice._replace(ranking=None) for choice in choices]
            self._examples[reasons] = Example(outcome, attempt, kept)
