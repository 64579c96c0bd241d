"""Follows a list of hosts through a candidate tree, to see where it leaves the permitted orders."""

from collections.abc import Sequence
from typing import NamedTuple

from conformance.reference.snaptr.tree import Branch, Candidate, Ranking, TreeNode, candidates, live, ranks


class Mismatch(NamedTuple):
    """The host at index `at` may not come there. `due` is one that may."""

    at: int
    due: str


class _Run(NamedTuple):
    """A branch, and hosts under it that must be listed side by side."""

    branch: Branch
    hosts: list[str]


def hosts_of(below: Candidate | TreeNode | None) -> list[str]:
    return list(dict.fromkeys(candidate.key for candidate in candidates(below)))


def first_mismatch(tree: TreeNode, hosts: Sequence[str]) -> Mismatch | None:
    """`hosts` must have no repeats."""
    outcome = _Follower(hosts).follow(tree, at=0)
    return outcome if isinstance(outcome, Mismatch) else None


class _Follower:
    """No host is repeated, so what has been seen depends on the index alone, and a greedy choice is safe.

    Each method starts at the index `at` and returns the index after the hosts that it took, or the mismatch.
    """

    def __init__(self, hosts: Sequence[str]) -> None:
        self._hosts = hosts
        self._positions = {host: index for index, host in enumerate(hosts)}

    def follow(self, below: Candidate | TreeNode | None, at: int) -> int | Mismatch:
        if not isinstance(below, TreeNode):
            return at + 1
        for rank in ranks(live(below)):
            runs = [_Run(branch, hosts_of(branch.below)) for branch in rank]
            waiting = self._still_to_come(runs, at)
            while waiting:
                outcome = self._follow_any(waiting, at)
                if isinstance(outcome, Mismatch):
                    return outcome
                at = outcome
                waiting = self._still_to_come(waiting, at)
        return at

    def _follow_any(self, waiting: list[_Run], at: int) -> int | Mismatch:
        mismatches = []
        for run in waiting:
            if at < len(self._hosts) and self._hosts[at] in run.hosts:
                outcome = self.follow(run.branch.below, at)
                if isinstance(outcome, int):
                    return outcome
                mismatches.append(outcome)
        if mismatches:
            return max(mismatches)  # That of the branch which got furthest.
        permitted = [run.hosts[0] for run in waiting]
        never_listed = [host for host in permitted if host not in self._positions]
        due = never_listed[0] if never_listed else permitted[0]
        return Mismatch(at, due)

    def _still_to_come(self, runs: list[_Run], at: int) -> list[_Run]:
        """The runs without the hosts that are listed before `at`."""
        remaining = []
        for run in runs:
            hosts = [host for host in run.hosts if self._positions.get(host, at) >= at]
            if hosts:
                remaining.append(_Run(run.branch, hosts))
        return remaining


def nearest_order(ranking: Ranking, hosts: Sequence[str]) -> list[str]:
    """A permitted order that keeps as close to `hosts` as it can, to show beside them."""
    positions = {host: index for index, host in enumerate(hosts)}

    def place(run: _Run) -> tuple[tuple[int, ...], int]:
        listed_at = [positions.get(host, len(hosts)) for host in run.hosts]
        return run.branch.rank, min(listed_at, default=0)

    def arrange(below: Candidate | TreeNode | None) -> list[str]:
        if not isinstance(below, TreeNode):
            return hosts_of(below)
        runs = [_Run(branch, arrange(branch.below)) for branch in live(below)]
        arranged = []
        for run in sorted(runs, key=place):
            arranged += run.hosts
        return arranged

    order = []
    for tier in ranking.tiers:
        order += arrange(tier.tree)
    return list(dict.fromkeys(order))
