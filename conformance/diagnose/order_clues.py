"""The clues of a wrong order or of wrong shares: those of the RRset where it goes wrong."""

from collections.abc import Iterator

from conformance.judge.lists import ListJudge
from conformance.judge.order import routes_to
from conformance.model.differences import WrongOrder, WrongShares
from conformance.model.protocol import Select
from conformance.model.scenario import ScenarioStep
from conformance.reference.procedures.pairing import COLLOCATED
from conformance.reference.rules import SpecRule
from conformance.reference.snaptr.tree import Branch, Ranking, TreeNode, all_branches, live


def of_a_wrong_order(difference: WrongOrder, judge: ListJudge, step: ScenarioStep) -> Iterator[str]:
    if difference.rule in (SpecRule.CLOSENESS, SpecRule.COLLOCATION_FIRST):
        yield "collocation" if _degree_of(difference.host, judge.ranking) == COLLOCATED else "closeness"
        return
    tree = judge.ranking.source
    by_srv = difference.rule == SpecRule.SRV_PRIORITY
    yield "srv-priority" if by_srv else "naptr-order"
    if _has_a_partner(step):
        yield "false-closeness"
    early = next(routes_to(tree, difference.early), ())
    due = next(routes_to(tree, difference.host), ())
    if any(branch.leads_to == "NAPTR" for branch in (*early, *due)):
        yield "several-branches"
    forks = [(taken, better) for taken, better in zip(early, due, strict=False) if taken is not better]
    if not forks:
        return
    taken, better = forks[0]
    yield from _of_rivals([taken, better], by_srv)
    server_reorders = any(fault.action == "order" for fault in step.faults)
    if server_reorders or taken.wire_place < better.wire_place:
        yield from _of_the_wire_order(by_srv)


def of_wrong_shares(difference: WrongShares, judge: ListJudge) -> Iterator[str]:
    tree = judge.ranking.source
    nodes = [tree, *(branch.below for branch in all_branches(tree) if isinstance(branch.below, TreeNode))]
    for node in nodes:
        rivals = live(node)
        if len(rivals) < 2:
            continue
        by_srv = node.type == "SRV"
        yield "srv-shares" if by_srv else "naptr-shares"
        yield from _of_rivals(rivals, by_srv)
        if difference.is_fixed and _follows_the_wire(judge, rivals):
            yield from _of_the_wire_order(by_srv)


def _of_the_wire_order(by_srv: bool) -> Iterator[str]:
    yield "wire-order"
    if by_srv:
        yield "srv-wire-order"


def _has_a_partner(step: ScenarioStep) -> bool:
    has_a_peer = isinstance(step.request, Select) and bool(step.request.options.peer)
    return has_a_peer or step.plan.partners is not None


def _degree_of(host: str, ranking: Ranking) -> int | None:
    for tier in ranking.tiers:
        if any(branch.key == host for branch in all_branches(tier.tree)):
            return tier.degree
    return None


def _of_rivals(rivals: list[Branch], by_srv: bool) -> Iterator[str]:
    """Records that differ in weight, or in V8's preference."""
    if len({(branch.weight, branch.rank[1:]) for branch in rivals}) > 1:
        yield "srv-weights" if by_srv else "preferences"


def _follows_the_wire(judge: ListJudge, rivals: list[Branch]) -> bool:
    places = {branch.key: branch.wire_place for branch in rivals}
    listed = [places[host] for host in judge.hosts if host in places]
    return listed == sorted(places.values())[: len(listed)]
