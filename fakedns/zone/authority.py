"""The data under one apex, indexed for lookup."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from fakedns.errors import ZoneError
from fakedns.wire.names import ROOT, name_to_text
from fakedns.wire.records import DNAME, NS, SOA, Record, RRset, canonical, records_of
from fakedns.zone.layers import EMPTY_NON_TERMINAL, Layered
from fakedns.zone.layers import Node as Node

# Of all zones together, however they came: twice what one load may bring.
MAX_SERVED_RECORDS = 4_000_000
MAX_SERVED_BYTES = 2**30


class Tally(NamedTuple):
    """Kept up to date by each change, so that nothing has to go through the whole zone."""

    records: int
    size: int  # The bytes of the records' owners and data.
    cuts: int  # Delegations and DNAMEs.


@dataclass(frozen=True, eq=False)
class Authority:
    apex: bytes
    nodes: Mapping[bytes, Node]  # A plain dict until the first edit.
    has_cuts: bool  # Without a delegation or DNAME, no name is hidden by one above it.
    tally: Tally
    editable: Layered  # The same names as `nodes`.
    implied: bool = False  # Neither an SOA, an NS nor the caller named this apex.

    @classmethod
    def from_records(cls, apex: bytes, records: Iterable[Record]) -> "Authority":
        nodes: dict[bytes, Node] = {apex: EMPTY_NON_TERMINAL}
        nodes.update(_nodes_of(records))
        tally = _tally_of(apex, nodes)
        children = _add_empty_non_terminals(apex, nodes)
        return cls(apex, nodes, has_cuts=tally.cuts > 0, tally=tally, editable=Layered(apex, nodes, children))

    def with_records(self, records: Iterable[Record]) -> "Authority":
        return replace(self.from_records(self.apex, records), implied=self.implied)

    def with_changes(self, kept: Mapping[bytes, list[Record]], added: list[Record]) -> "Authority":
        """As `with_records` would give it, but in a time that depends only on the names that change.

        `kept` has the records that stay at each of those names, by key.
        """
        staying = [record for records in kept.values() for record in records]
        new_nodes = _nodes_of(staying + added)
        old_nodes = {key: self.nodes.get(key, EMPTY_NON_TERMINAL) for key in kept}
        nodes = self.editable
        for key, records in kept.items():
            if old_nodes[key] and not records:
                nodes = nodes.with_node(key, EMPTY_NON_TERMINAL)  # It also loses its place in the order.
        for key, node in new_nodes.items():
            nodes = nodes.with_node(key, node)
        columns = zip(self.tally, _tally_of(self.apex, old_nodes), _tally_of(self.apex, new_nodes), strict=True)
        tally = Tally(*[total - lost + gained for total, lost, gained in columns])
        return Authority(self.apex, nodes, has_cuts=tally.cuts > 0, tally=tally, editable=nodes, implied=self.implied)

    def records(self) -> Iterator[Record]:
        for node in self.nodes.values():
            yield from records_of(node.values())


def _nodes_of(records: Iterable[Record]) -> dict[bytes, dict[int, RRset]]:
    """Repeated records count once, and an RRset takes its first TTL (RFC 2181 5)."""
    grouped: dict[tuple[bytes, int], tuple[bytes, int, list[bytes]]] = {}
    last_name = last_type = None
    members: list[bytes] = []
    for name, rtype, ttl, data in records:
        if name != last_name or rtype != last_type:
            last_name, last_type = name, rtype
            key = name if name.islower() else name.lower()  # Shares the name's memory where it can.
            _, _, members = grouped.setdefault((key, rtype), (name, ttl, []))
        members.append(data)
    nodes: dict[bytes, dict[int, RRset]] = {}
    for (key, rtype), (name, ttl, members) in grouped.items():
        rdatas = tuple(members)
        may_repeat = len(rdatas) > 1 and len(set(map(bytes.lower, rdatas))) < len(rdatas)
        if may_repeat:
            rdatas = _distinct(rtype, rdatas)
        nodes.setdefault(key, {})[rtype] = RRset(name, rtype, ttl, rdatas)
    return nodes


def _tally_of(apex: bytes, nodes: Mapping[bytes, Node]) -> Tally:
    records = size = cuts = 0
    for key, node in nodes.items():
        for _, rtype, _, rdatas in node.values():
            records += len(rdatas)
            size += len(key) * len(rdatas) + sum(map(len, rdatas))
            if rtype == DNAME or (rtype == NS and key != apex):
                cuts += 1
    return Tally(records, size, cuts)


def _distinct(rtype: int, rdatas: tuple[bytes, ...]) -> tuple[bytes, ...]:
    first_spellings: dict[bytes, bytes] = {}
    for data in rdatas:
        first_spellings.setdefault(canonical(rtype, data), data)
    return tuple(first_spellings.values())


def _add_empty_non_terminals(apex: bytes, nodes: dict[bytes, Node]) -> dict[bytes, int]:
    """Every name between an owner and the apex exists too (RFC 4592 2.2.2). Returns how many children each has."""
    children: dict[bytes, int] = {}
    for key in list(nodes):
        while key != apex:
            key = key[key[0] + 1 :] or ROOT  # parent_of, without the cost of a call.
            children[key] = children.get(key, 0) + 1
            if key in nodes:
                break
            nodes[key] = EMPTY_NON_TERMINAL
    return children


Authorities = Mapping[bytes, Authority]


def closest_apex(apexes: Mapping[bytes, object], key: bytes) -> bytes | None:
    while key not in apexes:
        if key == ROOT:
            return None
        key = key[key[0] + 1 :]  # parent_of, without the cost of a call.
    return key


def check_total(zones: Authorities, file: str | None = None) -> None:
    """Updates and further zones add up, though each is within the limits of a load."""
    records = sum(zone.tally.records for zone in zones.values())
    size = sum(zone.tally.size for zone in zones.values())
    if records > MAX_SERVED_RECORDS or size > MAX_SERVED_BYTES:
        cause = f"the zones would hold more than {MAX_SERVED_RECORDS:,} records or {MAX_SERVED_BYTES // 2**20:,} MiB"
        raise ZoneError(cause, "leave out or remove some records or zones", file)


def joined(authorities: Iterable[Authority]) -> Authorities:
    """An implied apex never hides or clashes with another zone: its records go into the zone that covers them."""
    given = list(authorities)
    served = _served_apexes(given)
    for apex, records in _records_to_move(given, served).items():
        zone = served[apex]
        served[apex] = zone.with_records([*zone.records(), *records])
    check_total(served)
    return {authority.apex: served[authority.apex] for authority in given if authority.apex in served}


def _served_apexes(given: list[Authority]) -> dict[bytes, Authority]:
    """Every stated apex, and each implied one that no other covers."""
    served: dict[bytes, Authority] = {}
    stated_and_widest_first = sorted(given, key=lambda authority: (authority.implied, len(authority.apex)))
    for authority in stated_and_widest_first:
        if authority.implied:
            if closest_apex(served, authority.apex) is None:
                served[authority.apex] = authority
            continue
        holder = served.setdefault(authority.apex, authority)
        if holder is not authority:
            cause = f"two zones have the origin {name_to_text(authority.apex)}"
            raise ZoneError(cause, "serve one of them, or join them with $INCLUDE")
    return served


def _records_to_move(given: list[Authority], served: Authorities) -> dict[bytes, list[Record]]:
    """The records under implied apexes that belong in another zone, by the apex of that zone."""
    moved: dict[bytes, list[Record]] = {}
    for authority in given:
        if not authority.implied:
            continue
        for record in authority.records():
            key = record.name.lower()
            home = closest_apex(served, key) or key
            was_supplied = key == authority.apex and record.type in (SOA, NS)
            if served[home] is not authority and not was_supplied:
                moved.setdefault(home, []).append(record)
    return moved
