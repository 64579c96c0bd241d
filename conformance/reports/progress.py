"""Shows a run's progress: a bar in a terminal, and otherwise a mark for each case."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from conformance.reports.colours import is_fancy, tell_progress
from conformance.reports.report_format import Result

_MARKS = {"pass": ".", "observed": "o", "skip": "s", "warn": "w", "fail": "F", "error": "E"}
_MARKS_PER_LINE = 72
_SECONDS_PER_LINE = 3  # A CI log shows only whole lines.

_Advance = Callable[[Result], None]


def progress(total: int, seconds_per_line: float = _SECONDS_PER_LINE) -> AbstractContextManager[_Advance]:
    """Gives a function to call with each result."""
    if is_fancy():
        return _progress_bar(total)
    return _progress_marks(total, seconds_per_line)


@contextmanager
def _progress_bar(total: int) -> Iterator[_Advance]:
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

    case_column = TextColumn("{task.description}", markup=False)
    with Progress(BarColumn(), MofNCompleteColumn(), case_column, transient=True) as bar:
        task = bar.add_task("", total=total)
        yield lambda result: bar.update(task, advance=1, description=result.id)


@contextmanager
def _progress_marks(total: int, seconds_per_line: float) -> Iterator[_Advance]:
    marks = _Marks(total)
    finished = threading.Event()

    def keep_time() -> None:
        while not finished.wait(seconds_per_line):
            marks.end_line(even_if_empty=True)

    clock = threading.Thread(target=keep_time, daemon=True)
    clock.start()
    try:
        yield marks.add
    finally:
        finished.set()
        clock.join()
        marks.end_line()


class _Marks:
    def __init__(self, total: int) -> None:
        self._total = total
        self._done = 0
        self._on_this_line = 0
        self._lock = threading.RLock()

    def add(self, result: Result) -> None:
        with self._lock:
            self._done += 1
            self._on_this_line += 1
            tell_progress(_MARKS[result.outcome], sys.stdout)
            if self._on_this_line == _MARKS_PER_LINE:
                self.end_line()

    def end_line(self, even_if_empty: bool = False) -> None:
        with self._lock:
            if self._on_this_line or even_if_empty:
                tell_progress(f" {self._done}/{self._total}\n", sys.stdout)
            self._on_this_line = 0
