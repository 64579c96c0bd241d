"""The first thing to run on a new adapter: the handshake and one query."""

import threading
from collections.abc import Iterator

from conformance.harness.job import Job, Settings
from conformance.harness.runner import NEVER_ASKED
from conformance.reports.details import details
from conformance.suite.loading import load_suite

# The simplest case of each operation.
_FIRST_CASES = ("matching/one-record", "topology/no-closeness", "procedures/pgw")


def check_adapter(settings: Settings, stopping: threading.Event) -> Iterator[tuple[bool, str]]:
    """What was checked, and whether it was right. Raises AdapterError if the handshake fails."""
    entries = {entry.case.id: entry for entry in load_suite()}
    with Job(settings, stopping) as job:
        yield True, f"started: {job.hello.name} offers {', '.join(job.hello.ops) or 'nothing'}"
        results = (job.run(entries[case]) for case in _FIRST_CASES)
        first = result = next(results)
        while result.verdict == "skip":
            result = next(results, first)
            if result is first:
                yield False, f"it cannot take the simplest request: {first.cause}"
                return
        if result.verdict == "error":
            yield False, f"its first answer: {result.cause}" + (f"\n{result.stderr[-2000:]}" if result.stderr else "")
        else:
            yield True, "its first answer follows the protocol"
        if result.verdict != "error" or not job.queries:
            yield (
                bool(job.queries),
                f"it sent {job.queries} queries to the server" if job.queries else NEVER_ASKED,
            )
        if result.verdict != "error" and job.queries:
            yield (
                result.verdict == "pass",
                "it found the one gateway" if result.verdict == "pass" else details(result, True),
            )
