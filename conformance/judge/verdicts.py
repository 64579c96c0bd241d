"""From what the judge found to a result with a verdict."""

from collections.abc import Sequence
from typing import Any

import msgspec

from conformance.judge.answer import Judgement
from conformance.judge.difference import Difference
from conformance.judge.following import nearest_order
from conformance.protocol.messages import Answer, as_dict
from conformance.reference.explain import explain
from conformance.reports.model import Result, Verdict
from conformance.rules import Level, weakest
from conformance.suite.expectation import shape_of, write_shape
from conformance.suite.model import Case
from conformance.suite.preparation import PreparedStep
from fakedns import Exchange
from fakedns.errors import clip

MAX_ROWS_KEPT = 1000
MAX_ZONE_LINES_KEPT = 400
MAX_EXCHANGES_KEPT = 100
_MAX_ANSWER_BYTES_KEPT = 20_000
_MAX_ERROR_SHOWN = 200
_MAX_LIST_SHOWN = 500
_TRUNCATION_NOTE = "; a reply was truncated and not fetched again, and TCP and EDNS0 are a should (TS 29.303 B.1)"


def blank_result(case: Case, verdict: Verdict, cause: str = "") -> Result:
    return Result(
        id=case.id,
        verdict=verdict,
        group=case.group,
        title=case.title,
        clause=case.citation,
        rule=case.rule,
        level=case.level,
        cause=cause,
    )


def conclude(
    case: Case, difference: Difference | None, judgement: Judgement, answer: Answer, truncated: bool
) -> Result:
    """`truncated` says that the resolver was cut off at its UDP size and did not go on to TCP."""
    result = blank_result(case, "pass")
    level = _level(case, difference, listed_nothing=not judgement.judge.hosts)
    if level == "open":
        result.observed = _observation(judgement, answer)
    elif difference:
        result.cause = _cause(difference, answer)
        if truncated and level == "shall":
            level = "should"
            result.cause += _TRUNCATION_NOTE
        result.verdict = "fail" if level == "shall" else "warn"
    _add_lists(result, judgement)
    if len(msgspec.json.encode(answer)) <= _MAX_ANSWER_BYTES_KEPT:
        result.answer = _without_id(answer)
    return result


def _level(case: Case, difference: Difference | None, listed_nothing: bool) -> Level:
    """The case's own level, or a weaker one if the difference calls for that."""
    if not difference:
        return case.level
    ceilings = [case.level, *difference.ceilings]
    if listed_nothing and case.giving_up:
        ceilings.append(case.giving_up)
    return weakest(*ceilings)


def _cause(difference: Difference, answer: Answer) -> str:
    if answer.error is None:
        return str(difference)
    return f"it gave up ({clip(answer.error, _MAX_ERROR_SHOWN)}), so {difference}"


def _observation(judgement: Judgement, answer: Answer) -> str:
    """What the resolver did, for a case in which no text says what it must do."""
    if answer.error is not None and not judgement.judge.hosts:
        return f"gave up ({clip(answer.error)})"
    names = ", ".join(judgement.judge.as_listed)
    if not names:
        return "listed nothing"
    return f"listed {clip(names, _MAX_LIST_SHOWN)}"


def _add_lists(result: Result, judgement: Judgement) -> None:
    judge = judgement.judge
    result.about = judgement.title
    result.actual = [judge.names[host] for host in judge.hosts[:MAX_ROWS_KEPT]]
    result.expected = [judge.names[host] for host in nearest_order(judge.ranking, judge.hosts)]
    result.permitted = write_shape(shape_of(judge.ranking), judge.names.__getitem__)


def add_step_number(result: Result, number: int, steps: int) -> None:
    prefix = f"step {number} of {steps}: "
    if result.cause:
        result.cause = prefix + result.cause
    if result.observed:
        result.observed = prefix + result.observed


def add_context(result: Result, step: PreparedStep) -> None:
    origin = step.zones[0].origin
    result.zone = _zone_text(step, origin)
    result.request = _without_id(step.request)
    result.faults = msgspec.to_builtins(list(step.faults))
    result.tree = explain(step.plan, origin=origin)


def add_exchanges(result: Result, exchanges: Sequence[Exchange]) -> None:
    result.exchanges = [exchange.describe() for exchange in exchanges[:MAX_EXCHANGES_KEPT]]
    left_out = len(exchanges) - MAX_EXCHANGES_KEPT
    if left_out > 0:
        result.exchanges.append(f"and {left_out} more")


def _zone_text(step: PreparedStep, origin: str) -> str:
    records = []
    for zone in step.zones:
        records += zone.to_text().splitlines()
    lines = [f"$ORIGIN {origin}."]
    lines += [record.replace(f".{origin}.", "") for record in records[:MAX_ZONE_LINES_KEPT]]
    left_out = len(records) - MAX_ZONE_LINES_KEPT
    if left_out > 0:
        lines.append(f"; and {left_out} more records")
    return "\n".join(lines)


def _without_id(message: msgspec.Struct) -> dict[str, Any]:
    return {key: value for key, value in as_dict(message).items() if key != "id"}
