"""The candidate tree: ranks in strict order, each a group of weighted branches, each branch contiguous."""

# ruff: noqa: PIE796

from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass, field, replace
from enum import Enum
from itertools import groupby
from operator import attrgetter, is_
from typing import NamedTuple

from conformance.reference.dns.lookups import Failure, Naptr, Srv
from conformance.reference.rules import SpecRule


@dataclass(frozen=True)
class Candidate:
    """`host` is as the record spells it, without the trailing dot. `port` is None without an SRV record."""

    host: str
    services: tuple[str, ...]
    port: int | None = None
    ipv4: tuple[str, ...] = ()
    ipv6: tuple[str, ...] = ()

    @property
    def key(self) -> str:
        """The host in lower case, in which form names are compared (RFC 4343)."""
        return self.host.lower()


class Ground(Enum):
    """Why a record is dropped, or why a host is in its tier, with the rule that says so."""

    rule: SpecRule

    def __new__(cls, rule: SpecRule) -> "Ground":
        member = object.__new__(cls)
        member._value_ = len(cls.__members__)  # Several have one rule, and must not become aliases.
        member.rule = rule
        return member

    NO_PROTOCOL = SpecRule.EMPTY_SERVICE
    OTHER_SERVICE = SpecRule.SERVICE_MATCH
    NOT_OFFERED_ABOVE = SpecRule.CHILD_CANNOT_ADD
    NO_USAGE_TYPE = SpecRule.USAGE_AGAINST_PLAIN
    OTHER_USAGE_TYPE = SpecRule.USAGE_TYPE_LISTED
    LACKS_CAPABILITY = SpecRule.CAPABILITY_LISTED
    ONLY_DEDICATED = SpecRule.PLAIN_AGAINST_USAGE
    ONLY_WITH_CAPABILITY = SpecRule.PLAIN_AGAINST_CAPABILITY
    UNKNOWN_FLAG = SpecRule.UNKNOWN_FLAG
    REGEXP = SpecRule.REGEXP
    ROOT_REPLACEMENT = SpecRule.ROOT_REPLACEMENT
    ROOT_TARGET = SpecRule.ROOT_TARGET
    LOOP = SpecRule.LOOPS_END
    TOO_DEEP = SpecRule.LOOPS_END
    OUT_OF_BUDGET = SpecRule.LOOPS_END
    NO_ADDRESS = SpecRule.BACKTRACKING
    NO_NAPTR = SpecRule.BACKTRACKING
    NO_SRV = SpecRule.NO_SRV
    NOTHING_BELOW = SpecRule.BACKTRACKING
    FAILED_LOOKUP = SpecRule.FAILED_LOOKUP
    COLLOCATED = SpecRule.COLLOCATION_FIRST
    CLOSE = SpecRule.CLOSENESS
    NOT_CLOSE = SpecRule.COLLOCATION_FIRST
    PGW = SpecRule.PGW_BEFORE_GGSN
    LAST_RESORT = SpecRule.PGW_BEFORE_GGSN
    COMBINED = SpecRule.COMBINED_GGSN_FIRST
    NOT_COMBINED = SpecRule.COMBINED_GGSN_FIRST
    FULLY_LOADED = SpecRule.NODE_LOAD


class Reason(NamedTuple):
    """`about` is the flag, the number or the like that the ground refers to."""

    ground: Ground
    about: str | int = ""

    @property
    def rule(self) -> SpecRule:
        return self.ground.rule


NEXT_TYPE = {"a": "address", "s": "SRV", "": "NAPTR"}  # By NAPTR flag.

# The rules of a record that matched and was followed, but led nowhere.
DEAD_ENDS = (SpecRule.BACKTRACKING, SpecRule.FAILED_LOOKUP, SpecRule.NO_SRV)


class Branch(NamedTuple):
    """One NAPTR or SRV record. `rank` is the order (with the preference in `v8`), or the priority."""

    target: str
    rank: tuple[int, ...]
    weight: int
    below: "Candidate | TreeNode | None" = None
    dropped: Reason | None = None
    aliased: bool = False  # Its target is a CNAME.
    written: Naptr | Srv | None = None  # The record itself,
    wire_place: int = 0  # and how many stood before it in the reply.
    leaf: int = 0  # Tells apart the ways to hosts in one tree, however it is regrouped.

    @property
    def key(self) -> str:
        """The target in lower case."""
        return self.target.lower()

    @property
    def leads_to(self) -> str:
        """What is looked up at its target: "NAPTR", "SRV" or "address"."""
        if isinstance(self.written, Naptr):
            return NEXT_TYPE.get(self.written.flags.lower(), "address")
        return "address"


@dataclass(frozen=True)
class TreeNode:
    """One RRset. `failure` is set when its lookup failed; an empty answer is no failure."""

    name: str
    type: str
    branches: tuple[Branch, ...] = ()
    failure: Failure | None = None
    aliased: bool = False  # Its name is a CNAME.
    candidates: tuple[Candidate, ...] = field(init=False, repr=False, compare=False)  # In one permitted order.

    def __post_init__(self) -> None:
        listed: list[Candidate] = []
        for branch in sorted(live(self), key=attrgetter("rank")):
            listed += candidates(branch.below)
        object.__setattr__(self, "candidates", tuple(listed))


def live(node: TreeNode) -> list[Branch]:
    """The branches that were followed and not dropped."""
    return [branch for branch in node.branches if branch.below is not None and branch.dropped is None]


def ranks(branches: list[Branch]) -> list[list[Branch]]:
    """The branches in groups of equal rank, the best first."""
    ordered = sorted(branches, key=lambda branch: branch.rank)
    return [list(group) for _, group in groupby(ordered, lambda branch: branch.rank)]


def candidates(below: "Candidate | TreeNode | None") -> tuple[Candidate, ...]:
    """In one permitted order."""
    if isinstance(below, TreeNode):
        return below.candidates
    return (below,) if below else ()


def all_branches(node: TreeNode) -> Iterator[Branch]:
    """Dropped ones too."""
    for branch in node.branches:
        yield branch
        if isinstance(branch.below, TreeNode):
            yield from all_branches(branch.below)


def is_empty(node: TreeNode) -> bool:
    return not node.candidates


def failures(node: TreeNode) -> Iterator[Failure]:
    """Of the lookups that a resolver would make: not of those behind a record that it would not follow."""
    if node.failure:
        yield node.failure
    for branch in node.branches:
        is_followed = branch.dropped is None or branch.dropped.rule in DEAD_ENDS
        if is_followed and isinstance(branch.below, TreeNode):
            yield from failures(branch.below)


def pruned(node: TreeNode, keep: Callable[[Candidate], Candidate | None]) -> TreeNode:
    """Only the branches that lead to a candidate which `keep` returns."""
    kept = []
    for branch in live(node):
        if isinstance(branch.below, TreeNode):
            child = pruned(branch.below, keep)
            if child.branches:
                kept.append(branch if child is branch.below else branch._replace(below=child))
        elif branch.below is not None:
            candidate = keep(branch.below)
            if candidate is not None:
                kept.append(branch if candidate is branch.below else branch._replace(below=candidate))
    is_whole = len(kept) == len(node.branches) and all(map(is_, kept, node.branches))
    return node if is_whole else replace(node, branches=tuple(kept))


class Tier(NamedTuple):
    """Candidates that only S-NAPTR order sets apart."""

    tree: TreeNode
    degree: int | None = None
    why: Reason | None = None


class Ranking(NamedTuple):
    """A whole expected list: tiers in strict order, and the tree from which they were taken."""

    tiers: tuple[Tier, ...]
    source: TreeNode
    unpaired: frozenset[str] = frozenset()  # Hosts left out because they share no protocol with the other side.
    optional: frozenset[str] = frozenset()  # Hosts that a resolver may leave out.

    @classmethod
    def of(cls, tree: TreeNode) -> "Ranking":
        """Plain S-NAPTR order: one tier, with every branch that leads to a candidate."""
        tier = Tier(pruned(tree, lambda candidate: candidate))
        return cls(tiers=(tier,), source=tree)

    def candidates(self) -> list[Candidate]:
        listed: list[Candidate] = []
        for tier in self.tiers:
            listed += tier.tree.candidates
        return listed

    def hosts(self) -> list[str]:
        """Each once, in lower case."""
        return list(dict.fromkeys(candidate.key for candidate in self.candidates()))

    def services(self) -> tuple[str, ...]:
        """Those of every candidate, repeats included."""
        offered: list[str] = []
        for candidate in self.candidates():
            offered += candidate.services
        return tuple(offered)

    def failure(self) -> Failure | None:
        """Of the first lookup that failed, if any did."""
        return next(failures(self.source), None)

    def keeping(self, keep: Callable[[Candidate], Candidate | None]) -> "Ranking":
        """Each candidate replaced by what `keep` returns for it, or left out for None."""
        tiers = tuple(tier._replace(tree=pruned(tier.tree, keep)) for tier in self.tiers)
        return self._replace(tiers=tiers)

    def without(self, hosts: Container[str]) -> "Ranking":
        """The hosts are named in lower case."""
        return self.keeping(lambda candidate: None if candidate.key in hosts else candidate)
