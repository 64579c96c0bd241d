"""Gives a filled-in sheet the same verdicts as a run."""

import re
from collections.abc import Sequence
from pathlib import Path

from conformance.judge.answer import judge_answer
from conformance.judge.difference import CannotTell
from conformance.judge.listing import plain_address
from conformance.judge.verdicts import add_context, blank_result, conclude
from conformance.lab.network import LabCase, LabNetwork
from conformance.lab.sheet import Row
from conformance.protocol.messages import Answer, Hello, Reported
from conformance.reference.identity import read_number, read_plmn
from conformance.reference.pairing import node_name
from conformance.reference.profiles import profile_named
from conformance.reference.tree import Ranking
from conformance.reports.model import Report, Result, nothing_judged
from conformance.suite.applicability import check_visible
from conformance.suite.binding import NotApplicable
from conformance.suite.loading import LoadedCase
from fakedns.errors import FakeDnsError, clip, suggest
from fakedns.wire import ADDRESS_TYPES, NAPTR, PLAIN_UDP_SIZE, SRV, name_to_text, naptr_service, pointed_at

_END = "none"
_SIGHTING = re.compile(r"\d{1,3}(\.\d{1,3}){3}|[0-9a-f]*:[0-9a-f]*:[0-9a-f:.]*|([\w-]+\.){3,}[a-z]+\.?")
_NOT_TRIED = ("", "-", "n/a")
_RECORD_OVERHEAD = 12


def judge_sheet(rows: list[Row], suite: Sequence[LoadedCase], path: Path, resolver: str) -> Report:
    if not rows:
        raise FakeDnsError("it has no case", "give the sheet of `conformance lab serve`", str(path))
    entries = {entry.case.id.lower(): entry for entry in suite}
    results: dict[str, Result] = {}
    for line, cells in rows:
        try:
            entry = entries.get(cells["case"].lower())
            if entry is None:
                raise FakeDnsError(f"no case is called {clip(cells['case'])!r}", suggest(cells["case"], entries))
            if entry.case.id in results:
                raise FakeDnsError(f"{entry.case.id} has two rows", "keep one")
            if cells["sgw_seen"] or cells["pgw_seen"]:
                results[entry.case.id] = _judge_row(_place(entry, cells), cells)
            else:
                results[entry.case.id] = blank_result(entry.case, "skip", "nothing is entered")
        except FakeDnsError as problem:
            raise FakeDnsError(problem.cause, problem.remedy, str(path), line) from None
    cases = list(results.values())
    return Report(1, resolver, rows[0].cells["profile"].lower(), 0, cases, problem=nothing_judged(cases))


def _place(entry: LoadedCase, cells: dict[str, str]) -> LabCase:
    """Builds the row's network again from what the row says."""
    # The slot is in the APN, so that a plan stays good when a later release has more cases.
    if slot := re.match(r"t(\d{1,5})-", cells["apn"].lower()):
        entry = entry._replace(slot=int(slot[1]))
    tac = read_number("tac", re.sub(r"[.,]0{1,2}$|[\s.,'\u2019]", "", cells["tac"]))
    profile = profile_named(cells["profile"].lower()).name
    network = LabNetwork([entry], *read_plmn(cells["plmn"]), profile, tac - entry.slot, cells["role"].lower())
    if not network.placed or network.placed[0].apn != cells["apn"].lower():
        raise FakeDnsError(
            f"the APN {clip(cells['apn'])!r} is not that of {entry.case.id}", "restore the row from the plan"
        )
    return network.placed[0]


def _judge_row(placed: LabCase, cells: dict[str, str]) -> Result:
    case, stage = placed.entry.case, placed.stage
    seen = [_sightings(cells[f"{role}_seen"], role) for role in placed.watch]
    if not seen[0] or not (all(seen) or seen[0] == [_END]):
        columns = " and ".join(f"{role}_seen" for role in placed.watch)
        return blank_result(case, "skip", f"nothing is entered under {columns}")
    rankings = [stage.plan.first, stage.plan.other_side]
    lists = [_as_hosts(words, ranking, placed) for words, ranking in zip(seen, rankings, strict=False) if ranking]
    # An MME may limit its attempts (C.4 NOTE 5), so a list that is not empty is only a beginning.
    shown = Hello(1, "lab", (), limit=1, fields=("host",))
    answer = Answer(0, lists[0]) if len(lists) == 1 else Answer(0, a=lists[0], b=lists[1])
    try:
        if lists[0]:
            check_visible(case, stage.plan, Hello(1, "lab", (), limit=max(map(len, lists))))
        judgement = judge_answer(stage.plan, answer, shown)
        result = conclude(case, judgement.difference, judgement, answer, truncated=not lists[0] and _needs_tcp(placed))
    except (NotApplicable, CannotTell) as reason:
        return blank_result(case, "skip", str(reason))
    add_context(result, stage)
    return result


def _sightings(cell: str, role: str) -> list[str]:
    """Empty when the case was not tried."""
    text = cell.lower()
    words = [] if text in _NOT_TRIED else re.findall(r"[^\s,;>]+", text.replace("->", " "))
    for word in words[: -1 if words[-1:] == [_END] else None]:
        if not _SIGHTING.fullmatch(word):
            raise FakeDnsError(
                f"{clip(word)!r} under {role}_seen is no address or full host name", "enter those, or none"
            )
    return words


def _as_hosts(words: list[str], ranking: Ranking, placed: LabCase) -> tuple[Reported, ...]:
    """An address stands for its host, and an S11 interface for the SGW that it is on."""
    by_address = {
        record.to_text().split()[-1]: name_to_text(record.name.lower())
        for record in placed.records
        if record.type in ADDRESS_TYPES
    }
    by_address |= {address: each.host.lower() for each in ranking.candidates() for address in each.ipv4 + each.ipv6}
    s11 = {
        name_to_text(pointed_at(NAPTR, record.data)[0].lower())
        for record in placed.records
        if record.type == NAPTR and b":x-s11" in naptr_service(record.data).lower()
    }
    expected = [each.host.lower() for each in ranking.candidates()]
    hosts = []
    for word in (word for word in words if word != _END):
        host = by_address.get(plain_address(word), word.removesuffix("."))
        if host in s11 and host not in expected:
            host = next((each for each in expected if node_name(each) == node_name(host)), host)
        hosts.append(host)
    return tuple(map(Reported, dict.fromkeys(hosts)))


def _needs_tcp(placed: LabCase) -> bool:
    """With no journal, a large answer gets the benefit of the doubt."""
    sizes: dict[bytes, int] = {}
    for name, rtype, _, data in placed.records:
        if rtype in (NAPTR, SRV):
            sizes[name] = sizes.get(name, 16 + len(name)) + _RECORD_OVERHEAD + len(data)
    return max(sizes.values(), default=0) > PLAIN_UDP_SIZE
