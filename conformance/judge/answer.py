"""Judges a whole answer: its one list, or A, then B and S11 as they follow from the first A."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from conformance.judge.difference import CannotTell, Difference
from conformance.judge.listing import ListJudge
from conformance.protocol.messages import Answer, Hello
from conformance.reference.selection import Plan
from conformance.reference.tree import Candidate, candidates


class Judgement(NamedTuple):
    """`judge` holds the list that the difference is about, or else the first."""

    difference: Difference | None
    title: str
    judge: ListJudge


def judge_answer(plan: Plan, answer: Answer, hello: Hello, needs: Sequence[str] = ()) -> Judgement:
    """An error counts as an empty list. Raises CannotTell."""
    reported = answer.candidates if answer.candidates is not None else answer.a
    first = ListJudge(plan.first, reported or (), hello, all_services="services" in needs)
    judgement = Judgement(first.difference(), "list a" if plan.partners else "", first)
    if judgement.difference or not first.hosts:
        return judgement
    readings = list(_readings(plan, first.hosts[0]))
    if plan.partners:
        judges = [ListJudge(plan.partners(chosen), answer.b or (), hello) for chosen in readings]
        differences = [each.difference() for each in judges]
        if all(differences):
            return Judgement(differences[0], f"list b, after {first.names[first.hosts[0]]}", judges[0])
    if plan.control and "control" in needs:
        if answer.control is None:
            raise CannotTell("it does not report the control interface")
        control = ListJudge(plan.control(readings[0]), answer.control, hello)
        if difference := control.difference():
            return Judgement(difference, f"control interfaces of {first.names[first.hosts[0]]}", control)
    return judgement


def _readings(plan: Plan, host: str) -> Iterator[Candidate]:
    """C.4 keeps the first A and its protocol. Where it has several, any one of them may be kept, or all."""
    best = [each for each in plan.first.candidates() if each.host.lower() == host]
    yield from best
    yield from (replace(best[0], services=(service,)) for service in best[0].services if len(best[0].services) > 1)
    everything = {
        service: None
        for each in candidates(plan.first.source)
        if each.host.lower() == host
        for service in each.services
    }
    if tuple(everything) != best[0].services:
        yield replace(best[0], services=tuple(everything))
