"""The first thing to run on a new adapter: the handshake and one query."""

import threading
from collections.abc import Iterator

from conformance.harness.bench import Bench, Settings
from conformance.harness.runner import NEVER_ASKED
from conformance.reports.details import details
from conformance.suite.loading import load_suite

# The simplest case of each operation.
_FIRST_CASES = ("matching/one-record", "topology/no-closeness", "procedures/pgw")


def check_adapter(settings: Settings, stopping: threading.Event) -> Iterator[tuple[bool, str]]:
    """What was checked, and whether it was right. Raises AdapterError if the handshake fails."""
    entries = {entry.case.id: entry for entry in load_suite()}
    with Bench(settings, stopping) as bench:
        yield True, f"started: {bench.hello.name} offers {', '.join(bench.hello.ops) or 'nothing'}"
        results = (bench.run(entries[case]) for case in _FIRST_CASES)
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
        if result.verdict != "error" or not bench.queries:
            yield (
                bool(bench.queries),
                f"it sent {bench.queries} queries to the server" if bench.queries else NEVER_ASKED,
            )
        if result.verdict != "error" and bench.queries:
            yield (
                result.verdict == "pass",
                "it found the one gateway" if result.verdict == "pass" else details(result, True),
            )
