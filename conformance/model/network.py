"""A network: all the records that are served at one time."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import chain

import msgspec

from conformance.model.records import AddressRecord, Name, TypedRecord, from_wire, to_wire
from conformance.model.renaming import Renaming
from fakedns.service import Service
from fakedns.wire import NS, ROOT, SOA, Record, name_from_text, name_to_text, records_of
from fakedns.zone import Authorities, Authority, Zone, joined, read_records, zone_without_warnings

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
            on_the_wire = [record._replace(name=apex) for record in _apex_records(negative_ttl)] + on_the_wire
        return cls((Zone([Authority.from_records(apex, on_the_wire)]),))

    @classmethod
    def from_text(cls, text: str, origin: str) -> "Network":
        return cls((zone_without_warnings(text, origin),))

    @property
    def origin(self) -> Name:
        """The apex of the first zone."""
        return Name(self.zones[0].origin)

    @cached_property
    def authorities(self) -> Authorities:
        return joined(authority for zone in self.zones for authority in zone.authorities)

    @cached_property
    def apexes(self) -> list[Name]:
        return [Name(name_to_text(apex)) for zone in self.zones for apex in joined(zone.authorities)]

    @cached_property
    def records(self) -> tuple[TypedRecord, ...]:
        return tuple(chain(*(self._records_by_authority[part] for zone in self.zones for part in zone.authorities)))

    @cached_property
    def _records_by_authority(self) -> dict[Authority, list[TypedRecord]]:
        return {part: list(map(from_wire, part.records())) for zone in self.zones for part in zone.authorities}

    def edited(self, add: str, replace: str, remove: str) -> "Network":
        """Each is master file text, as the server's control interface takes it."""
        if not (add or replace or remove):
            return self
        editing = Service(*self.zones)
        editing.update_records(add=add, replace=replace, remove=remove)
        return Network(tuple(editing.zones))

    def with_copies(self, owner: str, others: Iterable[str]) -> "Network":
        """The records of `owner` stand at each of the other names too, which must lie in the same zone."""
        key = name_from_text(owner).lower()
        names = list(map(name_from_text, others))

        def extended(authority: Authority) -> Authority:
            owned = list(records_of(authority.nodes.get(key, {}).values()))
            copies = [Record(name, rtype, ttl, data) for name in names for _, rtype, ttl, data in owned]
            return authority.with_records([*authority.records(), *copies])

        return Network(tuple(Zone(map(extended, zone.authorities)) for zone in self.zones))

    def renamed(self, renaming: Renaming, wire_place: Callable[[TypedRecord], int] = lambda record: 0) -> "Network":
        """Within each RRset, the records are put in the order of their `wire_place`."""
        zones = []
        for zone in self.zones:
            parts: list[Authority] = []
            for authority in zone.authorities:
                parts += _renamed(authority, sorted(self._records_by_authority[authority], key=wire_place), renaming)
            zones.append(Zone(parts))
        return Network(tuple(zones))


def _renamed(authority: Authority, old_records: list[TypedRecord], renaming: Renaming) -> Iterator[Authority]:
    """A host's new name can differ in a label of its apex. The host then moves to an apex that differs in it too."""
    main_apex = Name(renaming.name(name_to_text(authority.apex)))
    depth = main_apex.count(".") + 1
    ending = f".{main_apex}"
    at_home: list[TypedRecord] = []
    by_apex = {main_apex: at_home}
    for record in map(renaming.record, old_records):
        if record.owner.endswith(ending) or main_apex == ".":
            at_home.append(record)
        else:
            by_apex.setdefault(Name(".".join(record.owner.split(".")[-depth:])), []).append(record)
    heading = [record for record in at_home if record.type in (SOA, NS) and record.owner == main_apex]
    for apex, records in by_apex.items():
        copied = [] if apex == main_apex else [msgspec.structs.replace(record, owner=apex) for record in heading]
        moved = Authority.from_records(name_from_text(apex).lower(), map(to_wire, copied + records))
        yield replace(moved, implied=authority.implied)


def address_owners(records: Iterable[TypedRecord]) -> dict[str, Name]:
    return {str(record.address): record.owner for record in records if isinstance(record, AddressRecord)}


@cache
def _apex_records(negative_ttl: int) -> list[Record]:
    return read_records(_APEX_RECORDS.format(negative_ttl), "apex", ROOT)
