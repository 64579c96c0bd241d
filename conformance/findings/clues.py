"""Clues: what lies at the place where an answer goes wrong, and so could account for it.

A lost host has the clues of its own path, and of the records beside that path. A crash has those of the whole case.
"""

from collections.abc import Iterator

from conformance.findings.order_clues import of_a_wrong_order, of_wrong_shares
from conformance.findings.paths import hazard_clues, path_clues
from conformance.findings.traffic import Traffic
from conformance.judge.answer import Judgement
from conformance.judge.difference import Difference
from conformance.judge.listing import ListJudge
from conformance.judge.order import paths_to
from conformance.judge.steps import Outcome
from conformance.protocol.messages import Resolve, Select
from conformance.reference.services import base_pair, parse_field
from conformance.reference.tree import Branch, Node, Ranking, all_branches
from conformance.rules import Rule
from conformance.suite.prepared import PreparedStep

_BY_RULE_OF_AN_UNEXPECTED_HOST = {
    Rule.UNKNOWN_FLAG: "unknown-flag",
    Rule.EMPTY_SERVICE: "empty-service",
    Rule.USAGE_TYPE_LISTED: "usage-type",
    Rule.USAGE_AGAINST_PLAIN: "usage-type",
    Rule.CAPABILITY_LISTED: "capability",
    Rule.PLAIN_AGAINST_USAGE: "dedicated-record",
}


def clues_of(outcome: Outcome, traffic: Traffic | None) -> set[str]:
    """`traffic` is None where there is no journal."""
    step = outcome.step
    if step is None:
        return {"error"} if outcome.result.verdict == "error" else set()
    judgement = outcome.judgement
    if judgement is None or judgement.difference is None:
        clues = set(_of_the_whole_case(step, traffic))
        return (clues - {"lost"}) | {"error"} if outcome.result.verdict == "error" else clues
    if _is_about_s11(judgement):
        return {"s11"}
    if outcome.is_later_step:
        since = outcome.earlier_exchanges if step.written.replace else 0  # An earlier "no such name" may be cached.
        later = traffic and Traffic(traffic.queries[since:])
        return set(_of_a_later_step(judgement.difference, judgement.judge, step, later))
    return set(_of_a_difference(judgement.difference, judgement.judge, step, traffic))


def _is_about_s11(judgement: Judgement) -> bool:
    is_an_interface = judgement.difference is not None and judgement.difference.kind == "interface"
    return is_an_interface or judgement.title.startswith("control")


def _of_a_later_step(
    difference: Difference, judge: ListJudge, step: PreparedStep, traffic: Traffic | None
) -> Iterator[str]:
    """The first step has shown that it can take this network, so what counts is what has changed."""
    if step.written.wait or step.written.replace:
        yield "stale"
    is_listed = difference.host in judge.hosts
    if difference.kind == "order" and is_listed:
        yield from of_a_wrong_order(difference, judge, step)
    is_lost = difference.kind in ("missing", "order") and not is_listed
    gained_a_record = " NAPTR " in step.written.add or " SRV " in step.written.add
    if is_lost and not gained_a_record and traffic and not traffic.asked(difference.host):
        yield "not-asked-for"


def _of_a_difference(
    difference: Difference, judge: ListJudge, step: PreparedStep, traffic: Traffic | None
) -> Iterator[str]:
    if difference.kind == "declared":
        yield "declared"
        return
    if traffic and traffic.is_left_truncated and difference.rule != Rule.EDNS:
        yield "left-truncated"
    if traffic and _asked_another_name(step, traffic) and difference.kind != "detail":
        yield "wrong-name"
    if difference.kind == "detail":
        yield from _of_a_detail(difference, judge, traffic)
        return
    if difference.kind == "wire":
        return
    yield from _of_the_options(step)
    if difference.kind == "shares":
        yield from of_wrong_shares(difference, judge)
    elif difference.kind == "unexpected":
        yield from _of_an_unexpected_host(difference, judge, step, traffic)
    else:
        if difference.kind == "order":
            yield from of_a_wrong_order(difference, judge, step)
        has_lost_its_best_path = len(list(paths_to(judge.ranking.source, difference.host))) > 1
        if difference.host not in judge.hosts or difference.host in judge.bare_hosts or has_lost_its_best_path:
            yield from _of_a_lost_host(difference.host, judge.ranking.source, step, traffic, bool(judge.hosts))
        yield from _of_the_pairing(judge, step, traffic)


def _of_the_whole_case(step: PreparedStep, traffic: Traffic | None) -> Iterator[str]:
    yield "lost"
    if traffic and _asked_another_name(step, traffic):
        yield "wrong-name"
    yield from _of_the_faults(step)
    yield from _of_the_options(step)
    for tree in step.plan.trees():
        yield from hazard_clues(tree)
        for host in {branch.key for branch in all_branches(tree)}:
            yield from path_clues(tree, next(paths_to(tree, host)), traffic)


def _asked_another_name(step: PreparedStep, traffic: Traffic) -> bool:
    """It asked for a name that the zone lacks, and not for one that it should have."""
    starts = {search.key for search in step.plan.searches}
    if starts and isinstance(step.request, Resolve):  # That of a repeated case changes with each draw.
        starts = {step.request.fqdn.lower().removesuffix(".")}
    if not starts or all(map(traffic.asked, starts)):
        return False
    known = starts | {branch.key for tree in step.plan.trees() for branch in all_branches(tree)}
    first_stray = next((query for query in traffic.queries if query.name not in known), None)
    return first_stray is not None


def _of_the_options(step: PreparedStep) -> Iterator[str]:
    if isinstance(step.request, Select):
        if step.request.options.usage_type is not None:
            yield "usage-option"
        if step.request.options.capability:
            yield "capability-option"


def _of_the_faults(step: PreparedStep) -> Iterator[str]:
    for fault in step.faults:
        if fault.times == 1 and fault.action in ("drop", "raw", "cut", "malformed-rdata"):
            yield "one-bad-reply"
        if fault.times is None and fault.action in ("drop", "edns-drop"):
            yield "silence"
        if fault.action == "cname-loop":
            yield "alias"


def _of_a_lost_host(
    host: str, tree: Node, step: PreparedStep, traffic: Traffic | None, found_others: bool
) -> Iterator[str]:
    if not found_others:
        yield "lost"
    yield from _of_the_faults(step)
    yield from path_clues(tree, next(paths_to(tree, host), ()), traffic)
    yield from hazard_clues(tree)
    if any(branch.leads_to == "NAPTR" for branch in all_branches(tree)):
        yield "several-branches"


def _of_the_pairing(judge: ListJudge, step: PreparedStep, traffic: Traffic | None) -> Iterator[str]:
    """A host that is lost on one side changes the ranks on the other."""
    if not any(tier.degree is not None for tier in judge.ranking.tiers):
        return
    yield "pairing"
    if step.plan.other_side and len(step.plan.other_side.candidates()) > 1:
        yield "several-partners"
    for tree in step.plan.trees():
        if tree is not judge.ranking.source:
            for host in Ranking.of(tree).candidates():
                yield from path_clues(tree, next(paths_to(tree, host.key)), traffic)
            yield from hazard_clues(tree)


def _of_an_unexpected_host(
    difference: Difference, judge: ListJudge, step: PreparedStep, traffic: Traffic | None
) -> Iterator[str]:
    tree = judge.ranking.source
    path = next(paths_to(tree, difference.host), ())
    if difference.rule in _BY_RULE_OF_AN_UNEXPECTED_HOST:
        yield _BY_RULE_OF_AN_UNEXPECTED_HOST[difference.rule]
    if difference.rule in (Rule.SERVICE_MATCH, Rule.PLAIN_AGAINST_USAGE, Rule.EMPTY_SERVICE, Rule.CHILD_CANNOT_ADD):
        yield "other-service"
        if any(_is_a_near_miss(branch, step) for branch in path):
            yield "near-miss"
    if difference.rule == Rule.CHILD_CANNOT_ADD or any(branch.dropped for branch in path[:-1]):
        yield "closed-branch"
    if path and path[-1].dropped and (path[-1].aliased or _ends_in_an_alias_loop(path[-1])):
        yield "alias"
    if any(_of_the_options(step)):  # Once the dedicated host is lost, it rightly falls back to a plain one.
        for due in judge.ranking.candidates()[:1]:
            yield from path_clues(tree, next(paths_to(tree, due.key), ()), traffic)
    if difference.rule is None:
        yield from set(_of_the_whole_case(step, traffic)) - {"lost"}
        if path and any(_is_a_near_miss(branch, step) for branch in path):
            yield "near-miss"


def _ends_in_an_alias_loop(branch: Branch) -> bool:
    return isinstance(branch.below, Node) and branch.below.failure is not None and branch.below.failure.is_alias_loop


def _is_a_near_miss(branch: Branch, step: PreparedStep) -> bool:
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
    path = next(paths_to(tree, difference.host), ())
    if difference.rule == Rule.BOTH_FAMILIES:
        yield "ipv6"
        if traffic and not traffic.asked(difference.host, "address"):
            yield "not-asked-for"
    if difference.rule == Rule.SURVIVING_PAIRS:
        is_left_out = "is not reported with" in difference.cause
        yield from ("several-protocols",) if is_left_out else ("other-service", "closed-branch")
    if "another SRV record" in difference.cause:
        yield "several-targets"
    if difference.rule in (Rule.HOSTS_WITH_DETAILS, Rule.ALIASES):
        yield from {"alias", "long-name", "flag-s"}.intersection(path_clues(tree, path, traffic=None))
        if "lacks its address" in difference.cause:
            yield "some-addresses"
