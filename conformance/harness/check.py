"""The first thing to run on a new adapter: the handshake and one query."""

import threading
from collections.abc import Iterator
from typing import NamedTuple

from conformance.harness.adapters import MAX_LOG_SHOWN
from conformance.harness.job import SIMPLEST_CASES, Job, Settings
from conformance.harness.runner import NEVER_ASKED
from conformance.reports.details import details
from conformance.reports.model import Result
from conformance.suite.loading import LoadedCase, load_suite


class Check(NamedTuple):
    passed: bool
    text: str


def check_adapter(settings: Settings, stopping: threading.Event) -> Iterator[tuple[bool, str]]:
    """Yields a `Check` for each thing checked. Raises AdapterError if the handshake fails."""
    suite = {loaded.case.id: loaded for loaded in load_suite()}
    with Job(settings, stopping) as job:
        offers = ", ".join(job.hello.ops) or "nothing"
        yield Check(passed=True, text=f"started: {job.hello.name} offers {offers}")

        result = _first_result(job, [suite[case_id] for case_id in SIMPLEST_CASES])
        if result.verdict == "skip":
            yield Check(passed=False, text=f"it cannot take the simplest request: {result.cause}")
        elif result.verdict == "error":
            yield from _check_broken_answer(result, job.queries)
        else:
            yield from _check_answer(result, job.queries)


def _first_result(job: Job, cases: list[LoadedCase]) -> Result:
    """The result of the first case that is not skipped, or else the first skip."""
    skipped = []
    for loaded in cases:
        result = job.run(loaded)
        if result.verdict != "skip":
            return result
        skipped.append(result)
    return skipped[0]


def _check_broken_answer(result: Result, queries: int) -> Iterator[Check]:
    text = f"its first answer: {result.cause}"
    if result.stderr:
        text += "\n" + result.stderr[-MAX_LOG_SHOWN:]
    yield Check(passed=False, text=text)
    if not queries:
        yield Check(passed=False, text=NEVER_ASKED)


def _check_answer(result: Result, queries: int) -> Iterator[Check]:
    yield Check(passed=True, text="its first answer follows the protocol")
    if not queries:
        yield Check(passed=False, text=NEVER_ASKED)
        return
    yield Check(passed=True, text=f"it sent {queries} queries to the server")
    if result.verdict == "pass":
        yield Check(passed=True, text="it found the one gateway")
    else:
        yield Check(passed=False, text=details(result, with_exchanges=True))
