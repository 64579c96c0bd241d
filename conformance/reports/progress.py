"""Shows a run's progress: a bar in a terminal, and otherwise a mark for each case."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from conformance.reports.model import Result
from conformance.reports.paint import is_fancy

_MARKS = {"pass": ".", "observed": "o", "skip": "s", "warn": "w", "fail": "F", "error": "E"}
_MARKS_PER_LINE = 72

_Advance = Callable[[Result], None]


def progress(total: int) -> AbstractContextManager[_Advance]:
    """Gives a function to call with each result."""
    if is_fancy():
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
