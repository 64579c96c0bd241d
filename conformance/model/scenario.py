"""A scenario: what to serve, what to ask, and every outcome that is permitted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any, Literal, NamedTuple

from conformance.model.differences import RuledOut
from conformance.model.network import Network
from conformance.model.oracle import Seeking, expected_plan, widened
from conformance.model.protocol import Hello, Request
from conformance.reference.names.temporary_identities import Plmn
from conformance.reference.procedures.plan import Plan
from conformance.reference.rules import Level
from fakedns.faults import Fault

Need = Literal[
    "list",
    "host",
    "services",
    "port",
    "address",
    "ipv4",
    "ipv6",
    "all-addresses",
    "builds-names",
    "second-server",
    "at-once",
]
WireCheck = Literal[
    "tcp-after-tc", "edns", "valid-opt", "bounded", "no-root-query", "random-ids", "random-ports", "a-was-asked"
]
GENERATED = "generated"  # The group of the generated cases.
Repeat = Literal["plain", "shares", "addresses"]


@dataclass(frozen=True)
class Purpose:
    """What a scenario tests, and what failing it costs. docs/cases.md explains the fields.

    `known_as` is the id of the bundled case with the same content, if there is one.
    """

    id: str
    title: str = ""
    rule: int | None = None
    clause: str = ""
    level: Level = "shall"
    needs: tuple[Need, ...] = ()
    giving_up: Literal["should", "open"] | None = None
    rests_on: tuple[str, ...] = ()
    repeat: Repeat | None = None
    known_as: str = ""

    @property
    def group(self) -> str:
        return group_of_case(self.id)


def group_of_case(case_id: str) -> str:
    group, slash, _ = case_id.partition("/")
    return group if slash else "own"


@dataclass(frozen=True, eq=False)
class ScenarioStep:
    network: Network
    faults: Sequence[Fault]
    request: Request
    plan: Plan
    wider: Plan | None = None  # For a resolver that always looks for all of its services.
    wait: float = 0  # Seconds between serving the network and asking.
    has_new_faults: bool = True  # Otherwise those of the step before stay, with their counts.
    wire: tuple[WireCheck, ...] = ()
    judges_control: bool = False
    may_refuse: bool = False  # The request is one that the reference may refuse.


@dataclass(frozen=True)
class Oracle:
    """Works out the plans of steps for one resolver. With `has_sound_server`, faults hit only its first server."""

    profile: str
    hello: Hello
    seeking: Seeking = None
    has_sound_server: bool = False

    def step(self, network: Network, faults: Sequence[Fault], request: Request, **how: Any) -> ScenarioStep:
        """`how` has the further fields of the step."""
        in_force = () if self.has_sound_server else faults
        plan = expected_plan(network, in_force, request, self.profile, how.get("may_refuse", False), self.seeking)
        wider_request = widened(request, self.hello)
        wider = None if wider_request == request else expected_plan(network, in_force, wider_request, self.profile)
        return ScenarioStep(network, faults, request, plan, wider, **how)

    def again(self, step: ScenarioStep) -> ScenarioStep:
        """The step with the plans that its network, faults and request now give."""
        new = self.step(step.network, step.faults, step.request, may_refuse=step.may_refuse)
        return replace(step, plan=new.plan, wider=new.wider)


class DrawBatch(NamedTuple):
    """Some draws of a repeated scenario. Each has start names of its own."""

    network: Network
    requests: list[Request]


class Arrangement(Enum):
    """Where the worst choice stands on the wire, by name and by address."""

    WORST_FIRST = auto()
    WORST_LAST = auto()


@dataclass(frozen=True, eq=False)
class Scenario:
    purpose: Purpose
    steps: Sequence[ScenarioStep]
    oracle: Oracle
    plmn: Plmn  # The one that its names are in.
    ruled_out: RuledOut | None = None  # The services in hello cannot carry out its procedure.
    batch: Callable[[range], DrawBatch] | None = None
    arrangement: Arrangement | None = None
    patience: float = 0  # For so many seconds, a later step that does not pass is asked again.
