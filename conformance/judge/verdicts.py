"""From what the judge found to a result with a verdict."""

from typing import Any

import msgspec

from conformance.judge.answer import Judgement
from conformance.judge.difference import Difference
from conformance.judge.order import nearest_order
from conformance.protocol.messages import Answer, as_dict
from conformance.reference.explain import explain
from conformance.reports.model import Result, Verdict
from conformance.rules import Level, weakest
from conformance.suite.expectation import shape_of, write_shape
from conformance.suite.model import Case
from conformance.suite.preparation import PreparedStep
from fakedns.errors import clip

MAX_ROWS_KEPT = 1000
MAX_ZONE_LINES_KEPT = 400
_MAX_ANSWER_BYTES_KEPT = 20_000


def blank_result(case: Case, verdict: Verdict, cause: str = "") -> Result:
    return Result(case.id, verdict, case.group, case.title, case.citation, case.rule, case.level, cause)


def conclude(
    case: Case, difference: Difference | None, judgement: Judgement, answer: Answer, truncated: bool
) -> Result:
    """`truncated` says that the resolver was cut off at its UDP size and did not go on to TCP."""
    judge = judgement.judge
    listed = [judge.names[host] for host in judge.hosts[:MAX_ROWS_KEPT]]
    result = blank_result(case, "pass")
    ceilings: list[Level] = [case.level]
    if difference:
        ceilings += difference.ceilings
        result.cause = str(difference)
        if answer.error is not None:
            result.cause = f"it gave up ({clip(answer.error, 200)}), so {result.cause}"
        if not listed and case.giving_up:
            ceilings.append(case.giving_up)
        if truncated and weakest(*ceilings) == "shall":
            ceilings.append("should")
            result.cause += (
                "; a reply was truncated and not fetched again, and TCP and EDNS0 are a should (TS 29.303 B.1)"
            )
    level = weakest(*ceilings)
    if level == "open":
        gave_up = answer.error is not None and not listed
        result.cause = ""
        result.observed = (
            f"gave up ({clip(answer.error or '')})"
            if gave_up
            else f"listed {clip(', '.join(judge.as_listed), 500) or 'nothing'}"
        )
    elif difference:
        result.verdict = "fail" if level == "shall" else "warn"
    result.about, result.actual = judgement.title, listed
    result.expected = [judge.names[host] for host in nearest_order(judge.ranking, judge.hosts)]
    result.permitted = write_shape(shape_of(judge.ranking), judge.names.__getitem__)
    if len(msgspec.json.encode(answer)) <= _MAX_ANSWER_BYTES_KEPT:
        result.answer = _without_id(answer)
    return result


def add_context(result: Result, stage: PreparedStep) -> None:
    origin = stage.zones[0].origin
    lines = [line.replace(f".{origin}.", "") for zone in stage.zones for line in zone.to_text().splitlines()]
    hidden = [f"; and {len(lines) - MAX_ZONE_LINES_KEPT} more records"] * (len(lines) > MAX_ZONE_LINES_KEPT)
    result.zone = "\n".join([f"$ORIGIN {origin}.", *lines[:MAX_ZONE_LINES_KEPT], *hidden])
    result.request = _without_id(stage.request)
    result.faults = msgspec.to_builtins(list(stage.faults))
    result.tree = explain(stage.plan, origin=origin)


def _without_id(message: msgspec.Struct) -> dict[str, Any]:
    return {key: value for key, value in as_dict(message).items() if key != "id"}
