"""A permitted answer is a pass only if the resolver met what the scenario is about.

A resolver that ignores the empty flag also "survives" a loop of empty flags. So a pass needs two things. The journal
must show the queries that lead into the trap. And the resolver must have each prerequisite that the pass rests on,
which a control shows (cases/controls.py) or, where nothing more can be asked, another row of the same run.
"""

from collections.abc import Container, Iterator, Sequence

from conformance.cases.controls import Prerequisite
from conformance.judge.outcome import Answered, Outcome
from conformance.model.differences import Missing, WrongInterface, WrongOrder
from conformance.model.obstacles import Obstacle
from conformance.model.records import Name
from conformance.model.scenario import Purpose, ScenarioStep
from conformance.model.traffic import Traffic
from conformance.reference.procedures.plan import Plan
from conformance.reference.rules import SpecRule
from conformance.reference.snaptr.tree import DEAD_ENDS, Branch, Candidate, TreeNode, all_branches, candidates
from conformance.remarks import Remark, remark
from fakedns import Exchange
from fakedns.faults import Fault

_SHORTEST_HOLD_UP = 0.19  # Seconds: less than the first delay of any case about requests at once.
_NEEDS_OF_AN_ADDRESS = {"address", "all-addresses", "ipv4", "ipv6"}


def with_journal_evidence(outcome: Outcome) -> Outcome:
    """A skip in place of a pass, if the journal does not show that the resolver was put to the test."""
    traffic = outcome.traffic
    if outcome.verdict != "pass" or traffic is None or traffic.journal is None:
        return outcome
    gap = next(_gaps(outcome.purpose, outcome.answers, traffic, traffic.journal), None)
    return outcome.taken_back(gap) if gap else outcome


def _gaps(
    purpose: Purpose, answers: Sequence[Answered], traffic: Traffic, journal: Sequence[Exchange]
) -> Iterator[Remark]:
    for answered in answers:
        if not purpose.repeat:  # Draws have names of their own, which the tree does not know.
            yield from _queries_not_sent(answered, traffic, purpose.rule)
        is_all_bare = answered.hosts and answered.bare_hosts == answered.hosts
        if is_all_bare and _NEEDS_OF_AN_ADDRESS.intersection(purpose.needs):
            yield remark(Obstacle.ADDRESS_NOT_SHOWN)
    # Rules with one label stand for one fault, such as a lost query for either address family.
    fired = {label for exchange in journal for label in exchange.rules}
    for answered in answers:
        for fault in _tempting(answered.step.faults):
            if (fault.label or fault.action) not in fired:
                yield remark(Obstacle.FAULT_NOT_FIRED, action=fault.action)
    if "at-once" in purpose.needs and _took_turns(answers, journal):
        yield remark(Obstacle.TOOK_TURNS)


def _queries_not_sent(answered: Answered, traffic: Traffic, rule: int | None) -> Iterator[Remark]:
    plan = answered.step.plan
    if not answered.hosts and plan.searches and not any(traffic.asked(search.name) for search in plan.searches):
        yield remark(Obstacle.START_NOT_ASKED)

    dead_ends = [branch for tree in plan.trees() for branch in _dead_ends_on_the_way(tree, answered.hosts)]
    if not dead_ends and rule in DEAD_ENDS:  # The case is about one that comes after every candidate.
        dead_ends = [branch for tree in plan.trees() for branch in tree.branches if _is_dead_end(branch)]
    for branch in dead_ends:
        for name, kind in _lookups_under(branch):
            if not traffic.asked(name, kind):
                yield remark(Obstacle.DEAD_END_NOT_MET, type=kind)

    # A host name can be listed without its address ever having been sought.
    lacks_glue = any(fault.action in ("omit-glue", "minimal") for fault in answered.step.faults)
    branches = [branch for tree in plan.trees() for branch in all_branches(tree)]
    hidden = {branch.key for branch in branches if lacks_glue or branch.aliased} & answered.bare_hosts
    if hidden and not any(traffic.asked(host, "address") for host in hidden):
        yield remark(Obstacle.ADDRESS_NOT_ASKED)


def _took_turns(answers: Sequence[Answered], journal: Sequence[Exchange]) -> bool:
    """Another selection must have begun while the first was held up. With one name for all, one query may serve."""
    first, *others = (search.key for answered in answers for search in answered.step.plan.searches[:1])
    other_starts = set(others) - {first}
    held_up = [exchange.time for exchange in journal if {"delay", "drop"}.intersection(exchange.rules)]
    begun = [exchange.time for exchange in journal if Name(exchange.name or "") in other_starts]
    return bool(held_up and begun) and min(begun) > min(held_up) + _SHORTEST_HOLD_UP


def _tempting(faults: Sequence[Fault]) -> list[Fault]:
    """Beside a fault on TCP, truncation only leads there. A port that does not listen has nothing in the journal."""
    visible = [fault for fault in faults if fault.action not in ("tcp-refuse", "udp-refuse")]
    if any("tcp" in (fault.transport, fault.only_transport) for fault in visible):
        return [fault for fault in visible if fault.action not in ("truncate", "truncate-mid-record")]
    return visible


def prerequisites_of(answers: Sequence[Answered]) -> dict[Prerequisite, ScenarioStep]:
    """Those without which these answers would be luck, less those that they show. Each comes with a step for it."""
    needed: dict[Prerequisite, ScenarioStep] = {}
    shown: set[Prerequisite] = set()
    found_nothing = not any(answered.hosts for answered in answers)
    for answered in answers:
        step, hosts = answered.step, answered.hosts
        if found_nothing or _fell_back(step.plan):
            needed.setdefault(Prerequisite.FIND, step)
        for tree in step.plan.trees():
            for prerequisite in _prerequisites_in(tree, hosts):
                needed.setdefault(prerequisite, step)
            shown.update(_prerequisites_shown(tree, hosts))
        if any(fault.action == "cname-loop" for fault in step.faults):
            needed.setdefault(Prerequisite.NAME_ALIAS, step)
    return {prerequisite: step for prerequisite, step in needed.items() if prerequisite not in shown}


def _fell_back(plan: Plan) -> bool:
    """A resolver that never made the first search gets the result of the second by luck."""
    return len(plan.searches) > len(plan.trees())


def _prerequisites_in(node: TreeNode, hosts: frozenset[str]) -> Iterator[Prerequisite]:
    on_the_way = _on_the_way(node, hosts)
    for branch in node.branches:
        if _is_dead_end(branch) and branch not in on_the_way:
            continue
        yield from _called_for(branch)
        if isinstance(branch.below, TreeNode):
            yield from _prerequisites_in(branch.below, hosts)


def _prerequisites_shown(tree: TreeNode, hosts: frozenset[str]) -> set[Prerequisite]:
    """Those that every path to some listed host calls for."""
    by_host: dict[str, set[Prerequisite]] = {}
    for host, prerequisites in _prerequisites_by_path(tree, set()):
        by_host[host] = by_host.get(host, prerequisites) & prerequisites
    return {prerequisite for host in hosts for prerequisite in by_host.get(host, ())}


def _prerequisites_by_path(node: TreeNode, above: set[Prerequisite]) -> Iterator[tuple[str, set[Prerequisite]]]:
    for branch in node.branches:
        prerequisites = above.union(_called_for(branch))
        if isinstance(branch.below, TreeNode):
            yield from _prerequisites_by_path(branch.below, prerequisites)
        elif branch.below:
            yield branch.key, prerequisites


def _called_for(branch: Branch) -> Iterator[Prerequisite]:
    if branch.leads_to == "NAPTR":
        yield Prerequisite.EMPTY_FLAG
    elif branch.leads_to == "SRV":
        yield Prerequisite.FLAG_S
    if branch.aliased:
        yield Prerequisite.HOST_ALIAS if branch.leads_to == "address" else Prerequisite.NAME_ALIAS


def has_dead_ends(plan: Plan) -> bool:
    return any(_is_dead_end(branch) for tree in plan.trees() for branch in all_branches(tree))


def _is_dead_end(branch: Branch) -> bool:
    return branch.dropped is not None and branch.dropped.rule in (*DEAD_ENDS, SpecRule.LOOPS_END)


def _on_the_way(node: TreeNode, hosts: frozenset[str]) -> list[Branch]:
    """The records that a resolver cannot have passed by to get to these hosts; all, if it listed none of them."""
    taken = [branch for branch in node.branches if not branch.dropped and _leads_to_any(branch, hosts)]
    if not taken:
        return list(node.branches)
    last_rank = max(branch.rank for branch in taken)
    return [branch for branch in node.branches if branch.rank <= last_rank]


def _leads_to_any(branch: Branch, hosts: frozenset[str]) -> bool:
    return any(candidate.key in hosts for candidate in candidates(branch.below))


def _dead_ends_on_the_way(node: TreeNode, hosts: frozenset[str]) -> Iterator[Branch]:
    for branch in _on_the_way(node, hosts):
        if _is_dead_end(branch):
            yield branch
        elif not branch.dropped and isinstance(branch.below, TreeNode) and _leads_to_any(branch, hosts):
            yield from _dead_ends_on_the_way(branch.below, hosts)


def _lookups_under(branch: Branch) -> Iterator[tuple[str, str]]:
    """The name and the kind of each query that a resolver must have sent to learn that the record leads nowhere."""
    below = branch.below
    if isinstance(below, Candidate) or _runs_away(branch):
        return
    may_come_unasked = isinstance(below, TreeNode) and below.type == "SRV" and below.branches  # RFC 3403 4.2.2
    if not may_come_unasked:
        yield branch.target, branch.leads_to
    if below is None or any(map(_runs_away, all_branches(below))):  # A resolver may leave a loop at any depth.
        return
    for inner in filter(_is_dead_end, below.branches):
        yield from _lookups_under(inner)


def _runs_away(branch: Branch) -> bool:
    return branch.dropped is not None and branch.dropped.rule == SpecRule.LOOPS_END


def with_evidence_of_each_other(outcomes: Sequence[Outcome], roles_found: Container[str]) -> list[Outcome]:
    """For a subject that cannot be asked again. `roles_found` has those for which it tried any gateway that we gave."""
    passing = [outcome for outcome in outcomes if outcome.verdict == "pass"]
    lacking = _prerequisites_lacking(outcomes)
    gaps: dict[str, Remark] = {}
    for outcome in passing:
        for needed in prerequisites_of(outcome.answers):
            if needed in lacking:
                gap = remark(Obstacle.LACKS_PREREQUISITE_IN, prerequisite=remark(needed), case=lacking[needed])
                gaps.setdefault(outcome.purpose.id, gap)
    not_passed = {outcome.purpose.id for outcome in outcomes if _chose_wrongly(outcome)} | gaps.keys()
    gaps |= _resting_on(not_passed, passing)
    for outcome in passing:
        calls = outcome.observation.calls if outcome.observation else None
        unproven = [role for role in calls.watch if role not in roles_found] if calls else []
        if unproven and not any(answered.hosts for answered in outcome.answers):
            gaps[outcome.purpose.id] = remark(Obstacle.NEVER_FINDS, role=unproven[0].upper())
    return [each.taken_back(gaps[each.purpose.id]) if each.purpose.id in gaps else each for each in outcomes]


def _chose_wrongly(outcome: Outcome) -> bool:
    """Calling the right gateway on the wrong interface says nothing of how it was chosen."""
    return outcome.is_red and not isinstance(outcome.difference, WrongInterface | None)


def _resting_on(not_passed: set[str], passing: list[Outcome]) -> dict[str, Remark]:
    """For each case that rests on one of these, directly or through others."""
    resting: dict[str, list[str]] = {}
    for outcome in passing:
        for case_id in outcome.purpose.rests_on:
            resting.setdefault(case_id, []).append(outcome.purpose.id)
    gaps: dict[str, Remark] = {}
    waiting = sorted(not_passed)
    while waiting:
        below = waiting.pop()
        for case_id in resting.pop(below, ()):
            gaps.setdefault(case_id, remark(Obstacle.FAILS_CASE_BELOW, case=below))
            waiting.append(case_id)
    return gaps


def _prerequisites_lacking(outcomes: Sequence[Outcome]) -> dict[Prerequisite, str]:
    """Those that the way to a missed gateway calls for and that no case shows, each with the plainest such case."""
    shown: set[Prerequisite] = set()
    missed: dict[str, set[Prerequisite]] = {}
    for outcome in outcomes:
        if outcome.judgement is None:
            continue
        for judge in outcome.judgement.lists:
            shown |= _prerequisites_shown(judge.ranking.source, frozenset(judge.hosts))
        if _chose_wrongly(outcome) and isinstance(outcome.difference, Missing | WrongOrder):
            tree = outcome.judgement.judge.ranking.source
            missed[outcome.purpose.id] = _prerequisites_shown(tree, frozenset([outcome.difference.host]))
    lacking: dict[Prerequisite, str] = {}
    for case_id in sorted(missed, key=lambda case_id: len(missed[case_id] - shown)):
        if missed[case_id].isdisjoint(lacking):  # Otherwise one that is known to be lacking accounts for it.
            lacking |= dict.fromkeys(missed[case_id] - shown, case_id)
    return lacking
