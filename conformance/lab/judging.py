"""Gives a filled-in sheet the same verdicts as a run."""

import re
from collections.abc import Sequence
from pathlib import Path

from conformance.judge.answer import judge_answer
from conformance.judge.difference import CannotTell
from conformance.judge.verdicts import add_context, blank_result, conclude
from conformance.lab.network import LabCase, LabNetwork
from conformance.lab.sheet import Row
from conformance.lab.sightings import END, hosts_seen, read_sightings
from conformance.protocol.messages import VERSION, Answer, Hello, Reported
from conformance.reference.identity import read_number, read_plmn
from conformance.reference.profiles import profile_named
from conformance.reports.model import Report, Result, nothing_judged
from conformance.suite.applicability import check_visible
from conformance.suite.binding import NotApplicable
from conformance.suite.loading import LoadedCase
from fakedns.errors import FakeDnsError, clip, suggest
from fakedns.wire import NAPTR, PLAIN_UDP_SIZE, SRV

_SLOT_IN_APN = re.compile(r"t(?P<slot>\d{1,5})-")
# What a spreadsheet adds to a whole number: zero decimals, and separators of thousands.
_NUMBER_FORMATTING = re.compile(r"[.,]0{1,2}$|[\s.,'\u2019]")
# The bytes of a reply besides the name asked for and the records' data (RFC 1035 4.1).
_MESSAGE_OVERHEAD = 16
_RECORD_OVERHEAD = 12
# An MME may limit its attempts (C.4 NOTE 5), so a list that is not empty is only a beginning.
_WHAT_A_SHEET_SHOWS = Hello(VERSION, name="lab", ops=(), limit=1, fields=("host",))


def judge_sheet(rows: list[Row], suite: Sequence[LoadedCase], *, path: Path, resolver: str) -> Report:
    if not rows:
        raise FakeDnsError("it has no case", "give the sheet of `conformance lab serve`", str(path))
    cases_by_id = {loaded.case.id.lower(): loaded for loaded in suite}
    results_by_id: dict[str, Result] = {}
    for row in rows:
        try:
            loaded = _case_called(row.cells["case"], cases_by_id)
            if loaded.case.id in results_by_id:
                raise FakeDnsError(f"{loaded.case.id} has two rows", "keep one")
            results_by_id[loaded.case.id] = _judge_row(loaded, row.cells)
        except FakeDnsError as problem:
            raise FakeDnsError(problem.cause, problem.remedy, file=str(path), line=row.line) from None
    results = list(results_by_id.values())
    profile = rows[0].cells["profile"].lower()
    return Report(format=1, resolver=resolver, profile=profile, seed=0, cases=results, problem=nothing_judged(results))


def _case_called(name: str, cases_by_id: dict[str, LoadedCase]) -> LoadedCase:
    if name.lower() not in cases_by_id:
        raise FakeDnsError(f"no case is called {clip(name)!r}", suggest(name, cases_by_id))
    return cases_by_id[name.lower()]


def _judge_row(loaded: LoadedCase, cells: dict[str, str]) -> Result:
    if not cells["sgw_seen"] and not cells["pgw_seen"]:
        return blank_result(loaded.case, "skip", "nothing is entered")
    lab_case = _rebuild(loaded, cells)
    seen = [read_sightings(cells[f"{role}_seen"], role) for role in lab_case.watch]
    gave_up_at_once = seen[0] == [END]
    if not all(seen) and not gave_up_at_once:
        columns = " and ".join(f"{role}_seen" for role in lab_case.watch)
        return blank_result(loaded.case, "skip", f"nothing is entered under {columns}")

    plan = lab_case.step.plan
    lists = []
    for sightings, ranking in zip(seen, (plan.first, plan.other_side), strict=False):
        if ranking:
            lists.append(hosts_seen(sightings, ranking, lab_case.records))
    try:
        return _judge_lists(lab_case, lists)
    except (NotApplicable, CannotTell) as reason:
        return blank_result(loaded.case, "skip", str(reason))


def _rebuild(loaded: LoadedCase, cells: dict[str, str]) -> LabCase:
    """Builds the row's network again from what the row says."""
    apn = cells["apn"].lower()
    # The slot is in the APN, so that a plan stays good when a later release has more cases.
    if match := _SLOT_IN_APN.match(apn):
        loaded = loaded._replace(slot=int(match["slot"]))
    tac = read_number("tac", _NUMBER_FORMATTING.sub("", cells["tac"]))
    profile = profile_named(cells["profile"].lower()).name
    mcc, mnc = read_plmn(cells["plmn"])
    role = cells["role"].lower()
    network = LabNetwork([loaded], mcc=mcc, mnc=mnc, profile=profile, first_tac=tac - loaded.slot, role=role)
    if not network.cases or network.cases[0].apn != apn:
        cause = f"the APN {clip(cells['apn'])!r} is not that of {loaded.case.id}"
        raise FakeDnsError(cause, "restore the row from the plan")
    return network.cases[0]


def _judge_lists(lab_case: LabCase, lists: list[tuple[Reported, ...]]) -> Result:
    """`lists` has the hosts seen for each gateway that the case is about."""
    case = lab_case.loaded.case
    plan = lab_case.step.plan
    first = lists[0]
    answer = Answer(id=0, candidates=first) if len(lists) == 1 else Answer(id=0, a=first, b=lists[1])
    if first:
        longest = max(len(hosts) for hosts in lists)
        check_visible(case, plan, Hello(VERSION, name="lab", ops=(), limit=longest))
    judgement = judge_answer(plan, answer, _WHAT_A_SHEET_SHOWS)
    truncated = not first and _needs_tcp(lab_case)
    result = conclude(case, judgement.difference, judgement, answer, truncated=truncated)
    add_context(result, lab_case.step)
    return result


def _needs_tcp(lab_case: LabCase) -> bool:
    """Whether a reply is too large for plain UDP. With no journal to ask, it then counts as truncated."""
    reply_sizes: dict[bytes, int] = {}
    for record in lab_case.records:
        if record.type in (NAPTR, SRV):
            reply_sizes.setdefault(record.name, _MESSAGE_OVERHEAD + len(record.name))
            reply_sizes[record.name] += _RECORD_OVERHEAD + len(record.data)
    return any(size > PLAIN_UDP_SIZE for size in reply_sizes.values())
