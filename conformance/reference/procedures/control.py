"""The control interfaces that a resolver may report for the SGW that it has chosen (5.2.1, 5.3, 4.3.3.6).

The clauses name two places, the area's records and the node name, and do not say which goes first.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product

from conformance.reference.procedures.narrowing import on_nodes
from conformance.reference.procedures.pairing import node_name
from conformance.reference.procedures.suffixes import Services, fallback_order
from conformance.reference.snaptr.services import parse_request
from conformance.reference.snaptr.tree import Candidate, Ranking
from conformance.reference.snaptr.walk import Walk

SGW = "x-3gpp-sgw"

_BY_REQUESTER = {"mme": ["sgw:s11"], "s4-sgsn": ["sgw:s4"]}
_OF_ANY_REQUESTER = ["sgw:s11", "sgw:s4", "sgw:s11:s4"]


def control_services(requester: str | None) -> list[Services]:
    """Each entry is what one resolver may look for."""
    return [parse_request([field]) for field in _BY_REQUESTER.get(requester or "", _OF_ANY_REQUESTER)]


@dataclass(frozen=True)
class ControlReadings:
    """Each of `sought` has the suffixes of the request."""

    new_walk: Callable[[], Walk]
    area: str
    sought: Sequence[Services]

    def of(self, chosen: Candidate, with_any_suffixes: bool) -> list[Ranking]:
        """Every list that is not empty. Without `with_any_suffixes`, a suffix is given up only if it finds nothing."""
        node = node_name(chosen.host)
        readings: list[Ranking] = []
        for services in self.sought:
            in_area = self._found(self.area, services, only_on=node)
            at_node = self._found(node, services) if node else []
            if not with_any_suffixes:
                return _both_ways(in_area[:1], at_node[:1])
            readings += _both_ways(in_area, at_node)
        return readings

    def _found(self, name: str, services: Services, only_on: str | None = None) -> list[Ranking]:
        rankings = [Ranking.of(self.new_walk().tree(name, attempt)) for attempt in fallback_order(services)]
        if only_on is not None:
            rankings = [on_nodes(ranking, {only_on}) for ranking in rankings]
        return [ranking for ranking in rankings if ranking.candidates()]


def _both_ways(in_area: list[Ranking], at_node: list[Ranking]) -> list[Ranking]:
    """Either place alone, or one after the other."""
    joined = [_joined(*pair) for pair in (*product(in_area, at_node), *product(at_node, in_area))]
    return [*in_area, *at_node, *joined]


def _joined(first: Ranking, second: Ranking) -> Ranking:
    source = replace(first.source, branches=first.source.branches + second.source.branches)
    return Ranking(first.tiers + second.tiers, source)
