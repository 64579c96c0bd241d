"""Judges one list of candidates: which hosts, in what order, with what addresses, ports and services."""

import ipaddress
from collections.abc import Iterable, Sequence
from functools import cached_property

from conformance.judge.difference import CannotTell, Difference, short_names
from conformance.judge.host import HostJudge, Listed
from conformance.judge.order import OrderJudge, Path, paths_to
from conformance.protocol.messages import Hello, Reported
from conformance.reference.services import base_pair, parse_field
from conformance.reference.tree import DEAD_ENDS, Branch, Candidate, Node, Ranking, all_branches, candidates
from conformance.rules import Rule
from fakedns.errors import clip

_MAX_HOST_LENGTH = 255


class ListJudge:
    def __init__(
        self, ranking: Ranking, reported: Sequence[Reported], hello: Hello, all_services: bool = False
    ) -> None:
        self.ranking = ranking
        self._hello = hello
        self._all_services = all_services
        self._families = [family for family in ("ipv4", "ipv6") if family in hello.fields]
        self._complete = hello.limit is None or len(reported) < hello.limit

        self._expected = _by_host(ranking.candidates())
        reached = [branch.below for branch in all_branches(ranking.source) if isinstance(branch.below, Candidate)]
        self._known = _by_host(reached) | self._expected  # With the hosts behind dropped records.
        self._owners = self._owners_by_address()

        self._reported = [self._normalised(candidate) for candidate in reported]
        self._counted = [listed for listed in self._reported if self._counts(listed)]
        self.hosts = list(dict.fromkeys(listed.host for listed in self._counted))
        reported_hosts = [listed.host for listed in self._reported]
        self.names = short_names([*self._expected, *reported_hosts])
        self.as_listed = [self.names[host] for host in reported_hosts]

    def difference(self) -> Difference | None:
        """The first difference, if there is one. Raises CannotTell."""
        for check in (self._judge_bare_hosts, self._judge_hosts, self._judge_dropped_hosts, self._judge_details):
            difference = check()
            if difference:
                return difference
        return None

    def _true_addresses(self, host: str) -> list[str]:
        candidate = self._known[host][0]
        addresses: list[str] = []
        for family in self._families:
            addresses += getattr(candidate, family)
        return addresses

    def _owners_by_address(self) -> dict[str, str]:
        owners = {}
        for host in [*self._known, *self._expected]:  # Where hosts share an address, an expected one wins.
            for address in self._true_addresses(host):
                owners[plain_address(address)] = host
        return owners

    def _normalised(self, reported: Reported) -> Listed:
        addresses = []
        misfiled = []
        for family in self._families:
            for text in getattr(reported, family) or ():
                address = plain_address(text)
                addresses.append(address)
                true_family = "ipv6" if ":" in address else "ipv4"
                if family != true_family:
                    misfiled.append(address)
        return Listed(
            host=clip(self._host_of(reported, addresses), _MAX_HOST_LENGTH),
            pairs=self._pairs_of(reported),
            port=reported.port,
            addresses=tuple(addresses),
            misfiled=tuple(misfiled),
        )

    def _host_of(self, reported: Reported, addresses: list[str]) -> str:
        """Without a host name, the addresses tell which host is meant."""
        if "host" in self._hello.fields and reported.host:
            host = reported.host.strip().lower().removesuffix(".")
            if host:
                return host
        for address in addresses:
            if address in self._owners:
                return self._owners[address]
        return addresses[0] if addresses else ""

    def _pairs_of(self, reported: Reported) -> frozenset[str]:
        if "services" not in self._hello.fields:
            return frozenset()
        pairs: set[str] = set()
        for field in reported.services or ():
            services = parse_field(field) or [field]
            pairs.update(base_pair(str(service)) for service in services)
        return frozenset(pairs)

    def _counts(self, listed: Listed) -> bool:
        """A host listed with no address is dropped. If the resolver shows no addresses, the zone decides."""
        if listed.addresses:
            return True
        if listed.host in self._known:
            return not self._true_addresses(listed.host)
        if self._families or not listed.host:
            return False
        return listed.host not in self._dead_hosts

    @cached_property
    def _dead_hosts(self) -> set[str]:
        return {branch.target.lower() for branch in all_branches(self.ranking.source) if _is_dead(branch)}

    def _judge_bare_hosts(self) -> Difference | None:
        for listed in self._reported:
            host = listed.host
            if host in self._expected and host not in self.hosts:
                address = self._true_addresses(host)[0]
                path = next(paths_to(self.ranking.source, host))
                rule = Rule.ALIASES if path[-1].aliased else Rule.BOTH_FAMILIES
                return Difference(f"{self.names[host]} is listed with no address, but it has {address}", rule)
        return None

    def _judge_hosts(self) -> Difference | None:
        """The order is judged up to the first host that does not belong in the list."""
        for index, listed in enumerate(self._counted):
            if listed.host not in self._expected:
                difference = self._judge_order(self._counted[:index], complete=False)
                return difference or self._unexpected(listed)
        return self._judge_order(self._counted, complete=self._complete)

    def _judge_order(self, listings: list[Listed], complete: bool) -> Difference | None:
        return OrderJudge(listings, complete, self.names).judge(self.ranking)

    def _judge_dropped_hosts(self) -> Difference | None:
        """A list cut short by `limit` may hold only hosts that were dropped."""
        if self._counted or self._complete or not self._expected:
            return None
        for listed in self._reported:
            if not self._may_be_dead(listed):
                return self._unexpected(listed)
        raise CannotTell("it reveals only a host that has no address")

    def _may_be_dead(self, listed: Listed) -> bool:
        if listed.host:
            return listed.host in self._dead_hosts
        return bool(self._dead_hosts)

    def _unexpected(self, listed: Listed) -> Difference:
        name = self.names[listed.host] or "an entry with no host and no address"
        path: Path = next(paths_to(self.ranking.source, listed.host), ())
        for branch in path:
            reason = branch.dropped
            if reason and (reason.rule not in DEAD_ENDS or branch is path[-1]):
                cause = f"{name} is no candidate: {branch.record} is passed over because {reason.text}"
                return Difference(cause, reason.rule)
        for address in listed.addresses:
            owner = self._owners.get(address)
            if owner in self._expected and owner != listed.host:
                cause = f"the host of {listed.addresses[0]} is {owner}, not {listed.host}"
                return Difference(cause, Rule.HOSTS_WITH_DETAILS)
        if not path:
            return Difference(f"{name} is no candidate: no usable record leads to it")
        last = path[-1]
        if isinstance(last.below, Node):
            return Difference(f"{name} is no host: {last.record} names more {last.below.type} records there")
        return Difference(f"{name} is found by S-NAPTR, but this selection must leave it out")

    def _judge_details(self) -> Difference | None:
        in_tree = _by_host(candidates(self.ranking.source))
        for host in self.hosts:
            difference = self._judge_host(host, in_tree.get(host) or self._expected[host])
            if difference:
                return difference
        return None

    def _judge_host(self, host: str, expected: list[Candidate]) -> Difference | None:
        listings = [listed for listed in self._counted if listed.host == host]
        judge = HostJudge(self.names[host], listings, expected)

        true_addresses = [plain_address(address) for address in self._true_addresses(host)]
        # A resolver may list a host once for each address, so the last host of a cut list may lack some.
        is_whole = self._complete or len(listings) == 1
        difference = judge.judge_addresses(true_addresses, needs_all=self._hello.addresses == "all" and is_whole)
        if difference:
            return difference
        difference = judge.judge_services(needs_all=self._all_services and self._complete)
        if difference:
            return difference
        return judge.judge_port() if "port" in self._hello.fields else None


def _by_host(ungrouped: Iterable[Candidate]) -> dict[str, list[Candidate]]:
    grouped: dict[str, list[Candidate]] = {}
    for candidate in ungrouped:
        grouped.setdefault(candidate.host.lower(), []).append(candidate)
    return grouped


def _is_dead(branch: Branch) -> bool:
    """True if there is nothing at its target, or the lookup of the target's addresses failed."""
    if isinstance(branch.below, Node):
        return branch.below.type == "address"
    return branch.below is None


def plain_address(address: str) -> str:
    try:
        return str(ipaddress.ip_address(address))
    except ValueError:
        return address.lower()
