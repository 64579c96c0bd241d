"""S-NAPTR (RFC 3958, TS 29.303 Annex B): the whole tree (C.3), or one candidate at a time (C.2)."""

from collections.abc import Callable, Iterator
from itertools import count
from random import Random

from conformance.reference.dns.lookups import Failure, Lookup, LookupResult
from conformance.reference.profiles import Profile
from conformance.reference.snaptr.budget import WorkBudget
from conformance.reference.snaptr.draws import listing_key, shuffled, weighted_order
from conformance.reference.snaptr.edges import Edge, Hop, naptr_edges, srv_edge
from conformance.reference.snaptr.services import ServiceTag
from conformance.reference.snaptr.tree import Branch, Candidate, Ground, Reason, TreeNode, is_empty


class Walk:
    """One procedure. `look_behind` also follows dropped records, so that a judge can trace a wrong host."""

    def __init__(self, lookup: Lookup, profile: Profile, clock: Callable[[], float], look_behind: bool = False) -> None:
        self._lookup = lookup
        self._profile = profile
        self._clock = clock
        self._look_behind = look_behind
        self._answers: dict[tuple[str, str], LookupResult] = {}  # By lower-case name and type.
        self._budget = WorkBudget()
        self._leaves = count(1)
        self.failure: Failure | None = None  # Of the first lookup that failed.

    def tree(self, name: str, wanted: tuple[ServiceTag, ...]) -> TreeNode:
        return self._node(Hop(name, "NAPTR", wanted), reserved=0)

    def addresses(self, name: str) -> TreeNode:
        """A tree of at most one host, for the procedures that use no NAPTR."""
        host = self._host(Hop(name, "address", wanted=()))
        branch = Branch(name, rank=(0,), weight=1, below=host, dropped=_dead_end(host))
        return TreeNode(name, "address", (branch,))

    def one_by_one(self, name: str, wanted: tuple[ServiceTag, ...], random: Random) -> Iterator[Candidate]:
        start = Hop(name, "NAPTR", wanted)
        given = set()
        while True:
            for candidate in self._visit(start, reserved=0, random=random):
                key = listing_key(candidate)
                if key in given:
                    continue
                given.add(key)
                yield shuffled(candidate, random)
                if any(answer.expires < self._clock() for answer in self._answers.values()):
                    self._answers.clear()  # RFC 3403 3: with a record expired, start again from the first name.
                    break
            else:
                return

    def _visit(self, hop: Hop, reserved: int, random: Random) -> Iterator[Candidate]:
        """The candidates under a hop in one drawn order, each looked up only when it is asked for."""
        answer = self._ask(hop.name, hop.type)
        edges = weighted_order(self._edges(answer, hop), lambda edge: edge.branch, random)
        for position, (_, next_hop) in enumerate(edges, start=1):
            if next_hop is None or self._budget.is_used_up(reserved):
                continue
            if next_hop.type == "address":
                host = self._host(next_hop)
                if isinstance(host, Candidate):
                    yield host
            else:
                later_siblings = len(edges) - position
                reserved_below = self._budget.reserved_below(reserved, later_siblings, depth=len(hop.path))
                yield from self._visit(next_hop, reserved_below, random)

    def _node(self, hop: Hop, reserved: int) -> TreeNode:
        """The whole tree under a hop. `reserved` lookups of the budget are left for the branches after it."""
        answer = self._ask(hop.name, hop.type)
        edges = sorted(self._edges(answer, hop), key=lambda edge: edge.branch.rank)
        branches = []
        for position, (branch, next_hop) in enumerate(edges, start=1):
            if next_hop is None:
                branches.append(branch)
            elif self._budget.is_used_up(reserved):
                branches.append(branch._replace(dropped=Reason(Ground.OUT_OF_BUDGET)))
            elif next_hop.type == "address":
                host = self._host(next_hop)
                branches.append(self._completed(branch, host, rtype="A", leaf=next(self._leaves)))
            else:
                later_siblings = len(edges) - position
                reserved_below = self._budget.reserved_below(reserved, later_siblings, depth=len(hop.path))
                child = self._node(next_hop, reserved_below)
                branches.append(self._completed(branch, child, rtype=next_hop.type))
        return TreeNode(hop.name, hop.type, tuple(branches), answer.failure, aliased=answer.cost > 1)

    def _completed(self, branch: Branch, below: Candidate | TreeNode | None, rtype: str, leaf: int = 0) -> Branch:
        """The branch with what the lookup of `rtype` at its target led to."""
        aliased = self._answers[branch.key, rtype].cost > 1
        return branch._replace(below=below, dropped=branch.dropped or _dead_end(below), aliased=aliased, leaf=leaf)

    def _host(self, hop: Hop) -> Candidate | TreeNode | None:
        """A candidate, or a node that holds the failure of the lookup, or None if the host has no address."""
        ipv4 = self._ask(hop.name, "A")
        ipv6 = self._ask(hop.name, "AAAA")
        if ipv4.records or ipv6.records:
            services = tuple(map(str, hop.wanted))
            return Candidate(hop.name, services, hop.port, ipv4=ipv4.records, ipv6=ipv6.records)
        failure = ipv4.failure or ipv6.failure
        if failure:
            return TreeNode(hop.name, "address", failure=failure)
        return None

    def _ask(self, name: str, rtype: str) -> LookupResult:
        key = name.lower(), rtype
        if key in self._answers:
            self._budget.spend(lookups=1)  # Paths that meet again cause few queries, but their number multiplies.
            return self._answers[key]
        started = self._clock()
        answer = self._lookup(name, rtype)
        self._budget.spend(lookups=answer.cost, seconds=self._clock() - started)
        self._answers[key] = answer
        if not self.failure:
            self.failure = answer.failure
        return answer

    def _edges(self, answer: LookupResult, hop: Hop) -> list[Edge]:
        if hop.type == "NAPTR":
            return naptr_edges(answer.records, hop, self._profile, look_behind=self._look_behind)
        return [srv_edge(record, wire_place, hop) for wire_place, record in enumerate(answer.records)]


def _dead_end(below: Candidate | TreeNode | None) -> Reason | None:
    """Why a record that was followed yields no candidate, or None if it yields one."""
    if isinstance(below, Candidate):
        return None
    if below is None:
        return Reason(Ground.NO_ADDRESS)
    if below.failure:
        return Reason(Ground.FAILED_LOOKUP, below.failure.cause)
    if not below.branches:
        return Reason(Ground.NO_SRV if below.type == "SRV" else Ground.NO_NAPTR)
    if is_empty(below):
        return Reason(Ground.NOTHING_BELOW)
    return None
