"""Judges one list of candidates: which hosts, in what order, with what addresses, ports and services."""

import ipaddress
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from conformance.judge.difference import CannotTell, Difference, short_names
from conformance.judge.order import OrderJudge, paths_to
from conformance.protocol.messages import Hello, Reported
from conformance.reference.services import base_pair, parse_field, standard_port
from conformance.reference.tree import DEAD_ENDS, Candidate, Node, Ranking, all_branches, candidates
from fakedns.errors import clip

_NO_PORT = (None, -1)  # C.1 writes it as -1.


class Listed(NamedTuple):
    """A reported candidate with everything that is never judged taken out."""

    host: str
    pairs: frozenset[str]
    port: int | None
    addresses: tuple[str, ...]
    misfiled: tuple[str, ...]


class ListJudge:
    def __init__(
        self, ranking: Ranking, reported: Sequence[Reported], hello: Hello, all_services: bool = False
    ) -> None:
        self.ranking = ranking
        self._hello = hello
        self._all_services = all_services
        self._families = [family for family in ("ipv4", "ipv6") if family in hello.fields]
        self._complete = hello.limit is None or len(reported) < hello.limit
        self._expected = _by_host(iter(ranking.candidates()))
        reached = (each.below for each in all_branches(ranking.source) if isinstance(each.below, Candidate))
        self._everyone = _by_host(reached) | self._expected
        self._owners = {
            plain_address(address): host
            for host in [*self._everyone, *self._expected]
            for address in self._true_addresses(host)
        }
        self._all = [self._normalised(entry) for entry in reported]
        self._listed = [entry for entry in self._all if self._counts(entry)]
        self.hosts = list(dict.fromkeys(entry.host for entry in self._listed))
        self.names = short_names([*self._expected, *(entry.host for entry in self._all)])
        self.as_listed = [self.names[entry.host] for entry in self._all]

    def difference(self) -> Difference | None:
        stranger = next((index for index, each in enumerate(self._listed) if each.host not in self._expected), None)
        entries = [(each.host, each.pairs) for each in self._listed[:stranger]]
        complete = self._complete and stranger is None
        return (
            next(self._bare_hosts(), None)
            or OrderJudge(entries, complete, self.names.__getitem__).judge(self.ranking)
            or (None if stranger is None else self._unexpected(self._listed[stranger]))
            or self._nothing_left()
            or next((difference for host in self.hosts for difference in self._details(host)), None)
        )

    def _true_addresses(self, host: str) -> list[str]:
        return [address for family in self._families for address in getattr(self._everyone[host][0], family)]

    def _normalised(self, entry: Reported) -> Listed:
        given = [(family, plain_address(text)) for family in self._families for text in getattr(entry, family) or ()]
        addresses = tuple(address for _, address in given)
        misfiled = tuple(address for family, address in given if (":" in address) != (family == "ipv6"))
        host = (entry.host or "").strip().lower().removesuffix(".") if "host" in self._hello.fields else ""
        if not host and addresses:
            host = next((self._owners[each] for each in addresses if each in self._owners), addresses[0])
        fields = (entry.services or ()) if "services" in self._hello.fields else ()
        pairs = frozenset(base_pair(str(pair)) for field in fields for pair in parse_field(field) or [field])
        return Listed(clip(host, 255), pairs, entry.port, addresses, misfiled)

    def _counts(self, entry: Listed) -> bool:
        """A host listed with no address is dropped. Where none could be shown, the zone says whether it has one."""
        if entry.addresses:
            return True
        if entry.host in self._everyone:
            return not self._true_addresses(entry.host)
        return not self._families and bool(entry.host) and entry.host not in self._dead_hosts

    @cached_property
    def _dead_hosts(self) -> set[str]:
        branches = all_branches(self.ranking.source)
        return {each.target.lower() for each in branches if each.below is None or _is_failed_host(each.below)}

    def _bare_hosts(self) -> Iterator[Difference]:
        for entry in self._all:
            if entry.host in self._expected and entry.host not in self.hosts:
                address = self._true_addresses(entry.host)[0]
                rule = 41 if next(paths_to(self.ranking.source, entry.host))[-1].aliased else 37
                yield Difference(f"{self.names[entry.host]} is listed with no address, but it has {address}", rule)

    def _nothing_left(self) -> Difference | None:
        """A list cut short by `limit` may hold only hosts that were dropped."""
        if self._listed or self._complete or not self._expected:
            return None
        for entry in self._all:
            if not (entry.host in self._dead_hosts if entry.host else self._dead_hosts):
                return self._unexpected(entry)
        raise CannotTell("it reveals only a host that has no address")

    def _unexpected(self, entry: Listed) -> Difference:
        name = self.names[entry.host] or "an entry with no host and no address"
        path = next(paths_to(self.ranking.source, entry.host), None)
        for branch in path or ():
            if branch.dropped and (branch.dropped.rule not in DEAD_ENDS or branch is (path or ())[-1]):
                cause = f"{name} is no candidate: {branch.record} is passed over because {branch.dropped.text}"
                return Difference(cause, branch.dropped.rule)
        for owner in (self._owners[each] for each in entry.addresses if self._owners.get(each) in self._expected):
            if owner != entry.host:
                return Difference(f"the host of {entry.addresses[0]} is {owner}, not {entry.host}", 2)
        if path and isinstance(path[-1].below, Node):
            return Difference(f"{name} is no host: {path[-1].record} names more {path[-1].below.type} records there")
        if path:
            return Difference(f"{name} is found by S-NAPTR, but this selection must leave it out")
        return Difference(f"{name} is no candidate: no usable record leads to it")

    def _details(self, host: str) -> Iterator[Difference]:
        name, entries = self.names[host], [each for each in self._listed if each.host == host]
        true = [plain_address(address) for address in self._true_addresses(host)]
        given = [address for each in entries for address in each.addresses]
        for address in (each for each in given if each not in true):
            yield Difference(f"{clip(address)!r} is not an address of {name}", 2)
        for address in (address for each in entries for address in each.misfiled):
            yield Difference(f"the address {address} of {name} is listed under the wrong family", 2)
        # A resolver may list a host once for each address, so the last host of a cut list may lack some.
        if self._hello.addresses == "all" and (self._complete or len(entries) == 1):
            for address in (each for each in true if each not in given):
                yield Difference(f"{name} lacks its address {address}", 37)

        found = [each for each in candidates(self.ranking.source) if each.host.lower() == host] or self._expected[host]
        pairs = {base_pair(service) for each in found for service in each.services}
        reported = {pair for each in entries for pair in each.pairs}
        for pair in sorted(reported - pairs) if pairs else ():
            yield Difference(
                f"{name} is reported with {clip(pair)}, which was not wanted or did not survive its path", 6
            )
        if self._all_services and self._complete:
            for pair in sorted(pairs - reported):
                yield Difference(f"{name} is not reported with {pair}, which it offers", 6)

        if "port" in self._hello.fields:
            standard = {*_NO_PORT, *map(standard_port, pairs or [""])}
            permitted = {port for each in found for port in (standard if each.port in standard else [each.port])}
            for port in (each.port for each in entries if each.port not in permitted):
                if found[0].port is None:
                    yield Difference(f"{name} has port {port}, but no SRV record gives it one", 11)
                yield Difference(
                    f"{name} has {f'port {port}' if port else 'no port'}, but its SRV record says {found[0].port}", 12
                )


def _by_host(found: Iterator[Candidate]) -> dict[str, list[Candidate]]:
    grouped: dict[str, list[Candidate]] = {}
    for candidate in found:
        grouped.setdefault(candidate.host.lower(), []).append(candidate)
    return grouped


def _is_failed_host(below: Candidate | Node) -> bool:
    return isinstance(below, Node) and below.type == "address"


def plain_address(address: str) -> str:
    try:
        return str(ipaddress.ip_address(address))
    except ValueError:
        return address.lower()
