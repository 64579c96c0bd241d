"""Results that were stored without findings: in a report of release 0.1.0, or a `.seen` file of release 0.2.0.

They are judged again from what they kept, to be diagnosed. The patterns are those releases' sentences, not today's.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import msgspec

from conformance.cases.suite import Suite
from conformance.judge.answer import Judgement, judge_answer
from conformance.judge.outcome import Outcome, Position
from conformance.model.differences import OnTheWire, WireFlaw, WrongShares
from conformance.model.network import Network
from conformance.model.obstacles import CannotTell
from conformance.model.oracle import expected_plan
from conformance.model.protocol import FIELDS, VERSION, Answer, Hello, Request
from conformance.model.records import Name
from conformance.model.scenario import Purpose, ScenarioStep
from conformance.model.traffic import SeenQuery, Traffic
from conformance.reference.procedures.plan import Plan
from conformance.reference.profiles import PROFILES
from conformance.remarks import remark
from conformance.reports.report_format import Result
from conformance.reports.runs.results import ReportEntry
from fakedns.errors import FakeDnsError
from fakedns.faults import Fault
from fakedns.zone import Zone

_STEP = re.compile(r"step (\d{1,3}) of (\d{1,3}): ")
_ASIDES = re.compile(r"^step \d+ of \d+: |; it gave up with the words .*|; it is reached by .*| \((?:TS|RFC) [^)]*\)")
_EXCHANGE = re.compile(r"(?P<transport>udp|tcp) (?P<name>\S+) (?P<type>\S+)")
_FURTHER_DIRECTIVE = re.compile(r"\$(?!ORIGIN )[A-Za-z]")


def outcome_of(result: Result, suite: Suite) -> Outcome:
    """Only its verdict, if the result kept too little to judge the answer again."""
    loaded = suite.case(result.id)
    purpose = Purpose(result.id, result.title, result.rule, result.clause, result.level or "shall")
    if loaded:
        purpose = replace(purpose, rests_on=loaded.case.rests_on, repeat=loaded.case.repeat)
    outcome = Outcome(purpose, result.verdict, withheld=result.withheld, is_open=bool(result.observed))
    # No report has a further directive, and $INCLUDE would read a file.
    is_usable = result.zone and result.request and not _FURTHER_DIRECTIVE.search(result.zone)
    if outcome.is_red and is_usable and suite.profile in PROFILES:
        with suppress(FakeDnsError, CannotTell, msgspec.ValidationError):
            return _judged_again(outcome, result, suite.profile)
    return outcome


def as_stored(entry: ReportEntry, result: Result) -> ReportEntry:
    """The result as it was given, with the finding of the entry that was made from it, unless that took a pass back."""
    if entry.result.verdict != result.verdict:
        return entry
    result.finding, result.waits_for = entry.result.finding, entry.result.waits_for
    return entry._replace(result=result, brief=_ASIDES.sub("", result.cause))


def _judged_again(outcome: Outcome, result: Result, profile: str) -> Outcome:
    numbers = _STEP.match(result.cause)
    outcome = outcome._replace(position=Position(int(numbers[1]), int(numbers[2])) if numbers else Position())
    network = Network((Zone.from_text(result.zone),))
    faults = msgspec.convert(result.faults, list[Fault])
    request = msgspec.convert({**(result.request or {}), "id": 0}, Request)
    plan = expected_plan(network, faults, request, profile, may_refuse=True)
    step = ScenarioStep(network, faults, request, plan, wait=int(outcome.is_later_step))  # Its length was not kept.
    traffic = None
    if result.exchanges and not outcome.purpose.repeat:  # The names of the draws were not kept.
        traffic = _traffic_in(result.exchanges, lacks_glue=any(fault.action == "omit-glue" for fault in faults))
    return outcome._replace(step=step, judgement=_judgement_of(result, plan), traffic=traffic)


def _traffic_in(lines: Sequence[str], lacks_glue: bool) -> Traffic:
    matches = list(filter(None, map(_EXCHANGE.match, lines)))
    queries = [SeenQuery(Name(match["name"]), match["type"], match["transport"]) for match in matches]
    truncated = {(Name(match["name"]), match["type"]) for match in matches if " TC " in match.string}
    return Traffic.from_queries(queries, truncated, replies=b"" if lacks_glue else None)


def _judgement_of(result: Result, plan: Plan) -> Judgement | None:
    """A report does not keep the adapter's hello, so what the adapter shows is read off its answer."""
    if result.answer is None:
        return None
    answer = msgspec.convert({**result.answer, "id": 0}, Answer)
    listed = [*(answer.candidates or ()), *(answer.a or ()), *(answer.b or ())]
    fields = tuple(field for field in FIELDS if any(getattr(entry, field) for entry in listed))
    lists_everything = "is missing" in result.cause
    shown = Hello(VERSION, name="", ops=(), limit=None if lists_everything else 1, fields=fields or FIELDS)
    judgement = judge_answer(plan, answer, shown)
    if result.shares:
        first = result.shares[0]
        is_fixed = all(share.observed in (0, 1) for share in result.shares)
        return judgement._replace(difference=WrongShares(1, first.observed, first.expected, first.draws, is_fixed))
    return judgement._replace(difference=judgement.difference or OnTheWire(remark(WireFlaw.UNRECORDED)))
