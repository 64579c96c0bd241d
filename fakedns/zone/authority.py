"""The data under one apex, indexed for lookup."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from fakedns.errors import ZoneError
from fakedns.wire.names import ROOT, name_to_text, parent_of
from fakedns.wire.records import DNAME, NS, SOA, Record, RRset, canonical, records_of

Node = Mapping[int, RRset]

_EMPTY_NON_TERMINAL: Node = {}


@dataclass(frozen=True, eq=False)
class Authority:
    apex: bytes
    nodes: Mapping[bytes, Node]
    has_cuts: bool  # Without a delegation or DNAME, no name is hidden by one above it.
    implied: bool = False  # Neither an SOA, an NS nor the caller named this apex.

    @classmethod
    def from_records(cls, apex: bytes, records: Iterable[Record]) -> "Authority":
        """Repeated records count once, and an RRset takes its first TTL (RFC 2181 5)."""
        grouped: dict[tuple[bytes, int], list[Record]] = {}
        for record in records:
            grouped.setdefault((record.name.lower(), record.type), []).append(record)
        owners: dict[bytes, dict[int, RRset]] = {}
        has_cuts = False
        for (key, rtype), members in grouped.items():
            first = members[0]
            name = key if first.name == key else first.name  # Shares the key's memory where it can.
            rdatas = tuple([member.data for member in members])
            may_repeat = len(set(map(bytes.lower, rdatas))) < len(rdatas)
            if may_repeat:
                rdatas = _distinct(rtype, rdatas)
            owners.setdefault(key, {})[rtype] = RRset(name, rtype, first.ttl, rdatas)
            if rtype == DNAME or (rtype == NS and key != apex):
                has_cuts = True
        return cls(apex, _with_empty_non_terminals(apex, owners), has_cuts)

    def with_records(self, records: Iterable[Record]) -> "Authority":
        return replace(self.from_records(self.apex, records), implied=self.implied)

    def records(self) -> Iterator[Record]:
        for node in self.nodes.values():
            yield from records_of(node.values())


def _distinct(rtype: int, rdatas: tuple[bytes, ...]) -> tuple[bytes, ...]:
    first_spellings: dict[bytes, bytes] = {}
    for data in rdatas:
        first_spellings.setdefault(canonical(rtype, data), data)
    return tuple(first_spellings.values())


def _with_empty_non_terminals(apex: bytes, owners: Mapping[bytes, Node]) -> dict[bytes, Node]:
    """Every name between an owner and the apex exists too (RFC 4592 2.2.2)."""
    nodes = {apex: _EMPTY_NON_TERMINAL, **owners}
    for key in owners:
        while key != apex:
            key = parent_of(key)
            if key in nodes:
                break
            nodes[key] = _EMPTY_NON_TERMINAL
    return nodes


Authorities = Mapping[bytes, Authority]


def closest_apex(apexes: Mapping[bytes, object], key: bytes) -> bytes | None:
    while key not in apexes:
        if key == ROOT:
            return None
        key = key[key[0] + 1 :]  # parent_of, without the cost of a call.
    return key


def joined(authorities: Iterable[Authority]) -> Authorities:
    """An implied apex never hides or clashes with another zone: its records go into the zone that covers them."""
    given = list(authorities)
    served = _served_apexes(given)
    for apex, records in _records_to_move(given, served).items():
        zone = served[apex]
        served[apex] = zone.with_records([*zone.records(), *records])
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
