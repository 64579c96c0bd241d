"""The hosts that S-NAPTR finds from each name (Annex B). Each name is worked out once for each request."""

from collections.abc import Callable, Container, Hashable, Iterable, Iterator, Mapping
from typing import NamedTuple, TypeVar

from conformance.networks.lint.answers import Answers
from conformance.networks.lint.record_fields import read_naptr, requests_for
from conformance.reference.profiles import Profile
from conformance.reference.snaptr.services import ServiceTag
from fakedns.wire import NAPTR, SRV, pointed_at

MAX_HOSTS = 128  # Kept for one name, so that a chain with a host at each link takes linear time.

State = tuple[bytes, ServiceTag]  # A name at which NAPTR is asked for, and the request.
Vertex = TypeVar("Vertex", bound=Hashable)


class NaptrLink(NamedTuple):
    flag: str
    target: bytes


Links = Mapping[ServiceTag, list[NaptrLink]]


class ReachedHosts(NamedTuple):
    hosts: frozenset[bytes] = frozenset()  # With an address.
    outside: bool = False  # Some path leaves the zones given.
    depth: int = 0  # The empty flags on the shortest way to a host.

    @property
    def is_possible(self) -> bool:
        return bool(self.hosts) or self.outside

    @property
    def is_partial(self) -> bool:
        return self.outside or len(self.hosts) >= MAX_HOSTS


Reached = dict[ServiceTag, ReachedHosts]  # By request.


class Reaches:
    def __init__(self, answers: Answers, profile: Profile) -> None:
        self._answers = answers
        self._profile = profile
        self._links: dict[tuple[bytes, ...], Links] = {}  # Names with the same records share them.
        self._links_by_name: dict[bytes, Links] = {}
        self._ends: dict[NaptrLink, ReachedHosts] = {}
        self._reaches: dict[State, ReachedHosts] = {}
        self._component: dict[State, State] = {}  # One member stands for each.

    def links(self, name: bytes) -> Links:
        """The records that S-NAPTR can use at a name, by the requests that they match."""
        answer = self._answers.final(name)
        if answer.name not in self._links_by_name:
            rdatas = answer.data.get(NAPTR, ())
            if rdatas not in self._links:
                self._links[rdatas] = self._read_links(rdatas)
            self._links_by_name[answer.name] = self._links[rdatas]
        return self._links_by_name[answer.name]

    def of(self, name: bytes, request: ServiceTag) -> ReachedHosts:
        state = self._state(name, request)
        if state not in self._reaches:
            for members in components(state, self._successors, done=self._reaches):
                reach = _joined(self._parts(members))
                for member in members:
                    self._reaches[member] = reach
                    self._component[member] = members[0]
        return self._reaches[state]

    def leads_back(self, owner: bytes, target: bytes, request: ServiceTag) -> bool:
        """For a record with the empty flag, which matches the request."""
        self.of(owner, request)
        return self._component[self._state(owner, request)] == self._component.get(self._state(target, request))

    def hosts_of(self, link: NaptrLink) -> list[bytes]:
        """All that a record with the flag a or s names, with or without an address."""
        if link.flag == "a":
            return [link.target]
        rdatas = self._answers.final(link.target).data.get(SRV, ())
        targets = [pointed_at(SRV, data) for data in rdatas]
        return [target.lower() for target, wanted_types in targets if wanted_types]

    def ends_from(self, starts: Iterable[State]) -> set[tuple[NaptrLink, ServiceTag]]:
        """The records with the flag a or s that a walk from any of the starts uses."""
        states = reachable({self._state(name, request) for name, request in starts}, self._successors)
        return {(link, request) for name, request in states for link in self.links(name).get(request, ()) if link.flag}

    def names_from(self, starts: Iterable[bytes]) -> set[bytes]:
        """Where the empty flags lead from any of the starts, whatever their services."""
        return reachable({self._answers.final(name).name for name in starts}, self._names_below)

    def _names_below(self, name: bytes) -> list[bytes]:
        all_links = self.links(name).values()
        return [self._answers.final(link.target).name for links in all_links for link in links if not link.flag]

    def _state(self, name: bytes, request: ServiceTag) -> State:
        """All the names that one wildcard answers for are one."""
        answer = self._answers.final(name)
        return self._answers.owner_for(answer.name) if answer.data else answer.name, request

    def _read_links(self, rdatas: tuple[bytes, ...]) -> Links:
        links: dict[ServiceTag, list[NaptrLink]] = {}
        for data in rdatas:
            record = read_naptr(data)
            target, wanted_types = pointed_at(NAPTR, data)
            if record.regexp or not wanted_types:
                continue
            for request in requests_for(record.service, self._profile.suffixes):
                links.setdefault(request, []).append(NaptrLink(record.flags, target.lower()))
        return links

    def _successors(self, state: State) -> list[State]:
        name, request = state
        return [self._state(link.target, request) for link in self.links(name).get(request, ()) if not link.flag]

    def _parts(self, members: list[State]) -> Iterator[ReachedHosts]:
        for name, request in members:
            if self._answers.final(name).outside:
                yield ReachedHosts(outside=True)
            for link in self.links(name).get(request, ()):
                if link.flag:
                    yield self._end(link)
                    continue
                below = self._reaches.get(self._state(link.target, request))
                if below is not None:  # Or else it is one of the members.
                    yield below._replace(depth=below.depth + 1)

    def _end(self, link: NaptrLink) -> ReachedHosts:
        if link not in self._ends:
            answers = {host: self._answers.final(host) for host in self.hosts_of(link)}
            hosts = [host for host, answer in answers.items() if answer.has_address]
            outside = any(answer.outside for answer in [self._answers.final(link.target), *answers.values()])
            self._ends[link] = ReachedHosts(frozenset(hosts[:MAX_HOSTS]), outside)
        return self._ends[link]


def _joined(parts: Iterable[ReachedHosts]) -> ReachedHosts:
    possible = [part for part in parts if part.is_possible]
    if not possible:
        return ReachedHosts()
    hosts = max((part.hosts for part in possible), key=len)
    for part in possible:
        if len(hosts) < MAX_HOSTS and not part.hosts <= hosts:
            hosts |= part.hosts
    return ReachedHosts(
        hosts, outside=any(part.outside for part in possible), depth=min(part.depth for part in possible)
    )


def reachable(starts: set[Vertex], successors: Callable[[Vertex], Iterable[Vertex]]) -> set[Vertex]:
    seen: set[Vertex] = set()
    while starts:
        seen |= starts
        starts = {successor for vertex in starts for successor in successors(vertex)} - seen
    return seen


def components(
    start: Vertex, successors: Callable[[Vertex], Iterable[Vertex]], done: Container[Vertex]
) -> Iterator[list[Vertex]]:
    """Each component comes after all that it leads to. The caller adds its members to `done` before the next."""
    position = {start: 0}  # In `unfinished`.
    lowest = {start: 0}
    unfinished = [start]
    path = [(start, iter(successors(start)))]
    while path:
        vertex, waiting = path[-1]
        for successor in waiting:
            if successor in done:
                continue
            if successor not in position:
                position[successor] = lowest[successor] = len(unfinished)
                unfinished.append(successor)
                path.append((successor, iter(successors(successor))))
                break
            lowest[vertex] = min(lowest[vertex], position[successor])
        else:
            path.pop()
            if lowest[vertex] == position[vertex]:
                yield unfinished[position[vertex] :]
                del unfinished[position[vertex] :]
            else:
                parent, _ = path[-1]
                lowest[parent] = min(lowest[parent], lowest[vertex])
