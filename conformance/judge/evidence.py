"""A permitted answer is a pass only if the resolver met what the case is about. This says what it did not meet."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from conformance.reference.selection import Plan
from conformance.reference.tree import DEAD_ENDS, Branch, Candidate, Node, all_branches, candidates
from conformance.rules import Rule
from conformance.suite.controls import Ability
from conformance.suite.model import Case
from conformance.suite.prepared import PreparedStep
from fakedns import Exchange
from fakedns.faults import Fault

QUERY_TYPES = {"NAPTR": ("NAPTR", "ANY"), "SRV": ("SRV", "ANY"), "address": ("A", "AAAA", "ANY")}
_SHORTEST_HOLD_UP = 0.19  # Seconds: less than the first delay of any case about requests at once.


class Answered(NamedTuple):
    """A step, and what the resolver showed in its answer to it."""

    step: PreparedStep
    hosts: frozenset[str]
    bare_hosts: frozenset[str] = frozenset()  # Those that it showed no address for.
    needs_address: bool = False


class Lookup(NamedTuple):
    name: str
    type: str  # NAPTR, SRV or address.

    def was_asked(self, exchanges: Sequence[Exchange]) -> bool:
        names = {(exchange.name or "").lower() for exchange in exchanges if exchange.type in QUERY_TYPES[self.type]}
        return self.name.lower() in names


def unmet_temptation(case: Case, answers: Sequence[Answered], exchanges: Sequence[Exchange]) -> str | None:
    """Why the journal does not show that the resolver was put to the test, or None if it does."""
    return next(filter(None, _reasons(case, answers, exchanges)), None)


def _reasons(case: Case, answers: Sequence[Answered], exchanges: Sequence[Exchange]) -> Iterator[str | None]:
    for answered in answers:
        if not case.repeat:  # Draws have names of their own, which the tree does not know.
            yield _start_not_asked(answered, exchanges)
            yield _dead_end_not_met(answered, exchanges, case.rule)
            yield _address_not_asked(answered, exchanges)
        yield _address_not_shown(answered)
    yield _fault_not_fired(answers, exchanges)
    if "at-once" in case.needs:
        yield _one_at_a_time(answers, exchanges)


def _start_not_asked(answered: Answered, exchanges: Sequence[Exchange]) -> str | None:
    starts = {search.key for search in answered.step.plan.searches}
    asked = {(exchange.name or "").lower() for exchange in exchanges}
    if answered.hosts or not starts or starts & asked:
        return None
    return "it never asked for the name at which the case starts"


def _dead_end_not_met(answered: Answered, exchanges: Sequence[Exchange], rule: int | None) -> str | None:
    trees = answered.step.plan.trees()
    dead_ends = [branch for tree in trees for branch in _dead_ends_on_the_way(tree, answered.hosts)]
    if not dead_ends and rule in DEAD_ENDS:  # The case is about one that comes after every candidate.
        dead_ends = [branch for tree in trees for branch in tree.branches if _is_dead_end(branch)]
    for branch in dead_ends:
        for lookup in _lookups_under(branch):
            if not lookup.was_asked(exchanges):
                return f"it never made the {lookup.type} lookup that leads nowhere"
    return None


def _address_not_asked(answered: Answered, exchanges: Sequence[Exchange]) -> str | None:
    """A host name can be listed without its address ever having been sought."""
    lacks_glue = any(fault.action == "omit-glue" for fault in answered.step.faults)
    branches = [branch for tree in answered.step.plan.trees() for branch in all_branches(tree)]
    hidden = {branch.key for branch in branches if lacks_glue or branch.aliased} & answered.bare_hosts
    if hidden and not any(Lookup(host, "address").was_asked(exchanges) for host in hidden):
        return "it listed a host without asking for its address"
    return None


def _address_not_shown(answered: Answered) -> str | None:
    if answered.needs_address and answered.hosts and answered.bare_hosts == answered.hosts:
        return "it showed no address"
    return None


def _one_at_a_time(answers: Sequence[Answered], exchanges: Sequence[Exchange]) -> str | None:
    """Another selection must have begun while the first was held up. With one name for all, one query may serve."""
    first, *others = (search.key for answered in answers for search in answered.step.plan.searches[:1])
    other_starts = set(others) - {first}
    held_up = [exchange.time for exchange in exchanges if {"delay", "drop"}.intersection(exchange.rules)]
    begun = [exchange.time for exchange in exchanges if (exchange.name or "").lower() in other_starts]
    if held_up and begun and min(begun) > min(held_up) + _SHORTEST_HOLD_UP:
        return "it took the requests one at a time"
    return None


def _fault_not_fired(answers: Sequence[Answered], exchanges: Sequence[Exchange]) -> str | None:
    """Rules with one label stand for one fault, such as a lost query for either address family."""
    fired = {label for exchange in exchanges for label in exchange.rules}
    for answered in answers:
        for fault in _tempting(answered.step.faults):
            if (fault.label or fault.action) not in fired:
                return f"it sent no query that the fault {fault.action} acts on"
    return None


def _tempting(faults: Sequence[Fault]) -> list[Fault]:
    """Beside a fault on TCP, truncation only leads there. A port that does not listen has nothing in the journal."""
    visible = [fault for fault in faults if fault.action != "tcp-refuse"]
    if any("tcp" in (fault.transport, fault.only_transport) for fault in visible):
        return [fault for fault in visible if fault.action != "truncate"]
    return visible


def abilities_rested_on(answers: Sequence[Answered]) -> dict[Ability, PreparedStep]:
    """The abilities without which these answers would be luck, less those that they show. Each with a step for it."""
    needed: dict[Ability, PreparedStep] = {}
    shown: set[Ability] = set()
    found_nothing = not any(answered.hosts for answered in answers)
    for answered in answers:
        step, hosts = answered.step, answered.hosts
        if found_nothing or _fell_back(step.plan):
            needed.setdefault(Ability.FIND, step)
        for tree in step.plan.trees():
            for ability in _abilities_in(tree, hosts):
                needed.setdefault(ability, step)
            shown.update(_abilities_shown(tree, hosts))
        if any(fault.action == "cname-loop" for fault in step.faults):
            needed.setdefault(Ability.NAME_ALIAS, step)
    return {ability: step for ability, step in needed.items() if ability not in shown}


def _fell_back(plan: Plan) -> bool:
    """A resolver that never made the first search gets the result of the second by luck."""
    return len(plan.searches) > len(plan.trees())


def _abilities_in(node: Node, hosts: frozenset[str]) -> Iterator[Ability]:
    on_the_way = _on_the_way(node, hosts)
    for branch in node.branches:
        if _is_dead_end(branch) and branch not in on_the_way:
            continue
        yield from abilities_for(branch)
        if isinstance(branch.below, Node):
            yield from _abilities_in(branch.below, hosts)


def _abilities_shown(tree: Node, hosts: frozenset[str]) -> set[Ability]:
    """Those that every path to some listed host calls for."""
    by_host: dict[str, set[Ability]] = {}
    for host, abilities in _abilities_by_path(tree, set()):
        by_host[host] = by_host.get(host, abilities) & abilities
    return {ability for host in hosts for ability in by_host.get(host, ())}


def _abilities_by_path(node: Node, above: set[Ability]) -> Iterator[tuple[str, set[Ability]]]:
    for branch in node.branches:
        abilities = above.union(abilities_for(branch))
        if isinstance(branch.below, Node):
            yield from _abilities_by_path(branch.below, abilities)
        elif branch.below:
            yield branch.key, abilities


def abilities_for(branch: Branch) -> Iterator[Ability]:
    if branch.leads_to == "NAPTR":
        yield Ability.EMPTY_FLAG
    elif branch.leads_to == "SRV":
        yield Ability.FLAG_S
    if branch.aliased:
        yield Ability.HOST_ALIAS if branch.leads_to == "address" else Ability.NAME_ALIAS


def has_dead_ends(plan: Plan) -> bool:
    return any(_is_dead_end(branch) for tree in plan.trees() for branch in all_branches(tree))


def _is_dead_end(branch: Branch) -> bool:
    return branch.dropped is not None and branch.dropped.rule in (*DEAD_ENDS, Rule.LOOPS_END)


def _on_the_way(node: Node, hosts: frozenset[str]) -> list[Branch]:
    """The records that a resolver cannot have passed by to get to these hosts; all, if it listed none of them."""
    taken = [branch for branch in node.branches if not branch.dropped and _leads_to_any(branch, hosts)]
    if not taken:
        return list(node.branches)
    last_rank = max(branch.rank for branch in taken)
    return [branch for branch in node.branches if branch.rank <= last_rank]


def _leads_to_any(branch: Branch, hosts: frozenset[str]) -> bool:
    return any(candidate.key in hosts for candidate in candidates(branch.below))


def _dead_ends_on_the_way(node: Node, hosts: frozenset[str]) -> Iterator[Branch]:
    for branch in _on_the_way(node, hosts):
        if _is_dead_end(branch):
            yield branch
        elif not branch.dropped and isinstance(branch.below, Node) and _leads_to_any(branch, hosts):
            yield from _dead_ends_on_the_way(branch.below, hosts)


def _lookups_under(branch: Branch) -> Iterator[Lookup]:
    """What a resolver must have asked to learn that this record leads nowhere."""
    below = branch.below
    if isinstance(below, Candidate) or _runs_away(branch):
        return
    may_come_unasked = isinstance(below, Node) and below.type == "SRV" and below.branches  # RFC 3403 4.2.2
    if not may_come_unasked:
        yield Lookup(branch.target, branch.leads_to)
    if below is None or any(map(_runs_away, all_branches(below))):  # A resolver may leave a loop at any depth.
        return
    for inner in filter(_is_dead_end, below.branches):
        yield from _lookups_under(inner)


def _runs_away(branch: Branch) -> bool:
    return branch.dropped is not None and branch.dropped.rule == Rule.LOOPS_END
