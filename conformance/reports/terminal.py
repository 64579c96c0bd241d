"""Progress, a scorecard by group, then the failures. Plain when piped or under NO_COLOR."""

import os
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from textwrap import fill, indent

import click

from conformance.reports.details import details
from conformance.reports.model import OUTCOMES, PASSED_STATUS, Report, Result, Unjudged, side_by_side
from fakedns.errors import clip, printable

_COLOURS = {"pass": "green", "warn": "yellow", "fail": "red", "error": "magenta", "skip": "cyan", "observed": "blue"}
_MARKS = {"pass": ".", "observed": "o", "skip": "s", "warn": "w", "fail": "F", "error": "E"}
_MARKS_PER_LINE = 72
_CAUSE_WIDTH = 150
_PAGE_WIDTH = 118
_RULES_SPELT_OUT = 3
_SCORECARD_CELL_WIDTH = 8
_COMPARISON_CELL_WIDTH = 9

_Advance = Callable[[Result], None]


def _is_fancy() -> bool:
    return sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def _paint(text: str, outcome: str) -> str:
    if not _is_fancy():
        return text
    return click.style(text, fg=_COLOURS[outcome], bold=True)


def _one_line(text: str) -> str:
    return printable(text).replace("\n", "\\n")


def progress(total: int) -> AbstractContextManager[_Advance]:
    """Gives a function to call with each result."""
    if _is_fancy():
        return _progress_bar(total)
    return _progress_marks(total)


@contextmanager
def _progress_bar(total: int) -> Iterator[_Advance]:
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

    case_column = TextColumn("{task.description}", markup=False)
    with Progress(BarColumn(), MofNCompleteColumn(), case_column, transient=True) as bar:
        task = bar.add_task("", total=total)
        yield lambda result: bar.update(task, advance=1, description=result.id)


@contextmanager
def _progress_marks(total: int) -> Iterator[_Advance]:
    done = 0

    def mark(result: Result) -> None:
        nonlocal done
        done += 1
        line_is_full = done % _MARKS_PER_LINE == 0
        end = f" {done}/{total}\n" if line_is_full else ""
        print(_MARKS[result.outcome], end=end, flush=True)

    try:
        yield mark
    finally:
        if done % _MARKS_PER_LINE:
            print(f" {done}/{total}")


def print_report(report: Report, verbose: bool = False) -> None:
    print(f"\n{_one_line(report.resolver)}, profile {_one_line(report.profile)}, seed {report.seed}\n")
    _print_scorecard(report)
    _print_observed(report.cases)
    _print_skipped(report.cases)
    _print_unjudged(report.unjudged)
    _print_failures(report.cases, verbose)
    for message in report.stale:
        print(f"\n{_paint('STALE', 'fail')} {_one_line(message)}")
    outcome = "pass" if report.status == PASSED_STATUS else "fail"
    print(f"\n{_paint(report.summary(), outcome)} in {report.seconds:.1f} s")


def _print_scorecard(report: Report) -> None:
    rows = {_one_line(group): counts for group, counts in report.scorecard().items()}
    rows["all"] = report.totals()
    width = max(len(label) for label in ("group", *rows))
    headings = [outcome.rjust(_SCORECARD_CELL_WIDTH) for outcome in OUTCOMES]
    print("group".ljust(width), *headings)
    for group, counts in rows.items():
        cells = [_scorecard_cell(counts[outcome], outcome) for outcome in OUTCOMES]
        print(group.ljust(width), *cells)


def _scorecard_cell(count: int, outcome: str) -> str:
    if not count:
        return ".".rjust(_SCORECARD_CELL_WIDTH)
    return _paint(str(count).rjust(_SCORECARD_CELL_WIDTH), outcome)


def _print_observed(cases: list[Result]) -> None:
    observed = [case for case in cases if case.observed]
    if observed:
        print("\nOpen points, observed and not judged:")
    for case in observed:
        print(f"  {_one_line(case.id)}: {_one_line(clip(case.observed, _CAUSE_WIDTH))}")


def _print_skipped(cases: list[Result]) -> None:
    causes = Counter(case.cause for case in cases if case.verdict == "skip")
    if causes:
        print("\nSkipped, because:")
    for cause, count in causes.most_common():
        print(f"  {count:>3}  {_one_line(clip(cause, _CAUSE_WIDTH))}")


def _print_unjudged(unjudged: list[Unjudged]) -> None:
    """A few rules for one reason are spelt out; more are given by number."""
    by_reason: dict[str, list[Unjudged]] = {}
    for rule in unjudged:
        by_reason.setdefault("judged only in part" if rule.in_part else rule.because, []).append(rule)
    if by_reason:
        print("\nShall rules that went unjudged because of what the adapter declares (docs/coverage.md has them all):")
    for reason, rules in by_reason.items():
        if len(rules) <= _RULES_SPELT_OUT:
            listed = "; ".join(f"rule {rule.rule}, {rule.says} ({rule.clause})" for rule in rules)
        else:
            listed = "rules " + ", ".join(str(rule.rule) for rule in rules)
        line = _one_line(f"{clip(reason, _CAUSE_WIDTH)}: {listed}")
        print(fill(line, _PAGE_WIDTH, initial_indent="  ", subsequent_indent="      "))


def _print_failures(cases: list[Result], verbose: bool) -> None:
    """The gravest come last, where the reader is looking."""
    for case in cases:
        if case.known:
            print(f"known {case.verdict}: {_one_line(case.id)}")
    for verdict in ("warn", "error", "fail"):
        for case in cases:
            if case.verdict == verdict and not case.known:
                print(f"\n{_paint(verdict.upper(), verdict)} {_one_line(case.id)}")
                print(indent(details(case, with_exchanges=verbose), "  "))


def print_comparison(reports: Sequence[Report]) -> None:
    """Only the cases on which the reports differ."""
    for number, report in enumerate(reports, 1):
        print(f"{number}: {_one_line(report.resolver)} ({_one_line(report.profile)}): {report.summary()}")
    rows = side_by_side(reports)
    differing = {case_id: row for case_id, row in rows.items() if _outcomes_differ(row)}
    print(f"\nThey differ on {len(differing)} of {len(rows)} cases.")
    if not differing:
        return
    width = max(len(case_id) for case_id in differing)
    headings = [str(number).rjust(_COMPARISON_CELL_WIDTH) for number in range(1, len(reports) + 1)]
    print(" " * width, *headings)
    for case_id, row in differing.items():
        cells = [_comparison_cell(result) for result in row]
        print(_one_line(case_id).ljust(width), *cells)


def _outcomes_differ(row: list[Result | None]) -> bool:
    outcomes = {result.outcome if result else None for result in row}
    return len(outcomes) > 1


def _comparison_cell(result: Result | None) -> str:
    if result is None:
        return "-".rjust(_COMPARISON_CELL_WIDTH)
    return _paint(result.outcome.rjust(_COMPARISON_CELL_WIDTH), result.outcome)
