"""Judges a whole answer: its one list, or A, then B and S11 as they follow from the first A, and then the rest."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

import msgspec

from conformance.judge.control import NOTHING, demanded_control, volunteered_control
from conformance.judge.lists import ListJudge
from conformance.model.differences import Difference, ImpossiblePair, WrongGroup
from conformance.model.protocol import Answer, Hello, Reported, ReportedPair
from conformance.model.records import Name
from conformance.reference.procedures.plan import Plan, group_of
from conformance.reference.rules import SpecRule
from conformance.reference.snaptr.tree import Branch, Candidate, Ranking, TreeNode, candidates

_GROUP_KEYS = {"mmegi": "mmegi", "nullnri": "null-nri", "sgsngi": "sgsngi"}


class ListRole(Enum):
    ONLY = auto()
    A = auto()
    B = auto()
    ANY_B = auto()  # Entries of side B that do not follow from the first A.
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
    pairs = answer.pairs or ()
    is_only_pairs = answer.pairs is not None and answer.a is None and answer.candidates is None
    is_cut = is_only_pairs and hello.limit is not None and len(pairs) >= hello.limit
    if is_only_pairs:
        answer = _as_two_lists(answer, pairs)
    reported = answer.candidates if answer.candidates is not None else answer.a
    first = ListJudge(plan.first, reported or (), hello, needs, is_cut)
    lists = [first]
    role = ListRole.A if plan.partners else ListRole.ONLY
    if difference := first.difference():
        return Judgement(difference, role, first, lists)

    ways = list(_ways_to_keep(plan, first.hosts[0])) if first.hosts else []
    if ways and plan.partners:
        partners = _best_fitting([ListJudge(plan.partners(way), answer.b or (), hello, (), is_cut) for way in ways])
        lists.append(partners)
        if difference := partners.difference():
            return Judgement(difference, ListRole.B, partners, lists)
    if ways and plan.control and "control" in needs:
        control = _best_fitting(demanded_control(plan, ways[0], answer.control, hello))
        lists.append(control)
        if difference := control.difference():
            return Judgement(difference, ListRole.CONTROL, control, lists)
    elif ways and (judges := volunteered_control(plan, ways[0], answer.control or (), hello)):
        control = _best_fitting(judges)
        if difference := control.difference():
            return Judgement(_as_about_control(difference), ListRole.CONTROL, control, [*lists, control])

    if difference := _wrong_group(answer, first) or _impossible_pair(plan, pairs, hello):
        return Judgement(difference, role, first, lists)
    for other_role, judge in _remaining_entries(plan, answer, hello, has_a_first=bool(ways)):
        if difference := judge.difference_in_any_order():
            return Judgement(difference, other_role, judge, [*lists, judge])
    return Judgement(None, role, first, lists)


def _as_about_control(difference: Difference) -> Difference:
    return msgspec.structs.replace(difference, rule=difference.rule or SpecRule.INTERFACES_OF_A_NODE)


def _remaining_entries(
    plan: Plan, answer: Answer, hello: Hello, has_a_first: bool
) -> Iterator[tuple[ListRole, ListJudge]]:
    """Those that have no order to keep. Each must still be a candidate, with its own details."""
    pairs = answer.pairs or ()
    side_a = [*(pair.a for pair in pairs), *(answer.a or ())]
    side_b = [*(pair.b for pair in pairs), *(answer.b or ())]
    if pairs or (answer.a and answer.candidates is not None):
        yield ListRole.A, _judge_of_some(plan.first, side_a, hello)
    if side_b and plan.other_side and (pairs or not has_a_first):
        yield ListRole.ANY_B, _judge_of_some(plan.other_side, side_b, hello)
    if side_b and plan.chosen_partner:
        yield ListRole.ANY_B, _judge_of_the_chosen(plan.chosen_partner(), side_b, hello)
    if answer.control and plan.control_readings and not has_a_first:
        yield ListRole.CONTROL, _judge_of_some(NOTHING, answer.control, hello)


def _judge_of_some(ranking: Ranking, entries: Sequence[Reported], hello: Hello) -> ListJudge:
    distinct = list(dict.fromkeys(entries))
    if hello.limit is not None:  # It may be cut between two addresses of a host.
        hello = msgspec.structs.replace(hello, addresses="one")
    return ListJudge(ranking, distinct, hello, is_cut=True)


def _judge_of_the_chosen(node: Candidate, entries: Sequence[Reported], hello: Hello) -> ListJudge:
    """The request gives no port or address, so the resolver need show none, and may know some that DNS does not."""
    known = ("host", "services", "ipv4", "ipv6") if node.ipv4 or node.ipv6 else ("host", "services")
    fields = tuple(field for field in hello.fields if field in known)
    shown = msgspec.structs.replace(hello, fields=fields, addresses="one", late_addresses=True)
    only_it = TreeNode(node.host, "address", (Branch(node.host, rank=(0,), weight=1, below=node),))
    return _judge_of_some(Ranking.of(only_it), entries, shown)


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


def _wrong_group(answer: Answer, first: ListJudge) -> Difference | None:
    """Keys compare by their letters. Under keys that we do not know, one of the numbers must be the right one."""
    if not answer.group:
        return None
    host = first.hosts[0] if first.hosts else ""
    due = group_of(host)
    given = {_GROUP_KEYS.get(_letters(key)): number for key, number in answer.group.items()}
    known = {key: number for key, number in given.items() if key}
    is_right = known == due if known else not set(due.values()).isdisjoint(answer.group.values())
    return None if is_right else WrongGroup(answer.group, due, host=host, rule=SpecRule.DEDICATED_GROUP)


def _letters(key: str) -> str:
    return "".join(filter(str.isalpha, key.lower()))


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
