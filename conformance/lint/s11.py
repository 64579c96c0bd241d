"""Whether the SGWs of a TAI have an S11 interface, among the TAI's records or at their node names (5.3, 4.3.3.6)."""

from conformance.lint.hosts import node_of
from conformance.lint.mistakes import MAX_TOLD_APART, Problem, Severity
from conformance.lint.network import Network
from conformance.lint.reach import Reached
from conformance.lint.starts import SGW, Start
from conformance.reference.services import Service
from fakedns.wire import NAPTR, name_to_text

_S11 = Service(SGW, "x-s11")

Wanted = tuple[Service, Service]  # S11 with a request's suffix, and without.


class S11Check:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._at_node: dict[tuple[bytes, Wanted], bool] = {}
        self.reported: set[bytes] = set()

    def check(self, start: Start, reached: Reached, decisive: Reached) -> tuple[list[Problem], list[Service]]:
        """The problems, and the requests that may find an SGW with S11. One of `decisive` must, if it has any."""
        working = []
        found: set[bytes] = set()
        lacking: set[bytes] = set()
        for request, reach in reached.items():
            nodes = set(map(node_of, reach.hosts))
            with_s11 = self._with_s11(start, request, nodes)
            if with_s11 or reach.is_partial:
                working.append(request)
            if request in decisive:
                lacking |= nodes - with_s11
            found |= with_s11
        # A record with two suffixes matches requests that no UE makes, so any one that finds S11 will do.
        lacking |= {node_of(host) for reach in reached.values() for host in reach.hosts} - found
        self.reported |= lacking
        nodes_in_order = sorted(lacking)[:MAX_TOLD_APART]
        if any(request in working for request in decisive or reached):
            problems = [self._problem("warning", "{} reaches an SGW without S11", node) for node in nodes_in_order]
            return problems, working
        return [self._problem("error", "{} reaches no SGW with S11", nodes_in_order[0])], working

    def _with_s11(self, start: Start, request: Service, nodes: set[bytes]) -> set[bytes]:
        wanted = request._replace(protocol=_S11.protocol), _S11
        at_start = [self._network.reaches.of(start.name, s11) for s11 in wanted]
        if any(reach.is_partial for reach in at_start):
            return nodes
        listed = {node_of(host) for reach in at_start for host in reach.hosts}
        return {node for node in nodes if node in listed or self._is_at_node(node, wanted)}

    def _is_at_node(self, node: bytes, wanted: Wanted) -> bool:
        if (node, wanted) not in self._at_node:
            self._at_node[node, wanted] = any(self._network.reaches.of(node, s11).is_possible for s11 in wanted)
        return self._at_node[node, wanted]

    def _problem(self, severity: Severity, lead: str, node: bytes) -> Problem:
        text = name_to_text(node)
        if NAPTR in self._network.answers.final(node).data:
            message = f"{lead}: no record here or at the node name {text} leads to its {_S11}"
            return Problem(severity, "no-s11", message, "4.3.3.6, 5.3", cause=text)
        message = f"{lead}: there are no records at the SGW's node name {text}; add {_S11} there"
        return Problem(severity, "no-s11", message, "4.3.3.2.2, 4.3.3.6", kind="bare", cause=text)
