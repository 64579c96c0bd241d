"""Gives a case its verdict: runs each arrangement, and makes sure that a pass was earned and a failure deserved."""

from dataclasses import dataclass, field, replace

from conformance.cases.applicability import reading_of
from conformance.cases.file_format import Case
from conformance.cases.generated.factors import without
from conformance.cases.generated.purposes import purpose_of
from conformance.cases.generated.space import Point
from conformance.cases.loading import LoadedCase
from conformance.cases.suite import ScenarioSource, Suite
from conformance.judge.outcome import Outcome, obstructed
from conformance.judge.pass_evidence import prerequisites_of, with_journal_evidence
from conformance.judge.points import PointExaminer, Verdicts
from conformance.judge.runner import run_scenario
from conformance.model.obstacles import CannotTell, NotApplicable, Obstacle
from conformance.model.oracle import Seeking
from conformance.model.scenario import Purpose, Scenario
from conformance.model.subject import Subject
from conformance.reference.snaptr.services import ServiceTag
from conformance.remarks import Remark, remark


@dataclass
class KeptOutcomes:
    by_slot: dict[int, Outcome] = field(default_factory=dict)
    by_point: Verdicts = field(default_factory=dict)


class Examiner:
    """For a subject that can be asked again.

    A verdict depends on no other case's having run, so `kept` only saves work, and examiners may share it.
    """

    def __init__(self, subject: Subject, suite: Suite, kept: KeptOutcomes | None = None) -> None:
        self.subject = subject
        self.suite = suite
        self._kept = kept or KeptOutcomes()

    def examine(self, loaded: LoadedCase) -> Outcome:
        """Raises CaseError if the case is wrong."""
        if loaded.point:
            return self._generated(loaded)
        if loaded.slot in self._kept.by_slot:
            return self._kept.by_slot[loaded.slot]
        try:
            outcome = self._examined(self.suite.scenarios(loaded, self.subject.hello))
        except (NotApplicable, CannotTell) as reason:
            outcome = obstructed(loaded.purpose(self.suite.profile), reason)
        if self.suite.may_be_consulted(loaded):
            self._kept.by_slot[loaded.slot] = outcome
        return outcome

    def look_at(self, loaded: LoadedCase) -> Outcome | None:
        """None if the case is not in this profile."""
        return self.examine(loaded) if self.suite.profile in loaded.case.profiles else None

    def ask_once(self, case: Case, patience: float = 0) -> Outcome:
        """Under new names, with no arrangements or controls."""
        loaded = self.suite.admit(case)
        try:
            scenario = self.suite.scenarios(loaded, self.subject.hello).written()
        except NotApplicable as reason:
            return obstructed(loaded.purpose(self.suite.profile), reason)
        return run_scenario(replace(scenario, patience=patience), self.subject)

    def _generated(self, loaded: LoadedCase) -> Outcome:
        """It needs no arrangement or control: the covering set has each of its values in many other places."""
        profile = self.suite.profile
        source = self.suite.scenarios(loaded, self.subject.hello)

        def ask(point: Point) -> Outcome:
            try:
                scenario = source.at(point)
                outcome = run_scenario(scenario, self.subject)
                if outcome.verdict in ("fail", "warn") and (seeking := self._other_reading(scenario, source)):
                    outcome = run_scenario(source.at(point, seeking), self.subject)
            except (NotApplicable, CannotTell) as reason:
                outcome = obstructed(purpose_of(loaded.case.id, point, profile), reason)
            return outcome

        examiner = PointExaminer(ask, profile, self._kept.by_point)
        point, outcome = examiner.examine(without(loaded.point, (), profile))
        if outcome.is_red:
            return outcome._replace(point=point)
        return outcome._replace(purpose=replace(loaded.purpose(profile), title=outcome.purpose.title))

    def _examined(self, source: ScenarioSource) -> Outcome:
        scenario = source.written()
        outcome = self._in_every_arrangement(scenario, source)
        if outcome.verdict in ("fail", "warn") and (seeking := self._other_reading(scenario, source)):
            scenario = source.written(seeking)
            outcome = self._in_every_arrangement(scenario, source)
        if outcome.verdict != "pass":
            return outcome
        gap = self._lacking_prerequisite(scenario, outcome, source) or self._failed_case_below(scenario.purpose)
        return outcome.taken_back(gap) if gap else outcome

    def _in_every_arrangement(self, scenario: Scenario, source: ScenarioSource) -> Outcome:
        """The first outcome that is red, or else the first that is a skip, or else that of the case as written."""
        chosen = with_journal_evidence(run_scenario(scenario, self.subject))
        if chosen.is_red or chosen.withheld or chosen.met(Obstacle.OUT_OF_TIME) or scenario.purpose.level == "open":
            return chosen
        for arranged in source.arrangements(scenario):
            outcome = with_journal_evidence(run_scenario(arranged, self.subject))
            if outcome.is_red or outcome.met(Obstacle.OUT_OF_TIME):
                return outcome
            if outcome.verdict == "skip" and chosen.verdict != "skip":
                chosen = outcome
        return chosen

    def _lacking_prerequisite(self, scenario: Scenario, outcome: Outcome, source: ScenarioSource) -> Remark | None:
        for prerequisite, step in prerequisites_of(outcome.answers).items():
            written_step = step if step in scenario.steps else scenario.steps[0]  # That of a draw has other names.
            control = source.prerequisite_control(scenario, written_step, prerequisite)
            if control and not self._finds_the_host(control):
                return remark(Obstacle.LACKS_PREREQUISITE, prerequisite=remark(prerequisite))
        return None

    def _failed_case_below(self, purpose: Purpose) -> Remark | None:
        for case_id in purpose.rests_on:
            loaded = self.suite.case(case_id)
            below = loaded and self.look_at(loaded)
            if below and below.verdict != "pass":
                return remark(Obstacle.FAILS_CASE_BELOW, case=case_id)
        return None

    def _other_reading(self, scenario: Scenario, source: ScenarioSource) -> Seeking:
        """The services that controls show it to look for, if the clause permits those and they are not the engine's."""
        step = scenario.steps[0]
        reading = reading_of(step.request, self.suite.profile)
        if reading is None or not reading.leaves_a_choice or scenario.oracle.seeking or scenario.ruled_out:
            return None
        sought: tuple[ServiceTag, ...] = ()
        for services in reading.singly(is_pair=step.plan.partners is not None):
            control = source.service_control(scenario, tuple(services))
            if control and self._finds_the_host(control):
                sought += tuple(services)
        engines = {service.pair for search in step.plan.searches for service in search.services or ()}
        if reading.unmet_group(sought) or {service.pair for service in sought} == engines:
            return None
        return sought

    def _finds_the_host(self, control: Scenario) -> bool:
        """Any host there will do. What it reports of that host is for other cases to judge."""
        outcome = run_scenario(control, self.subject)
        if outcome.obstacle and outcome.met(Obstacle.OUT_OF_TIME, Obstacle.OWN_DEADLINE):
            raise CannotTell.because(outcome.obstacle)
        expected = control.steps[0].plan.first.hosts()
        return any(answered.hosts.intersection(expected) for answered in outcome.answers)
