"""Turns a diagnosed outcome into a case's entry in the report."""

import re
from typing import Any, NamedTuple

import msgspec

from conformance.cases.order_notation import shape_of, write_shape
from conformance.diagnose.catalogue import bug_tested_by
from conformance.diagnose.diagnosis import Diagnosed
from conformance.diagnose.signs import MissedQuery, missed_query_in
from conformance.judge.answer import Judgement, ListRole
from conformance.judge.lists import ListJudge
from conformance.judge.order_walk import nearest_order
from conformance.judge.outcome import Outcome, Position
from conformance.judge.shares import ShareCell
from conformance.model.protocol import Answer, as_dict
from conformance.model.records import AddressRecord, NaptrRecord, SrvRecord, TypedRecord, to_wire, zone_line
from conformance.model.scenario import GENERATED, ScenarioStep
from conformance.model.traffic import Traffic
from conformance.remarks import remark
from conformance.reports.report_format import Result, Share
from conformance.reports.runs.differences import described, in_brief
from conformance.reports.trees import explain
from conformance.reports.wording import words
from fakedns.errors import clip

MAX_ROWS_KEPT = 1000
MAX_ZONE_LINES_KEPT = 400
MAX_EXCHANGES_KEPT = 100
_MAX_ANSWER_BYTES_KEPT = 20_000
_NEEDS_AN_ESCAPE = re.compile(r'[^ -~]|["\\]')


class ReportEntry(NamedTuple):
    """A result, with what the list of findings needs to know of it. `brief` is its cause without the asides."""

    result: Result
    known_as: str = ""
    brief: str = ""
    missed_query: MissedQuery | None = None

    @property
    def tests(self) -> str:
        """The id of the bug that the case is a test for."""
        return bug_tested_by(self.result.id, self.known_as, self.result.rule).id


def entry_of(diagnosed: Diagnosed, profile: str) -> ReportEntry:
    outcome, bug, sign, waits_for = diagnosed
    purpose = outcome.purpose
    result = Result(
        id=purpose.id,
        verdict=outcome.verdict,
        group=purpose.group,
        title=purpose.title,
        clause=purpose.clause,
        rule=purpose.rule,
        level=purpose.level,
        finding=bug.id if bug else "",
        waits_for=waits_for.id if waits_for else "",
        milder=words(outcome.leniency) if outcome.leniency else "",
        arrangement=words(remark(outcome.arrangement)) if outcome.arrangement else "",
        withheld=outcome.withheld,
        stderr=outcome.log,
    )
    brief = result.cause = words(outcome.obstacle) if outcome.obstacle else ""
    if outcome.judgement and outcome.observation and not outcome.obstacle:
        answer = outcome.observation.answer
        _add_lists(result, outcome.judgement, answer)
        result.shares = [_share(cell, outcome.draws) for cell in outcome.cells]
        if outcome.is_open:
            result.observed = _which_step(outcome.position) + _observed(outcome, outcome.judgement.judge, answer)
        elif outcome.difference:
            brief = words(sign) if sign else in_brief(outcome.difference)
            cause = brief if sign else described(outcome.difference, profile)
            result.cause = _which_step(outcome.position) + cause + _last_words(answer)
    is_routine = purpose.group == GENERATED and not outcome.is_red  # Thousands of zones would swamp the report.
    if outcome.step and outcome.verdict != "skip" and not is_routine:
        _add_context(result, outcome.step, outcome.traffic)
    return ReportEntry(result, purpose.known_as, brief, missed_query_in(sign))


def _which_step(position: Position) -> str:
    if position.total == 1:
        return ""
    return f"{'request' if position.at_once else 'step'} {position.number} of {position.total}: "


def _last_words(answer: Answer) -> str:
    return "" if answer.error is None else f"; it gave up with the words {clip(answer.error, 200)!r}"


def _share(cell: ShareCell, draws: int) -> Share:
    return Share(cell.name, cell.place, cell.chance.exact, cell.hits / draws, draws)


def _observed(outcome: Outcome, judge: ListJudge, answer: Answer) -> str:
    text = f"listed {clip(', '.join(judge.as_listed), 500) or 'nothing'}"
    if answer.error is not None and not judge.hosts:
        text = f"gave up ({clip(answer.error)})"
    journal = outcome.traffic and outcome.traffic.journal
    if journal is None or outcome.purpose.repeat or outcome.position.at_once:
        return text
    return f"{text}, with {len(journal) - outcome.earlier_queries} queries"


def _add_lists(result: Result, judgement: Judgement, answer: Answer) -> None:
    judge = judgement.judge
    result.about = _title_of_the_list(judgement)
    result.actual = [judge.names[host] for host in judge.hosts[:MAX_ROWS_KEPT]]
    result.expected = [judge.names[host] for host in nearest_order(judge.ranking, judge.hosts)]
    result.permitted = write_shape(shape_of(judge.ranking), judge.names.__getitem__)
    if len(msgspec.json.encode(answer)) <= _MAX_ANSWER_BYTES_KEPT:
        result.answer = _without_id(answer)


def _title_of_the_list(judgement: Judgement) -> str:
    if judgement.role in (ListRole.ONLY, ListRole.A):
        return "list a" if judgement.role is ListRole.A else ""
    if judgement.role is ListRole.ANY_B:
        return "side b"
    first = judgement.lists[0]
    chosen = first.names[first.hosts[0]] if first.hosts else "no SGW"
    return f"list b, after {chosen}" if judgement.role is ListRole.B else f"control interfaces of {chosen}"


def _add_context(result: Result, step: ScenarioStep, traffic: Traffic | None) -> None:
    origin = str(step.network.origin)
    records = step.network.records
    kept = [_master_line(record).replace(f".{origin}.", "") for record in records[:MAX_ZONE_LINES_KEPT]]
    if len(records) > len(kept):
        kept.append(f"; and {len(records) - len(kept)} more records")
    result.zone = "\n".join([f"$ORIGIN {origin}.", *kept])
    result.request = _without_id(step.request)
    result.faults = msgspec.to_builtins(list(step.faults))
    result.tree = explain(step.plan, origin=origin)
    journal = (traffic and traffic.journal) or ()
    result.exchanges = [exchange.describe() for exchange in journal[:MAX_EXCHANGES_KEPT]]
    if len(journal) > MAX_EXCHANGES_KEPT:
        result.exchanges.append(f"and {len(journal) - MAX_EXCHANGES_KEPT} more")


def _master_line(record: TypedRecord) -> str:
    """dnspython is slow, so it writes only what may need an escape."""
    strings = record.flags + record.service + record.regexp if isinstance(record, NaptrRecord) else ""
    if not isinstance(record, NaptrRecord | SrvRecord | AddressRecord) or _NEEDS_AN_ESCAPE.search(strings):
        return to_wire(record).to_text()
    data = zone_line(record).removeprefix(f"{record.owner} ")
    ending = "" if isinstance(record, AddressRecord) or record.target == "." else "."
    return f"{record.owner.removesuffix('.')}. {record.ttl} IN {data}{ending}"


def _without_id(message: msgspec.Struct) -> dict[str, Any]:
    return {key: value for key, value in as_dict(message).items() if key != "id"}
