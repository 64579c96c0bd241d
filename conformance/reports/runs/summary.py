"""Gathers the entries of a report into its list of findings, and its table of abilities."""

from collections.abc import Container, Iterator, Mapping, Sequence

from conformance.diagnose.catalogue import Bug, bug_named, named_bugs
from conformance.diagnose.limits import Limit
from conformance.diagnose.signs import MissedQuery
from conformance.reference.rules import cite, rules
from conformance.reports.report_format import Ability, Finding, Report
from conformance.reports.runs.results import ReportEntry

_PROCEDURE_RULES = range(71, 91)
_WHAT_IT_LACKED = {
    MissedQuery.NAPTR: "for a child",
    MissedQuery.SRV: "for the SRV records",
    MissedQuery.AAAA: "for AAAA",
    MissedQuery.ADDRESS: "for an address",
}


def add_findings(report: Report, entries: Sequence[ReportEntry], limits: Mapping[str, Limit | None] = {}) -> None:
    """The gravest first, and among those the one whose mending frees the most cases."""
    filed: dict[str, list[ReportEntry]] = {}
    for entry in entries:
        if entry.result.finding:
            filed.setdefault(entry.result.finding, []).append(entry)
    passed = {entry.tests for entry in entries if entry.result.outcome == "pass"}
    report.findings = []
    for bug_id, own in filed.items():
        finding = _finding(bug_named(bug_id), own, entries, limits.get(bug_id), report.profile)
        # A second bug could hide in a case that tests an ability of which no other case gave any verdict.
        finding.also_tested = [entry.result.id for entry in own if entry.tests not in passed | filed.keys()]
        report.findings.append(finding)
    report.findings.sort(key=lambda finding: (finding.level != "shall", -len(finding.cases) - len(finding.waiting)))
    report.abilities = list(_abilities(entries, found=filed.keys(), passed=passed))


def title_of(bug: Bug) -> str:
    if bug.title:
        return bug.title
    if bug.rule is None:
        return f"It does not pass {bug.id}"
    says = rules()[bug.rule].says
    if bug.rule in _PROCEDURE_RULES:
        return f"It gets a procedure wrong: {_within_a_sentence(says)}"
    return f'It breaks the rule "{says}"'


def _meaning_of(bug: Bug) -> str:
    if bug.means:
        return bug.means
    if bug.rule is None:
        return "The resolver does not give the answer that this case expects."
    if bug.rule in _PROCEDURE_RULES:
        return "In this procedure it calls a node or an interface that the operator did not provide for it, or none."
    return "Where a network has records or faults like those of the smallest case, the selection goes wrong."


def _within_a_sentence(text: str) -> str:
    """A first word such as SGW or S11 keeps its capital."""
    first_word = text.partition(" ")[0]
    is_an_abbreviation = any(char.isupper() or char.isdigit() for char in first_word[1:])
    return text if is_an_abbreviation else text[0].lower() + text[1:]


def _finding(
    bug: Bug, own: list[ReportEntry], entries: Sequence[ReportEntry], limit: Limit | None, profile: str
) -> Finding:
    smallest = min(own, key=lambda entry: _size(entry, bug))
    clause = smallest.result.clause
    if smallest.tests != bug.id and bug.rule is not None:
        clause = cite(rules(profile)[bug.rule].clause)
    passes_every_probe = {entry.result.outcome for entry in entries if entry.known_as in bug.probes} == {"pass"}
    finding = Finding(
        id=bug.id,
        title=_title(bug, limit, is_partial=passes_every_probe),
        cases=[entry.result.id for entry in own],
        level="shall" if any(entry.result.breaks(strict=False) for entry in own) else "should",
        clause=clause,
        evidence=_evidence(bug, own, smallest),
        means=_meaning_of(bug),
        smallest=smallest.result.id,
        rerun=smallest.result.rerun,
        waiting=[entry.result.id for entry in entries if entry.result.waits_for == bug.id],
    )
    if limit and limit.is_exact:
        finding.limit = limit.value
    elif limit:
        finding.evidence += f" It still did so after {limit.value} s, where the measuring stopped (--longest-wait)."
    return finding


def _size(entry: ReportEntry, bug: Bug) -> tuple[bool, bool, bool, int]:
    result = entry.result
    lines = result.zone.count("\n") + len(result.faults) + len(result.shares)
    return entry.known_as not in bug.probes, not result.breaks(strict=False), entry.tests != bug.id, lines


def _title(bug: Bug, limit: Limit | None, is_partial: bool) -> str:
    if limit is None or not limit.is_exact:
        return f"In some cases {_within_a_sentence(title_of(bug))}" if is_partial else title_of(bug)
    if limit.finds_nothing_beyond and bug.measured_if_empty:
        return bug.measured_if_empty.format(limit.value)
    return bug.measured.format(limit.value)


def _evidence(bug: Bug, own: Sequence[ReportEntry], smallest: ReportEntry) -> str:
    alike = sum(entry.missed_query is smallest.missed_query for entry in own)
    if smallest.missed_query and bug.unlocks and alike > 1:
        return f"In {alike} cases it got such a record and never asked {_WHAT_IT_LACKED[smallest.missed_query]}."
    result = smallest.result
    where = f'the case "{result.title}"' if result.title else result.id
    return f"In {where}, {smallest.brief}."


def _abilities(entries: Sequence[ReportEntry], found: Container[str], passed: Container[str]) -> Iterator[Ability]:
    """`passed` has the bugs for which some case tests and passes."""
    passed_ids = {entry.known_as for entry in entries if entry.result.outcome == "pass"}
    passed_rules = {entry.result.rule for entry in entries if entry.result.outcome == "pass"}
    # Its simplest cases are red under a wider finding, such as not sorting at all.
    filed = (entry for entry in entries if entry.result.finding)
    red_probes = {entry.known_as for entry in filed if not bug_named(entry.result.finding).ability}
    for bug in named_bugs().values():
        if not bug.ability:
            continue
        if bug.id in found or (bug.probes and red_probes.issuperset(bug.probes)):
            yield Ability(bug.id, bug.ability, "lacks")
        elif bug.shown_by:
            yield Ability(bug.id, bug.ability, "has" if bug.shown_by in passed_rules else "not shown")
        else:
            is_shown = not passed_ids.isdisjoint(bug.probes) if bug.probes else bug.id in passed
            yield Ability(bug.id, bug.ability, "has" if is_shown else "not shown")
