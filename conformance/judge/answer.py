"""Judges a whole answer: its one list, or A, then B and S11 as they follow from the first A."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

import msgspec

from conformance.judge.lists import ListJudge
from conformance.model.differences import Difference, ImpossiblePair, WrongGroup
from conformance.model.obstacles import CannotTell, Obstacle
from conformance.model.protocol import Answer, Hello, Reported, ReportedPair
from conformance.model.records import Name
from conformance.reference.procedures.plan import Plan, group_of
from conformance.reference.rules import SpecRule
from conformance.reference.snaptr.tree import Candidate, candidates


class ListRole(Enum):
    ONLY = auto()
    A = auto()
    B = auto()
    CONTROL = auto()


class Judgement(NamedTuple):
    """`judge` holds the list that the difference is about, or else the first. `lists` has all that were looked at."""

    difference: Difference | None
    role: ListRole
    judge: ListJudge
    lists: Sequence[ListJudge]

    @property
    def hosts(self) -> frozenset[str]:
        return frozenset(host for judge in self.lists for host in judge.hosts)


def judge_answer(plan: Plan, answer: Answer, hello: Hello, needs: Sequence[str] = ()) -> Judgement:
    """An error counts as an empty list. `needs` are the case's, and `control` if it is about S11.

    Raises CannotTell.
    """
    pairs = answer.pairs if answer.a is None and answer.candidates is None else None
    is_cut = pairs is not None and hello.limit is not None and len(pairs) >= hello.limit
    if pairs is not None:
        answer = _as_two_lists(answer, pairs)
    reported = answer.candidates if answer.candidates is not None else answer.a
    first = ListJudge(plan.first, reported or (), hello, needs, is_cut)
    lists = [first]
    role = ListRole.A if plan.partners else ListRole.ONLY
    difference = first.difference()
    if difference or not first.hosts:
        return Judgement(difference, role, first, lists)

    ways = list(_ways_to_keep(plan, first.hosts[0]))
    if plan.partners:
        partners = _best_fitting([ListJudge(plan.partners(way), answer.b or (), hello, (), is_cut) for way in ways])
        lists.append(partners)
        if difference := partners.difference():
            return Judgement(difference, ListRole.B, partners, lists)
    if plan.control and "control" in needs:
        if answer.control is None:
            raise CannotTell(Obstacle.NO_CONTROL_LIST)
        control = ListJudge(plan.control(ways[0]), answer.control, hello)
        lists.append(control)
        if difference := control.difference():
            return Judgement(difference, ListRole.CONTROL, control, lists)
    difference = _wrong_group(plan, answer, first.hosts[0]) or _impossible_pair(plan, pairs or (), hello)
    return Judgement(difference, role, first, lists)


def _as_two_lists(answer: Answer, pairs: Sequence[ReportedPair]) -> Answer:
    """Each A where it first stands, and the B of each pair with the first A."""
    a = tuple(dict.fromkeys(pair.a for pair in pairs))
    b = tuple(pair.b for pair in pairs if _is_same_host(pair.a, a[0]))
    return msgspec.structs.replace(answer, a=a, b=b)


def _is_same_host(one: Reported, other: Reported) -> bool:
    if one.host and other.host:
        return Name(one.host) == other.host
    return not {*(one.ipv4 or ()), *(one.ipv6 or ())}.isdisjoint([*(other.ipv4 or ()), *(other.ipv6 or ())])


def _impossible_pair(plan: Plan, pairs: Sequence[ReportedPair], hello: Hello) -> Difference | None:
    """The later pairs may come in C.4's order or by degree, but each needs a protocol in common."""
    if not (plan.partners and plan.other_side):
        return None
    for pair in pairs:
        side_a = ListJudge(plan.first, [pair.a], hello)
        side_b = ListJudge(plan.other_side, [pair.b], hello)
        if not (side_a.hosts and side_b.hosts):
            continue
        a, b = side_a.hosts[0], side_b.hosts[0]
        partners = [partner for way in _ways_to_keep(plan, a) for partner in plan.partners(way).candidates()]
        if b not in {partner.key for partner in partners}:
            return ImpossiblePair(side_a.names[a], host=b, name=side_b.names[b], rule=SpecRule.COMMON_PROTOCOL)
    return None


def _wrong_group(plan: Plan, answer: Answer, host: str) -> Difference | None:
    """Judged wherever it is reported."""
    if not plan.names_group or not answer.group or answer.group == group_of(host):
        return None
    return WrongGroup(answer.group, group_of(host), host=host, rule=SpecRule.DEDICATED_GROUP)


def _best_fitting(judges: list[ListJudge]) -> ListJudge:
    return next((judge for judge in judges if judge.difference() is None), judges[0])


def _ways_to_keep(plan: Plan, host: str) -> Iterator[Candidate]:
    """C.4 keeps the first A and its protocol. Where it has several, any one of them may be kept, or all."""
    ranked = [candidate for candidate in plan.first.candidates() if candidate.key == host]
    best = ranked[0]
    yield from ranked
    if len(best.services) > 1:
        for service in best.services:
            yield replace(best, services=(service,))
    found = [candidate for candidate in candidates(plan.first.source) if candidate.key == host]
    every_service = tuple(dict.fromkeys(service for candidate in found for service in candidate.services))
    if every_service != best.services:
        yield replace(best, services=every_service)
