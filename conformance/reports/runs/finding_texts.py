"""Findings as text, and what became of them from one report to the next."""

from collections.abc import Sequence
from typing import NamedTuple

from conformance.reports.report_format import Finding, Report


class FindingChanges(NamedTuple):
    """`unsettled` has the old findings that the new report neither has nor shows to be mended."""

    mended: list[Finding]
    new: list[Finding]
    kept: list[Finding]
    unsettled: list[Finding]
    newly_judged: list[Finding]  # New findings of which the old report passed no case.


def changes(old: Report, new: Report) -> FindingChanges:
    old_ids = {finding.id for finding in old.findings}
    new_ids = {finding.id for finding in new.findings}
    gone = [finding for finding in old.findings if finding.id not in new_ids]
    added = [finding for finding in new.findings if finding.id not in old_ids]
    return FindingChanges(
        mended=[finding for finding in gone if _passes_a_case_of(finding, new)],
        new=[finding for finding in added if _passes_a_case_of(finding, old)],
        kept=[finding for finding in new.findings if finding.id in old_ids],
        unsettled=[finding for finding in gone if not _passes_a_case_of(finding, new)],
        newly_judged=[finding for finding in added if not _passes_a_case_of(finding, old)],
    )


def headed_changes(old: Report, new: Report) -> list[tuple[str, list[Finding]]]:
    """Only the headings that have a finding."""
    changed = changes(old, new)
    sections = [
        ("Mended", changed.mended),
        ("New", changed.new),
        ("New, though the older report passed none of its cases, so it may be older", changed.newly_judged),
        ("Still there", changed.kept),
        ("Gone, but not shown to be mended, for none of its cases passes now", changed.unsettled),
    ]
    return [(heading, findings) for heading, findings in sections if findings]


def _passes_a_case_of(finding: Finding, report: Report) -> bool:
    return any(case.outcome == "pass" and case.id in finding.cases for case in report.cases)


def reach(finding: Finding) -> str:
    """How many cases hang on it."""
    text = "1 case follows from this" if len(finding.cases) == 1 else f"{len(finding.cases)} cases follow from this"
    if finding.waiting:
        text += f", and {len(finding.waiting)} more can be judged once it is mended"
    if finding.also_tested:
        return f"{text}. A second bug could hide in {_some_of(finding.also_tested)}."
    return f"{text}."


def _some_of(case_ids: Sequence[str]) -> str:
    return case_ids[0] if len(case_ids) == 1 else f"{len(case_ids)} of them"


def counted(findings: Sequence[Finding]) -> str:
    return "1 finding" if len(findings) == 1 else f"{len(findings)} findings"
