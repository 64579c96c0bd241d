"""What procedures do to an S-NAPTR list before any pairing. A pair is a service and protocol without suffixes."""

from dataclasses import replace
from functools import partial

from conformance.reference.procedures.pairing import Graded, node_name, regroup
from conformance.reference.snaptr.services import base_pair
from conformance.reference.snaptr.tree import Candidate, Ground, Ranking, Reason, Tier


def nodes_of(ranking: Ranking) -> set[str]:
    return {node_name(candidate.host) for candidate in ranking.candidates()}


def on_nodes(ranking: Ranking, nodes: set[str]) -> Ranking:
    """Only the hosts of these nodes."""
    return ranking.keeping(lambda candidate: candidate if node_name(candidate.host) in nodes else None)


def all_on_a_record(ranking: Ranking, pairs: list[str]) -> Ranking:
    """Only the hosts whose record offers every pair (5.12.3.3, 5.12.3.4)."""

    def keep(candidate: Candidate) -> Candidate | None:
        return candidate if set(pairs) <= set(map(base_pair, candidate.services)) else None

    return ranking.keeping(keep)


def all_on_a_node(ranking: Ranking, pairs: list[str]) -> Ranking:
    """Only the nodes that offer every pair, or else those with the first pair that any offers (5.2.2, 5.2.3)."""
    offers = _offers_by_node(ranking)
    single_pairs = [{pair} for pair in pairs]
    for needed in [set(pairs), *single_pairs]:
        nodes = {node for node, offered in offers.items() if needed <= offered}
        if nodes:
            return on_nodes(ranking, nodes).keeping(partial(_offering, pairs=needed))
    return ranking


def combined_ggsn_first(ranking: Ranking, pairs: list[str], marker: str) -> Ranking:
    """Nodes that also offer `marker` go first, and the marker leaves the list (5.1.1.2, 5.1.1.3)."""
    offers = _offers_by_node(ranking)

    def grade(candidate: Candidate) -> Graded | None:
        kept = _offering(candidate, set(pairs))
        if kept is None:
            return None
        is_combined = marker in offers[node_name(candidate.host)]
        return Graded(int(is_combined), kept)

    return regroup(ranking, grade, _describe_ggsn)


def as_last_resort(ranking: Ranking, pair: str) -> Ranking:
    """Hosts that offer only this go last, and may be left out while there are others (V8 5.1.1.2, 5.1.1.3)."""

    def grade(candidate: Candidate) -> Graded:
        return Graded(int(candidate.services != (pair,)), candidate)

    hosts = set(ranking.hosts())
    preferred = {candidate.key for candidate in ranking.candidates() if grade(candidate).grade}
    if not preferred or preferred == hosts:
        return ranking
    return regroup(ranking, grade, _describe_last_resort)._replace(optional=frozenset(hosts - preferred))


def _describe_last_resort(tier: Tier, is_preferred: int) -> Tier:
    if is_preferred and tier.why:
        return tier
    return tier._replace(why=Reason(Ground.PGW if is_preferred else Ground.LAST_RESORT))


def _offers_by_node(ranking: Ranking) -> dict[str, set[str]]:
    offers: dict[str, set[str]] = {}
    for candidate in ranking.candidates():
        offered = offers.setdefault(node_name(candidate.host), set())
        offered.update(map(base_pair, candidate.services))
    return offers


def _offering(candidate: Candidate, pairs: set[str]) -> Candidate | None:
    """The candidate with only these of its services, or None if it has none of them."""
    services = tuple(service for service in candidate.services if base_pair(service) in pairs)
    return replace(candidate, services=services) if services else None


def _describe_ggsn(tier: Tier, is_combined: int) -> Tier:
    return tier._replace(why=Reason(Ground.COMBINED if is_combined else Ground.NOT_COMBINED))
