"""A network: all the records that are served at one time."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import msgspec

from conformance.model.records import AddressRecord, Name, TypedRecord, from_wire, to_wire
from conformance.model.renaming import Renaming
from fakedns.service import Service
from fakedns.wire import NS, SOA, name_from_text, name_to_text
from fakedns.zone import Authority, Zone, joined, read_records

_APEX_RECORDS = "@ SOA ns.invalid. hostmaster.invalid. 1 3600 600 604800 {}\n@ NS ns.invalid."


@dataclass(frozen=True, eq=False)
class Network:
    """`zones` is the form that a server takes, and `records` the form to work on."""

    zones: tuple[Zone, ...]

    @classmethod
    def of(cls, origin: str, records: Iterable[TypedRecord], negative_ttl: int = 60) -> "Network":
        """One zone. Unless the records have an SOA, it gets one and an NS."""
        apex = name_from_text(origin)
        on_the_wire = list(map(to_wire, records))
        if not any(record.type == SOA for record in on_the_wire):
            on_the_wire = read_records(_APEX_RECORDS.format(negative_ttl), "apex", apex) + on_the_wire
        return cls((Zone([Authority.from_records(apex, on_the_wire)]),))

    @property
    def origin(self) -> Name:
        """The apex of the first zone."""
        return Name(self.zones[0].origin)

    @cached_property
    def apexes(self) -> list[Name]:
        return [Name(name_to_text(apex)) for zone in self.zones for apex in joined(zone.authorities)]

    @cached_property
    def records(self) -> tuple[TypedRecord, ...]:
        return tuple(from_wire(record) for zone in self.zones for record in zone.records())

    def edited(self, add: str, replace: str, remove: str) -> "Network":
        """Each is master file text, as the server's control interface takes it."""
        if not (add or replace or remove):
            return self
        editing = Service(*self.zones)
        editing.update_records(add=add, replace=replace, remove=remove)
        return Network(tuple(editing.zones))

    def renamed(self, renaming: Renaming, wire_place: Callable[[TypedRecord], int] = lambda record: 0) -> "Network":
        """Within each RRset, the records are put in the order of their `wire_place`."""
        zones = []
        for zone in self.zones:
            parts = [part for authority in zone.authorities for part in _renamed(authority, renaming, wire_place)]
            zones.append(Zone(parts))
        return Network(tuple(zones))


def _renamed(authority: Authority, renaming: Renaming, wire_place: Callable[[TypedRecord], int]) -> Iterator[Authority]:
    """A host's new name can differ in a label of its apex. The host then moves to an apex that differs in it too."""
    main_apex = Name(renaming.name(name_to_text(authority.apex)))
    depth = main_apex.count(".") + 1
    by_apex: dict[Name, list[TypedRecord]] = {main_apex: []}
    for record in map(renaming.record, sorted(map(from_wire, authority.records()), key=wire_place)):
        apex = main_apex if main_apex == "." else Name(".".join(record.owner.split(".")[-depth:]))
        by_apex.setdefault(apex, []).append(record)
    heading = [record for record in by_apex[main_apex] if record.type in (SOA, NS) and record.owner == main_apex]
    for apex, records in by_apex.items():
        copied = [] if apex == main_apex else [msgspec.structs.replace(record, owner=apex) for record in heading]
        moved = Authority.from_records(name_from_text(apex).lower(), map(to_wire, copied + records))
        yield replace(moved, implied=authority.implied)


def address_owners(records: Iterable[TypedRecord]) -> dict[str, Name]:
    return {str(record.address): record.owner for record in records if isinstance(record, AddressRecord)}
