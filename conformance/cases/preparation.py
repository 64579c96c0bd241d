"""Turns a written case into a scenario, and checks the outcome that it states against the reference engine's."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import chain

import msgspec

from conformance.cases.applicability import (
    check_needs,
    check_visible,
    narrowed,
    reading_of,
)
from conformance.cases.cross_check import check_stated_outcome
from conformance.cases.file_format import Case, Step
from conformance.cases.loading import LoadedCase
from conformance.cases.placeholders import Binding, draws_differ_only_in_owner
from conformance.cases.planning import StepPlanner
from conformance.cases.requests import request_of
from conformance.errors import InvalidRequest
from conformance.model.namespace import NameBlock
from conformance.model.network import Network
from conformance.model.oracle import Seeking
from conformance.model.protocol import Hello
from conformance.model.renaming import Renaming
from conformance.model.scenario import DrawBatch, Oracle, Purpose, Scenario, ScenarioStep
from conformance.reference.names.temporary_identities import Plmn
from fakedns.errors import FakeDnsError, ZoneError
from fakedns.faults import Fault
from fakedns.files import convert
from fakedns.zone import Zone, bundled_names, load_zone, shared_bundled

_PLMN_LABELS = re.compile(r"mnc(?P<mnc>\d{3})\.mcc(?P<mcc>\d{3})")


def prepare(loaded: LoadedCase, hello: Hello, profile: str, names: NameBlock, seeking: Seeking = None) -> Scenario:
    """Raises NotApplicable when the adapter cannot take the case, and CaseError when the case is wrong."""
    purpose = loaded.purpose(profile)
    check_needs(purpose, hello)
    oracle = Oracle(profile, hello, seeking, has_sound_server="second-server" in purpose.needs)
    try:
        return _Preparation(loaded, purpose, oracle, Binding(loaded.case, hello, names)).scenario()
    except ZoneError as problem:
        if problem.file == "<text>" and problem.line:
            raise loaded.error(f"line {problem.line} of its zone: {problem.cause}", problem.remedy) from None
        raise loaded.error(str(problem), remedy="") from None
    except FakeDnsError as problem:
        raise loaded.error(problem.cause, problem.remedy) from None


class _Preparation:
    def __init__(self, loaded: LoadedCase, purpose: Purpose, oracle: Oracle, binding: Binding) -> None:
        self._case = loaded.case
        self._folder = loaded.file.parent
        self._purpose = purpose
        self._oracle = oracle
        self._planner = StepPlanner(purpose, oracle)
        self._binding = binding

    def scenario(self) -> Scenario:
        case = self._case
        self._binding.fill([msgspec.to_builtins(step) for step in case.then])  # Gives their hosts addresses too.
        network = self._network()
        written_steps = [self._filled(step) for step in (case, *case.then)]
        asking = written_steps[0]
        faults: Sequence[Fault] = ()
        steps: list[ScenarioStep] = []
        for written in written_steps:
            network = network.edited(written.add, written.replace, written.remove)
            if written.fault is not None:
                faults = written.fault
            if written.has_request:
                asking = written
            steps.append(self._step(written, asking, network, faults))
        batch = cache(partial(self._batch, first_step=steps[0])) if case.repeat else None
        return Scenario(self._purpose, steps, self._planner.oracle, self._binding.plmn, self._planner.ruled_out, batch)

    def _batch(self, draws: range, first_step: ScenarioStep) -> DrawBatch:
        case = self._case
        network = self._network_for(draws)
        asking = Step(fqdn=case.fqdn, services=case.services, pair=case.pair, select=case.select)
        check_visible(self._purpose, first_step.plan, self._oracle.hello)
        is_the_same = self._filled(asking) == asking  # It has no placeholders.
        requests = []
        for draw in draws:
            request = request_of(asking if is_the_same else self._filled(asking, draw), network, self._binding, draw)
            requests.append(narrowed(request, first_step.plan, self._oracle.hello))
        return DrawBatch(network, requests)

    def _network_for(self, draws: range) -> Network:
        binding = self._binding
        template = self._case.zone
        if not draws_differ_only_in_owner(template):
            return Network.from_text(binding.zone_text(template, draws), binding.origin)
        first, *others = (binding.fill("{name}", draw) for draw in draws)
        return Network.from_text(binding.zone_text(template, draws[:1]), binding.origin).with_copies(first, others)

    def _step(self, written: Step, asking: Step, network: Network, faults: Sequence[Fault]) -> ScenarioStep:
        return self._planner.step(
            network,
            faults,
            request_of(asking, network, self._binding),
            check=partial(self._check_stated_outcome, written),
            wait=written.wait,
            has_new_faults=isinstance(written, Case) or written.fault is not None,
            wire=written.wire,
            judges_control=written.expect_control is not None,
            may_refuse=written.expect == "",
        )

    def _check_stated_outcome(self, written: Step, step: ScenarioStep) -> None:
        """A case may state what the services that its procedure requires lead to, without those that it allows."""
        try:
            check_stated_outcome(written, step.plan)
        except InvalidRequest as disagreement:
            reading = reading_of(step.request, self._oracle.profile)
            if reading is None or not reading.allowed:
                raise
            narrow = replace(self._oracle, seeking=tuple(chain(*reading.required))).again(step)
            try:
                check_stated_outcome(written, narrow.plan)
            except InvalidRequest:
                raise disagreement from None

    def _filled(self, step: Step, draw: int = 0) -> Step:
        plain = msgspec.to_builtins(step)
        if isinstance(step, Case):
            plain["then"] = []
        if step.pair:
            plain["pair"] = msgspec.structs.asdict(step.pair)  # Its defaults hold placeholders too.
        filled = self._binding.fill(plain, draw)
        try:
            return msgspec.convert(filled, type(step))
        except msgspec.ValidationError:
            return convert(filled, type(step), InvalidRequest)  # It is slower, and words the mistake.

    def _network(self) -> Network:
        case = self._case
        binding = self._binding
        if case.zone:
            network = Network.from_text(binding.zone_text(case.zone), binding.origin)
        else:
            network = Network(tuple(map(self._zone_file, case.zone_files)))
        if case.relocate:
            network = network.renamed(Renaming(lambda name: _PLMN_LABELS.sub(binding.plmn.labels, name)))
        if binding.origin not in network.apexes:
            self._take_origin(str(network.origin))
        return network

    def _zone_file(self, name: str) -> Zone:
        if name in bundled_names():
            return shared_bundled(name)
        return load_zone(name, self._folder)

    def _take_origin(self, origin: str) -> None:
        self._binding.origin = origin
        labels = _PLMN_LABELS.search(origin)
        if labels and labels[0] != self._binding.plmn.labels and not self._case.plmn:
            self._binding.plmn = Plmn(labels["mcc"], labels["mnc"])
