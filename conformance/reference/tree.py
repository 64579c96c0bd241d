"""The candidate tree: ranks in strict order, each a group of weighted branches, each branch contiguous."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple


@dataclass(frozen=True)
class Candidate:
    """`host` is as the record spells it, without the trailing dot. `port` is None without an SRV record."""

    host: str
    services: tuple[str, ...]
    port: int | None = None
    ipv4: tuple[str, ...] = ()
    ipv6: tuple[str, ...] = ()


class Reason(NamedTuple):
    text: str
    rule: int  # Its number in rules.toml.


DEAD_ENDS = (24, 27, 35)  # The rules of a record that matched and was followed, but led nowhere.


class Branch(NamedTuple):
    """One NAPTR or SRV record. `rank` is the order (with the preference in `v8`), or the priority."""

    record: str
    target: str
    rank: tuple[int, ...]
    weight: int
    below: "Candidate | Node | None" = None
    dropped: Reason | None = None
    aliased: bool = False  # Its target is a CNAME.


@dataclass(frozen=True)
class Node:
    """One RRset. `failure` is set when its lookup failed, as opposed to difference nothing."""

    name: str
    type: str
    branches: tuple[Branch, ...] = ()
    failure: str | None = None


def live(node: Node) -> list[Branch]:
    return [branch for branch in node.branches if branch.below is not None and branch.dropped is None]


def ranks(branches: list[Branch]) -> list[list[Branch]]:
    ordered = sorted(branches, key=lambda branch: branch.rank)
    return [list(group) for _, group in groupby(ordered, lambda branch: branch.rank)]


def candidates(below: "Candidate | Node | None") -> Iterator[Candidate]:
    """In one permitted order."""
    if isinstance(below, Candidate):
        yield below
    elif below is not None:
        for branch in sorted(live(below), key=lambda branch: branch.rank):
            yield from candidates(branch.below)


def all_branches(node: Node) -> Iterator[Branch]:
    """Dropped ones too."""
    for branch in node.branches:
        yield branch
        if isinstance(branch.below, Node):
            yield from all_branches(branch.below)


def is_empty(node: Node) -> bool:
    return next(candidates(node), None) is None


def failures(node: Node) -> Iterator[str]:
    if node.failure:
        yield node.failure
    for branch in node.branches:
        if isinstance(branch.below, Node) and (branch.dropped is None or branch.dropped.rule in DEAD_ENDS):
            yield from failures(branch.below)


def pruned(node: Node, keep: Callable[[Candidate], Candidate | None]) -> Node:
    """Only the branches that lead to a candidate which `keep` returns."""
    kept = []
    for branch in live(node):
        below = pruned(branch.below, keep) if isinstance(branch.below, Node) else branch.below and keep(branch.below)
        if isinstance(below, Candidate) or (below and below.branches):
            kept.append(branch._replace(below=below))
    return replace(node, branches=tuple(kept))


class Tier(NamedTuple):
    """Candidates that only S-NAPTR order sets apart. `why` completes "it ...", as in "it is collocated"."""

    tree: Node
    degree: int | None = None
    why: Reason | None = None


class Ranking(NamedTuple):
    """A whole expected list: tiers in strict order, and the tree from which they were taken."""

    tiers: tuple[Tier, ...]
    source: Node

    @classmethod
    def of(cls, tree: Node) -> "Ranking":
        return cls((Tier(pruned(tree, lambda candidate: candidate)),), tree)

    def candidates(self) -> list[Candidate]:
        return [candidate for tier in self.tiers for candidate in candidates(tier.tree)]

    def keeping(self, keep: Callable[[Candidate], Candidate | None]) -> "Ranking":
        return self._replace(tiers=tuple(tier._replace(tree=pruned(tier.tree, keep)) for tier in self.tiers))
