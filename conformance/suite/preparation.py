"""Turns a case into what to serve, what to ask, and every outcome that is permitted."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import msgspec

from conformance.errors import CaseError, InvalidRequest
from conformance.protocol.messages import Hello, Request
from conformance.protocol.reference_adapter import plan_for
from conformance.reference.channels import MemoryChannel
from conformance.reference.engine import Engine
from conformance.reference.profiles import PROFILES
from conformance.reference.selection import Plan
from conformance.reference.tree import Node, Ranking
from conformance.suite.applicability import check_operation, fitted, widened
from conformance.suite.binding import INLINE_ZONE, Binding
from conformance.suite.cross_check import check_stated_outcome
from conformance.suite.loading import LoadedCase
from conformance.suite.model import Case, Step
from conformance.suite.requests import RequestMaker
from fakedns.errors import FakeDnsError, ZoneError
from fakedns.faults import Fault
from fakedns.files import convert
from fakedns.service import Service
from fakedns.wire import name_to_text
from fakedns.zone import Zone, bundled_names, joined, load_zone, shared_bundled

_PLMN_LABELS = re.compile(r"mnc(?P<mnc>\d{3})\.mcc(?P<mcc>\d{3})")


class PreparedStep(NamedTuple):
    written: Step
    zones: Sequence[Zone]
    faults: Sequence[Fault]
    request: Request
    plan: Plan
    wider: Plan | None = None  # For a resolver that always looks for all of its services.


class Batch(NamedTuple):
    """Some draws of a repeated case: one zone for them all, and a request for each."""

    zone: Zone
    requests: list[Request]


@dataclass
class PreparedCase:
    """Raises NotApplicable when the adapter cannot take the case, and CaseError when the case is wrong."""

    loaded: LoadedCase
    hello: Hello
    profile: str
    seed: int
    steps: list[PreparedStep] = field(init=False, default_factory=list)

    def __post_init__(self) -> None:
        self._batches: dict[range, Batch] = {}
        try:
            self._binding = Binding(self.loaded, self.hello, self.seed)
            self._prepare_steps(self.loaded.case)
        except FakeDnsError as problem:
            raise self._case_error(problem) from None

    def batch(self, draws: range) -> Batch:
        if draws not in self._batches:
            self._batches[draws] = self._prepare_batch(draws)
        return self._batches[draws]

    def _case_error(self, problem: FakeDnsError) -> CaseError:
        if not isinstance(problem, ZoneError):
            return self.loaded.error(problem.cause, problem.remedy)
        if problem.file == INLINE_ZONE and problem.line:
            return self.loaded.error(f"line {problem.line} of its zone: {problem.cause}", problem.remedy)
        return self.loaded.error(str(problem), remedy="")

    def _prepare_batch(self, draws: range) -> Batch:
        case = self.loaded.case
        plan = self.steps[0].plan
        zone = Zone.from_text(self._binding.zone_text(case.zone, draws), self._binding.origin)
        maker = RequestMaker(self._binding, apexes_of([zone]))
        asking = Step(fqdn=case.fqdn, services=case.services, pair=case.pair, select=case.select)
        requests = []
        for draw in draws:
            request = maker.request(self._filled(asking, draw), draw)
            requests.append(fitted(case, request, plan=plan, hello=self.hello))
        return Batch(zone, requests)

    def _prepare_steps(self, case: Case) -> None:
        """A step keeps the zones, the faults and the request of the one before, unless it gives its own."""
        for later_step in case.then:
            self._binding.fill(msgspec.to_builtins(later_step))  # So that the first zone has its hosts' addresses.
        zones = self._first_zones(case)
        faults: Sequence[Fault] = ()
        steps = [self._filled(template) for template in (case, *case.then)]
        asking = steps[0]
        for step in steps:
            zones = _edited(zones, step)
            if step.fault is not None:
                faults = step.fault
            if step.has_request:
                asking = step
            request = RequestMaker(self._binding, apexes_of(zones)).request(asking)
            self.steps.append(self._prepare_step(step, zones=zones, faults=faults, request=request))

    def _prepare_step(self, step: Step, zones: list[Zone], faults: Sequence[Fault], request: Request) -> PreparedStep:
        check_operation(request, self.hello)
        expects_nothing = step.expect == ""
        plan = expected_plan(zones, faults, request, profile=self.profile, may_refuse=expects_nothing)
        request = fitted(self.loaded.case, request, plan=plan, hello=self.hello)
        check_stated_outcome(step, plan)

        wider_plan = None
        wider_request = widened(request, self.hello)
        if wider_request != request:
            wider_plan = expected_plan(zones, faults, wider_request, profile=self.profile)
        return PreparedStep(written=step, zones=zones, faults=faults, request=request, plan=plan, wider=wider_plan)

    def _filled(self, step: Step, draw: int = 0) -> Step:
        keys = msgspec.to_builtins(step)
        if isinstance(step, Case):
            keys["then"] = []  # Those steps are filled one by one.
        if step.pair:
            keys["pair"] = msgspec.structs.asdict(step.pair)  # Its defaults hold placeholders too.
        return convert(self._binding.fill(keys, draw), type(step), InvalidRequest)

    def _first_zones(self, case: Case) -> list[Zone]:
        if case.zone:
            zones = [Zone.from_text(self._binding.zone_text(case.zone), self._binding.origin)]
        else:
            zones = [self._zone_file(name) for name in case.zone_files]
        if case.relocate:
            zones = [self._relocated(zone) for zone in zones]
        if self._binding.origin not in apexes_of(zones):
            self._adopt_origin(zones[0].origin)
        return zones

    def _zone_file(self, name: str) -> Zone:
        if name in bundled_names():
            return shared_bundled(name)
        return load_zone(name, self.loaded.file.parent)

    def _relocated(self, zone: Zone) -> Zone:
        text = _PLMN_LABELS.sub(self._binding.plmn_labels, zone.to_text())
        return Zone.from_text(text)

    def _adopt_origin(self, origin: str) -> None:
        """Makes the case's names relative to this origin. The case takes its PLMN too, unless it states one."""
        binding = self._binding
        binding.origin = origin
        if self.loaded.case.plmn:
            return
        plmn = _PLMN_LABELS.search(origin)
        if plmn and plmn.group() != binding.plmn_labels:
            binding.mcc = plmn["mcc"]
            binding.mnc = plmn["mnc"]


def _edited(zones: list[Zone], step: Step) -> list[Zone]:
    if not (step.add or step.replace or step.remove):
        return zones
    service = Service(*zones)
    service.update_records(add=step.add, replace=step.replace, remove=step.remove)
    return service.zones


def expected_plan(
    zones: Sequence[Zone], faults: Sequence[Fault], request: Request, profile: str, may_refuse: bool = False
) -> Plan:
    """The reference engine's plan, worked out in memory with the faults in force.

    With `may_refuse`, an invalid request gives a plan with no candidates instead of an error.
    """
    service = Service(*zones, journal_size=0)
    service.set_rules(faults)
    try:
        engine = Engine([MemoryChannel(service)], PROFILES[profile], clock=lambda: 0, look_behind=True)
        return plan_for(engine, request)
    except InvalidRequest as refusal:
        if not may_refuse:
            raise
        nothing = Ranking.of(Node(name="", type="NAPTR"))
        return Plan(nothing, searches=(f"refused: {refusal.cause}",))


def apexes_of(zones: Sequence[Zone]) -> list[str]:
    apexes = []
    for zone in zones:
        apexes += [name_to_text(apex) for apex in joined(zone.authorities)]
    return apexes
