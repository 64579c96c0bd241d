"""The candidate tree: ranks in strict order, each a group of weighted branches, each branch contiguous."""

from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

from conformance.reference.answers import Naptr, Srv
from conformance.rules import Rule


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
    rule: Rule


NEXT_TYPE = {"a": "address", "s": "SRV", "": "NAPTR"}  # By NAPTR flag.

# The rules of a record that matched and was followed, but led nowhere.
DEAD_ENDS = (Rule.BACKTRACKING, Rule.FAILED_LOOKUP, Rule.NO_SRV)


class Branch(NamedTuple):
    """One NAPTR or SRV record. `rank` is the order (with the preference in `v8`), or the priority."""

    record: str
    target: str
    rank: tuple[int, ...]
    weight: int
    below: "Candidate | Node | None" = None
    dropped: Reason | None = None
    aliased: bool = False  # Its target is a CNAME.
    written: Naptr | Srv | None = None  # The record itself,
    wire_place: int = 0  # and how many stood before it in the reply.
    leaf: int = 0  # Tells apart the ways to hosts in one tree, however it is regrouped.

    @property
    def leads_to(self) -> str:
        """What is looked up at its target: "NAPTR", "SRV" or "address"."""
        if isinstance(self.written, Naptr):
            return NEXT_TYPE.get(self.written.flags.lower(), "address")
        return "address"


@dataclass(frozen=True)
class Node:
    """One RRset. `failure` is set when its lookup failed; an empty answer is no failure."""

    name: str
    type: str
    branches: tuple[Branch, ...] = ()
    failure: str | None = None
    aliased: bool = False  # Its name is a CNAME.


def live(node: Node) -> list[Branch]:
    """The branches that were followed and not dropped."""
    return [branch for branch in node.branches if branch.below is not None and branch.dropped is None]


def ranks(branches: list[Branch]) -> list[list[Branch]]:
    """The branches in groups of equal rank, the best first."""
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
    """Of the lookups that a resolver would make: not of those behind a record that it would not follow."""
    if node.failure:
        yield node.failure
    for branch in node.branches:
        is_followed = branch.dropped is None or branch.dropped.rule in DEAD_ENDS
        if is_followed and isinstance(branch.below, Node):
            yield from failures(branch.below)


def pruned(node: Node, keep: Callable[[Candidate], Candidate | None]) -> Node:
    """Only the branches that lead to a candidate which `keep` returns."""
    kept = []
    for branch in live(node):
        if isinstance(branch.below, Node):
            child = pruned(branch.below, keep)
            if child.branches:
                kept.append(branch._replace(below=child))
        elif branch.below is not None:
            candidate = keep(branch.below)
            if candidate is not None:
                kept.append(branch._replace(below=candidate))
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
    unpaired: frozenset[str] = frozenset()  # Hosts left out because they share no protocol with the other side.
    optional: frozenset[str] = frozenset()  # Hosts that a resolver may leave out.

    @classmethod
    def of(cls, tree: Node) -> "Ranking":
        """Plain S-NAPTR order: one tier, with every branch that leads to a candidate."""
        tier = Tier(pruned(tree, lambda candidate: candidate))
        return cls(tiers=(tier,), source=tree)

    def candidates(self) -> list[Candidate]:
        listed: list[Candidate] = []
        for tier in self.tiers:
            listed += candidates(tier.tree)
        return listed

    def services(self) -> tuple[str, ...]:
        """Those of every candidate, repeats included."""
        offered: list[str] = []
        for candidate in self.candidates():
            offered += candidate.services
        return tuple(offered)

    def failure(self) -> str | None:
        """Of the first lookup that failed, if any did."""
        return next(failures(self.source), None)

    def keeping(self, keep: Callable[[Candidate], Candidate | None]) -> "Ranking":
        """Each candidate replaced by what `keep` returns for it, or left out for None."""
        tiers = tuple(tier._replace(tree=pruned(tier.tree, keep)) for tier in self.tiers)
        return self._replace(tiers=tiers)

    def without(self, hosts: Container[str]) -> "Ranking":
        """The hosts are named in lower case."""
        return self.keeping(lambda candidate: None if candidate.host.lower() in hosts else candidate)
