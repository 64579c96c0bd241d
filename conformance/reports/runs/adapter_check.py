"""What `conformance check-adapter` says of the handshake and one query."""

from collections.abc import Iterator
from typing import NamedTuple

from conformance.model.protocol import Hello
from conformance.remarks import Remark
from conformance.reports.report_format import Result
from conformance.reports.runs.details import details
from conformance.reports.wording import words
from conformance.subjects.adapter.long_lived import MAX_LOG_SHOWN


class Check(NamedTuple):
    passed: bool
    text: str


def checks_of(hello: Hello, result: Result, queries: int, why_no_query: Remark) -> Iterator[Check]:
    yield Check(True, f"started: {hello.name} offers {', '.join(hello.ops) or 'nothing'}")
    if result.verdict == "skip" and not queries and not result.withheld:
        yield Check(False, words(why_no_query))
        return
    if result.verdict == "skip":
        yield Check(False, f"it cannot take the simplest request: {result.cause}")
        return
    if result.verdict == "error":
        yield Check(False, f"its first answer: {result.cause}\n{result.stderr[-MAX_LOG_SHOWN:]}".rstrip("\n"))
    else:
        yield Check(True, "its first answer follows the protocol")
    if not queries:
        yield Check(False, words(why_no_query))
    elif result.verdict != "error":
        yield Check(True, f"it sent {queries} queries to the server")
        has_passed = result.verdict == "pass"
        yield Check(has_passed, "it found the one gateway" if has_passed else details(result, with_exchanges=True))
