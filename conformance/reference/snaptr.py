"""S-NAPTR (RFC 3958, TS 29.303 Annex B): the whole tree (C.3), or one candidate at a time (C.2)."""

from collections.abc import Callable, Iterator
from random import Random
from typing import NamedTuple

from conformance.reference.answers import Answer, Lookup, Naptr, Srv
from conformance.reference.drawing import shuffled, weighted_order
from conformance.reference.profiles import Profile
from conformance.reference.services import Service, parse_field, surviving, why_no_match
from conformance.reference.tree import Branch, Candidate, Node, Reason, is_empty

MAX_DEPTH = 32
MAX_LOOKUPS = 2000
MAX_SECONDS = 60
_KEPT_FOR_A_SIBLING = 70

_NEXT_TYPE = {"a": "address", "s": "SRV", "": "NAPTR"}


class _Step(NamedTuple):
    name: str
    type: str
    wanted: tuple[Service, ...]  # Empty for all.
    path: tuple[tuple[str, tuple[Service, ...]], ...] = ()
    port: int | None = None


_Edge = tuple[Branch, _Step | None]


class Walk:
    """One procedure. `look_behind` also follows dropped records, so that a judge can trace a wrong host."""

    def __init__(self, lookup: Lookup, profile: Profile, clock: Callable[[], float], look_behind: bool = False) -> None:
        self._lookup = lookup
        self._profile = profile
        self._clock = clock
        self._look_behind = look_behind
        self._answers: dict[tuple[str, str], Answer] = {}
        self._lookups_left = MAX_LOOKUPS
        self._seconds_left: float = MAX_SECONDS
        self._asked_for: tuple[Service, ...] = ()
        self.failure: str | None = None

    def tree(self, name: str, wanted: tuple[Service, ...]) -> Node:
        self._asked_for = wanted
        return self._node(_Step(name, "NAPTR", wanted), 0)

    def addresses(self, name: str) -> Node:
        """A tree of at most one host, for the procedures that use no NAPTR."""
        below, dropped = self._host(_Step(name, "address", ()))
        return Node(name, "address", (Branch("A and AAAA", name, (0,), 1, below, dropped),))

    def one_by_one(self, name: str, wanted: tuple[Service, ...], random: Random) -> Iterator[Candidate]:
        given = set()
        while True:
            for candidate in self._visit(_Step(name, "NAPTR", wanted), 0, random):
                if (key := (candidate.host.lower(), candidate.port, candidate.services)) in given:
                    continue
                given.add(key)
                yield shuffled(candidate, random)
                if any(answer.expires < self._clock() for answer in self._answers.values()):
                    self._answers.clear()  # RFC 3403 3: with a record expired, start again from the first name.
                    break
            else:
                return

    def _visit(self, step: _Step, floor: int, random: Random) -> Iterator[Candidate]:
        edges = weighted_order(self._edges(step), lambda edge: edge[0], random)
        for _, following, own_floor in self._share_out(edges, floor, len(step.path)):
            if following and following.type != "address":
                yield from self._visit(following, own_floor, random)
            elif following and isinstance(found := self._host(following)[0], Candidate):
                yield found

    def _node(self, step: _Step, floor: int) -> Node:
        branches = []
        edges = sorted(self._edges(step), key=lambda edge: edge[0].rank)
        for branch, following, own_floor in self._share_out(edges, floor, len(step.path)):
            if following:
                below, dropped = (
                    self._host(following) if following.type == "address" else self._child(following, own_floor)
                )
                asked = following.name.lower(), "A" if following.type == "address" else following.type
                aliased = self._answers[asked].cost > 1
                branch = branch._replace(below=below, dropped=branch.dropped or dropped, aliased=aliased)
            branches.append(branch)
        return Node(step.name, step.type, tuple(branches), self._answers[step.name.lower(), step.type].failure)

    def _share_out(self, edges: list[_Edge], floor: int, depth: int) -> Iterator[tuple[Branch, _Step | None, int]]:
        """Each branch leaves some lookups for those after it, so that a runaway one cannot starve them."""
        for index, (branch, following) in enumerate(edges):
            spare, later = self._lookups_left - floor, len(edges) - index - 1
            if following and (spare <= 0 or self._seconds_left <= 0):
                branch, following = (
                    branch._replace(dropped=Reason("the procedure's limit of work is reached", 28)),
                    None,
                )
            kept = min(spare * later // (later + 1), _KEPT_FOR_A_SIBLING * later)
            # Deeper levels keep less, or their sum would leave nothing for a long sound path.
            yield branch, following, floor + kept // (depth + 1)

    def _child(self, step: _Step, floor: int) -> tuple[Node, Reason | None]:
        node = self._node(step, floor)
        if node.failure:
            return node, Reason(f"its lookup failed: {node.failure}", 27)
        if not node.branches:
            return node, Reason(f"its target has no {step.type} record", 35 if step.type == "SRV" else 24)
        return node, Reason("nothing usable lies under it", 24) if is_empty(node) else None

    def _host(self, step: _Step) -> tuple[Candidate | Node | None, Reason | None]:
        ipv4, ipv6 = self._ask(step.name, "A"), self._ask(step.name, "AAAA")
        if ipv4.records or ipv6.records:
            return Candidate(step.name, tuple(map(str, step.wanted)), step.port, ipv4.records, ipv6.records), None
        if failure := ipv4.failure or ipv6.failure:
            return Node(step.name, "address", failure=failure), Reason(f"its lookup failed: {failure}", 27)
        return None, Reason("its host has no address", 24)

    def _ask(self, name: str, rtype: str) -> Answer:
        key = name.lower(), rtype
        if key in self._answers:
            self._lookups_left -= 1  # A diamond asks little, but its paths multiply.
            return self._answers[key]
        started = self._clock()
        answer = self._answers[key] = self._lookup(name, rtype)
        self._seconds_left -= self._clock() - started
        self._lookups_left -= answer.cost
        self.failure = self.failure or answer.failure
        return answer

    def _edges(self, step: _Step) -> list[_Edge]:
        edge = self._naptr_edge if step.type == "NAPTR" else self._srv_edge
        return [edge(record, step) for record in self._ask(step.name, step.type).records]

    def _srv_edge(self, record: Srv, step: _Step) -> _Edge:
        priority, weight, port, target = record
        branch = Branch(f"SRV {priority} {weight} {port}", target, (priority,), weight)
        if target == ".":
            return branch._replace(dropped=Reason("the target . says that the service is not offered", 34)), None
        return branch, _Step(target, "address", step.wanted, port=port)

    def _naptr_edge(self, record: Naptr, step: _Step) -> _Edge:
        order, preference, flags, field, _, target = record
        rank, weight = (
            ((order,), 65535 - preference) if self._profile.weighted_preference else ((order, preference), 65535)
        )
        offered = parse_field(field, self._profile.suffixes)
        kept = surviving(step.wanted, offered) if step.wanted else offered  # B.2 item 2
        path = (*step.path, (step.name.lower(), step.wanted))
        following = _Step(target, _NEXT_TYPE.get(flags.lower(), "address"), kept, path)
        objection = self._objection(record, step, offered, kept)
        runaway = following.type == "NAPTR" and _runaway(following)
        branch = Branch(
            f'NAPTR {order} {preference} "{flags}" "{field}"', target, rank, weight, None, objection or runaway or None
        )
        follow = not runaway and target != "." and (self._look_behind or not objection)
        return branch, following if follow else None

    def _objection(
        self, record: Naptr, step: _Step, offered: tuple[Service, ...], kept: tuple[Service, ...]
    ) -> Reason | None:
        if not kept:
            if step.path and offered and (not self._asked_for or surviving(self._asked_for, offered)):
                return Reason("a record above it does not offer its protocol", 7)
            return why_no_match(step.wanted, offered)
        if record.flags.lower() not in _NEXT_TYPE:
            return Reason(f'S-NAPTR has no flag "{record.flags}"', 15)
        if record.regexp:
            return Reason("it has a regexp", 16)
        return Reason("its replacement is the root", 17) if record.replacement == "." else None


def _runaway(step: _Step) -> Reason | None:
    if (step.name.lower(), step.wanted) in step.path:
        return Reason("it loops back to a name on its own path", 28)
    return Reason(f"the chain is deeper than {MAX_DEPTH}", 28) if len(step.path) > MAX_DEPTH else None
