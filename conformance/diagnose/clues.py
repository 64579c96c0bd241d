"""Clues: what lies at the place where an answer goes wrong, and so could account for it.

A lost host has the clues of its own path, and of the records beside that path. A crash has those of the whole case.
"""

from collections.abc import Iterator

from conformance.diagnose.order_clues import of_a_wrong_order, of_wrong_shares
from conformance.diagnose.path_clues import hazard_clues, path_clues
from conformance.judge.answer import ListRole
from conformance.judge.lists import ListJudge
from conformance.judge.order import routes_to
from conformance.judge.outcome import Outcome
from conformance.model.differences import (
    Difference,
    Missing,
    MissingAddress,
    MissingPort,
    MissingService,
    OnTheWire,
    RuledOut,
    Unexpected,
    WrongDetail,
    WrongInterface,
    WrongOrder,
    WrongShares,
)
from conformance.model.protocol import Resolve, Select
from conformance.model.records import Name
from conformance.model.scenario import ScenarioStep
from conformance.model.traffic import Traffic
from conformance.reference.rules import SpecRule
from conformance.reference.snaptr.services import base_pair, parse_field
from conformance.reference.snaptr.tree import Branch, Ranking, TreeNode, all_branches
from fakedns.wire import NAPTR, SRV

_BY_RULE_OF_AN_UNEXPECTED_HOST = {
    SpecRule.UNKNOWN_FLAG: "unknown-flag",
    SpecRule.EMPTY_SERVICE: "empty-service",
    SpecRule.USAGE_TYPE_LISTED: "usage-type",
    SpecRule.USAGE_AGAINST_PLAIN: "usage-type",
    SpecRule.CAPABILITY_LISTED: "capability",
    SpecRule.PLAIN_AGAINST_USAGE: "dedicated-record",
}


def clues_of(outcome: Outcome) -> set[str]:
    step, judgement, traffic = outcome.step, outcome.judgement, outcome.traffic
    if step is None:
        return {"error"} if outcome.verdict == "error" else set()
    if judgement is None or judgement.difference is None:
        clues = set(_of_the_whole_case(step, traffic))
        return (clues - {"lost"}) | {"error"} if outcome.verdict == "error" else clues
    if isinstance(judgement.difference, WrongInterface) or judgement.role is ListRole.CONTROL:
        return {"s11"}
    if outcome.is_later_step:
        return set(_of_a_later_step(judgement.difference, judgement.judge, step, outcome))
    return set(_of_a_difference(judgement.difference, judgement.judge, step, traffic))


def _of_a_later_step(difference: Difference, judge: ListJudge, step: ScenarioStep, outcome: Outcome) -> Iterator[str]:
    """The first step has shown that it can take this network, so what counts is what has changed."""
    gone, added = ({(record.owner, record.type) for record in records} for records in outcome.changed_records())
    was_replaced = bool(gone & added)
    if step.wait or was_replaced:
        yield "stale"
    is_listed = difference.host in judge.hosts
    if isinstance(difference, WrongOrder) and is_listed:
        yield from of_a_wrong_order(difference, judge, step)
    is_lost = isinstance(difference, Missing | WrongOrder) and not is_listed
    gained_a_record = any(rtype in (NAPTR, SRV) for _, rtype in added - gone)
    if is_lost and not gained_a_record and outcome.traffic:
        since = outcome.earlier_queries if was_replaced else 0  # An earlier "no such name" may be cached.
        if not Traffic(outcome.traffic.queries[since:]).asked(difference.host):
            yield "not-asked-for"


def _of_a_difference(
    difference: Difference, judge: ListJudge, step: ScenarioStep, traffic: Traffic | None
) -> Iterator[str]:
    if isinstance(difference, RuledOut):
        yield "declared"
        return
    if traffic and traffic.is_left_truncated and difference.rule != SpecRule.EDNS:
        yield "left-truncated"
    if traffic and _asked_another_name(step, traffic) and not isinstance(difference, WrongDetail):
        yield "wrong-name"
    if isinstance(difference, WrongDetail):
        yield from _of_a_detail(difference, judge, traffic)
        return
    if isinstance(difference, OnTheWire):
        return
    yield from _of_the_options(step)
    if isinstance(difference, WrongShares):
        yield from of_wrong_shares(difference, judge)
    elif isinstance(difference, Unexpected):
        yield from _of_an_unexpected_host(difference, judge, step, traffic)
    else:
        if isinstance(difference, WrongOrder):
            yield from of_a_wrong_order(difference, judge, step)
        has_lost_its_best_path = len(list(routes_to(judge.ranking.source, difference.host))) > 1
        if difference.host not in judge.hosts or difference.host in judge.bare_hosts or has_lost_its_best_path:
            yield from _of_a_lost_host(difference.host, judge.ranking.source, step, traffic, bool(judge.hosts))
        yield from _of_the_pairing(judge, step, traffic)


def _of_the_whole_case(step: ScenarioStep, traffic: Traffic | None) -> Iterator[str]:
    yield "lost"
    if traffic and _asked_another_name(step, traffic):
        yield "wrong-name"
    yield from _of_the_faults(step)
    yield from _of_the_options(step)
    for tree in step.plan.trees():
        yield from hazard_clues(tree)
        for host in {branch.key for branch in all_branches(tree)}:
            yield from path_clues(tree, next(routes_to(tree, host)), traffic)


def _asked_another_name(step: ScenarioStep, traffic: Traffic) -> bool:
    """It asked for a name that the zone lacks, and not for one that it should have."""
    starts = {search.key for search in step.plan.searches}
    if starts and isinstance(step.request, Resolve):  # That of a repeated case changes with each draw.
        starts = {Name(step.request.fqdn.removesuffix("."))}
    if not starts or all(map(traffic.asked, starts)):
        return False
    known = starts | {branch.key for tree in step.plan.trees() for branch in all_branches(tree)}
    return any(query.name not in known for query in traffic.queries)


def _of_the_options(step: ScenarioStep) -> Iterator[str]:
    if isinstance(step.request, Select):
        if step.request.options.usage_type is not None:
            yield "usage-option"
        if step.request.options.capability:
            yield "capability-option"


def _of_the_faults(step: ScenarioStep) -> Iterator[str]:
    for fault in step.faults:
        if fault.times == 1 and fault.action in ("drop", "raw", "cut", "malformed-rdata"):
            yield "one-bad-reply"
        if fault.times is None and fault.action in ("drop", "edns-drop"):
            yield "silence"
        if fault.action == "cname-loop":
            yield "alias"


def _of_a_lost_host(
    host: str, tree: TreeNode, step: ScenarioStep, traffic: Traffic | None, found_others: bool
) -> Iterator[str]:
    if not found_others:
        yield "lost"
    yield from _of_the_faults(step)
    yield from path_clues(tree, next(routes_to(tree, host), ()), traffic)
    yield from hazard_clues(tree)
    if any(branch.leads_to == "NAPTR" for branch in all_branches(tree)):
        yield "several-branches"


def _of_the_pairing(judge: ListJudge, step: ScenarioStep, traffic: Traffic | None) -> Iterator[str]:
    """A host that is lost on one side changes the ranks on the other."""
    if not any(tier.degree is not None for tier in judge.ranking.tiers):
        return
    yield "pairing"
    if step.plan.other_side and len(step.plan.other_side.candidates()) > 1:
        yield "several-partners"
    for tree in step.plan.trees():
        if tree is not judge.ranking.source:
            for host in Ranking.of(tree).candidates():
                yield from path_clues(tree, next(routes_to(tree, host.key)), traffic)
            yield from hazard_clues(tree)


def _of_an_unexpected_host(
    difference: Difference, judge: ListJudge, step: ScenarioStep, traffic: Traffic | None
) -> Iterator[str]:
    tree = judge.ranking.source
    path = next(routes_to(tree, difference.host), ())
    if difference.rule in _BY_RULE_OF_AN_UNEXPECTED_HOST:
        yield _BY_RULE_OF_AN_UNEXPECTED_HOST[difference.rule]
    if difference.rule in (
        SpecRule.SERVICE_MATCH,
        SpecRule.PLAIN_AGAINST_USAGE,
        SpecRule.EMPTY_SERVICE,
        SpecRule.CHILD_CANNOT_ADD,
    ):
        yield "other-service"
        if any(_is_a_near_miss(branch, step) for branch in path):
            yield "near-miss"
    if difference.rule == SpecRule.CHILD_CANNOT_ADD or any(branch.dropped for branch in path[:-1]):
        yield "closed-branch"
    if path and path[-1].dropped and (path[-1].aliased or _ends_in_an_alias_loop(path[-1])):
        yield "alias"
    if any(_of_the_options(step)):  # Once the dedicated host is lost, it rightly falls back to a plain one.
        for due in judge.ranking.candidates()[:1]:
            yield from path_clues(tree, next(routes_to(tree, due.key), ()), traffic)
    if difference.rule is None:
        yield from set(_of_the_whole_case(step, traffic)) - {"lost"}
        if path and any(_is_a_near_miss(branch, step) for branch in path):
            yield "near-miss"


def _ends_in_an_alias_loop(branch: Branch) -> bool:
    return (
        isinstance(branch.below, TreeNode) and branch.below.failure is not None and branch.below.failure.is_alias_loop
    )


def _is_a_near_miss(branch: Branch, step: ScenarioStep) -> bool:
    field = getattr(branch.written, "service", "").lower()
    wanted = [service for search in step.plan.searches for service in search.services or ()]
    for offered in parse_field(field, suffixes=False):
        for service in wanted:
            if _overlap(offered.app, service.app) and _overlap(offered.protocol, base_pair(service.protocol)):
                return True
    return any(service.app in field and service.protocol in field for service in wanted)


def _overlap(one: str, other: str) -> bool:
    return one in other or other in one


def _of_a_detail(difference: Difference, judge: ListJudge, traffic: Traffic | None) -> Iterator[str]:
    tree = judge.ranking.source
    path = next(routes_to(tree, difference.host), ())
    if difference.rule == SpecRule.BOTH_FAMILIES:
        yield "ipv6"
        if traffic and not traffic.asked(difference.host, "address"):
            yield "not-asked-for"
    if difference.rule == SpecRule.SURVIVING_PAIRS:
        is_left_out = isinstance(difference, MissingService)
        yield from ("several-protocols",) if is_left_out else ("other-service", "closed-branch")
    if isinstance(difference, MissingPort):
        yield "several-targets"
    if difference.rule in (SpecRule.HOSTS_WITH_DETAILS, SpecRule.ALIASES):
        yield from {"alias", "long-name", "flag-s"}.intersection(path_clues(tree, path, traffic=None))
        if isinstance(difference, MissingAddress):
            yield "some-addresses"
