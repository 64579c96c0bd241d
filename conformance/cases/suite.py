"""The cases of one run, and the scenarios that are made from each."""

from collections.abc import Iterable, Sequence
from itertools import chain

from conformance.cases.arrangements import other_arrangements
from conformance.cases.controls import Prerequisite, prerequisite_control, service_control
from conformance.cases.file_format import Case
from conformance.cases.generated.building import generated_scenario
from conformance.cases.generated.purposes import purpose_of
from conformance.cases.generated.space import Point
from conformance.cases.loading import LoadedCase, bundled_cases
from conformance.cases.preparation import prepare
from conformance.cases.repetitions import repetitions
from conformance.model.namespace import NameBlock, Namespace
from conformance.model.oracle import Seeking
from conformance.model.protocol import Hello
from conformance.model.scenario import Oracle, Scenario, ScenarioStep
from conformance.reference.snaptr.services import ServiceTag


class Suite:
    """Any case may rest on a bundled one, and the diagnosis asks bundled ones too, whichever were loaded."""

    def __init__(self, cases: Sequence[LoadedCase], profile: str, seed: int = 0) -> None:
        self.cases = cases
        self.profile = profile
        self.namespace = Namespace(seed, taken=(loaded.slot for loaded in cases))
        self._by_id = {loaded.case.id: loaded for loaded in cases}
        self._bundled = {loaded.known_as: loaded for loaded in reversed(cases) if loaded.known_as}
        self._rested_on = {case_id for loaded in cases for case_id in loaded.case.rests_on}

    def case(self, case_id: str) -> LoadedCase | None:
        if case_id in self._by_id:
            return self._by_id[case_id]
        return self.bundled(case_id) if case_id in bundled_cases() else None

    def bundled(self, case_id: str) -> LoadedCase:
        """A loaded copy of it, whatever that is called, or else the bundled case under new names."""
        if case_id not in self._bundled:
            self._bundled.setdefault(case_id, bundled_cases()[case_id]._replace(slot=self.namespace.new_slot()))
        return self._bundled[case_id]

    def known_as(self, case_id: str) -> str:
        """The id of the bundled case with the same content, if there is one."""
        loaded = self._by_id.get(case_id) or bundled_cases().get(case_id)
        return loaded.known_as if loaded else ""

    def may_be_consulted(self, loaded: LoadedCase) -> bool:
        """Whether another case's verdict or finding can depend on this one's."""
        return bool(loaded.known_as) or loaded.case.id in self._rested_on

    def others_than(self, chosen: Iterable[LoadedCase]) -> list[LoadedCase]:
        """The cases of the profile that are not among these."""
        ids = {loaded.case.id for loaded in chosen}
        return [loaded for loaded in self.cases if self.profile in loaded.case.profiles and loaded.case.id not in ids]

    def admit(self, case: Case, point: Point = ()) -> LoadedCase:
        """Gives new names to a case that is made during the run."""
        return LoadedCase(case, self.namespace.new_slot(), point=point)

    def scenarios(self, loaded: LoadedCase, hello: Hello) -> "ScenarioSource":
        return ScenarioSource(loaded, hello, self.profile, self.namespace.block(loaded.slot))


class ScenarioSource:
    """One case for one resolver: as it is written, and each scenario that is made from that, under new names."""

    def __init__(self, loaded: LoadedCase, hello: Hello, profile: str, names: NameBlock) -> None:
        self._loaded = loaded
        self._hello = hello
        self._profile = profile
        self._names = names

    def written(self, seeking: Seeking = None) -> Scenario:
        """Raises NotApplicable or CaseError."""
        return prepare(self._loaded, self._hello, self._profile, self._names, seeking)

    def at(self, point: Point, seeking: Seeking = None) -> Scenario:
        """For a generated case: its own point, or one with fewer values. Raises NotApplicable."""
        purpose = purpose_of(self._loaded.case.id, point, self._profile)
        return generated_scenario(point, purpose, Oracle(self._profile, self._hello, seeking), self._names)

    def arrangements(self, scenario: Scenario) -> Iterable[Scenario]:
        return chain(other_arrangements(scenario, self._names), repetitions(scenario, self._names))

    def prerequisite_control(self, scenario: Scenario, step: ScenarioStep, needed: Prerequisite) -> Scenario | None:
        return prerequisite_control(scenario, step, needed, self._names)

    def service_control(self, scenario: Scenario, services: tuple[ServiceTag, ...]) -> Scenario | None:
        return service_control(scenario, services, self._names)
