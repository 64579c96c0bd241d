"""Judges the answer to one step, together with the journal."""

from collections.abc import Sequence
from typing import NamedTuple

from conformance.judge.answer import Judgement, judge_answer
from conformance.judge.difference import Difference
from conformance.judge.evidence import Answered
from conformance.judge.verdicts import blank_result, conclude
from conformance.judge.wire import check_preconditions, left_truncated, wire_difference
from conformance.protocol.messages import Answer, Hello
from conformance.reports.model import Result
from conformance.suite.model import Case
from conformance.suite.prepared import PreparedCase, PreparedStep
from fakedns import Exchange


class Outcome(NamedTuple):
    """A result, and what it was made from. `step` is the last that was asked."""

    result: Result
    step: PreparedStep | None = None
    judgement: Judgement | None = None
    answers: Sequence[Answered] = ()
    exchanges: Sequence[Exchange] = ()
    is_later_step: bool = False
    earlier_exchanges: int = 0  # How many of them belong to the steps before.
    waited: float = 0  # Seconds, before the last asking of its step.


def skipped(case: Case, cause: str) -> Outcome:
    return Outcome(blank_result(case, "skip", cause))


def judge_lists(prepared: PreparedCase, step: PreparedStep, answer: Answer, shown: Hello) -> Judgement:
    """`shown` is what this answer shows. Raises CannotTell."""
    needs: list[str] = list(prepared.case.needs)
    if step.written.expect_control is not None:
        needs.append("control")
    judgement = judge_answer(step.plan, answer, shown, needs)
    if prepared.ruled_out:
        return judgement._replace(difference=Difference("declared", prepared.ruled_out))
    if judgement.difference and step.wider:
        lenient = judge_answer(step.wider, answer, shown, needs)
        if lenient.difference is None:
            return lenient
    return judgement


def conclude_step(
    prepared: PreparedCase, step: PreparedStep, judgement: Judgement, answer: Answer, exchanges: Sequence[Exchange]
) -> Outcome:
    """A difference on the wire goes before one in the lists, for it is their cause. Raises CannotTell."""
    checks = step.written.wire
    check_preconditions(checks, exchanges)
    on_the_wire = wire_difference(checks, exchanges, must_tell=judgement.difference is None)
    if on_the_wire:
        judgement = judgement._replace(difference=on_the_wire)
    truncated = left_truncated(exchanges) is not None
    result = conclude(prepared.case, judgement, answer, truncated, prepared.profile)
    return Outcome(result, step, judgement, [_answered(prepared, step, judgement)], exchanges)


def _answered(prepared: PreparedCase, step: PreparedStep, judgement: Judgement) -> Answered:
    needs = set(prepared.case.needs)
    return Answered(
        step=step,
        hosts=frozenset(host for judge in judgement.lists for host in judge.hosts),
        bare_hosts=frozenset(host for judge in judgement.lists for host in judge.bare_hosts),
        needs_address=not needs.isdisjoint(("address", "all-addresses", "ipv4", "ipv6")),
    )
