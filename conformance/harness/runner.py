"""Runs cases side by side, each worker with a job of its own."""

import queue
import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import zip_longest
from pathlib import Path

from conformance.errors import CaseError
from conformance.findings.summary import Limit, add_findings
from conformance.harness.child import Stopped
from conformance.harness.examiner import Outcomes
from conformance.harness.job import Job, Settings
from conformance.judge.verdicts import blank_result
from conformance.reports.model import Report, Result, nothing_judged
from conformance.suite.loading import LoadedCase
from fakedns.errors import FakeDnsError

DEFAULT_JOBS = 4
JOBS_FOR_THE_REFERENCE = 10  # Much of a run is waiting, and the reference is light.
_ANSWERS_WITHOUT_A_QUERY = 5
INTERRUPTED = "a signal stopped the run before it was finished"
NEVER_ASKED = "the adapter never queried the server; make it use the address in hello, or FAKEDNS_HOST and FAKEDNS_PORT"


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


def run_cases(
    cases: list[LoadedCase],
    settings: Settings,
    jobs: int = DEFAULT_JOBS,
    interrupted: threading.Event | None = None,
    on_result: Callable[[Result], object] = lambda result: None,
) -> Report:
    """`on_result` returns true to end the run. Whatever goes wrong, what was judged is in the report."""
    started = time.monotonic()
    stopping = interrupted or threading.Event()
    in_order = cases if jobs == 1 else _interleaved(cases)
    run = _Run(in_order, settings, stopping=stopping, on_result=on_result)
    with ThreadPoolExecutor(jobs) as pool:
        workers = [pool.submit(run.work) for _ in range(min(jobs, len(cases)))]
    for worker in workers:
        worker.result()

    results = [run.results[loaded.case.id] for loaded in cases if loaded.case.id in run.results]
    resolver = run.jobs[0].hello.name if run.jobs else ""
    report = Report(format=1, resolver=resolver, profile=settings.profile, seed=settings.seed, cases=results)
    add_findings(report, run.limits)
    report.not_run = len(cases) - len(results)
    report.seconds = round(time.monotonic() - started, 3)
    if run.problems:
        report.problem = _first_of(run.problems)
    elif run.never_queried(least_answers=1):
        report.problem = NEVER_ASKED
    elif stopping.is_set():
        report.problem = INTERRUPTED
    else:
        report.problem = nothing_judged(results)
    return report


def _first_of(problems: list[str]) -> str:
    first, *others = dict.fromkeys(problems)
    return f"{first} (and {len(others)} more)" if others else first


class _Run:
    """What the workers of one run share."""

    def __init__(
        self,
        cases: list[LoadedCase],
        settings: Settings,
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
        self._outcomes: Outcomes = {}
        self.jobs: list[Job] = []
        self.results: dict[str, Result] = {}
        self.problems: list[str] = []  # Why the run gives no verdict.
        self.limits: dict[str, Limit | None] = {}  # By finding.

    def work(self) -> None:
        try:
            with Job(self._settings, self._stopping, self._outcomes) as job:
                self.jobs.append(job)
                while not (self._ending.is_set() or self._stopping.is_set()):
                    self._take(self._waiting.get_nowait(), job)
        except (queue.Empty, Stopped):
            pass
        except FakeDnsError as problem:
            self._end_with(str(problem))
        except Exception as problem:
            place = traceback.extract_tb(problem.__traceback__)[-1]
            self._end_with(f"the harness failed at {Path(place.filename).name}:{place.lineno}: {problem!r}")

    def _take(self, loaded: LoadedCase, job: Job) -> None:
        try:
            result = job.run(loaded)
        except CaseError as problem:  # It is never blamed on the resolver, and spoils no other case.
            self.problems.append(str(problem))
            result = blank_result(loaded.case, "skip", f"the case is wrong: {problem}")
        self._record(result)
        if job.gave_up:
            self._end_with(job.gave_up)
        if result.finding and not self._ending.is_set():
            self._measure(result.finding, job)

    def _end_with(self, problem: str) -> None:
        """The jobs that still work would mostly meet the same problem, so only the first is kept."""
        with self._lock:
            if not self._has_broken_off:
                self.problems.insert(0, problem)
            self._has_broken_off = True
            self._ending.set()

    def never_queried(self, least_answers: int) -> bool:
        """True if the adapters have given at least so many answers without sending one query."""
        answers = sum(job.answered for job in self.jobs)
        return answers >= least_answers and not any(job.queries for job in self.jobs)

    def _measure(self, finding_id: str, job: Job) -> None:
        """The job that first meets a finding measures it, while the others go on."""
        with self._lock:
            if finding_id in self.limits:
                return
            self.limits[finding_id] = None
        self.limits[finding_id] = job.limit_behind(finding_id)

    def _record(self, result: Result) -> None:
        with self._lock:
            self.results[result.id] = result
            asked_to_end = self._on_result(result)
            if asked_to_end or self.never_queried(_ANSWERS_WITHOUT_A_QUERY):
                self._ending.set()


def _may_wait(loaded: LoadedCase) -> bool:
    case = loaded.case
    loses_replies = any(fault.action in ("drop", "edns-drop", "delay") for fault in case.fault or ())
    return loses_replies or any(step.wait for step in case.then)


def _interleaved(cases: list[LoadedCase]) -> list[LoadedCase]:
    """One from each group in turn, so that cases which only wait overlap with those that compute."""
    groups: dict[str, list[LoadedCase]] = {}
    for loaded in sorted(cases, key=_may_wait, reverse=True):  # A wait at the end would have nothing to overlap.
        groups.setdefault(loaded.case.group, []).append(loaded)
    interleaved = []
    for turn in zip_longest(*groups.values()):
        interleaved += [loaded for loaded in turn if loaded is not None]
    return interleaved
