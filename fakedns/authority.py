"""The data under one apex, indexed for lookup."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from fakedns import names
from fakedns.records import DNAME, NS, Record, RRset, records_of

Node = Mapping[int, RRset]

_EMPTY_NON_TERMINAL: Node = {}


@dataclass(frozen=True, eq=False)
class Authority:
    apex: bytes
    nodes: Mapping[bytes, Node]
    has_cuts: bool  # Without a delegation or DNAME, no name is hidden by one above it.

    @classmethod
    def from_records(cls, apex: bytes, records: Iterable[Record]) -> "Authority":
        """Repeated records count once, and an RRset takes its first TTL (RFC 2181 5)."""
        grouped: dict[tuple[bytes, int], list[Record]] = {}
        for record in records:
            grouped.setdefault((record.name.lower(), record.type), []).append(record)
        owners: dict[bytes, dict[int, RRset]] = {}
        for (key, rtype), members in grouped.items():
            name = key if members[0].name == key else members[0].name
            rdatas = tuple({member.data: None for member in members})
            owners.setdefault(key, {})[rtype] = RRset(name, rtype, members[0].ttl, rdatas)
        nodes: dict[bytes, Node] = {apex: _EMPTY_NON_TERMINAL, **owners}
        for key in owners:
            while key != apex and (key := names.parent(key)) not in nodes:
                nodes[key] = _EMPTY_NON_TERMINAL  # RFC 4592 2.2.2
        return cls(apex, nodes, any(rtype == DNAME or (rtype == NS and key != apex) for key, rtype in grouped))

    def records(self) -> Iterator[Record]:
        for node in self.nodes.values():
            yield from records_of(node.values())


Authorities = Mapping[bytes, Authority]


def closest_apex(apexes: Mapping[bytes, object], key: bytes) -> bytes | None:
    while key not in apexes:
        if key == names.ROOT:
            return None
        key = key[key[0] + 1 :]
    return key
