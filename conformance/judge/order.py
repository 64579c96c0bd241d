"""Is this list one of the tree's orders?"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from conformance.judge.difference import Difference
from conformance.reference.services import base_pair
from conformance.reference.tree import Branch, Candidate, Node, Ranking, Tier, candidates, live, pruned, ranks

Path = tuple[Branch, ...]


class Mismatch(NamedTuple):
    """At index `at` the host `due` could have come, and what is there could not."""

    at: int
    due: str


def hosts_of(below: Candidate | Node | None) -> list[str]:
    return list(dict.fromkeys(candidate.host.lower() for candidate in candidates(below)))


def first_mismatch(tree: Node, hosts: Sequence[str]) -> Mismatch | None:
    """`hosts` has no repeats, so what has been seen depends on the index alone, and a greedy choice is safe."""
    position = {host: index for index, host in enumerate(hosts)}

    def follow(below: Candidate | Node | None, at: int) -> int | Mismatch:
        if not isinstance(below, Node):
            return at + 1
        for group in ranks(live(below)):
            waiting = [(branch, hosts_of(branch.below)) for branch in group]
            while waiting := [(b, new) for b, own in waiting if (new := [h for h in own if position.get(h, at) >= at])]:
                attempts = [follow(branch.below, at) for branch, new in waiting if at < len(hosts) and hosts[at] in new]
                if not any(isinstance(attempt, int) for attempt in attempts):
                    failed = [attempt for attempt in attempts if isinstance(attempt, Mismatch)]
                    firsts = [new[0] for _, new in waiting]
                    return max(failed, default=Mismatch(at, min(firsts, key=lambda host: host in position)))
                at = next(attempt for attempt in attempts if isinstance(attempt, int))
        return at

    result = follow(tree, 0)
    return result if isinstance(result, Mismatch) else None


def paths_to(node: Node, host: str) -> Iterator[Path]:
    """Through dropped records too, the live paths of each node first."""
    for branch in sorted(node.branches, key=lambda branch: (branch.dropped is not None, branch.rank)):
        if isinstance(branch.below, Node):
            yield from ((branch, *rest) for rest in paths_to(branch.below, host))
        if branch.target.lower() == host:
            yield (branch,)


class OrderJudge:
    """`entries` are expected hosts as they were listed, repeats included, each with the pairs reported for it."""

    def __init__(self, entries: list[tuple[str, frozenset[str]]], complete: bool, name: Callable[[str], str]) -> None:
        self._entries = entries
        self._hosts = list(dict.fromkeys(host for host, _ in entries))
        self._complete = complete
        self._name = name

    def judge(self, ranking: Ranking) -> Difference | None:
        done: set[str] = set()
        for tier in ranking.tiers:
            tree = _without(tier.tree, done)
            members, rest = set(hosts_of(tree)), self._hosts[len(done) :]
            run = rest[: next((index for index, host in enumerate(rest) if host not in members), len(rest))]
            if difference := self._within_tier(tree, run):
                return difference
            if len(run) < len(members):
                due = next(host for host in hosts_of(tree) if host not in run)
                if self._is_missing(due):
                    return self._missing(tree, due)
                return self._too_early(ranking, rest[len(run)], tier, due) if len(rest) > len(run) else None
            done |= members
        return None

    def _within_tier(self, tree: Node, run: list[str]) -> Difference | None:
        """Order binds within a protocol only, and a resolver may finish one before the next (RFC 3958 2.2.5)."""
        difference = self._as_prefix(tree, run)
        waiting = list(dict.fromkeys(base_pair(service) for each in candidates(tree) for service in each.services))
        if difference is None or len(waiting) < 2:
            return difference
        placed: set[str] = set()
        while waiting:
            differences = {pair: self._for_pair(tree, run, pair, placed) for pair in waiting}
            if all(differences.values()):
                return differences[waiting[0]]
            waiting = [pair for pair in waiting if differences[pair]]
            placed.update(
                host
                for pair in differences
                if not differences[pair]
                for host in hosts_of(_of_pair(tree, pair))
                if host in run
            )
        return None

    def _for_pair(self, tree: Node, run: list[str], pair: str, placed: set[str]) -> Difference | None:
        own = _of_pair(tree, pair)
        members = set(hosts_of(own)).intersection(run)
        as_reported = list(dict.fromkeys(host for host, pairs in self._entries if pair in pairs and host in members))
        if len(as_reported) == len(members) and not self._as_prefix(own, as_reported):
            return None
        # A host that was listed under an earlier protocol need not be listed again.
        return self._as_prefix(_without(own, placed), [host for host in run if host in members - placed])

    def _as_prefix(self, tree: Node, run: list[str]) -> Difference | None:
        mismatch = first_mismatch(tree, run)
        if mismatch is None or mismatch.at == len(run):
            return None
        if self._is_missing(mismatch.due):
            return self._missing(tree, mismatch.due)
        return self._out_of_order(tree, run[mismatch.at], mismatch.due)

    def _is_missing(self, host: str) -> bool:
        return self._complete and host not in self._hosts

    def _missing(self, tree: Node, host: str) -> Difference:
        path = next(paths_to(tree, host))
        route = ", then ".join(branch.record + " and an alias" * branch.aliased for branch in path)
        by_alias = any(branch.aliased for branch in path)
        return Difference(f"{self._name(host)} is missing; it is reached by {route}", 41 if by_alias else None)

    def _out_of_order(self, tree: Node, early: str, due: str) -> Difference:
        paths = next(paths_to(tree, early)), next(paths_to(tree, due))
        depth, (mine, theirs) = next(
            (n, pair) for n, pair in enumerate(zip(*paths, strict=False)) if pair[0] is not pair[1]
        )
        first, second = self._name(early), self._name(due)
        if mine.rank <= theirs.rank:
            return Difference(f"{first} cuts into the branch of {second}, which must be finished first", 23)
        index = 0 if mine.rank[0] != theirs.rank[0] else 1
        word, rule = ("priority", 30) if mine.record.startswith("SRV") else (("order", 19), ("preference", 20))[index]
        has, under = ("has" if len(paths[0]) == depth + 1 else "lies under"), "under " * (len(paths[1]) > depth + 1)
        return Difference(
            f"{first} {has} {word} {mine.rank[index]}, so it must follow {second}, {under}{word} {theirs.rank[index]}",
            rule,
        )

    def _too_early(self, ranking: Ranking, early: str, tier: Tier, due: str) -> Difference:
        own = next(each for each in ranking.tiers if early in hosts_of(each.tree))
        mine, theirs = (f"which {each.why.text}" if each.why else "which is available" for each in (own, tier))
        rule = max((each.why.rule for each in (own, tier) if each.why), default=None)
        return Difference(f"{self._name(early)}, {mine}, must follow {self._name(due)}, {theirs}", rule)


def _without(tree: Node, hosts: set[str]) -> Node:
    return pruned(tree, lambda each: None if each.host.lower() in hosts else each) if hosts else tree


def _of_pair(tree: Node, pair: str) -> Node:
    return pruned(tree, lambda each: each if pair in map(base_pair, each.services) else None)


def nearest_order(ranking: Ranking, hosts: Sequence[str]) -> list[str]:
    """A permitted order that keeps as close to `hosts` as it can, to show beside them."""
    position = {host: index for index, host in enumerate(hosts)}

    def arrange(below: Candidate | Node | None) -> list[str]:
        if not isinstance(below, Node):
            return hosts_of(below)
        runs = [(branch.rank, arrange(branch.below)) for branch in live(below)]
        runs.sort(key=lambda run: (run[0], min((position.get(host, len(hosts)) for host in run[1]), default=0)))
        return [host for _, run in runs for host in run]

    return list(dict.fromkeys(host for tier in ranking.tiers for host in arrange(tier.tree)))
