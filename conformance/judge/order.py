"""Judges the order of a list."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile
from typing import Literal

from conformance.judge.details import Listed
from conformance.judge.order_walk import first_mismatch, hosts_of
from conformance.model.differences import CutsIn, Difference, HostRoute, MissingHost, OutOfRank, WrongTier
from conformance.reference.dns.lookups import Srv
from conformance.reference.rules import SpecRule
from conformance.reference.snaptr.services import base_pair
from conformance.reference.snaptr.tree import Branch, Candidate, Ranking, Tier, TreeNode, candidates, pruned


def routes_to(node: TreeNode, host: str) -> Iterator[HostRoute]:
    """Every path to the host, even through dropped records. At each node the live branches come first."""
    for branch in _live_first(node):
        if isinstance(branch.below, TreeNode):
            for rest in routes_to(branch.below, host):
                yield (branch, *rest)
        elif branch.key == host:
            yield (branch,)
    for branch in _live_first(node):  # A name that leads on to more records is a host only by mistake.
        if branch.key == host and isinstance(branch.below, TreeNode):
            yield (branch,)


def _live_first(node: TreeNode) -> list[Branch]:
    return sorted(node.branches, key=lambda branch: (branch.dropped is not None, branch.rank))


class OrderJudge:
    """`listings` holds only expected hosts, as they were listed, repeats included."""

    def __init__(self, listings: Sequence[Listed], complete: bool, names: Mapping[str, str]) -> None:
        self._listings = listings
        self._hosts = list(dict.fromkeys(listed.host for listed in listings))
        self._complete = complete
        self._names = names

    def judge(self, ranking: Ranking) -> Difference | None:
        done: set[str] = set()
        for tier in ranking.tiers:
            tree = _without(tier.tree, done)
            members = set(hosts_of(tree))
            rest = self._hosts[len(done) :]
            run = list(takewhile(members.__contains__, rest))
            difference = self._within_tier(tree, run)
            if difference:
                return difference
            if len(run) < len(members):
                due = next(host for host in hosts_of(tree) if host not in run)
                if self._is_missing(due):
                    return self._missing(tree, due)
                if len(run) == len(rest):  # The list was cut short here.
                    return None
                return self._too_early(ranking, early=rest[len(run)], due=due, due_tier=tier)
            done |= members
        return None

    def _within_tier(self, tree: TreeNode, run: list[str]) -> Difference | None:
        """Order binds within a protocol only, and a resolver may finish one before the next (RFC 3958 2.2.5)."""
        difference = self._as_prefix(tree, run)
        if difference is None:
            return None
        waiting = _pairs_in(tree)
        if len(waiting) < 2:
            return difference
        listed_earlier: set[str] = set()
        while waiting:
            differences = {pair: self._for_pair(tree, run, pair, listed_earlier) for pair in waiting}
            finished = [pair for pair in waiting if not differences[pair]]
            if not finished:
                return differences[waiting[0]]
            for pair in finished:
                waiting.remove(pair)
                listed_earlier |= set(hosts_of(_of_pair(tree, pair))).intersection(run)
        return None

    def _for_pair(self, tree: TreeNode, run: list[str], pair: str, listed_earlier: set[str]) -> Difference | None:
        pair_tree = _of_pair(tree, pair)
        members = set(hosts_of(pair_tree)).intersection(run)
        with_pair = [listed.host for listed in self._listings if pair in listed.pairs and listed.host in members]
        as_reported = list(dict.fromkeys(with_pair))
        if len(as_reported) == len(members) and not self._as_prefix(pair_tree, as_reported):
            return None
        # A host that was listed under an earlier protocol need not be listed again.
        new_members = members - listed_earlier
        new_run = [host for host in run if host in new_members]
        return self._as_prefix(_without(pair_tree, listed_earlier), new_run)

    def _as_prefix(self, tree: TreeNode, run: list[str]) -> Difference | None:
        """None if a permitted order of the tree begins with `run`."""
        mismatch = first_mismatch(tree, run)
        if mismatch is None or mismatch.at == len(run):
            return None
        if self._is_missing(mismatch.due):
            return self._missing(tree, mismatch.due)
        return self._out_of_order(tree, early=run[mismatch.at], due=mismatch.due)

    def _is_missing(self, host: str) -> bool:
        return self._complete and host not in self._hosts

    def _missing(self, tree: TreeNode, host: str) -> Difference:
        route = next(routes_to(tree, host))
        rule = SpecRule.ALIASES if any(branch.aliased for branch in route) else None
        return MissingHost(route, host=host, name=self._names[host], rule=rule)

    def _out_of_order(self, tree: TreeNode, early: str, due: str) -> Difference:
        early_route = next(routes_to(tree, early))
        due_route = next(routes_to(tree, due))
        fork = _fork(early_route, due_route)
        early_rank = early_route[fork].rank
        due_rank = due_route[fork].rank
        if early_rank <= due_rank:
            return CutsIn(early, self._names[early], host=due, name=self._names[due], rule=SpecRule.DEPTH_FIRST)
        # A rank has a second part only in v8, where it is the preference.
        part = 0 if early_rank[0] != due_rank[0] else 1
        field, rule = _rank_field(early_route[fork], part)
        return OutOfRank(
            early,
            self._names[early],
            field,
            early_rank[part],
            due_rank[part],
            early_inherits=len(early_route) > fork + 1,
            due_inherits=len(due_route) > fork + 1,
            host=due,
            name=self._names[due],
            rule=rule,
        )

    def _too_early(self, ranking: Ranking, early: str, due: str, due_tier: Tier) -> Difference:
        early_tier = next(tier for tier in ranking.tiers if early in hosts_of(tier.tree))
        rule = max((tier.why.rule for tier in (early_tier, due_tier) if tier.why), default=None)
        names = self._names
        return WrongTier(early, names[early], early_tier.why, due_tier.why, host=due, name=names[due], rule=rule)


def _fork(one: HostRoute, other: HostRoute) -> int:
    """The depth at which two paths part."""
    shared_depths = range(min(len(one), len(other)))
    return next(depth for depth in shared_depths if one[depth] is not other[depth])


def _rank_field(branch: Branch, part: int) -> tuple[Literal["order", "preference", "priority"], SpecRule]:
    """The name of the record's field that gives this part of its rank, and the rule for sorting by it."""
    if isinstance(branch.written, Srv):
        return "priority", SpecRule.SRV_PRIORITY
    if part == 0:
        return "order", SpecRule.NAPTR_ORDER
    return "preference", SpecRule.NAPTR_PREFERENCE


def _pairs_in(tree: TreeNode) -> list[str]:
    pairs: list[str] = []
    for candidate in candidates(tree):
        pairs += map(base_pair, candidate.services)
    return list(dict.fromkeys(pairs))


def _without(tree: TreeNode, hosts: set[str]) -> TreeNode:
    def keep(candidate: Candidate) -> Candidate | None:
        return None if candidate.key in hosts else candidate

    return pruned(tree, keep) if hosts else tree


def _of_pair(tree: TreeNode, pair: str) -> TreeNode:
    def keep(candidate: Candidate) -> Candidate | None:
        return candidate if pair in map(base_pair, candidate.services) else None

    return pruned(tree, keep)
