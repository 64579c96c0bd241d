"""From what the judge found to a result with a verdict."""

from typing import Any, NamedTuple

import msgspec

from conformance.judge.answer import Judgement
from conformance.judge.difference import Difference
from conformance.judge.following import nearest_order
from conformance.protocol.messages import Answer, as_dict
from conformance.reports.model import Result, Verdict
from conformance.reports.trees import explain
from conformance.rules import Level, rules, weakest
from conformance.suite.expectation import shape_of, write_shape
from conformance.suite.model import Case
from conformance.suite.prepared import PreparedStep
from fakedns.errors import clip

MAX_ROWS_KEPT = 1000
MAX_ZONE_LINES_KEPT = 400
_MAX_ANSWER_BYTES_KEPT = 20_000

_WEAK_STRENGTHS = {
    "should": "is only a should",
    "informative": "is only informative",
    "inferred": "is inferred, not stated",
    "uncited": "is in an RFC that TS 29.303 does not cite",
}


class _Ceiling(NamedTuple):
    """The highest level that something allows the verdict, and why."""

    level: Level
    why: str = ""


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


def withheld_result(case: Case, cause: str) -> Result:
    """A skip for what the adapter says that it cannot take or show."""
    result = blank_result(case, "skip", cause)
    result.withheld = True
    return result


def conclude(case: Case, judgement: Judgement, answer: Answer, truncated: bool, profile: str) -> Result:
    """`truncated` says that the resolver was cut off at its UDP size and did not go on to TCP."""
    result = blank_result(case, "pass")
    _add_lists(result, judgement, answer)
    difference = judgement.difference
    gave_up = not judgement.judge.hosts
    ceilings = _ceilings(case, difference, gave_up, truncated) if difference else []
    level = weakest(case.level, *(ceiling.level for ceiling in ceilings))
    if level == "open":
        result.observed = _observation(judgement, answer)
    elif difference:
        result.verdict = "fail" if level == "shall" else "warn"
        result.cause = difference.describe(profile)
        if answer.error is not None:
            result.cause += f"; it gave up with the words {clip(answer.error, 200)!r}"
        if level != case.level:
            result.milder = next(ceiling.why for ceiling in ceilings if ceiling.level == level)
    return result


def _ceilings(case: Case, difference: Difference, gave_up: bool, truncated: bool) -> list[_Ceiling]:
    ceilings = [_Ceiling(difference.at_most, "no text gives a number")]
    if difference.rule is not None:
        rule = rules()[difference.rule]
        why = f'the rule that it breaks, "{rule.says}", {_WEAK_STRENGTHS.get(rule.strength, "is open")}'
        ceilings.append(_Ceiling(weakest(*difference.ceilings), why))
    if gave_up and case.giving_up:
        ceilings.append(_Ceiling(case.giving_up, "it used nothing forbidden, and no text forbids giving up here"))
    if truncated:
        why = "a reply was truncated and not fetched again, and TCP and EDNS0 are only a should (TS 29.303 B.1)"
        ceilings.append(_Ceiling("should", why))
    return ceilings


def _observation(judgement: Judgement, answer: Answer) -> str:
    if answer.error is not None and not judgement.judge.hosts:
        return f"gave up ({clip(answer.error)})"
    listed = clip(", ".join(judgement.judge.as_listed), 500)
    return f"listed {listed or 'nothing'}"


def _add_lists(result: Result, judgement: Judgement, answer: Answer) -> None:
    judge = judgement.judge
    result.about = judgement.title
    result.actual = [judge.names[host] for host in judge.hosts[:MAX_ROWS_KEPT]]
    result.expected = [judge.names[host] for host in nearest_order(judge.ranking, judge.hosts)]
    result.permitted = write_shape(shape_of(judge.ranking), judge.names.__getitem__)
    if len(msgspec.json.encode(answer)) <= _MAX_ANSWER_BYTES_KEPT:
        result.answer = _without_id(answer)


def add_context(result: Result, step: PreparedStep) -> None:
    origin = step.zones[0].origin
    lines = [line.replace(f".{origin}.", "") for zone in step.zones for line in zone.to_text().splitlines()]
    kept = lines[:MAX_ZONE_LINES_KEPT]
    if len(lines) > len(kept):
        kept.append(f"; and {len(lines) - len(kept)} more records")
    result.zone = "\n".join([f"$ORIGIN {origin}.", *kept])
    result.request = _without_id(step.request)
    result.faults = msgspec.to_builtins(list(step.faults))
    result.tree = explain(step.plan, origin=origin)


def _without_id(message: msgspec.Struct) -> dict[str, Any]:
    return {key: value for key, value in as_dict(message).items() if key != "id"}
