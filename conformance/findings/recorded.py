"""Findings for cases that cannot be run again: the rows of a lab sheet, and a report that has none."""

import re
from collections.abc import Mapping, Sequence

import msgspec

from conformance.findings.diagnosis import Diagnosis, Seen
from conformance.findings.summary import add_findings
from conformance.findings.traffic import Traffic
from conformance.judge.answer import Judgement, judge_answer
from conformance.judge.difference import CannotTell, Difference
from conformance.judge.steps import Outcome
from conformance.protocol.messages import VERSION, Answer, Field, Hello, Request
from conformance.reference.profiles import PROFILES
from conformance.reports.model import Report, Result
from conformance.suite.loading import LoadedCase
from conformance.suite.model import Step
from conformance.suite.prepared import PreparedStep, expected_plan
from fakedns.errors import FakeDnsError
from fakedns.faults import Fault
from fakedns.zone import Zone

_LATER_STEP = re.compile(r"step (?!1 )\d+ of \d+: ")
_FURTHER_DIRECTIVE = re.compile(r"\$(?!ORIGIN )[A-Za-z]")
_FIELDS: tuple[Field, ...] = ("host", "services", "port", "ipv4", "ipv6")


def diagnose(report: Report, seen: Sequence[Seen], suite: Mapping[str, LoadedCase]) -> None:
    """`seen` has what each of the report's cases showed, in the same order."""
    by_id = {result.id: each for result, each in zip(report.cases, seen, strict=True)}
    diagnosis = Diagnosis(by_id.get, suite, report.profile)
    for result, each in zip(report.cases, seen, strict=True):
        diagnosis.file(each, result)
    add_findings(report)


def lacks_findings(report: Report) -> bool:
    return not report.findings and not report.abilities


def recover_findings(report: Report, suite: Mapping[str, LoadedCase]) -> None:
    """The verdicts and their causes stay as they were given. Only the findings are added."""
    causes = [result.cause for result in report.cases]
    diagnose(report, [_seen_again(result, report.profile, suite) for result in report.cases], suite)
    for result, cause in zip(report.cases, causes, strict=True):
        result.cause = cause


def _seen_again(result: Result, profile: str, suite: Mapping[str, LoadedCase]) -> Seen:
    """Only the result, if the report kept too little to judge the answer again."""
    if not result.breaks(strict=True) or not result.zone or not result.request or profile not in PROFILES:
        return Seen(Outcome(result), traffic=None)
    if _FURTHER_DIRECTIVE.search(result.zone):  # No report has one, and $INCLUDE would read a file.
        return Seen(Outcome(result), traffic=None)
    is_later_step = _LATER_STEP.match(result.cause) is not None
    try:
        step = _step_of(result, profile, is_later_step)
        judgement = _judgement_of(result, step)
    except (FakeDnsError, CannotTell, msgspec.ValidationError):
        return Seen(Outcome(result), traffic=None)
    outcome = Outcome(result, step, judgement, is_later_step=is_later_step)
    is_repeated = result.id in suite and suite[result.id].case.repeat is not None
    if is_repeated or not result.exchanges:  # The names of the draws were not kept.
        return Seen(outcome, traffic=None)
    traffic = Traffic.from_lines(result.exchanges)
    if any(fault.action == "omit-glue" for fault in step.faults):
        traffic = traffic._replace(replies=b"")
    return Seen(outcome, traffic)


def _step_of(result: Result, profile: str, is_later_step: bool) -> PreparedStep:
    zones = [Zone.from_text(result.zone)]
    faults = msgspec.convert(result.faults, list[Fault])
    request = msgspec.convert({**(result.request or {}), "id": 0}, Request)
    plan = expected_plan(zones, faults, request, profile, may_refuse=True)
    written = Step(wait=1) if is_later_step else Step()  # How long it waited was not kept.
    return PreparedStep(written, zones, faults, request, plan)


def _judgement_of(result: Result, step: PreparedStep) -> Judgement | None:
    """A report does not keep the adapter's hello, so what the adapter shows is read off its answer."""
    if result.answer is None:
        return None
    answer = msgspec.convert({**result.answer, "id": 0}, Answer)
    listed = [*(answer.candidates or ()), *(answer.a or ()), *(answer.b or ())]
    fields = tuple(field for field in _FIELDS if any(getattr(entry, field) for entry in listed))
    lists_everything = "is missing" in result.cause
    shown = Hello(VERSION, name="", ops=(), limit=None if lists_everything else 1, fields=fields or _FIELDS)
    judgement = judge_answer(step.plan, answer, shown)
    if result.shares:
        is_fixed = all(share.observed in (0, 1) for share in result.shares)
        return judgement._replace(difference=Difference("shares", result.cause, is_fixed=is_fixed))
    if judgement.difference is None:
        return judgement._replace(difference=Difference("wire", result.cause))
    return judgement
