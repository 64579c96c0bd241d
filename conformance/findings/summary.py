"""Gathers results that have been filed into the report's list of findings, and its table of abilities."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from conformance.findings.catalogue import Bug, bug_named, bug_tested_by, named_bugs
from conformance.reports.model import Ability, Finding, Report, Result
from conformance.rules import cite, rules

_NEVER_ASKED = re.compile(r"but no (NAPTR|SRV|AAAA|A or AAAA) query for")
# The step, the resolver's own words, the path and the clause stay with the case.
_ASIDES = re.compile(r"^step \d+ of \d+: |; it gave up with the words .*|; it is reached by .*| \((?:TS|RFC) [^)]*\)")
_WHAT_IT_LACKED = {
    "NAPTR": "for a child",
    "SRV": "for the SRV records",
    "AAAA": "for AAAA",
    "A or AAAA": "for an address",
}


class Limit(NamedTuple):
    """A measured limit. With `is_exact` false it lies above `value`, where measuring stopped."""

    value: int
    is_exact: bool = True
    finds_nothing_beyond: bool = False


def add_findings(report: Report, limits: Mapping[str, Limit | None] | None = None) -> None:
    """The gravest first, and among those the one whose mending frees the most cases."""
    filed: dict[str, list[Result]] = {}
    for case in report.cases:
        if case.finding:
            filed.setdefault(case.finding, []).append(case)
    passed = {bug_tested_by(case.id, case.rule).id for case in report.cases if case.outcome == "pass"}
    shown = passed | filed.keys()
    findings = [
        _finding(bug_named(bug_id), cases, report, (limits or {}).get(bug_id), shown) for bug_id, cases in filed.items()
    ]
    findings.sort(key=lambda finding: (finding.level != "shall", -len(finding.cases) - len(finding.waiting)))
    report.findings = findings
    report.abilities = _abilities(report, passed)


def _finding(bug: Bug, cases: list[Result], report: Report, limit: Limit | None, shown: set[str]) -> Finding:
    smallest = min(cases, key=lambda case: _size(case, bug))
    is_a_shall = any(case.breaks(strict=False) for case in cases)
    tests_its_rule = bug_tested_by(smallest.id, smallest.rule).id == bug.id
    finding = Finding(
        id=bug.id,
        title=_title(bug, limit, is_partial=_passes_every_probe(bug, report)),
        cases=[case.id for case in cases],
        level="shall" if is_a_shall else "should",
        clause=smallest.clause if tests_its_rule or bug.rule is None else cite(rules(report.profile)[bug.rule].clause),
        evidence=_evidence(bug, cases, smallest),
        means=bug.means,
        smallest=smallest.id,
        rerun=smallest.rerun,
        waiting=[case.id for case in report.cases if case.waits_for == bug.id],
        also_tested=_also_tested(cases, shown),
    )
    if limit and limit.is_exact:
        finding.limit = limit.value
    elif limit:
        finding.evidence += f" It still did so after {limit.value} s, where the measuring stopped (--longest-wait)."
    return finding


def _size(case: Result, bug: Bug) -> tuple[bool, bool, bool, int]:
    is_its_own = bug_tested_by(case.id, case.rule).id == bug.id
    steps = 1 + len(case.faults) + len(case.shares)
    return case.id not in bug.probes, not case.breaks(strict=False), not is_its_own, case.zone.count("\n") + steps


def _passes_every_probe(bug: Bug, report: Report) -> bool:
    outcomes = {case.outcome for case in report.cases if case.id in bug.probes}
    return outcomes == {"pass"}


def _title(bug: Bug, limit: Limit | None, is_partial: bool) -> str:
    if limit is None or not limit.is_exact:
        return f"In some cases {bug.title[0].lower()}{bug.title[1:]}" if is_partial else bug.title
    if limit.finds_nothing_beyond and bug.measured_if_empty:
        return bug.measured_if_empty.format(limit.value)
    return bug.measured.format(limit.value)


def _evidence(bug: Bug, cases: Sequence[Result], smallest: Result) -> str:
    seen = _ASIDES.sub("", smallest.cause)
    evidence = f'In the case "{smallest.title}", {seen}.' if smallest.title else f"In {smallest.id}, {seen}."
    never_asked = _NEVER_ASKED.search(smallest.cause)
    if never_asked and bug.unlocks:
        count = sum(never_asked[0] in case.cause for case in cases)
        if count > 1:
            evidence = f"In {count} cases it got such a record and never asked {_WHAT_IT_LACKED[never_asked[1]]}."
    return evidence


def _also_tested(cases: Sequence[Result], shown: set[str]) -> list[str]:
    """The cases here that test an ability of which no other case gave any verdict. A second bug could hide in them."""
    return [case.id for case in cases if bug_tested_by(case.id, case.rule).id not in shown]


def is_shown_absent(finding_id: str, report: Report) -> bool:
    """Whether the cases that test for this finding were judged, and it was not found."""
    if any(finding.id == finding_id for finding in report.findings):
        return False
    probes = bug_named(finding_id).probes
    own = [case for case in report.cases if case.id in probes or bug_tested_by(case.id, case.rule).id == finding_id]
    is_in_doubt = any(case.finding or case.waits_for for case in own)
    return not is_in_doubt and any(case.outcome == "pass" for case in own)


def _abilities(report: Report, passed: set[str]) -> list[Ability]:
    """`passed` has the bugs for which some case tests and passes."""
    found = {finding.id for finding in report.findings}
    passed_ids = {case.id for case in report.cases if case.outcome == "pass"}
    # Its simplest cases are red under a wider finding, such as not sorting at all.
    red_probes = {case.id for case in report.cases if case.finding and bug_named(case.finding).ability == ""}
    abilities = []
    for bug in named_bugs().values():
        if not bug.ability:
            continue
        if bug.id in found or (bug.probes and red_probes.issuperset(bug.probes)):
            abilities.append(Ability(bug.id, bug.ability, "lacks"))
        else:
            is_shown = not passed_ids.isdisjoint(bug.probes) if bug.probes else bug.id in passed
            abilities.append(Ability(bug.id, bug.ability, "has" if is_shown else "not shown"))
    return abilities
