"""Sorts the records of a master file, or of a named.conf's files, into zones."""

import struct
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

from fakedns.errors import ZoneError
from fakedns.files.conf.paths import FileMissing, Finder
from fakedns.files.conf.zones import Checks, Primary, read_configuration
from fakedns.files.zonefile import notes
from fakedns.files.zonefile.apexes import find_apexes
from fakedns.files.zonefile.budget import Budget
from fakedns.files.zonefile.foreign import text_format
from fakedns.files.zonefile.notes import Remark
from fakedns.files.zonefile.places import Located
from fakedns.files.zonefile.reader import DEFAULT_TTL, Reader
from fakedns.files.zonefile.source import Source, missing_records, open_source
from fakedns.wire.names import ROOT, is_under, labels_of, name_from_text, name_to_text
from fakedns.wire.records import NS, SOA, Record, type_name
from fakedns.zone.authority import Authorities, Authority, closest_apex, joined
from fakedns.zone.checks import remarks_on
from fakedns.zone.hidden import Reach
from fakedns.zone.refusals import outside_text, refusals

_SUPPLIED_SERVER = name_from_text("ns.invalid")
_SUPPLIED_MAILBOX = name_from_text("hostmaster.invalid")
_SUPPLIED_NUMBERS = struct.pack("!5I", 1, 3600, 600, 604800, 300)  # Serial, refresh, retry, expire, minimum.
_SUPPLIED_DATA = {SOA: _SUPPLIED_SERVER + _SUPPLIED_MAILBOX + _SUPPLIED_NUMBERS, NS: _SUPPLIED_SERVER}
_KIND_BY_LACK = {(SOA, NS): notes.NO_APEX, (SOA,): notes.NO_SOA, (NS,): notes.NO_NS}
_HOUSEKEEPING = ([b"localhost"], [b"localdomain"], [b"arpa"])  # Last labels of the zones that every server has.


class Part(NamedTuple):
    """One master file, read for one zone."""

    file: str
    zones: Authorities
    records: list[Located]
    apex: bytes | None  # The one that BIND would be told. A fragment has none.
    supplied: dict[bytes, Remark]  # By apex.
    checks: Checks
    generated: set[tuple[str, int]]


@dataclass
class Assembly:
    zones: Authorities
    parts: list[Part]
    reading_remarks: list[Remark]
    files: list[Path] = field(default_factory=list)
    is_configuration: bool = False

    def content_remarks(self) -> Iterator[Remark]:
        """What is worth a warning in the records themselves."""
        reach = Reach(self.zones)
        for part in self.parts:
            yield from reach.remarks(part.records, part.zones)
        for part in self.parts:
            yield from remarks_on(part.zones, part.records, served=self.zones)

    def all_remarks(self) -> Iterator[Remark]:
        yield from self.reading_remarks
        for part in self.parts:
            yield from _missing_apex(part)
            for remark in refusals(part.zones, part.records, part.apex, part.checks):
                escapes_check_names = (
                    remark.kind is notes.BAD_HOST_NAME and (remark.file, remark.line) in part.generated
                )
                if not escapes_check_names:
                    yield remark
        yield from self.content_remarks()


def assemble_file(reader: Reader, file: str) -> Assembly:
    part = _part(reader, file, Checks())
    return Assembly(part.zones, [part], reader.remarks, reader.included)


def assemble_conf(source: Source, view: str | None) -> Assembly:
    primaries, files, finder, remarks = read_configuration(source, view)
    parts = []
    budget = Budget()
    readings_left = Counter(primary.path for primary in primaries)
    for primary in sorted(primaries, key=_is_housekeeping):  # The first gives the whole its origin.
        reader = Reader(
            given_origin=primary.origin, find_include=partial(_find_include, finder, primary), budget=budget
        )
        before = budget.copy()
        _read_primary(reader, primary)
        readings_left[primary.path] -= 1
        budget.check_repeats(before, readings_left[primary.path], primary.statement.file, primary.statement.line)
        files += [primary.path, *reader.included]
        remarks += reader.remarks
        parts.append(_part(reader, str(primary.path), primary.checks))
    try:
        zones = joined(zone for part in parts for zone in part.zones.values())
    except ZoneError as error:
        raise ZoneError(error.cause, "remove its SOA record from its parent's file", str(source.path)) from None
    return Assembly(zones, parts, remarks, files, is_configuration=True)


def _is_housekeeping(primary: Primary) -> bool:
    return labels_of(primary.origin)[-1:] in _HOUSEKEEPING


def _find_include(finder: Finder, primary: Primary, name: str) -> Path | None:
    try:
        return finder.find(name, primary.statement)
    except FileMissing:
        return None


def _read_primary(reader: Reader, primary: Primary) -> None:
    """As BIND does, it leaves out what is outside the zone, which would else change another zone's answers."""
    source = open_source(primary.path)
    reader.remarks += source.remarks
    try:
        reader.read(source.text, str(source.path), source.path, primary.origin)
    except ZoneError:
        other = text_format(source.text)
        if other is None:
            raise
        raise other.error(str(source.path)) from None
    reader.remarks += missing_records(source.path, reader.records)
    inside = []
    for name, run in groupby(reader.records, key=attrgetter("record.name")):
        if is_under(name.lower(), primary.origin):
            inside.extend(run)
            continue
        for record, file, line in run:
            reader.remarks.append(Remark(notes.OUT_OF_ZONE, outside_text(record, primary.origin), file, line))
    reader.records = inside
    reader.origins = [primary.origin]


def _part(reader: Reader, file: str, checks: Checks) -> Part:
    """Supplies each apex with the SOA and NS that it lacks."""
    zones = {}
    remarks = {}
    for apex, records in _records_by_apex(reader, file).items():
        supplied = _supplied_records(apex, records)
        if supplied:
            remarks[apex] = _supplying([record.type for record in supplied], apex, file)
        lacks_both = len(supplied) == len(_SUPPLIED_DATA)
        authority = Authority.from_records(apex, supplied + records)
        zones[apex] = replace(authority, implied=lacks_both and apex != reader.given_origin)
    first_stated = next((apex for apex, zone in zones.items() if not zone.implied), None)
    return Part(file, zones, reader.records, reader.given_origin or first_stated, remarks, checks, reader.generated)


def _supplying(types: list[int], apex: bytes, file: str) -> Remark:
    lacking = " or ".join(map(type_name, types))
    return Remark(_KIND_BY_LACK[tuple(types)], f"no {lacking} record; supplying it at {name_to_text(apex)}", file)


def _missing_apex(part: Part) -> Iterator[Remark]:
    """What is outside the file's own zone has no need of an apex: BIND ignores it."""
    if part.apex is None:
        yield from part.supplied.values()
    elif part.apex in part.supplied:
        yield part.supplied[part.apex]
    elif part.apex not in part.zones:
        yield Remark(notes.NO_APEX, f"no SOA or NS record is at the origin {name_to_text(part.apex)}", part.file)


def _records_by_apex(reader: Reader, file: str) -> dict[bytes, list[Record]]:
    records = [item.record for item in reader.records]
    by_apex: dict[bytes, list[Record]] = {apex: [] for apex in find_apexes(records, reader.origins)}
    if not by_apex:
        raise ZoneError("it holds no records", "give a master file with at least one", file)
    if len(by_apex) == 1:
        return dict.fromkeys(by_apex, records)
    for name, run in groupby(records, key=attrgetter("name")):
        apex = closest_apex(by_apex, name.lower()) or ROOT
        by_apex[apex].extend(run)
    return by_apex


def _supplied_records(apex: bytes, records: list[Record]) -> list[Record]:
    present = {record.type for record in records if record.type in _SUPPLIED_DATA and record.name.lower() == apex}
    return [Record(apex, rtype, DEFAULT_TTL, data) for rtype, data in _SUPPLIED_DATA.items() if rtype not in present]
