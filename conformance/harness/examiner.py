"""Gives a case its verdict: runs each arrangement, and makes sure that a pass was earned and a failure deserved."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import replace

from conformance.findings.diagnosis import Diagnosis, Seen
from conformance.findings.traffic import Traffic
from conformance.judge.evidence import abilities_rested_on, unmet_temptation
from conformance.judge.steps import Outcome
from conformance.judge.verdicts import blank_result, withheld_result
from conformance.protocol.messages import Hello
from conformance.reference.procedures import Reading
from conformance.reference.services import Service
from conformance.suite.applicability import reading_of
from conformance.suite.arrangements import other_arrangements
from conformance.suite.binding import NotApplicable
from conformance.suite.controls import ability_control, service_control
from conformance.suite.loading import LoadedCase
from conformance.suite.preparation import prepare
from conformance.suite.prepared import PreparedCase

_PAGE_OF_ANOTHER_READING = 22

Outcomes = dict[tuple[str, int], Outcome]  # By case id and slot.


class Examiner:
    """`put` runs one prepared case. `suite` has the cases that others rest on.

    A verdict depends on no other case's having run, so `outcomes` only saves work, and jobs may share it.
    """

    def __init__(
        self,
        put: Callable[[PreparedCase], Outcome],
        hello: Hello,
        profile: str,
        seed: int,
        suite: Mapping[str, LoadedCase],
        outcomes: Outcomes | None = None,
    ) -> None:
        self._put = put
        self.hello = hello
        self._profile = profile
        self._seed = seed
        self._suite = suite
        self._outcomes = {} if outcomes is None else outcomes
        self._diagnosis = Diagnosis(self._look_at, suite, profile)

    def examine(self, loaded: LoadedCase) -> Outcome:
        """With its finding, if it is red. The result is the caller's to change."""
        outcome = self._outcome_of(loaded)
        result = copy(outcome.result)
        if result.verdict != "pass":
            self._diagnosis.file(Seen(outcome, Traffic.of(outcome.exchanges)), result)
        return outcome._replace(result=result)

    def ask_once(self, loaded: LoadedCase, patience: float = 0) -> Outcome:
        """The case as it is written, with no arrangements or controls."""
        try:
            prepared = prepare(loaded, self.hello, self._profile, self._seed)
        except NotApplicable as reason:
            return Outcome(withheld_result(loaded.case, str(reason)))
        return self._put(replace(prepared, patience=patience))

    def _outcome_of(self, loaded: LoadedCase) -> Outcome:
        key = loaded.case.id, loaded.slot
        if key not in self._outcomes:
            loaded = loaded.in_profile(self._profile)
            try:
                self._outcomes[key] = self._examined(loaded)
            except NotApplicable as reason:
                self._outcomes[key] = Outcome(withheld_result(loaded.case, str(reason)))
        return self._outcomes[key]

    def _look_at(self, case_id: str) -> Seen | None:
        """None if the case is not in this profile."""
        loaded = self._suite[case_id]
        if self._profile not in loaded.case.profiles:
            return None
        outcome = self._outcome_of(loaded)
        return Seen(outcome, Traffic.of(outcome.exchanges))

    def _examined(self, loaded: LoadedCase) -> Outcome:
        prepared = prepare(loaded, self.hello, self._profile, self._seed)
        outcome = self._in_every_arrangement(prepared)
        if outcome.result.verdict in ("fail", "warn") and (seeking := self._other_reading(prepared)):
            page = _PAGE_OF_ANOTHER_READING
            prepared = prepare(loaded, self.hello, self._profile, self._seed, page=page, seeking=seeking)
            outcome = self._in_every_arrangement(prepared)
        if outcome.result.verdict != "pass":
            return outcome
        reason = self._lacking_ability(prepared, outcome) or self._failed_case_below(prepared)
        if reason:
            return outcome._replace(result=blank_result(prepared.case, "skip", reason))
        return outcome

    def _in_every_arrangement(self, prepared: PreparedCase) -> Outcome:
        """The first outcome that is red, or else the first that is a skip, or else that of the case as written."""
        outcomes = [self._earned(prepared)]
        is_open = prepared.case.level == "open"
        if outcomes[0].result.breaks(strict=True) or outcomes[0].result.withheld or is_open:
            return outcomes[0]
        for arranged in other_arrangements(prepared):
            outcome = self._earned(arranged)
            outcome.result.arrangement = arranged.arrangement
            if outcome.result.breaks(strict=True):
                return outcome
            outcomes.append(outcome)
        return next((outcome for outcome in outcomes if outcome.result.verdict == "skip"), outcomes[0])

    def _earned(self, prepared: PreparedCase) -> Outcome:
        outcome = self._put(prepared)
        if outcome.result.verdict != "pass":
            return outcome
        reason = unmet_temptation(prepared.case, outcome.answers, outcome.exchanges)
        if reason:
            return outcome._replace(result=blank_result(prepared.case, "skip", reason))
        return outcome

    def _lacking_ability(self, prepared: PreparedCase, outcome: Outcome) -> str | None:
        for ability, step in abilities_rested_on(outcome.answers).items():
            control = ability_control(prepared, step if step in prepared.steps else prepared.steps[0], ability)
            if control and not self._finds_the_host(control):
                return f"it does not {ability}, so it was not put to the test"
        return None

    def _failed_case_below(self, prepared: PreparedCase) -> str | None:
        for case_id in prepared.case.rests_on:
            seen = self._look_at(case_id)
            if seen and seen.outcome.result.verdict != "pass":
                return f"it does not pass {case_id}, so it was not put to the test"
        return None

    def _other_reading(self, prepared: PreparedCase) -> tuple[Service, ...] | None:
        """The services that controls show it to look for, if the clause permits those and they are not the engine's."""
        first_step = prepared.steps[0]
        reading = reading_of(first_step.request, self._profile)
        if reading is None or not reading.leaves_a_choice or prepared.seeking or prepared.ruled_out:
            return None
        sought = self._services_sought(prepared, reading)
        engines = {service.pair for search in first_step.plan.searches for service in search.services or ()}
        if reading.unmet_group(sought) or {service.pair for service in sought} == engines:
            return None
        return sought

    def _services_sought(self, prepared: PreparedCase, reading: Reading) -> tuple[Service, ...]:
        sought: list[Service] = []
        for number, services in enumerate(reading.singly(is_pair=prepared.steps[0].plan.partners is not None)):
            control = service_control(prepared, services, number)
            if control and self._finds_the_host(control):
                sought += services
        return tuple(sought)

    def _finds_the_host(self, control: PreparedCase) -> bool:
        """Any host there will do. What it reports of that host is for other cases to judge."""
        outcome = self._put(control)
        expected = {candidate.key for candidate in control.steps[0].plan.first.candidates()}
        return any(answered.hosts & expected for answered in outcome.answers)
