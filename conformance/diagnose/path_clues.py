"""The clues that a candidate tree gives: what a resolver must be able to do to get to a host."""

from collections.abc import Iterator

from conformance.model.differences import HostRoute
from conformance.model.traffic import Traffic
from conformance.reference.dns.lookups import Naptr
from conformance.reference.procedures.pairing import node_name
from conformance.reference.rules import SpecRule
from conformance.reference.snaptr.services import parse_field
from conformance.reference.snaptr.tree import DEAD_ENDS, Branch, Candidate, TreeNode, all_branches

# Above these, resolvers are known to run out of room.
_FEW_RECORDS = 4
_SHORT_FIELD = 40
_SHORT_NAME = 90

_BY_FLAG = {"NAPTR": "empty-flag", "SRV": "flag-s"}
_BY_DROPPED_RULE = {
    SpecRule.UNKNOWN_FLAG: "unknown-flag",
    SpecRule.EMPTY_SERVICE: "empty-service",
    SpecRule.FAILED_LOOKUP: "failed-lookup",
}


def path_clues(tree: TreeNode, path: HostRoute, traffic: Traffic | None) -> Iterator[str]:
    if sum(branch.leads_to == "NAPTR" for branch in path) > 1:
        yield "deep-chain"
    if tree.aliased:
        yield "alias"
    node = tree
    for branch in path:
        yield from _of_the_record(branch)
        yield from _of_its_place(branch, node)
        if _was_not_asked_for(branch, traffic):
            yield "not-asked-for"
            if isinstance(branch.below, Candidate) and not branch.below.ipv4:
                yield "aaaa-not-asked-for"
        if isinstance(branch.below, TreeNode):
            node = branch.below


def hazard_clues(tree: TreeNode) -> Iterator[str]:
    """Of the records that lead to no candidate, but on which a resolver may stumble."""
    for branch in all_branches(tree):
        if branch.dropped is None:
            continue
        rule = branch.dropped.rule
        if rule in _BY_DROPPED_RULE:
            yield _BY_DROPPED_RULE[rule]
        if rule in (*DEAD_ENDS, SpecRule.LOOPS_END):
            yield "dead-end"
            yield from {"empty-flag", "flag-s", "alias"}.intersection(_of_the_record(branch))


def _of_the_record(branch: Branch) -> Iterator[str]:
    if branch.leads_to in _BY_FLAG:
        yield _BY_FLAG[branch.leads_to]
    if branch.aliased:
        yield "alias"
    if len(branch.target) > _SHORT_NAME:
        yield "long-name"
    if isinstance(branch.below, Candidate) and not branch.below.ipv4:
        yield "ipv6"
    if isinstance(branch.written, Naptr):
        yield from _of_the_fields(branch.written)


def _of_the_fields(record: Naptr) -> Iterator[str]:
    services = parse_field(record.service)
    if not (record.flags + record.service).islower():
        yield "upper-case"
    if len(services) > 1:
        yield "several-protocols"
    if len(record.service) > _SHORT_FIELD:
        yield "long-field"
    if any(service.usage for service in services):
        yield "usage-type"
    if any(service.capabilities for service in services):
        yield "capability"


def _of_its_place(branch: Branch, node: TreeNode) -> Iterator[str]:
    by_srv = node.type == "SRV"
    if len(node.branches) > _FEW_RECORDS:
        yield "many-targets" if by_srv else "many-records"
    if by_srv and len(node.branches) > 1:
        yield "several-targets"
    if any(other is not branch and node_name(other.target) == node_name(branch.target) for other in node.branches):
        yield "same-node"
    matching = [other for other in node.branches if other.dropped is None or other.dropped.rule in DEAD_ENDS]
    if not by_srv and any(other is not branch and other.rank <= branch.rank for other in matching):
        yield "later-order"


def _was_not_asked_for(branch: Branch, traffic: Traffic | None) -> bool:
    """No reply brought what the record leads to, and no query came for it."""
    if branch.leads_to == "NAPTR" or traffic is None:
        return False
    if isinstance(branch.below, Candidate) and not branch.below.ipv4:
        was_asked = traffic.asked(branch.target, "AAAA")
    else:
        was_asked = traffic.asked(branch.target, branch.leads_to)
    return not was_asked and traffic.came_unasked(branch) is False
