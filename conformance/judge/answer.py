"""Judges a whole answer: its one list, or A, then B and S11 as they follow from the first A."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from conformance.judge.difference import CannotTell, Difference
from conformance.judge.listing import ListJudge
from conformance.protocol.messages import Answer, Hello
from conformance.reference.selection import Plan
from conformance.reference.tree import Candidate, candidates


class Judgement(NamedTuple):
    """`title` and `judge` belong to the list that has the difference, or to the first list if none has."""

    difference: Difference | None
    title: str
    judge: ListJudge


def judge_answer(plan: Plan, answer: Answer, hello: Hello, needs: Sequence[str] = ()) -> Judgement:
    """An error counts as an empty list. Raises CannotTell."""
    reported = answer.candidates if answer.candidates is not None else answer.a
    first = ListJudge(plan.first, reported or (), hello, all_services="services" in needs)
    title = "list a" if plan.partners else ""
    judgement = Judgement(first.difference(), title, first)
    if judgement.difference or not first.hosts:
        return judgement

    chosen_host = first.hosts[0]
    chosen_name = first.names[chosen_host]
    readings = _readings(plan, chosen_host)
    if plan.partners:
        judges = [ListJudge(plan.partners(reading), answer.b or (), hello) for reading in readings]
        differences = [judge.difference() for judge in judges]
        if all(differences):
            return Judgement(differences[0], f"list b, after {chosen_name}", judges[0])
    if plan.control and "control" in needs:
        if answer.control is None:
            raise CannotTell("it does not report the control interface")
        control = ListJudge(plan.control(readings[0]), answer.control, hello)
        difference = control.difference()
        if difference:
            return Judgement(difference, f"control interfaces of {chosen_name}", control)
    return judgement


def _readings(plan: Plan, host: str) -> list[Candidate]:
    """C.4 keeps the first A and its protocol. Where it has several, any one of them may be kept, or all."""
    readings = [candidate for candidate in plan.first.candidates() if candidate.host.lower() == host]
    best = readings[0]
    if len(best.services) > 1:
        readings += [replace(best, services=(service,)) for service in best.services]
    offered = _offered_services(plan, host)
    if offered != best.services:
        readings.append(replace(best, services=offered))
    return readings


def _offered_services(plan: Plan, host: str) -> tuple[str, ...]:
    services: list[str] = []
    for candidate in candidates(plan.first.source):
        if candidate.host.lower() == host:
            services += candidate.services
    return tuple(dict.fromkeys(services))
