"""Several reports side by side, in a terminal."""

from collections.abc import Sequence

from conformance.reports.colours import one_line, paint
from conformance.reports.report_format import Report, Result, side_by_side
from conformance.reports.runs.finding_texts import headed_changes

_COMPARISON_CELL_WIDTH = 9
_FEW_CASES = 20


def print_comparison(reports: Sequence[Report], verbose: bool = False) -> None:
    for number, report in enumerate(reports, 1):
        print(f"{number}: {one_line(report.resolver)} ({one_line(report.profile)}): {report.summary()}")
    for number in range(1, len(reports)):
        print(f"\nFindings, from {number} to {number + 1}:")
        _print_changes(old=reports[number - 1], new=reports[number])
    _print_differing_cases(reports, verbose)


def _print_changes(old: Report, new: Report) -> None:
    sections = headed_changes(old, new)
    if not sections:
        print("  Neither has any.")
    for heading, findings in sections:
        print(f"  {heading}:")
        for finding in findings:
            print(one_line(f"    {finding.title} [finding:{finding.id}]"))


def _print_differing_cases(reports: Sequence[Report], verbose: bool) -> None:
    rows = side_by_side(reports)
    differing = {case_id: row for case_id, row in rows.items() if _outcomes_differ(row)}
    print(f"\nThey differ on {len(differing)} of {len(rows)} cases.")
    if not differing:
        return
    if len(differing) > _FEW_CASES and not verbose:
        print("-v lists them.")
        return
    width = max(len(case_id) for case_id in differing)
    headings = [str(number).rjust(_COMPARISON_CELL_WIDTH) for number in range(1, len(reports) + 1)]
    print(" " * width, *headings)
    for case_id, row in differing.items():
        cells = [_comparison_cell(result) for result in row]
        print(one_line(case_id).ljust(width), *cells)


def _outcomes_differ(row: list[Result | None]) -> bool:
    outcomes = {result.outcome if result else None for result in row}
    return len(outcomes) > 1


def _comparison_cell(result: Result | None) -> str:
    if result is None:
        return "-".rjust(_COMPARISON_CELL_WIDTH)
    return paint(result.outcome.rjust(_COMPARISON_CELL_WIDTH), result.outcome)
