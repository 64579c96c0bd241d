"""Judges one list of candidates: which hosts it has, and in what order."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property

import msgspec

from conformance.judge.details import Listed, host_differences, plain_address
from conformance.judge.order import OrderJudge, routes_to
from conformance.model.differences import (
    BareHost,
    Difference,
    HostRoute,
    NoCommonProtocol,
    NodeUnfit,
    NotAHost,
    PassedOver,
    Unreachable,
    WrongOwner,
)
from conformance.model.obstacles import CannotTell, Obstacle
from conformance.model.protocol import Hello, Reported
from conformance.reference.rules import SpecRule
from conformance.reference.snaptr.services import base_pair, parse_field
from conformance.reference.snaptr.tree import DEAD_ENDS, Candidate, Ranking, TreeNode, all_branches, candidates
from fakedns.errors import clip


class ListJudge:
    """`needs` are the case's. `is_cut` says that the list may go on, though it is shorter than the adapter's limit."""

    def __init__(
        self,
        ranking: Ranking,
        reported: Sequence[Reported],
        hello: Hello,
        needs: Sequence[str] = (),
        is_cut: bool = False,
    ) -> None:
        self.ranking = ranking
        self._reported = reported
        self._hello = hello
        self._needs = needs
        self.is_complete = not is_cut and (hello.limit is None or len(reported) < hello.limit)
        self._expected = _by_host(ranking.candidates())
        branches = list(all_branches(ranking.source))
        self._aliased = {branch.key for branch in branches if branch.aliased}
        reached = [branch.below for branch in branches if isinstance(branch.below, Candidate)]
        self._usable = _by_host(reached) | self._expected  # The decoys too.
        self._owners: dict[str, str] = {}
        for host in [*self._usable, *self._expected]:  # An address that both have is the expected host's.
            self._owners.update(dict.fromkeys(self._true_addresses(host), host))

        self._all = [self._normalised(candidate) for candidate in reported]
        self._listed = [listed for listed in self._all if self._counts(listed)]
        self.hosts = list(dict.fromkeys(listed.host for listed in self._listed))
        self.bare_hosts = set(self.hosts) - {listed.host for listed in self._listed if listed.addresses}
        self.names = short_names([*self._expected, *(listed.host for listed in self._all)])
        self.as_listed = [self.names[listed.host] for listed in self._all]

    def difference(self) -> Difference | None:
        """The first one. Raises CannotTell."""
        for check in (self._bare_host, self._membership_and_order, self._nothing_left, self._details):
            if difference := check():
                return difference
        return None

    def difference_in_any_order(self) -> Difference | None:
        """For entries that need be neither all there are, nor sorted."""
        strangers = [listed for listed in self._listed if listed.host not in self._expected]
        if strangers:
            return self._unexpected(strangers[0])
        return self._bare_host() or self._details()

    def without(self, host: str) -> "ListJudge":
        """A judge of the same list, for whom this host need not be in it."""
        ranking = self.ranking.without({host})
        return ListJudge(ranking, self._reported, self._hello, self._needs, is_cut=not self.is_complete)

    def lacks_only_its_end(self) -> bool:
        """Whether all is right as far as the list goes. The last host may lack addresses, too."""
        earlier = self._reported[:-1]
        beginning = ListJudge(self.ranking, earlier, self._hello, self._needs, is_cut=True)
        return not beginning.hosts or beginning.difference() is None

    def _true_addresses(self, host: str) -> list[str]:
        candidate = self._usable[host][0]
        return [plain_address(address) for family in self._hello.families for address in getattr(candidate, family)]

    def _normalised(self, reported: Reported) -> Listed:
        addresses = []
        misfiled = []
        for family in self._hello.families:
            for address in map(plain_address, getattr(reported, family) or ()):
                addresses.append(address)
                if (":" in address) != (family == "ipv6"):
                    misfiled.append(address)
        return Listed(
            host=clip(self._host_of(reported, addresses), 255),
            pairs=self._pairs_of(reported),
            port=reported.port,
            addresses=tuple(addresses),
            misfiled=tuple(misfiled),
        )

    def _host_of(self, reported: Reported, addresses: list[str]) -> str:
        """Its name if it is shown, or else the owner of its address, or else that address."""
        if "host" in self._hello.fields and (host := (reported.host or "").strip().lower().removesuffix(".")):
            return host
        owners = [self._owners[address] for address in addresses if address in self._owners]
        return next(iter(owners or addresses), "")

    def _pairs_of(self, reported: Reported) -> frozenset[str]:
        if "services" not in self._hello.fields:
            return frozenset()
        pairs: set[str] = set()
        for field in reported.services or ():
            pairs.update(base_pair(str(service)) for service in parse_field(field) or [field])
        return frozenset(pairs)

    def _counts(self, listed: Listed) -> bool:
        """A host that has no address in the zone is dropped before comparing. One that has any is not."""
        if listed.addresses or listed.host in self._usable:
            return True
        could_have_shown_one = bool(self._hello.families) and not self._hello.late_addresses
        return not could_have_shown_one and bool(listed.host) and listed.host not in self._dead_hosts

    @cached_property
    def _dead_hosts(self) -> set[str]:
        branches = all_branches(self.ranking.source)
        return {branch.key for branch in branches if branch.below is None or _is_failed_host(branch.below)}

    def _bare_host(self) -> Difference | None:
        if self._hello.late_addresses:  # C.1 NOTE
            return None
        for host in self.hosts:
            if host in self.bare_hosts and host in self._expected and (addresses := self._true_addresses(host)):
                rule = SpecRule.ALIASES if host in self._aliased else SpecRule.BOTH_FAMILIES
                return BareHost(addresses[0], host=host, name=self.names[host], rule=rule)
        return None

    def _membership_and_order(self) -> Difference | None:
        """The order counts up to the first host that does not belong in the list."""
        strangers = [listed for listed in self._listed if listed.host not in self._expected]
        before = self._listed[: self._listed.index(strangers[0])] if strangers else self._listed
        order = OrderJudge(before, complete=self.is_complete and not strangers, names=self.names)
        difference = order.judge(self._without_what_it_may_omit())
        if difference is None and strangers:
            return self._unexpected(strangers[0])
        if difference and self._hello.late_addresses and self._all and not self._listed:
            raise CannotTell(Obstacle.LATE_ADDRESSES)
        return difference

    def _without_what_it_may_omit(self) -> Ranking:
        omitted = self.ranking.optional.difference(self.hosts)
        if not omitted:
            return self.ranking
        return self.ranking.without(omitted)

    def _nothing_left(self) -> Difference | None:
        """A list cut short by `limit` may hold only hosts that were dropped."""
        if self._listed or self.is_complete or not self._expected:
            return None
        for listed in self._all:
            may_be_dead = listed.host in self._dead_hosts if listed.host else bool(self._dead_hosts)
            if not may_be_dead:
                return self._unexpected(listed)
        raise CannotTell(Obstacle.ONLY_A_DEAD_HOST)

    def _unexpected(self, listed: Listed) -> Difference:
        host = listed.host
        name = self.names[host]
        route: HostRoute = next(routes_to(self.ranking.source, host), ())
        for branch in route:
            reason = branch.dropped
            if reason and (reason.rule not in DEAD_ENDS or branch is route[-1]):
                return PassedOver(branch, reason, host=host, name=name, rule=reason.rule)
        for address in listed.addresses:
            owner = self._owners.get(address)
            if owner in self._expected and owner != host:
                rule = SpecRule.ALIASES if owner in self._aliased else SpecRule.HOSTS_WITH_DETAILS
                return WrongOwner(address, listed=host, host=owner, rule=rule)
        if host in self.ranking.unpaired:
            return NoCommonProtocol(self._usable[host][0].services, host=host, name=name, rule=SpecRule.COMMON_PROTOCOL)
        if not route:
            return Unreachable(host=host, name=name)
        last = route[-1]
        if isinstance(last.below, TreeNode):
            return NotAHost(last, last.below.type, host=host, name=name)
        return NodeUnfit(last, host=host, name=name)

    def _details(self) -> Difference | None:
        found = _by_host(candidates(self.ranking.source))
        for host in self.hosts:
            differences = host_differences(
                entries=[listed for listed in self._listed if listed.host == host],
                found=found.get(host) or self._expected[host],
                hello=self._hello,
                needs=self._needs,
                is_complete=self.is_complete,
                is_aliased=host in self._aliased,
            )
            if difference := next(differences, None):
                return msgspec.structs.replace(difference, host=host, name=self.names[host])
        return None


def _by_host(found: Iterable[Candidate]) -> dict[str, list[Candidate]]:
    grouped: dict[str, list[Candidate]] = {}
    for candidate in found:
        grouped.setdefault(candidate.key, []).append(candidate)
    return grouped


def _is_failed_host(below: Candidate | TreeNode) -> bool:
    return isinstance(below, TreeNode) and below.type == "address"


def short_names(hosts: Iterable[str]) -> dict[str, str]:
    """The fewest labels that tell the hosts apart: `gw21`, then `vip1.gw21`, and so on."""
    spellings = {host: _spellings(host) for host in hosts}
    names: dict[str, str] = {}
    for same_length in zip(*spellings.values(), strict=True):
        uses = Counter(same_length)
        for host, spelling in zip(spellings, same_length, strict=True):
            if uses[spelling] == 1:
                names.setdefault(host, spelling)
        if len(names) == len(spellings):
            break
    return {host: names.get(host, host) for host in spellings}


def _spellings(host: str) -> Iterable[str]:
    """Six of them, from the shortest on."""
    labels = host.split(".")
    if labels[0] in ("topon", "topoff") and len(labels) > 2:
        return (".".join(labels[start:end]) for end in (3, 4, 5) for start in (2, 1))
    if labels[-1].isdigit():  # An address that belongs to no host.
        return [host] * 6
    return (".".join(labels[:end]) for end in (2, 2, 3, 3, 4, 4))
