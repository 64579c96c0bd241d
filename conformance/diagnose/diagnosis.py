"""Files a red case under the finding that accounts for it.

A finding accounts for a case if the case has one of its clues, and the resolver has failed one of its probes. Only the
probes are consulted, so a case gets the same finding when it is run alone.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from conformance.cases.file_format import Case
from conformance.cases.loading import LoadedCase, bundled_cases
from conformance.cases.suite import Suite
from conformance.diagnose.catalogue import Bug, bug_listing, bug_of_rule, bug_tested_by, named_bugs
from conformance.diagnose.clues import clues_of
from conformance.diagnose.signs import sign_of
from conformance.judge.outcome import Outcome
from conformance.model.differences import Missing, OnTheWire, Unexpected, WrongDetail, WrongInterface, WrongOrder
from conformance.model.obstacles import CannotTell, Obstacle
from conformance.model.protocol import Select
from conformance.model.scenario import Purpose, group_of_case
from conformance.reference.rules import SpecRule
from conformance.remarks import Remark

_MOST_HOSTS_EXCUSED = 8
_KEYS_OF_A_PROCEDURE = ("procedure", "requester", "protocols", "configuration", "roaming")
_KEYS_OF_A_POLICY = ("usage_type", "capability", "peer", "prefer_ggsn", "load")
_RULES_OF_A_PORT = (SpecRule.FLAG_A, SpecRule.FLAG_S)


class Diagnosed(NamedTuple):
    """A red outcome has its `bug`, and perhaps a `sign` from the journal. A skip may wait for a bug to be mended."""

    outcome: Outcome
    bug: Bug | None = None
    sign: Remark | None = None
    waits_for: Bug | None = None


class Diagnosis:
    """`look_at` gives a case's outcome, running it if it can, or None."""

    def __init__(self, look_at: Callable[[LoadedCase], Outcome | None], suite: Suite) -> None:
        self._look_at = look_at
        self._suite = suite
        self._proven: dict[tuple[str, frozenset[str]], bool] = {}

    def of(self, outcome: Outcome) -> Diagnosed:
        if outcome.is_red:
            bug = self._bug_of(outcome)
            return Diagnosed(outcome, bug, sign_of(outcome, bug))
        if outcome.verdict == "skip" and not outcome.withheld:
            return Diagnosed(outcome, waits_for=self._blocking(outcome))
        return Diagnosed(outcome)

    def _bug_of(self, outcome: Outcome) -> Bug:
        suspect = self._suspect(outcome)
        if suspect is None:
            return self._bug_below(outcome) or _own_bug(outcome)
        return self._bug_behind(outcome) or suspect

    def _suspect(self, outcome: Outcome, before: Bug | None = None) -> Bug | None:
        clues = clues_of(outcome)
        for bug in named_bugs().values():
            if before and bug.id == before.id:  # Jobs that start together may each read the catalogue.
                break
            if self._accounts_for(bug, clues):
                return bug
        return None

    def _accounts_for(self, bug: Bug, clues: set[str]) -> bool:
        if clues.isdisjoint(bug.clues):
            return False
        to_prove = bug.clues.intersection(clues) if bug.by_clue else bug.clues
        if (bug.id, to_prove) not in self._proven:
            self._proven[bug.id, to_prove] = self._is_proven(bug, to_prove)
        return self._proven[bug.id, to_prove]

    def _is_proven(self, bug: Bug, clues: frozenset[str]) -> bool:
        """Without probes, the clue is proof enough."""
        failed = (self._fails_probe(case_id, bug, clues) for case_id in bug.probes)
        has_failed = all(failed) if bug.every_probe or not bug.probes else any(failed)
        return has_failed and not any(self._refutes(case_id, bug) for case_id in bug.refuted_by)

    def _fails_probe(self, case_id: str, bug: Bug, clues: frozenset[str]) -> bool:
        probe = self._red(self._suite.bundled(case_id))
        if probe is None or clues_of(probe).isdisjoint(clues):
            return False
        for id_below in bundled_cases()[case_id].case.rests_on:
            below = self._look_at(self._suite.bundled(id_below))
            if below is None or below.is_red:
                return False
        return self._suspect(probe, before=bug) is None

    def _refutes(self, case_id: str, bug: Bug) -> bool:
        """Whether the case has a wrong order of another kind than this bug gives."""
        outcome = self._red(self._suite.bundled(case_id))
        if outcome is None or not isinstance(outcome.difference, WrongOrder):
            return False
        return clues_of(outcome).isdisjoint(bug.clues)

    def _red(self, loaded: LoadedCase) -> Outcome | None:
        outcome = self._look_at(loaded)
        return outcome if outcome and outcome.is_red else None

    def _bug_behind(self, outcome: Outcome) -> Bug | None:
        """What is still wrong once the hosts that are lost to known bugs are excused, if no known bug explains it."""
        for _ in range(_MOST_HOSTS_EXCUSED):
            excused = _with_the_lost_host_excused(outcome)
            if excused is None:
                return None
            if self._suspect(excused) is None:
                return _own_bug(excused)
            outcome = excused
        return None

    def _bug_below(self, outcome: Outcome) -> Bug | None:
        """That of a simpler case which this one rests on, if that is red too."""
        if outcome.point:
            return self._bug_of_a_written_case(outcome)
        if isinstance(outcome.difference, WrongDetail):
            return None
        for loaded in self._cases_below(outcome.purpose):
            if below := self._red(loaded):
                return self._bug_of(below)
        return None

    def _bug_of_a_written_case(self, generated: Outcome) -> Bug | None:
        """The first that is about the same rule, or else the same procedure, and is red too."""
        request = generated.step.request if generated.step else None
        procedure = request.procedure if isinstance(request, Select) else None
        rules = {generated.purpose.rule, generated.difference and generated.difference.rule} - {None}
        written = [
            loaded.case
            for loaded in bundled_cases().values()
            if bool(loaded.case.repeat) == bool(generated.purpose.repeat)
        ]
        of_the_rule = [case for case in written if case.rule in rules]
        of_the_procedure = [case for case in written if case.select and case.select["procedure"] == procedure]
        for case in (*of_the_rule, *of_the_procedure):
            if twin := self._red(self._suite.bundled(case.id)):
                return self._bug_of(twin)
        return None

    def _blocking(self, outcome: Outcome) -> Bug | None:
        clues = clues_of(outcome)
        for bug in named_bugs().values():
            if bug.unlocks and self._accounts_for(bug, clues):
                return bug
        return self._bug_below(outcome)

    def _cases_below(self, purpose: Purpose) -> Iterator[LoadedCase]:
        """Those that it names, and the first plain case of its procedure."""
        loaded = self._suite.case(purpose.id)
        if loaded is None:
            return
        yield from filter(None, map(self._suite.case, loaded.case.rests_on))
        procedure = _procedure_of(loaded.case)
        if procedure is None:
            return
        for case_id, other in bundled_cases().items():
            if _is_plain_case_of(procedure, other.case) and self._suite.profile in other.case.profiles:
                if case_id != loaded.known_as:
                    yield self._suite.bundled(case_id)
                return


def _procedure_of(case: Case) -> list[object] | None:
    return [case.select.get(key) for key in _KEYS_OF_A_PROCEDURE] if case.select else None


def _is_plain_case_of(procedure: list[object], case: Case) -> bool:
    if case.select is None or case.group != "procedures" or case.rests_on or case.rule == SpecRule.NAME_FORMS:
        return False
    return _procedure_of(case) == procedure and case.select.keys().isdisjoint(_KEYS_OF_A_POLICY)


def _own_bug(outcome: Outcome) -> Bug:
    """That of the ability which the case tests, unless the difference itself points to another rule."""
    purpose = outcome.purpose
    tested = bug_tested_by(purpose.id, purpose.known_as, purpose.rule)
    is_in_topology = group_of_case(purpose.known_as) == "topology"
    difference = outcome.difference
    if outcome.obstacle and outcome.obstacle.kind is Obstacle.CALLED_A_STRAY_S11:
        return named_bugs()["wrong-services"]
    if isinstance(difference, WrongInterface):
        return named_bugs()["s11-interface"]
    if outcome.judgement is None or difference is None or difference.rule is None or outcome.is_later_step:
        return tested
    is_misplaced = isinstance(difference, WrongOrder) and difference.host in outcome.judgement.judge.hosts
    if is_misplaced and tested.limit:  # It has read the record, so no limit is in the way.
        return bug_of_rule(difference.rule)
    is_about_nearness = difference.rule in (SpecRule.CLOSENESS, SpecRule.COLLOCATION_FIRST)
    if is_about_nearness and not is_in_topology and not bug_listing(purpose.known_as):
        return bug_of_rule(difference.rule)
    if is_in_topology and isinstance(difference, WrongOrder):
        return tested
    if isinstance(difference, WrongDetail):
        if difference.rule in _RULES_OF_A_PORT:
            return named_bugs()["ports"]
        if difference.rule == SpecRule.HOSTS_WITH_DETAILS and outcome.step and outcome.step.faults:
            return tested
        return bug_of_rule(difference.rule)
    in_a_procedure = outcome.step is not None and isinstance(outcome.step.request, Select)
    if (
        isinstance(difference, OnTheWire)
        or bug_listing(purpose.known_as)
        or (in_a_procedure and isinstance(difference, Unexpected))
    ):
        return tested
    if isinstance(difference, Missing) or purpose.rule == SpecRule.CHECKS_WHERE_THEY_APPLY:
        return tested
    if isinstance(difference, WrongOrder) and not is_misplaced:
        return tested  # In a list that is cut short, the host may as well be lost as misplaced.
    return bug_of_rule(difference.rule)


def _with_the_lost_host_excused(outcome: Outcome) -> Outcome | None:
    """None unless another difference shows then."""
    judgement = outcome.judgement
    if judgement is None or not isinstance(judgement.difference, Missing):
        return None
    if outcome.is_later_step or any(tier.degree is not None for tier in judgement.judge.ranking.tiers):
        return None  # In a pairing, one lost host changes the ranks of the others.
    judge = judgement.judge.without(judgement.difference.host)
    try:
        difference = judge.difference()
    except CannotTell:
        return None
    if not isinstance(difference, WrongOrder | WrongDetail):
        return None
    return outcome._replace(judgement=judgement._replace(difference=difference, judge=judge))
