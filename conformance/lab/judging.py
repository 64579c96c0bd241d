"""Gives a filled-in sheet the same verdicts as a run."""

from collections.abc import Sequence
from pathlib import Path

from conformance.findings.diagnosis import Seen
from conformance.findings.recorded import diagnose
from conformance.judge.answer import judge_answer
from conformance.judge.difference import CannotTell
from conformance.judge.evidence import Answered
from conformance.judge.steps import Outcome, skipped
from conformance.judge.verdicts import add_context, conclude
from conformance.lab.attach import GATEWAYS
from conformance.lab.earning import JudgedRow, with_earned_passes
from conformance.lab.model import LabCase
from conformance.lab.restoring import Restorer
from conformance.lab.s11 import MILDER_IN_V8, check_callable, wrong_interface
from conformance.lab.sheet import BY_SCRIPT, Row, at_row
from conformance.lab.sightings import END, check_columns, hosts_seen, names_a_gateway, read_sightings
from conformance.protocol.messages import VERSION, Answer, Hello
from conformance.reports.model import Report, nothing_judged
from conformance.suite.applicability import check_visible
from conformance.suite.binding import NotApplicable
from conformance.suite.loading import LoadedCase, by_id
from fakedns.errors import FakeDnsError
from fakedns.wire import NAPTR, PLAIN_UDP_SIZE, SRV

# The bytes of a reply besides the name asked for and the records' data (RFC 1035 4.1).
_MESSAGE_OVERHEAD = 16
_RECORD_OVERHEAD = 12
# An MME may limit its attempts (C.4 NOTE 5), so a list that is not empty is only a beginning.
WHAT_A_LAB_SHOWS = Hello(VERSION, name="lab", ops=(), limit=1, fields=("host",))


def judge_sheet(rows: list[Row], suite: Sequence[LoadedCase], *, path: Path, resolver: str) -> Report:
    _check_not_empty(rows, path)
    seen = [Seen(outcome, traffic=None) for outcome in judge_rows(rows, suite, path)]
    return report_of(seen, suite, profile=rows[0].cells["profile"].lower(), resolver=resolver)


def _check_not_empty(rows: list[Row], path: Path) -> None:
    if not rows:
        raise FakeDnsError("it has no case", "give the sheet of `conformance lab serve`", str(path))


def restore_rows(rows: list[Row], suite: Sequence[LoadedCase], path: Path) -> list[LabCase]:
    restorer = Restorer(suite)
    cases: dict[str, LabCase] = {}
    rows = [row for row in rows if row.cells.get("watch") != BY_SCRIPT]
    _check_not_empty(rows, path)
    for row in rows:
        with at_row(path, row):
            lab_case = restorer.restore(row)
            if cases.setdefault(lab_case.case.id, lab_case) is not lab_case:
                raise FakeDnsError(f"{lab_case.case.id} has two rows", "keep one")
    return list(cases.values())


def report_of(seen: list[Seen], suite: Sequence[LoadedCase], *, profile: str, resolver: str) -> Report:
    results = [each.outcome.result for each in seen]
    report = Report(format=1, resolver=resolver, profile=profile, seed=0, cases=results)
    report.problem = nothing_judged(results)
    diagnose(report, seen, by_id(suite))
    return report


def judge_rows(rows: list[Row], suite: Sequence[LoadedCase], path: Path) -> list[Outcome]:
    """One for each row. That of a row whose entries were not judged has only a result."""
    restorer = Restorer(suite)
    judged_by_id: dict[str, JudgedRow] = {}
    for row in rows:
        with at_row(path, row):
            judged = _judge_row(row, restorer)
            if judged.case.id in judged_by_id:
                raise FakeDnsError(f"{judged.case.id} has two rows", "keep one")
            judged_by_id[judged.case.id] = judged
    return with_earned_passes(list(judged_by_id.values()))


def _judge_row(row: Row, restorer: Restorer) -> JudgedRow:
    entries = {gateway.role: row.cells[f"{gateway.role}_seen"] for gateway in GATEWAYS}
    if not any(entries.values()):
        case = restorer.case_of(row)
        return JudgedRow(case, skipped(case, "nothing is entered"))
    lab_case = restorer.restore(row)
    check_columns(entries, lab_case.watch)
    return judge_entries(lab_case, entries)


def judge_entries(lab_case: LabCase, entries: dict[str, str]) -> JudgedRow:
    """`entries` has the cell of each gateway, by role."""
    try:
        outcome = _outcome_of(lab_case, entries)
    except (NotApplicable, CannotTell) as reason:
        outcome = skipped(lab_case.case, str(reason))
    found = frozenset(role for role, cell in entries.items() if names_a_gateway(cell, lab_case.layout.records))
    return JudgedRow(lab_case.case, outcome, watch=lab_case.watch, found=found)


def _outcome_of(lab_case: LabCase, entries: dict[str, str]) -> Outcome:
    """Raises NotApplicable or CannotTell."""
    case = lab_case.case
    seen = [read_sightings(entries[role], role) for role in lab_case.watch]
    other_side = lab_case.step.plan.other_side
    if other_side and not other_side.candidates() and seen[-1] == [END]:
        seen[0] = [END]  # With a static PGW in place of none, any SGW is part of that fallback.
    gave_up_at_once = seen[0] == [END]
    if not all(seen) and not gave_up_at_once:
        raise CannotTell("nothing is entered under " + " and ".join(f"{role}_seen" for role in lab_case.watch))
    if lab_case.profile not in case.profiles:
        raise NotApplicable(f"the case is no longer in profile {lab_case.profile}")

    step = lab_case.step
    answer = _answer_from(seen, lab_case)
    judgement = judge_answer(step.plan, answer, WHAT_A_LAB_SHOWS)
    check_callable(lab_case, judgement)
    truncated = gave_up_at_once and _needs_tcp(lab_case)
    result = conclude(case, judgement, answer, truncated=truncated, profile=lab_case.profile)
    # The choice of gateway is judged first, so that this one defect hides no other.
    if result.outcome == "pass" and (difference := wrong_interface(lab_case, seen[0])):
        judgement = judgement._replace(difference=difference)
        result = conclude(case, judgement, answer, truncated=False, profile=lab_case.profile)
        if result.milder:
            result.milder = MILDER_IN_V8
    add_context(result, step)
    hosts = frozenset(host for judge in judgement.lists for host in judge.hosts)
    return Outcome(result, step, judgement, answers=[Answered(step, hosts)])


def _answer_from(seen: list[list[str]], lab_case: LabCase) -> Answer:
    """`seen` has the sightings of each gateway that the case is about. Raises NotApplicable if they show too little."""
    plan = lab_case.step.plan
    lists = []
    for sightings, ranking in zip(seen, (plan.first, plan.other_side), strict=False):
        if ranking:
            lists.append(hosts_seen(sightings, ranking, lab_case.layout.records))
    first = lists[0]
    if first:
        longest = max(len(hosts) for hosts in lists)
        check_visible(lab_case.case, plan, Hello(VERSION, name="lab", ops=(), limit=longest))
    if len(lists) == 1:
        return Answer(id=0, candidates=first)
    return Answer(id=0, a=first, b=lists[1])


def _needs_tcp(lab_case: LabCase) -> bool:
    """Whether a reply is too large for plain UDP. With no journal to ask, it then counts as truncated."""
    reply_sizes: dict[bytes, int] = {}
    for record in lab_case.layout.records:
        if record.type in (NAPTR, SRV):
            reply_sizes.setdefault(record.name, _MESSAGE_OVERHEAD + len(record.name))
            reply_sizes[record.name] += _RECORD_OVERHEAD + len(record.data)
    return any(size > PLAIN_UDP_SIZE for size in reply_sizes.values())
