"""The candidate lists that the records give, and what in them is unknown."""

from collections.abc import Iterator
from functools import cache
from ipaddress import ip_address

from conformance.networks.audit.records import Records
from conformance.reference.dns.lookups import Failure, LookupResult
from conformance.reference.profiles import Profile
from conformance.reference.snaptr.services import parse_request
from conformance.reference.snaptr.tree import DEAD_ENDS, Candidate, Ranking, TreeNode, failures, live, ranks
from conformance.reference.snaptr.walk import Walk

_UNSEEN = {"A": "(A unknown)", "AAAA": "(AAAA unknown)"}  # Each stands where the addresses would.

Assumption = tuple[str, ...]  # The types of address that a host is taken to have where the answer is unknown.


class CandidateLists:
    """They hold until a record changes."""

    def __init__(self, records: Records, profile: Profile, assumption: Assumption) -> None:
        self.profile = profile
        self._records = records
        self._assumption = assumption
        self.at = cache(self._ranking)

    def _ranking(self, name: str, service: str) -> Ranking:
        walk = Walk(self._lookup, self.profile, clock=lambda: 0)
        return Ranking.of(walk.tree(name, parse_request([service])))

    def _lookup(self, name: str, rtype: str) -> LookupResult:
        answer = self._records.lookup(name, rtype)
        if rtype not in _UNSEEN:
            return answer
        if answer.failure:
            return LookupResult((_UNSEEN[rtype],) if rtype in self._assumption else ())
        return answer._replace(records=tuple(str(ip_address(address)) for address in answer.records))


def has_address(host: Candidate, addresses: tuple[str, ...]) -> bool:
    """Any address of a host will do (TS 29.303 C.1)."""
    return any(address in host.ipv4 + host.ipv6 for address in addresses)


def may_have_address(host: Candidate, addresses: tuple[str, ...]) -> bool:
    """Whether its addresses are unknown in every family that these have."""
    families = [host.ipv6 if ":" in address else host.ipv4 for address in addresses]
    return all(set(known) <= set(_UNSEEN.values()) for known in families) and any(families)


def unknown_ahead(node: TreeNode, *, or_level: bool) -> Iterator[Failure]:
    """The unknown lookups that rank before the first known host, and with `or_level` those that rank with it."""
    if node.failure:
        yield node.failure
    followed = [branch for branch in node.branches if not branch.dropped or branch.dropped.rule in DEAD_ENDS]
    best_rank = min((branch.rank for branch in live(node)), default=None)
    for group in ranks(followed):
        is_best = group[0].rank == best_rank
        for branch in group:
            if not isinstance(branch.below, TreeNode):
                continue
            if not is_best:
                yield from failures(branch.below)
            elif or_level or not branch.dropped:
                yield from unknown_ahead(branch.below, or_level=or_level)
        if is_best:
            return
