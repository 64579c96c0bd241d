"""Runs cases side by side, each worker with a job of its own."""

import queue
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import zip_longest

from conformance.harness.child import Stopped
from conformance.harness.job import Job, Settings
from conformance.reports.model import Report, Result, nothing_judged
from conformance.suite.loading import LoadedCase

DEFAULT_JOBS = 4
_ANSWERS_WITHOUT_A_QUERY = 5
NEVER_ASKED = "the adapter never queried the server; make it use the address in hello, or FAKEDNS_HOST and FAKEDNS_PORT"


@contextmanager
def stop_on_signals() -> Iterator[threading.Event]:
    """Ctrl-C and its kin set the event, so that children are ended and reports written."""
    interrupted = threading.Event()
    numbers = [
        each
        for each in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
        if each != signal.SIGHUP or signal.getsignal(each) != signal.SIG_IGN
    ]
    earlier = {number: signal.signal(number, lambda *_: interrupted.set()) for number in numbers}
    try:
        yield interrupted
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def run_cases(
    entries: list[LoadedCase],
    settings: Settings,
    jobs: int = DEFAULT_JOBS,
    interrupted: threading.Event | None = None,
    on_result: Callable[[Result], object] = lambda result: None,
) -> Report:
    """`on_result` returns true to end the run. Raises AdapterError if the adapter does not start at all."""
    started = time.monotonic()
    stopping, ending = interrupted or threading.Event(), threading.Event()
    waiting: queue.SimpleQueue[LoadedCase] = queue.SimpleQueue()
    for entry in entries if jobs == 1 else _interleaved(entries):
        waiting.put(entry)
    results: dict[str, Result] = {}
    started_jobs: list[Job] = []
    lock = threading.Lock()

    def is_deaf(answers: int) -> bool:
        return sum(job.answered for job in started_jobs) >= answers and not any(job.queries for job in started_jobs)

    def work() -> None:
        try:
            with Job(settings, stopping) as job:
                started_jobs.append(job)
                while not (ending.is_set() or stopping.is_set()):
                    result = job.run(waiting.get_nowait())
                    with lock:
                        results[result.id] = result
                        if on_result(result) or is_deaf(_ANSWERS_WITHOUT_A_QUERY):
                            ending.set()
        except (queue.Empty, Stopped):
            pass
        except BaseException:
            ending.set()
            raise

    with ThreadPoolExecutor(jobs) as pool:
        workers = [pool.submit(work) for _ in range(min(jobs, len(entries)))]
    for worker in workers:
        worker.result()

    cases = [results[entry.case.id] for entry in entries if entry.case.id in results]
    report = Report(1, started_jobs[0].hello.name if started_jobs else "", settings.profile, settings.seed, cases)
    report.not_run, report.seconds = len(entries) - len(cases), round(time.monotonic() - started, 3)
    if is_deaf(1):
        report.problem = NEVER_ASKED
    elif not stopping.is_set():
        report.problem = nothing_judged(cases)
    return report


def _interleaved(entries: list[LoadedCase]) -> list[LoadedCase]:
    """One from each group in turn, so that cases which only wait overlap with those that compute."""
    groups: dict[str, list[LoadedCase]] = {}
    for entry in entries:
        groups.setdefault(entry.case.group, []).append(entry)
    return [entry for turn in zip_longest(*groups.values()) for entry in turn if entry]
