"""`Zone`: the contents of one master file, or the primary zones of one named.conf, ready to serve."""

import os
import textwrap
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from fakedns.errors import ZoneError, suggest
from fakedns.files.collector import collector_paused
from fakedns.files.text import plain_lines
from fakedns.files.zonefile import notes
from fakedns.files.zonefile.foreign import NAMED_CONF, text_format
from fakedns.files.zonefile.notes import Note, Remark
from fakedns.files.zonefile.origin import read_inferring_origin
from fakedns.files.zonefile.places import Located
from fakedns.files.zonefile.reader import Reader
from fakedns.files.zonefile.source import Source, missing_records, open_source
from fakedns.wire.names import name_from_text, name_to_text
from fakedns.wire.records import Record
from fakedns.zone.assembly import Assembly, assemble_conf, assemble_file
from fakedns.zone.authority import Authority

MAX_WARNINGS = 1000

_PACKAGE = Path(__file__).parent.parent
# The wheel has the zones inside the package, a checkout beside it.
_BUNDLED = _PACKAGE / "zones" if (_PACKAGE / "zones").is_dir() else _PACKAGE.parent / "zones"
# Shown last, so that the many of a copied named.conf never crowd out a lost record.
_ROUTINE = (notes.MOVED_FILE, notes.SKIPPED_INCLUDE)


class _IsNamedConf(ZoneError):
    """The text is a named.conf."""


class Zone:
    """Immutable. Names outside the file's own apex are served too, under apexes of their own."""

    def __init__(
        self, authorities: Iterable[Authority], warnings: Iterable[str] = (), files: Iterable[Path] = ()
    ) -> None:
        """Not public: use `from_text`, `from_file` or `bundled`."""
        self.authorities = tuple(authorities)
        self.warnings = tuple(warnings)
        self.files = tuple(dict.fromkeys(files))  # All that were read for it.

    @classmethod
    @collector_paused()
    def from_text(cls, text: str, origin: str | None = None) -> "Zone":
        reader = read_source(textwrap.dedent(text), "<text>", origin)
        return assemble(reader, "<text>")

    @classmethod
    @collector_paused()
    def from_file(cls, path: str | os.PathLike[str], origin: str | None = None, *, view: str | None = None) -> "Zone":
        """A master file, or a named.conf, of which `view` picks one view."""
        if origin and view:
            raise ZoneError("origin is for a master file, and view for a named.conf", "give one of them", str(path))
        return _zone_of(_assemble_path(Path(path), view or origin, needs_conf=bool(view)))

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
        return sum(authority.tally.records for authority in self.authorities)

    def __repr__(self) -> str:
        return f"<Zone {self.origin}>"


class ZoneSource(NamedTuple):
    zone: Zone
    records: list[Located]
    notes: list[Note]
    is_configuration: bool


def bundled_names() -> list[str]:
    return sorted(path.stem for path in _BUNDLED.glob("*.zone"))


@cache
def shared_bundled(name: str) -> Zone:
    """Read once, for callers that want the same zone for many tests or cases."""
    return Zone.bundled(name)


def locate_zone(argument: str, folder: Path = Path()) -> tuple[Path, str | None]:
    """The file and the origin or view meant by a ZONE argument: a bundled name, a path, ORIGIN=path or VIEW=path."""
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


@collector_paused()
def load_zone(argument: str, folder: Path = Path()) -> Zone:
    return _zone_of(_assemble_path(*locate_zone(argument, folder)))


@collector_paused()
def read_zone(argument: str, folder: Path = Path()) -> ZoneSource:
    """A ZONE argument's zone, with the place of each record and everything that is worth saying about it."""
    path, label = locate_zone(argument, folder)
    assembly = _assemble_path(path, label)
    records = [item for part in assembly.parts for item in part.records]
    remarks = dict.fromkeys(assembly.all_remarks())  # A file that several zones use is read for each.
    is_bundled = path.resolve().parent == _BUNDLED.resolve()  # It may hold several zones, and is not meant for BIND.
    found = [remark.as_note() for remark in remarks if not (is_bundled and remark.kind is notes.OUT_OF_ZONE)]
    return ZoneSource(_zone_of(assembly), records, found, assembly.is_configuration)


def _assemble_path(path: Path, label: str | None, needs_conf: bool = False) -> Assembly:
    """`label` is a master file's origin, or a named.conf's view."""
    source = open_source(path)
    try:
        reader = _read_master_file(source, label)
    except _IsNamedConf:
        return assemble_conf(source, label or None)
    if needs_conf:
        raise ZoneError("this is a master file, which has no views", "give origin=, or a named.conf", str(path))
    assembly = assemble_file(reader, str(path))
    assembly.files.insert(0, path)
    return assembly


def _read_master_file(source: Source, origin: str | None) -> Reader:
    reader = read_source(source.text, file=str(source.path), origin=origin, path=source.path)
    reader.remarks += source.remarks
    reader.remarks += missing_records(source.path, reader.records)
    return reader


@collector_paused()
def read_source(text: str, file: str, origin: str | None, path: Path | None = None) -> Reader:
    text = plain_lines(text)
    try:
        start = _origin_from(origin, file)
        reader = read_inferring_origin(text, file, path=path, origin=start)
    except ZoneError:
        other = text_format(text)
        if other is None:
            raise
        if other is NAMED_CONF:
            raise _IsNamedConf("this is a named.conf, not a master file", other.remedy, file) from None
        raise other.error(file) from None
    if start is not None:
        reader.given_origin = start.lower()
    return reader


def _origin_from(origin: str | None, file: str) -> bytes | None:
    try:
        return name_from_text(origin) if origin else None
    except ValueError as problem:
        raise ZoneError(f"bad origin: {problem}", "give the zone's name, such as example.org", file) from None


@collector_paused()
def assemble(reader: Reader, file: str) -> Zone:
    return _zone_of(assemble_file(reader, file))


def zone_without_warnings(text: str, origin: str) -> Zone:
    """Quicker than `Zone.from_text`, for text that a program wrote. It must not be indented."""
    return Zone(assemble_file(read_source(text, "<text>", origin), "<text>").zones.values())


def _zone_of(assembly: Assembly) -> Zone:
    firsts: dict[tuple[str, str], Remark] = {}
    for remark in assembly.reading_remarks:
        if remark.kind.warns:
            firsts.setdefault((remark.file, remark.text), remark)
    supplied = (remark for part in assembly.parts for remark in part.supplied.values())
    remarks = list(chain(firsts.values(), supplied, islice(assembly.content_remarks(), MAX_WARNINGS)))
    if len(assembly.parts) > 1:
        remarks.sort(key=lambda remark: remark.kind in _ROUTINE)
    warnings = dict.fromkeys(map(Remark.as_warning, remarks))
    return Zone(assembly.zones.values(), warnings, assembly.files)
