"""Runs cases side by side. Each job is a thread with an adapter and servers of its own."""

import queue
import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

from conformance.cases.generated.factors.sequences import CHANGE
from conformance.cases.loading import LoadedCase
from conformance.cases.suite import Suite
from conformance.diagnose.catalogue import bug_named
from conformance.diagnose.diagnosis import Diagnosed
from conformance.diagnose.limits import LONGEST_WAIT, Limit, limit_behind
from conformance.errors import CaseError, Stopped
from conformance.judge.examiner import Examiner, KeptOutcomes
from conformance.judge.outcome import Outcome
from conformance.model.obstacles import Obstacle, Trouble
from conformance.pipeline import Pipeline, report_of
from conformance.remarks import Remark, remark
from conformance.reports.report_format import Report, Result
from conformance.reports.runs.results import ReportEntry, entry_of
from conformance.subjects.adapter.subject import AdapterSettings, AdapterSubject
from fakedns.errors import FakeDnsError

DEFAULT_JOBS = 4
JOBS_FOR_THE_REFERENCE = 10  # Much of a run is waiting, and the reference is light.
_ANSWERS_WITHOUT_A_QUERY = 5
_PART_WITH_WAITS = 0.7


@contextmanager
def stop_on_signals() -> Iterator[threading.Event]:
    """SIGINT, SIGTERM and SIGHUP set the event, so that children are ended and reports written."""
    interrupted = threading.Event()
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # Under nohup it stays ignored.
        numbers.append(signal.SIGHUP)
    earlier = {number: signal.signal(number, lambda *_: interrupted.set()) for number in numbers}
    try:
        yield interrupted
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


class RunSettings(NamedTuple):
    adapter: AdapterSettings
    suite: Suite
    rerun: Callable[[str], str] | None = None
    longest_wait: float = LONGEST_WAIT


def run_cases(
    cases: list[LoadedCase],
    settings: RunSettings,
    jobs: int = DEFAULT_JOBS,
    interrupted: threading.Event | None = None,
    on_result: Callable[[Result], object] = lambda result: None,
) -> Report:
    """`on_result` returns true to end the run. Whatever goes wrong, what was judged is in the report."""
    started = time.monotonic()
    run = _Run(cases if jobs == 1 else _interleaved(cases), settings, interrupted or threading.Event(), on_result)
    with ThreadPoolExecutor(jobs) as pool:
        workers = [pool.submit(run.work) for _ in range(min(jobs, len(cases)))]
    for worker in workers:
        worker.result()

    entries = [run.entries[loaded.case.id] for loaded in cases if loaded.case.id in run.entries]
    resolver = run.subjects[0].hello.name if run.subjects else ""
    report = report_of(entries, resolver, settings.suite.profile, settings.adapter.seed, run.trouble(), run.limits)
    report.not_run = len(cases) - len(entries)
    report.seconds = round(time.monotonic() - started, 3)
    return report


class _Run:
    """What the workers of one run share."""

    def __init__(
        self,
        cases: list[LoadedCase],
        settings: RunSettings,
        stopping: threading.Event,
        on_result: Callable[[Result], object],
    ) -> None:
        self._settings = settings
        self._on_result = on_result
        self._stopping = stopping  # Breaks off the cases that are running.
        self._ending = threading.Event()  # Lets them finish, but starts no more.
        self._has_broken_off = False
        self._lock = threading.Lock()
        self._waiting: queue.SimpleQueue[LoadedCase] = queue.SimpleQueue()
        for loaded in cases:
            self._waiting.put(loaded)
        self._kept = KeptOutcomes()
        self._troubles: list[Remark] = []
        self.subjects: list[AdapterSubject] = []
        self.entries: dict[str, ReportEntry] = {}
        self.limits: dict[str, Limit | None] = {}  # By finding.

    def work(self) -> None:
        settings = self._settings
        try:
            with AdapterSubject(settings.adapter, self._stopping) as subject:
                self.subjects.append(subject)
                pipeline = Pipeline(subject, settings.suite, settings.rerun, self._kept)
                while not (self._ending.is_set() or self._stopping.is_set()):
                    entry = self._entry_for(self._waiting.get_nowait(), pipeline)
                    self._record(entry)
                    if subject.gave_up:
                        self._end_with(subject.gave_up)
                    if entry.result.finding and not self._ending.is_set():
                        self._measure(entry.result.finding, pipeline.examiner)
        except (queue.Empty, Stopped):
            pass
        except FakeDnsError as problem:
            self._end_with(remark(Trouble.ERROR, problem=str(problem)))
        except Exception as problem:
            place = traceback.extract_tb(problem.__traceback__)[-1]
            file = Path(place.filename).name
            self._end_with(remark(Trouble.HARNESS_FAILED, file=file, line=place.lineno, problem=repr(problem)))

    def trouble(self) -> Remark | None:
        if self._troubles:
            first, *others = dict.fromkeys(self._troubles)
            return remark(Trouble.SEVERAL, first=first, others=len(others)) if others else first
        if self._never_queried(least_answers=1):
            return self.subjects[0].why_no_query
        return remark(Trouble.INTERRUPTED) if self._stopping.is_set() else None

    def _entry_for(self, loaded: LoadedCase, pipeline: Pipeline) -> ReportEntry:
        try:
            return pipeline.run(loaded)
        except CaseError as problem:  # It is never blamed on the resolver, and spoils no other case.
            self._troubles.append(remark(Trouble.ERROR, problem=str(problem)))
            profile = self._settings.suite.profile
            skipped = Outcome(loaded.purpose(profile), "skip", remark(Obstacle.WRONG_CASE, problem=str(problem)))
            return entry_of(Diagnosed(skipped), profile)

    def _end_with(self, trouble: Remark) -> None:
        """The jobs that still work would mostly meet the same problem, so only the first is kept."""
        with self._lock:
            if not self._has_broken_off:
                self._troubles.insert(0, trouble)
            self._has_broken_off = True
            self._ending.set()

    def _never_queried(self, least_answers: int) -> bool:
        """True if the adapters have given at least so many answers without sending one query."""
        answers = sum(subject.answered for subject in self.subjects)
        return answers >= least_answers and not any(subject.queries for subject in self.subjects)

    def _measure(self, finding_id: str, examiner: Examiner) -> None:
        """The job that first meets a finding measures it, while the others go on."""
        with self._lock:
            if finding_id in self.limits:
                return
            self.limits[finding_id] = None
        self.limits[finding_id] = limit_behind(bug_named(finding_id), examiner, self._settings.longest_wait)

    def _record(self, entry: ReportEntry) -> None:
        with self._lock:
            self.entries[entry.result.id] = entry
            asked_to_end = self._on_result(entry.result)
            if asked_to_end or self._never_queried(_ANSWERS_WITHOUT_A_QUERY):
                self._ending.set()


def _may_wait(loaded: LoadedCase) -> bool:
    case = loaded.case
    loses_replies = any(fault.action in ("drop", "edns-drop", "delay") for fault in case.fault or ())
    return (
        loses_replies or any(step.wait for step in case.then) or any(value.factor is CHANGE for value in loaded.point)
    )


def _interleaved(cases: list[LoadedCase]) -> list[LoadedCase]:
    """Cases that may wait are spread among those that compute, but not at the end, where nothing would overlap them."""
    waiting = [loaded for loaded in cases if _may_wait(loaded)]
    computing = [loaded for loaded in cases if not _may_wait(loaded)]
    places = [(_PART_WITH_WAITS * number / len(waiting), loaded) for number, loaded in enumerate(waiting)]
    places += [(number / len(computing), loaded) for number, loaded in enumerate(computing)]
    return [loaded for _, loaded in sorted(places, key=itemgetter(0))]
