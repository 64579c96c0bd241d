"""`Zone`: the contents of one master file, ready to serve."""

import os
import struct
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from fakedns.errors import ZoneError, suggest
from fakedns.files.text import plain_lines, read_text
from fakedns.files.zonefile import notes
from fakedns.files.zonefile.apexes import find_apexes
from fakedns.files.zonefile.notes import Note, Remark
from fakedns.files.zonefile.origin import read_inferring_origin
from fakedns.files.zonefile.reader import DEFAULT_TTL, Located, Reader
from fakedns.wire.names import ROOT, name_from_text, name_to_text
from fakedns.wire.records import NS, SOA, Record, type_name
from fakedns.zone.authority import Authority, closest_apex
from fakedns.zone.checks import remarks_on

MAX_WARNINGS = 1000

_PACKAGE = Path(__file__).parent.parent
# The wheel has the zones inside the package, a checkout beside it.
_BUNDLED = _PACKAGE / "zones" if (_PACKAGE / "zones").is_dir() else _PACKAGE.parent / "zones"
_SUPPLIED_SERVER = name_from_text("ns.invalid")
_SUPPLIED_MAILBOX = name_from_text("hostmaster.invalid")
_SUPPLIED_NUMBERS = struct.pack("!5I", 1, 3600, 600, 604800, 300)  # Serial, refresh, retry, expire, minimum.
_SUPPLIED_DATA = {SOA: _SUPPLIED_SERVER + _SUPPLIED_MAILBOX + _SUPPLIED_NUMBERS, NS: _SUPPLIED_SERVER}


class Zone:
    """Immutable. Names outside the file's own apex are served too, under apexes of their own."""

    def __init__(self, authorities: Iterable[Authority], warnings: Iterable[str] = ()) -> None:
        """Not public: use `from_text`, `from_file` or `bundled`."""
        self.authorities = tuple(authorities)
        self.warnings = tuple(warnings)

    @classmethod
    def from_text(cls, text: str, origin: str | None = None) -> "Zone":
        reader = read_source(textwrap.dedent(text), "<text>", origin)
        return assemble(reader, "<text>")

    @classmethod
    def from_file(cls, path: str | os.PathLike[str], origin: str | None = None) -> "Zone":
        reader = read_file(Path(path), origin)
        return assemble(reader, str(path))

    @classmethod
    def bundled(cls, name: str) -> "Zone":
        if name not in bundled_names():
            raise ZoneError(f"no bundled zone is called {name!r}", suggest(name, bundled_names()))
        return load_zone(name)

    @property
    def origin(self) -> str:
        """The apex, in lower case and without the trailing dot."""
        return name_to_text(self.authorities[0].apex)

    def records(self) -> Iterator[Record]:
        """Not public."""
        for authority in self.authorities:
            yield from authority.records()

    def to_text(self) -> str:
        return "".join(record.to_text() + "\n" for record in self.records())

    def __len__(self) -> int:
        return sum(1 for _ in self.records())

    def __repr__(self) -> str:
        return f"<Zone {self.origin}>"


class ZoneSource(NamedTuple):
    zone: Zone
    records: list[Located]
    notes: list[Note]


def read_zone(argument: str, folder: Path = Path()) -> ZoneSource:
    """A ZONE argument's zone, with the place of each record and everything that is worth saying about it."""
    path, origin = locate_zone(argument, folder)
    reader = read_file(path, origin)
    zone, remarks = _assemble(reader, str(path))
    return ZoneSource(zone, reader.records, [remark.as_note() for remark in remarks])


def bundled_names() -> list[str]:
    return sorted(path.stem for path in _BUNDLED.glob("*.zone"))


@cache
def shared_bundled(name: str) -> Zone:
    """Read once, for callers that want the same zone for many tests or cases."""
    return Zone.bundled(name)


def locate_zone(argument: str, folder: Path = Path()) -> tuple[Path, str | None]:
    """The file and origin meant by a ZONE argument: a bundled name, a path, or ORIGIN=path."""
    if argument in bundled_names():
        return _BUNDLED / f"{argument}.zone", None
    if os.path.exists(folder / argument):
        return folder / argument, None
    origin, separator, path = argument.partition("=")
    if separator and "/" not in origin:
        return folder / os.path.expanduser(path), origin
    looks_like_path = "/" in argument or "." in argument
    remedy = "check the path" if looks_like_path else suggest(argument, bundled_names())
    raise ZoneError(f"{argument!r} is neither a file nor a bundled zone", remedy)


def load_zone(argument: str, folder: Path = Path()) -> Zone:
    path, origin = locate_zone(argument, folder)
    return Zone.from_file(path, origin)


def read_file(path: Path, origin: str | None) -> Reader:
    text = read_text(path, ZoneError)
    return read_source(text, file=str(path), origin=origin, path=path)


def read_source(text: str, file: str, origin: str | None, path: Path | None = None) -> Reader:
    try:
        start = name_from_text(origin) if origin else None
    except ValueError as problem:
        raise ZoneError(f"bad origin: {problem}", "give the zone's name, such as example.org", file) from None
    reader = read_inferring_origin(plain_lines(text), file, path=path, origin=start)
    if start is not None:
        reader.given_origin = start.lower()
    return reader


def assemble(reader: Reader, file: str) -> Zone:
    return _assemble(reader, file)[0]


def _assemble(reader: Reader, file: str) -> tuple[Zone, list[Remark]]:
    """Sorts the records under their apexes, and supplies each apex with the SOA and NS that it lacks."""
    by_apex = _records_by_apex(reader, file)
    remarks = []
    zones = {}
    for apex, records in by_apex.items():
        supplied = _supplied_records(apex, records)
        if supplied:
            lacking = " or ".join(type_name(record.type) for record in supplied)
            kind = notes.NO_APEX if len(supplied) > 1 else notes.NO_SOA if supplied[0].type == SOA else notes.NO_NS
            remarks.append(Remark(kind, f"no {lacking} record; supplying it at {name_to_text(apex)}", file))
        lacks_both = len(supplied) == len(_SUPPLIED_DATA)
        authority = Authority.from_records(apex, supplied + records)
        zones[apex] = replace(authority, implied=lacks_both and apex != reader.given_origin)
    remarks.extend(remarks_on(zones, reader.records))
    firsts = {(remark.file, remark.text): remark for remark in reversed(reader.remarks)}
    shown = [remark for remark in reader.remarks if firsts[remark.file, remark.text] is remark]
    shown += islice(remarks, MAX_WARNINGS)
    return Zone(zones.values(), map(Remark.as_warning, shown)), reader.remarks + remarks


def _records_by_apex(reader: Reader, file: str) -> dict[bytes, list[Record]]:
    records = [item.record for item in reader.records]
    by_apex: dict[bytes, list[Record]] = {apex: [] for apex in find_apexes(records, reader.origins)}
    if not by_apex:
        raise ZoneError("it holds no records", "give a master file with at least one", file)
    for record in records:
        apex = closest_apex(by_apex, record.name.lower()) or ROOT
        by_apex[apex].append(record)
    return by_apex


def _supplied_records(apex: bytes, records: list[Record]) -> list[Record]:
    present = {record.type for record in records if record.type in _SUPPLIED_DATA and record.name.lower() == apex}
    return [Record(apex, rtype, DEFAULT_TTL, data) for rtype, data in _SUPPLIED_DATA.items() if rtype not in present]
