"""A case that is ready to run: what to serve, what to ask, and every outcome that is permitted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import msgspec

from conformance.errors import InvalidRequest
from conformance.protocol.messages import Hello, Request
from conformance.protocol.reference_adapter import plan_for
from conformance.reference.answers import Failure
from conformance.reference.channels import MemoryChannel
from conformance.reference.engine import Engine
from conformance.reference.profiles import PROFILES
from conformance.reference.selection import Plan
from conformance.reference.services import Service
from conformance.reference.tree import Node, Ranking
from conformance.suite.applicability import widened
from conformance.suite.binding import plmn_of
from conformance.suite.loading import LoadedCase
from conformance.suite.model import Case, Step
from conformance.suite.renaming import Plmn, Renaming
from fakedns.faults import Fault
from fakedns.service import Service as DnsService
from fakedns.wire import name_to_text
from fakedns.zone import Zone, joined

Seeking = tuple[Service, ...] | None  # A procedure's services as the resolver reads its clause; None for the engine's.


@dataclass(frozen=True, eq=False)
class PreparedStep:
    written: Step
    zones: Sequence[Zone]
    faults: Sequence[Fault]
    request: Request
    plan: Plan
    wider: Plan | None = None  # For a resolver that always looks for all of its services.


class Batch(NamedTuple):
    """Some draws of a repeated case."""

    zone: Zone
    requests: list[Request]


@dataclass(frozen=True, eq=False)
class PreparedCase:
    """`page` says which of the case's PLMNs it is in. Its arrangements and controls take those that follow."""

    loaded: LoadedCase
    hello: Hello
    profile: str
    seed: int
    page: int
    plmn: Plmn
    steps: Sequence[PreparedStep]
    seeking: Seeking = None
    ruled_out: str = ""  # Why the services in hello cannot carry out the case's procedure.
    batch: Callable[[range], Batch] | None = None
    arrangement: str = ""
    patience: float = 0  # For so many seconds, a later step that does not pass is asked again.

    @property
    def case(self) -> Case:
        return self.loaded.case

    def later_plmn(self, pages: int) -> Plmn:
        return plmn_of(self.loaded.slot, self.seed, self.page + pages)

    def renamed(self, renaming: Renaming, arrangement: str) -> "PreparedCase":
        """A repeated case is asked once in each further arrangement."""
        steps = []
        for step in self.steps:
            zones = [renaming.zone(zone) for zone in step.zones]
            faults = [renaming.message(fault) for fault in step.faults]
            request = renaming.message(step.request)
            steps.append(plan_step(step.written, zones, faults, request, self.hello, self.profile, self.seeking))
        asked_once = self.loaded._replace(case=msgspec.structs.replace(self.case, repeat=None))
        return replace(self, loaded=asked_once, plmn=renaming.new_plmn, steps=steps, arrangement=arrangement)

    def as_control(self, zone: Zone, request: Request, seeking: Seeking) -> "PreparedCase":
        """One plain step with this zone and request, for the same adapter."""
        case = Case(id=self.case.id, zone="(made by the harness)")
        step = plan_step(case, [zone], (), request, self.hello, self.profile, seeking or self.seeking)
        return replace(self, loaded=self.loaded._replace(case=case), steps=[step])


def plan_step(
    written: Step,
    zones: Sequence[Zone],
    faults: Sequence[Fault],
    request: Request,
    hello: Hello,
    profile: str,
    seeking: Seeking = None,
) -> PreparedStep:
    """With a second server, the faults of a case about it hit the first only, and so change no outcome."""
    in_force = () if isinstance(written, Case) and "second-server" in written.needs else faults
    plan = expected_plan(zones, in_force, request, profile, may_refuse=written.expect == "", seeking=seeking)
    wider_request = widened(request, hello)
    wider = None
    if wider_request != request:
        wider = expected_plan(zones, in_force, wider_request, profile)
    return PreparedStep(written, zones, faults, request, plan, wider)


def expected_plan(
    zones: Sequence[Zone],
    faults: Sequence[Fault],
    request: Request,
    profile: str,
    may_refuse: bool = False,
    seeking: Seeking = None,
) -> Plan:
    """The reference engine's plan, worked out in memory with the faults in force."""
    server = DnsService(*zones, journal_size=0)
    server.set_rules(faults)
    engine = Engine([MemoryChannel(server)], PROFILES[profile], clock=lambda: 0, look_behind=True)
    try:
        return plan_for(engine, request, seeking)
    except InvalidRequest as refusal:
        if not may_refuse:
            raise
        return Plan(Ranking.of(Node("", "NAPTR", failure=Failure(f"the request is refused: {refusal.cause}"))))


def apexes_of(zones: Sequence[Zone]) -> list[str]:
    return [name_to_text(apex) for zone in zones for apex in joined(zone.authorities)]
