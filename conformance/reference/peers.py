"""The gateway in use, which a request gives by a host name or by its node name."""

from collections.abc import Callable

from conformance.reference.options import Options
from conformance.reference.pairing import has_topology_label, node_name
from conformance.reference.procedures import Procedure
from conformance.reference.services import base_pair, parse_request
from conformance.reference.snaptr import Walk
from conformance.reference.tree import Ranking, candidates, is_empty


def peer_hosts(procedure: Procedure, options: Options, ranking: Ranking, new_walk: Callable[[], Walk]) -> list[str]:
    """The host names that the candidates of `ranking` are compared with."""
    name = options.peer
    if name is None and procedure.peer_services:
        name = options.node
    if not name:
        return []
    name = name.removesuffix(".")
    if has_topology_label(name):
        return [name]
    if options.peer and not _is_a_node_name(name.lower(), procedure, ranking, new_walk):
        return [name]
    if procedure.peer_services:  # The HSS may hold an alias, whose records lead to the hosts (4.3.3.3).
        pairs = set(map(str, parse_request([procedure.peer_services])))
        tree = new_walk().tree(name, wanted=())  # Whatever their suffixes.
        hosts = [found.host for found in candidates(tree) if pairs.intersection(map(base_pair, found.services))]
        if hosts:
            return hosts
    return [f"topon.any.{name}"]  # With no label to turn closeness off, 5.2.4 asks for it.


def _is_a_node_name(name: str, procedure: Procedure, ranking: Ranking, new_walk: Callable[[], Walk]) -> bool:
    """Or else it is a host that lacks its first label, and counts as topoff (4.3.2)."""
    nodes = {node_name(candidate.host) for candidate in ranking.candidates()}
    if name in nodes:
        return True
    if node_name(name) in nodes or not procedure.peer_services:
        return False
    return is_empty(new_walk().addresses(name))
