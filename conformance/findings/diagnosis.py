"""Files a red case under the finding that accounts for it.

A finding accounts for a case if the case has one of its clues, and the resolver has failed one of its probes. Only the
probes are consulted, so a case gets the same finding when it is run alone.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from conformance.findings.catalogue import Bug, bug_listing, bug_of_rule, bug_tested_by, named_bugs
from conformance.findings.clues import clues_of
from conformance.findings.telling import retold
from conformance.findings.traffic import Traffic
from conformance.judge.difference import CannotTell
from conformance.judge.steps import Outcome
from conformance.protocol.messages import Select
from conformance.reports.model import Result
from conformance.rules import Rule
from conformance.suite.loading import LoadedCase
from conformance.suite.model import Case

_MOST_HOSTS_EXCUSED = 8
_KEYS_OF_A_PROCEDURE = ("procedure", "requester", "protocols", "configuration", "roaming")
_KEYS_OF_A_POLICY = ("usage_type", "capability", "peer", "prefer_ggsn", "load")
_RULES_OF_A_PORT = (Rule.FLAG_A, Rule.FLAG_S)


class Seen(NamedTuple):
    """What a case showed. `traffic` is None where there is no journal."""

    outcome: Outcome
    traffic: Traffic | None


class Diagnosis:
    """`look_at` gives what a case showed, running it if it can, or None."""

    def __init__(self, look_at: Callable[[str], Seen | None], suite: Mapping[str, LoadedCase], profile: str) -> None:
        self._look_at = look_at
        self._suite = suite
        self._profile = profile
        self._proven: dict[tuple[str, frozenset[str]], bool] = {}

    def file(self, seen: Seen, result: Result) -> None:
        """Gives a red result its finding, and a skipped one the finding that it waits for."""
        if result.breaks(strict=True):
            bug = self._bug_of(seen)
            result.finding = bug.id
            result.cause = retold(seen.outcome, seen.traffic, bug, self._profile) or result.cause
        elif result.verdict == "skip" and not result.withheld:
            blocking = self._blocking(seen)
            result.waits_for = blocking.id if blocking else ""

    def _bug_of(self, seen: Seen) -> Bug:
        suspect = self._suspect(seen)
        if suspect is None:
            return self._bug_below(seen) or _own_bug(seen.outcome)
        return self._bug_behind(seen) or suspect

    def _suspect(self, seen: Seen, before: Bug | None = None) -> Bug | None:
        clues = clues_of(seen.outcome, seen.traffic)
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
        seen = self._red(case_id)
        if seen is None or clues_of(seen.outcome, seen.traffic).isdisjoint(clues):
            return False
        for below in self._suite[case_id].case.rests_on:
            if self._look_at(below) is None or self._red(below):
                return False
        return self._suspect(seen, before=bug) is None

    def _refutes(self, case_id: str, bug: Bug) -> bool:
        """Whether the case has a wrong order of another kind than this bug gives."""
        seen = self._red(case_id)
        difference = seen and seen.outcome.judgement and seen.outcome.judgement.difference
        if seen is None or not difference or difference.kind != "order":
            return False
        return clues_of(seen.outcome, seen.traffic).isdisjoint(bug.clues)

    def _red(self, case_id: str) -> Seen | None:
        seen = self._look_at(case_id)
        return seen if seen and seen.outcome.result.breaks(strict=True) else None

    def _bug_behind(self, seen: Seen) -> Bug | None:
        """What is still wrong once the hosts that are lost to known bugs are excused, if no known bug explains it."""
        for _ in range(_MOST_HOSTS_EXCUSED):
            outcome = _with_the_lost_host_excused(seen.outcome)
            if outcome is None:
                return None
            seen = seen._replace(outcome=outcome)
            if self._suspect(seen) is None:
                return _own_bug(outcome)
        return None

    def _bug_below(self, seen: Seen) -> Bug | None:
        """That of a simpler case which this one rests on, if that is red too."""
        judgement = seen.outcome.judgement
        if judgement and judgement.difference and judgement.difference.kind == "detail":
            return None
        for case_id in self._cases_below(seen.outcome.result.id):
            if below := self._red(case_id):
                return self._bug_of(below)
        return None

    def _blocking(self, seen: Seen) -> Bug | None:
        clues = clues_of(seen.outcome, seen.traffic)
        for bug in named_bugs().values():
            if bug.unlocks and self._accounts_for(bug, clues):
                return bug
        return self._bug_below(seen)

    def _cases_below(self, case_id: str) -> list[str]:
        """Those that it names, and the first plain case of its procedure."""
        loaded = self._suite.get(case_id)
        if loaded is None:
            return []
        procedure = _procedure_of(loaded.case)
        if procedure is None:
            return list(loaded.case.rests_on)
        plain_cases = (other.case for other in self._suite.values() if _is_plain_case_of(procedure, other.case))
        plain = next((case.id for case in plain_cases if self._profile in case.profiles), case_id)
        return [*loaded.case.rests_on, *([] if plain == case_id else [plain])]


def _procedure_of(case: Case) -> list[object] | None:
    return [case.select.get(key) for key in _KEYS_OF_A_PROCEDURE] if case.select else None


def _is_plain_case_of(procedure: list[object], case: Case) -> bool:
    if case.select is None or case.group != "procedures" or case.rests_on or case.rule == Rule.NAME_FORMS:
        return False
    return _procedure_of(case) == procedure and case.select.keys().isdisjoint(_KEYS_OF_A_POLICY)


def _own_bug(outcome: Outcome) -> Bug:
    """That of the ability which the case tests, unless the difference itself points to another rule."""
    result = outcome.result
    tested = bug_tested_by(result.id, result.rule)
    difference = outcome.judgement.difference if outcome.judgement else None
    if difference and difference.kind == "interface":
        return named_bugs()["s11-interface"]
    if outcome.judgement is None or difference is None or difference.rule is None or outcome.is_later_step:
        return tested
    is_misplaced = difference.kind == "order" and difference.host in outcome.judgement.judge.hosts
    if is_misplaced and tested.limit:  # It has read the record, so no limit is in the way.
        return bug_of_rule(difference.rule)
    is_about_nearness = difference.rule in (Rule.CLOSENESS, Rule.COLLOCATION_FIRST)
    if is_about_nearness and result.group != "topology" and not bug_listing(result.id):
        return bug_of_rule(difference.rule)
    if result.group == "topology" and difference.kind == "order":
        return tested
    if difference.kind == "detail":
        if difference.rule in _RULES_OF_A_PORT:
            return named_bugs()["ports"]
        if difference.rule == Rule.HOSTS_WITH_DETAILS and outcome.step and outcome.step.faults:
            return tested
        return bug_of_rule(difference.rule)
    in_a_procedure = outcome.step is not None and isinstance(outcome.step.request, Select)
    if difference.kind == "wire" or bug_listing(result.id) or (in_a_procedure and difference.kind == "unexpected"):
        return tested
    if difference.kind == "missing" or result.rule == Rule.CHECKS_WHERE_THEY_APPLY:
        return tested
    if difference.kind == "order" and not is_misplaced:
        return tested  # In a list that is cut short, the host may as well be lost as misplaced.
    return bug_of_rule(difference.rule)


def _with_the_lost_host_excused(outcome: Outcome) -> Outcome | None:
    """None unless another difference shows then."""
    judgement = outcome.judgement
    if judgement is None or judgement.difference is None or judgement.difference.kind != "missing":
        return None
    if outcome.is_later_step or any(tier.degree is not None for tier in judgement.judge.ranking.tiers):
        return None  # In a pairing, one lost host changes the ranks of the others.
    judge = judgement.judge.without(judgement.difference.host)
    try:
        difference = judge.difference()
    except CannotTell:
        return None
    if difference is None or difference.kind not in ("order", "detail"):
        return None
    return outcome._replace(judgement=judgement._replace(difference=difference, judge=judge))
