"""Turns a loaded case into a prepared one, and checks the outcome that it states against the reference engine's."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import chain

import msgspec

from conformance.errors import InvalidRequest
from conformance.protocol.messages import Hello
from conformance.suite.applicability import check_needs, check_operation, declared_reading, fitted, reading_of
from conformance.suite.binding import Binding, NotApplicable
from conformance.suite.cross_check import check_stated_outcome
from conformance.suite.loading import LoadedCase
from conformance.suite.model import Case, Step
from conformance.suite.prepared import Batch, PreparedCase, PreparedStep, Seeking, apexes_of, expected_plan, plan_step
from conformance.suite.renaming import Plmn
from conformance.suite.requests import as_procedure, request_of
from fakedns.errors import FakeDnsError, ZoneError
from fakedns.faults import Fault
from fakedns.files import convert
from fakedns.service import Service
from fakedns.zone import Zone, bundled_names, load_zone, shared_bundled

_PLMN_LABELS = re.compile(r"mnc(?P<mnc>\d{3})\.mcc(?P<mcc>\d{3})")


def prepare(
    loaded: LoadedCase,
    hello: Hello,
    profile: str,
    seed: int,
    *,
    page: int = 0,
    seeking: Seeking = None,
    supply_ipv6: bool = True,
) -> PreparedCase:
    """Raises NotApplicable when the adapter cannot take the case, and CaseError when the case is wrong."""
    loaded = loaded.in_profile(profile)
    check_needs(loaded.case, hello)
    try:
        binding = Binding(loaded, hello, seed, page=page, supply_ipv6=supply_ipv6)
        preparation = _Preparation(loaded, hello, profile, binding, seeking)
        steps = preparation.steps()
    except ZoneError as problem:
        if problem.file == "<text>" and problem.line:
            raise loaded.error(f"line {problem.line} of its zone: {problem.cause}", problem.remedy) from None
        raise loaded.error(str(problem), remedy="") from None
    except FakeDnsError as problem:
        raise loaded.error(problem.cause, problem.remedy) from None
    return PreparedCase(
        loaded=loaded,
        hello=hello,
        profile=profile,
        seed=seed,
        page=page,
        plmn=binding.plmn,
        steps=steps,
        seeking=preparation.seeking,
        ruled_out=preparation.ruled_out,
        batch=cache(lambda draws: preparation.batch(draws, steps[0])),
    )


class _Preparation:
    def __init__(self, loaded: LoadedCase, hello: Hello, profile: str, binding: Binding, seeking: Seeking) -> None:
        self._case = loaded.case
        self._folder = loaded.file.parent
        self._hello = hello
        self._profile = profile
        self._binding = binding
        self.seeking = seeking
        self.ruled_out = ""

    def steps(self) -> list[PreparedStep]:
        case = self._case
        self._binding.fill([msgspec.to_builtins(step) for step in case.then])  # Gives their hosts addresses too.
        zones = self._zones()
        written_steps = [self._filled(step) for step in (case, *case.then)]
        asking = written_steps[0]
        faults: Sequence[Fault] = ()
        steps = []
        for written in written_steps:
            zones = _edited(zones, written)
            if written.fault is not None:
                faults = written.fault
            if written.has_request:
                asking = written
            steps.append(self._step(written, asking, zones, faults))
        return steps

    def batch(self, draws: range, first_step: PreparedStep) -> Batch:
        case = self._case
        zone = Zone.from_text(self._binding.zone_text(case.zone, draws), self._binding.origin)
        asking = Step(fqdn=case.fqdn, services=case.services, pair=case.pair, select=case.select)
        requests = []
        for draw in draws:
            request = request_of(self._filled(asking, draw), [zone], self._binding, draw)
            requests.append(fitted(case, request, first_step.plan, self._hello))
        return Batch(zone, requests)

    def _step(self, written: Step, asking: Step, zones: Sequence[Zone], faults: Sequence[Fault]) -> PreparedStep:
        request = request_of(asking, zones, self._binding)
        if "builds-names" in self._case.needs and self._hello.input == "fqdn":
            request = as_procedure(request)
        check_operation(request, self._hello)
        step = plan_step(written, zones, faults, request, self._hello, self._profile)
        declared = declared_reading(request, self._hello, self._profile)
        if declared is None:
            step = replace(step, request=fitted(self._case, request, step.plan, self._hello))
        else:
            self.seeking, self.ruled_out = declared
        self._check_stated_outcome(step)
        if self.seeking is not None:
            step = self._as_it_reads_the_clause(step)
        if declared is not None:
            fitted(self._case, request, step.plan, msgspec.structs.replace(self._hello, services=None))
        return step

    def _check_stated_outcome(self, step: PreparedStep) -> None:
        """A case may state what the services that its procedure requires lead to, without those that it allows."""
        try:
            check_stated_outcome(step.written, step.plan)
        except InvalidRequest as disagreement:
            reading = reading_of(step.request, self._profile)
            if reading is None or not reading.allowed:
                raise
            required = tuple(chain(*reading.required))
            narrow = expected_plan(step.zones, step.faults, step.request, self._profile, seeking=required)
            try:
                check_stated_outcome(step.written, narrow)
            except InvalidRequest:
                raise disagreement from None

    def _as_it_reads_the_clause(self, step: PreparedStep) -> PreparedStep:
        own = plan_step(step.written, step.zones, step.faults, step.request, self._hello, self._profile, self.seeking)
        expected_hosts = {candidate.host for candidate in step.plan.first.candidates()}
        if expected_hosts and expected_hosts.isdisjoint(candidate.host for candidate in own.plan.first.candidates()):
            missed = ", ".join(dict.fromkeys(step.plan.first.services()))
            raise NotApplicable(f"it does not look for {missed} in this procedure, which the clause permits")
        return own

    def _filled(self, step: Step, draw: int = 0) -> Step:
        plain = msgspec.to_builtins(step)
        if isinstance(step, Case):
            plain["then"] = []
        if step.pair:
            plain["pair"] = msgspec.structs.asdict(step.pair)  # Its defaults hold placeholders too.
        return convert(self._binding.fill(plain, draw), type(step), InvalidRequest)

    def _zones(self) -> Sequence[Zone]:
        case = self._case
        binding = self._binding
        if case.zone:
            zones = [Zone.from_text(binding.zone_text(case.zone), binding.origin)]
        else:
            zones = [self._zone_file(name) for name in case.zone_files]
        if case.relocate:
            zones = [Zone.from_text(_PLMN_LABELS.sub(binding.plmn.labels, zone.to_text())) for zone in zones]
        if binding.origin not in apexes_of(zones):
            self._take_origin_from(zones[0])
        return zones

    def _zone_file(self, name: str) -> Zone:
        if name in bundled_names():
            return shared_bundled(name)
        return load_zone(name, self._folder)

    def _take_origin_from(self, zone: Zone) -> None:
        self._binding.origin = zone.origin
        labels = _PLMN_LABELS.search(zone.origin)
        if labels and labels[0] != self._binding.plmn.labels and not self._case.plmn:
            self._binding.plmn = Plmn(labels["mcc"], labels["mnc"])


def _edited(zones: Sequence[Zone], step: Step) -> Sequence[Zone]:
    if not (step.add or step.replace or step.remove):
        return zones
    editing = Service(*zones)
    editing.update_records(add=step.add, replace=step.replace, remove=step.remove)
    return editing.zones
