"""A sheet has no journal, so the other rows have to show whether a pass was earned."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from conformance.judge.evidence import abilities_for, abilities_rested_on
from conformance.judge.order import paths_to
from conformance.judge.steps import Outcome
from conformance.judge.verdicts import blank_result
from conformance.reference.tree import Ranking
from conformance.suite.controls import Ability
from conformance.suite.model import Case

_NOT_TESTED = "so it was not put to the test"


class JudgedRow(NamedTuple):
    """`found` has the roles for which the MME tried a gateway of the row's network, watched or not."""

    case: Case
    outcome: Outcome
    watch: tuple[str, ...] = ()
    found: frozenset[str] = frozenset()

    @property
    def chose_wrongly(self) -> bool:
        """Calling the right gateway on the wrong interface says nothing of how it was chosen."""
        judgement = self.outcome.judgement
        if judgement is None or judgement.difference is None:
            return False
        return self.outcome.result.breaks(strict=True) and judgement.difference.kind != "interface"


def with_earned_passes(rows: Sequence[JudgedRow]) -> list[Outcome]:
    """Each row's outcome, with a skip in place of a pass that may be luck."""
    found = {role for row in rows for role in row.found}
    lacking = _abilities_lacking(rows)
    passing = [row for row in rows if row.outcome.result.verdict == "pass"]
    reasons = {row.case.id: reason for row in passing if (reason := _lacking_ability(row, lacking))}
    not_passed = {row.case.id for row in rows if row.chose_wrongly} | reasons.keys()
    reasons |= _resting_on(not_passed, passing)
    reasons |= {row.case.id: reason for row in passing if (reason := _never_found(row, found))}
    return [_skipped(row, reasons[row.case.id]) if row.case.id in reasons else row.outcome for row in rows]


def _skipped(row: JudgedRow, reason: str) -> Outcome:
    return row.outcome._replace(result=blank_result(row.case, "skip", reason))


def _never_found(row: JudgedRow, found: set[str]) -> str | None:
    if any(answered.hosts for answered in row.outcome.answers):
        return None
    for role in row.watch:
        if role not in found:
            return f"no row shows that it finds any {role.upper()}, so finding none here proves nothing"
    return None


def _lacking_ability(row: JudgedRow, lacking: dict[Ability, str]) -> str | None:
    for ability in abilities_rested_on(row.outcome.answers):
        if ability in lacking:
            return f"it does not {ability} in {lacking[ability]}, {_NOT_TESTED}"
    return None


def _resting_on(not_passed: set[str], passing: list[JudgedRow]) -> dict[str, str]:
    """A reason for each row that rests on one of these, directly or through others."""
    resting: dict[str, list[str]] = {}
    for row in passing:
        for case_id in row.case.rests_on:
            resting.setdefault(case_id, []).append(row.case.id)
    reasons: dict[str, str] = {}
    waiting = sorted(not_passed)
    while waiting:
        below = waiting.pop()
        for case_id in resting.pop(below, ()):
            reasons.setdefault(case_id, f"it does not pass {below}, {_NOT_TESTED}")
            waiting.append(case_id)
    return reasons


def _abilities_lacking(rows: Sequence[JudgedRow]) -> dict[Ability, str]:
    """Those that the way to a missed gateway calls for and that no row shows, each with the plainest such case."""
    shown = {ability for row in rows for ability in _abilities_shown(row.outcome)}
    missed = {row.case.id: _abilities_missed(row.outcome) - shown for row in rows if row.chose_wrongly}
    lacking: dict[Ability, str] = {}
    for case_id in sorted(missed, key=lambda case_id: len(missed[case_id])):
        if missed[case_id].isdisjoint(lacking):  # Otherwise an ability known to be lacking accounts for it.
            lacking |= dict.fromkeys(missed[case_id], case_id)
    return lacking


def _abilities_shown(outcome: Outcome) -> Iterator[Ability]:
    for judge in outcome.judgement.lists if outcome.judgement else ():
        for host in judge.hosts:
            yield from _abilities_to_reach(host, judge.ranking)


def _abilities_missed(outcome: Outcome) -> set[Ability]:
    judgement = outcome.judgement
    if judgement is None or judgement.difference is None or judgement.difference.kind not in ("missing", "order"):
        return set()
    return _abilities_to_reach(judgement.difference.host, judgement.judge.ranking)


def _abilities_to_reach(host: str, ranking: Ranking) -> set[Ability]:
    """Those that every path to the host calls for."""
    paths = [path for path in paths_to(ranking.source, host) if path[-1].leads_to == "address"]
    by_path = [{ability for branch in path for ability in abilities_for(branch)} for path in paths]
    return set.intersection(*by_path) if by_path else set()
