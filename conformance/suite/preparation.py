"""Turns a case into what to serve, what to ask, and every outcome that is permitted."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import msgspec

from conformance.errors import InvalidRequest
from conformance.protocol.messages import Hello, Pair, Request, Resolve, Select, Side
from conformance.protocol.reference_adapter import plan_for
from conformance.reference.channels import MemoryChannel
from conformance.reference.engine import Engine
from conformance.reference.identity import IDENTIFIERS, Identity
from conformance.reference.names import parse_name
from conformance.reference.profiles import PROFILES
from conformance.reference.resolver import split_keys
from conformance.reference.selection import Plan
from conformance.reference.tree import Node, Ranking
from conformance.suite.applicability import check_operation, fitted, widened
from conformance.suite.binding import Binding
from conformance.suite.expectation import disagreements
from conformance.suite.loading import LoadedCase
from conformance.suite.model import Case, Step
from fakedns.errors import FakeDnsError, ZoneError
from fakedns.faults import Fault
from fakedns.files import convert
from fakedns.service import Service
from fakedns.wire import name_to_text
from fakedns.zone import Zone, bundled_names, joined, load_zone, shared_bundled

_PLMN_LABELS = re.compile(r"mnc(\d{3})\.mcc(\d{3})")
_REQUEST_KEYS = ("fqdn", "services", "pair", "select")


class PreparedStep(NamedTuple):
    written: Step
    zones: Sequence[Zone]
    faults: Sequence[Fault]
    request: Request
    plan: Plan
    wider: Plan | None = None  # For a resolver that always looks for all of its services.


@dataclass
class PreparedCase:
    """Raises NotApplicable when the adapter cannot take the case, and CaseError when the case is wrong."""

    loaded: LoadedCase
    hello: Hello
    profile: str
    seed: int
    steps: list[PreparedStep] = field(init=False, default_factory=list)

    def __post_init__(self) -> None:
        self._batches: dict[range, tuple[Zone, list[Request]]] = {}
        try:
            self._binding = Binding(self.loaded, self.hello, self.seed)
            self._prepare(self.loaded.case)
        except ZoneError as problem:
            where = f"line {problem.line} of its zone: {problem.cause}"
            inline = problem.file == "<text>" and problem.line
            raise self.loaded.error(where if inline else str(problem), problem.remedy if inline else "") from None
        except FakeDnsError as problem:
            raise self.loaded.error(problem.cause, problem.remedy) from None

    def batch(self, draws: range) -> tuple[Zone, list[Request]]:
        """The zone and the requests for these draws of a repeated case."""
        if draws not in self._batches:
            case, stage = self.loaded.case, self.steps[0]
            zone = Zone.from_text(self._binding.zone_text(case.zone, draws), self._binding.origin)
            asked = Step(**{key: getattr(case, key) for key in _REQUEST_KEYS})
            requests = [self._request(self._filled(asked, draw), [zone], draw) for draw in draws]
            self._batches[draws] = zone, [fitted(case, each, stage.plan, self.hello) for each in requests]
        return self._batches[draws]

    def _prepare(self, case: Case) -> None:
        self._binding.fill([msgspec.to_builtins(step) for step in case.then])  # Gives their hosts addresses too.
        zones = self._zones(case)
        steps = [self._filled(template) for template in (case, *case.then)]
        asking = steps[0]
        faults: Sequence[Fault] = ()
        for step in steps:
            if step.add or step.replace or step.remove:
                editing = Service(*zones)
                editing.update_records(add=step.add, replace=step.replace, remove=step.remove)
                zones = editing.zones
            faults = faults if step.fault is None else step.fault
            asking = step if step.has_request else asking
            request = self._request(asking, zones)
            check_operation(request, self.hello)
            plan = expected_plan(zones, faults, request, self.profile, may_refuse=step.expect == "")
            request = fitted(case, request, plan, self.hello)
            for disagreement in disagreements(step, plan):
                raise InvalidRequest(disagreement, "correct it, or leave it out to take the reference's")
            whole = widened(request, self.hello)
            wider = None if whole == request else expected_plan(zones, faults, whole, self.profile)
            self.steps.append(PreparedStep(step, zones, faults, request, plan, wider))

    def _filled(self, step: Step, draw: int = 0) -> Step:
        plain = msgspec.to_builtins(step) | ({"then": []} if isinstance(step, Case) else {})
        if step.pair:
            plain["pair"] = msgspec.structs.asdict(step.pair)  # Its defaults hold placeholders too.
        return convert(self._binding.fill(plain, draw), type(step), InvalidRequest)

    def _zones(self, case: Case) -> list[Zone]:
        binding = self._binding
        if case.zone:
            zones = [Zone.from_text(binding.zone_text(case.zone), binding.origin)]
        else:
            folder = self.loaded.file.parent
            zones = [
                shared_bundled(name) if name in bundled_names() else load_zone(name, folder) for name in case.zone_files
            ]
        if case.relocate:
            zones = [Zone.from_text(_PLMN_LABELS.sub(binding.plmn_labels, zone.to_text())) for zone in zones]
        if binding.origin not in apexes_of(zones):
            binding.origin = zones[0].origin
            if (plmn := _PLMN_LABELS.search(binding.origin)) and plmn[0] != binding.plmn_labels and not case.plmn:
                binding.mnc, binding.mcc = plmn.groups()
        return zones

    def _request(self, step: Step, zones: Sequence[Zone], draw: int = 0) -> Request:
        binding = self._binding

        def full(name: str) -> str:
            served = any(f".{name.lower()}".endswith(f".{apex}") for apex in apexes_of(zones))
            return name.removesuffix(".") if name.endswith(".") or served else f"{name}.{binding.origin}"

        def lookup(name: str, services: tuple[str, ...]) -> Side:
            fqdn = full(name)
            return Side(services, fqdn=fqdn, identity=self._identity(fqdn))

        if step.select is not None:
            keys = {
                key: full(v) if key in ("node", "peer") and isinstance(v, str) else v for key, v in step.select.items()
            }
            procedure = keys.pop("procedure")
            if keys.keys().isdisjoint(IDENTIFIERS[:3]):
                keys |= {"mcc": binding.mcc, "mnc": binding.mnc}
            return Select(0, procedure, *split_keys(keys))
        if pair := step.pair:
            b = Side(pair.b_services, host=full(pair.b_host)) if pair.b_host else lookup(pair.b, pair.b_services)
            return Pair(0, lookup(pair.a, pair.a_services), b, pair.collocation, pair.topology)
        fqdn = full(step.fqdn or binding.fill("{name}", draw))
        services = (binding.fill("{service}"),) if step.services is None else step.services
        return Resolve(0, fqdn, services, self._identity(fqdn))

    def _identity(self, name: str) -> Identity | None:
        try:
            identifiers = parse_name(name).identifiers
        except InvalidRequest:
            return None
        if identifiers.get("mnc") == self._binding.mnc.zfill(3):
            identifiers["mnc"] = self._binding.mnc  # The name has lost whether it has two digits.
        return Identity(**identifiers)


def expected_plan(
    zones: Sequence[Zone], faults: Sequence[Fault], request: Request, profile: str, may_refuse: bool = False
) -> Plan:
    """The reference engine's plan, worked out in memory with the faults in force."""
    service = Service(*zones, journal_size=0)
    service.set_rules(faults)
    try:
        return plan_for(Engine([MemoryChannel(service)], PROFILES[profile], lambda: 0, look_behind=True), request)
    except InvalidRequest as refusal:
        if not may_refuse:
            raise
        return Plan(Ranking.of(Node("", "NAPTR")), searches=(f"refused: {refusal.cause}",))


def apexes_of(zones: Sequence[Zone]) -> list[str]:
    return [name_to_text(apex) for zone in zones for apex in joined(zone.authorities)]
