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
        for (key, rtype), members in grouped.items():
            name = key if members[0].name == key else members[0].name
            rdatas = tuple(member.data for member in members)
            if len(set(map(bytes.lower, rdatas))) < len(rdatas):
                distinct: dict[bytes, bytes] = {}
                for data in rdatas:
                    distinct.setdefault(canonical(rtype, data), data)
                rdatas = tuple(distinct.values())
            owners.setdefault(key, {})[rtype] = RRset(name, rtype, members[0].ttl, rdatas)
        nodes: dict[bytes, Node] = {apex: _EMPTY_NON_TERMINAL, **owners}
        for key in owners:
            while key != apex and (key := parent_of(key)) not in nodes:
                nodes[key] = _EMPTY_NON_TERMINAL  # RFC 4592 2.2.2
        return cls(apex, nodes, any(rtype == DNAME or (rtype == NS and key != apex) for key, rtype in grouped))

    def with_records(self, records: Iterable[Record]) -> "Authority":
        return replace(self.from_records(self.apex, records), implied=self.implied)

    def records(self) -> Iterator[Record]:
        for node in self.nodes.values():
            yield from records_of(node.values())


Authorities = Mapping[bytes, Authority]


def closest_apex(apexes: Mapping[bytes, object], key: bytes) -> bytes | None:
    while key not in apexes:
        if key == ROOT:
            return None
        key = key[key[0] + 1 :]
    return key


def joined(authorities: Iterable[Authority]) -> Authorities:
    """An implied apex never hides or clashes with another zone: its records go into the zone that covers them."""
    given = list(authorities)
    index: dict[bytes, Authority] = {}
    for authority in sorted(given, key=lambda each: (each.implied, len(each.apex))):
        if not authority.implied and index.setdefault(authority.apex, authority) is not authority:
            cause = f"two zones have the origin {name_to_text(authority.apex)}"
            raise ZoneError(cause, "serve one of them, or join them with $INCLUDE")
        if closest_apex(index, authority.apex) is None:
            index[authority.apex] = authority
    moved: dict[bytes, list[Record]] = {}
    for authority in (each for each in given if each.implied):
        for record in authority.records():
            key = record.name.lower()
            home = closest_apex(index, key) or key
            if index[home] is not authority and (key != authority.apex or record.type not in (SOA, NS)):
                moved.setdefault(home, []).append(record)
    for apex, records in moved.items():
        index[apex] = index[apex].with_records([*index[apex].records(), *records])
    return {each.apex: index[each.apex] for each in given if each.apex in index}
