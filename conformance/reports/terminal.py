"""Progress, a scorecard by group, then the failures. Plain when piped or under NO_COLOR."""

import os
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from textwrap import indent

import click

from conformance.reports.details import details
from conformance.reports.model import OUTCOMES, Report, Result
from fakedns.errors import clip, printable

_COLOURS = {"pass": "green", "warn": "yellow", "fail": "red", "error": "magenta", "skip": "cyan", "observed": "blue"}


def _is_fancy() -> bool:
    return sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def _paint(text: str, outcome: str) -> str:
    return click.style(text, fg=_COLOURS[outcome], bold=True) if _is_fancy() else text


def _line(text: str) -> str:
    return printable(text).replace("\n", "\\n")


@contextmanager
def progress(total: int) -> Iterator[Callable[[Result], None]]:
    if _is_fancy():
        from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

        with Progress(
            BarColumn(), MofNCompleteColumn(), TextColumn("{task.description}", markup=False), transient=True
        ) as bar:
            task = bar.add_task("", total=total)
            yield lambda result: bar.update(task, advance=1, description=result.id)
        return
    marks = {"pass": ".", "observed": "o", "skip": "s", "warn": "w", "fail": "F", "error": "E"}
    done = 0

    def mark(result: Result) -> None:
        nonlocal done
        done += 1
        print(marks[result.outcome], end="" if done % 72 else f" {done}/{total}\n", flush=True)

    try:
        yield mark
    finally:
        if done % 72:
            print(f" {done}/{total}")


def print_report(report: Report, verbose: bool = False) -> None:
    print(f"\n{_line(report.resolver)}, profile {_line(report.profile)}, seed {report.seed}\n")
    _print_scorecard(report)
    observed = [case for case in report.cases if case.observed]
    if observed:
        print("\nOpen points, observed and not judged:")
        print(*(f"  {_line(case.id)}: {_line(clip(case.observed, 150))}" for case in observed), sep="\n")
    if skipped := Counter(case.cause for case in report.cases if case.verdict == "skip"):
        print("\nSkipped, because:")
        print(*(f"  {count:>3}  {_line(clip(cause, 150))}" for cause, count in skipped.most_common()), sep="\n")
    for case in report.cases:
        if case.known:
            print(f"known {case.verdict}: {_line(case.id)}")
    for verdict in ("warn", "error", "fail"):
        for case in report.cases:
            if case.verdict == verdict and not case.known:
                print(f"\n{_paint(verdict.upper(), verdict)} {_line(case.id)}\n{indent(details(case, verbose), '  ')}")
    for entry in report.stale:
        print(f"\n{_paint('STALE', 'fail')} {_line(entry)}")
    print(f"\n{_paint(report.summary(), 'fail' if report.status else 'pass')} in {report.seconds:.1f} s")


def _print_scorecard(report: Report) -> None:
    rows = {_line(group): counts for group, counts in report.scorecard().items()} | {"all": report.totals()}
    width = max(5, *map(len, rows))
    print(f"{'group':<{width}}", *(f"{outcome:>8}" for outcome in OUTCOMES))
    for group, counts in rows.items():
        print(
            f"{group:<{width}}",
            *(_paint(f"{counts[each]:>8}", each) if counts[each] else f"{'.':>8}" for each in OUTCOMES),
        )


def print_comparison(reports: Sequence[Report]) -> None:
    """Only the cases on which the reports differ."""
    for number, report in enumerate(reports, 1):
        print(f"{number}: {_line(report.resolver)} ({_line(report.profile)}): {report.summary()}")
    outcomes = [{case.id: case.outcome for case in report.cases} for report in reports]
    ids = dict.fromkeys(case for each in outcomes for case in each)
    differing = [case for case in ids if len({each.get(case) for each in outcomes}) > 1]
    print(f"\nThey differ on {len(differing)} of {len(ids)} cases.")
    if differing:
        width = max(map(len, differing))
        print(" " * width, *(f"{number:>9}" for number in range(1, len(reports) + 1)))
        for case in differing:
            cells = (_paint(f"{each[case]:>9}", each[case]) if case in each else f"{'-':>9}" for each in outcomes)
            print(f"{_line(case):<{width}}", *cells)
