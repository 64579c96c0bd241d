"""Reads directives and records into a list that remembers where each record stood."""

import re
import textwrap
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import dns.ttl

from fakedns.errors import ZoneError, clip, located, suggest
from fakedns.files.text import read_text
from fakedns.files.zonefile import generate
from fakedns.files.zonefile.lexer import Entry, entries
from fakedns.files.zonefile.rdata import OriginNeeded, absolute_name, rdata_to_wire
from fakedns.wire.names import ROOT, labels_of
from fakedns.wire.records import OPT, PTR, SOA, TYPE_NAMES, Record, type_code

MAX_LINES = 2_000_000  # Generated records count as lines.
MAX_INCLUDE_DEPTH = 20
MAX_INCLUDES = 10_000
DEFAULT_TTL = 3600
DOUBLED_ORIGIN = "a name has the origin twice; is its trailing dot missing?"

_TTL = re.compile(r"\d{1,10}|(?:\d{1,10}[smhdw]){1,5}", re.ASCII | re.IGNORECASE)
_DIRECTIVES = ("$ORIGIN", "$TTL", "$INCLUDE", "$GENERATE")


class Located(NamedTuple):
    record: Record
    file: str
    line: int


class _Header(NamedTuple):
    ttl: int | None
    type: int
    length: int


@dataclass
class _Scope:
    """What an included file cannot change for the file that includes it."""

    file: str
    paths: tuple[Path, ...]  # This file, after the files that include it. Empty for text.
    origin: bytes | None
    owner: bytes | None = None


@dataclass
class Reader:
    default_ttl: int | None = None
    records: list[Located] = field(default_factory=list)
    origins: list[bytes] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    given_origin: bytes | None = None
    _last_ttl: int | None = None
    _lines: int = 0
    _includes: int = 0
    _noted: set[tuple[str, str]] = field(default_factory=set)

    def read(self, text: str, file: str, path: Path | None, origin: bytes | None) -> None:
        """Raises ZoneError; its `__cause__` is OriginNeeded when only an origin is lacking."""
        if origin is not None:
            self.origins.append(origin)
        self._read_scope(text, _Scope(file, (path,) if path else (), origin))

    def _read_scope(self, text: str, scope: _Scope) -> None:
        self._count(text.count("\n"), scope.file, text, 0)
        for offset, size in generate.planned(text):
            self._count(size, scope.file, text, offset)
        for entry in entries(text, scope.file):
            try:
                if entry.tokens[0][0] == "$":
                    self._directive(entry, scope)
                else:
                    self._record(entry, scope)
            except ValueError as problem:
                cause, _, remedy = str(problem).rpartition("; ")
                if not cause:
                    cause, remedy = remedy, "correct or remove the line"
                raise ZoneError(cause, remedy, scope.file, entry.line) from None
            except OriginNeeded as problem:
                cause = f"{clip(str(problem))!r} is a relative name, and nothing shows the origin"
                remedy = "add a $ORIGIN line at the top, or give the zone as ORIGIN=path"
                raise ZoneError(cause, remedy, scope.file, entry.line) from problem

    def _count(self, lines: int, file: str, text: str, offset: int) -> None:
        self._lines += lines
        if self._lines > MAX_LINES:
            cause = f"the zone has more than {MAX_LINES:,} lines and generated records"
            raise ZoneError(cause, "split it into several zones", file, text.count("\n", 0, offset) + 1)

    def _note(self, message: str, scope: _Scope, line: int) -> None:
        if (scope.file, message) not in self._noted:
            self._noted.add((scope.file, message))
            self.notes.append(located(message, scope.file, line))

    def _directive(self, entry: Entry, scope: _Scope) -> None:
        match [entry.tokens[0].upper(), *entry.tokens[1:]]:
            case ["$ORIGIN", name]:
                if _lacks_its_dot(name, scope.origin):
                    self._note("$ORIGIN has no trailing dot; read as a full name", scope, entry.line)
                    name += "."
                scope.origin = absolute_name(name, scope.origin)
                self.origins.append(scope.origin)
            case ["$TTL", ttl] if _ttl(ttl) is not None:
                self.default_ttl = _ttl(ttl)
            case ["$INCLUDE", name]:
                self._include(name.strip('"'), scope.origin, scope, entry.line)
            case ["$INCLUDE", name, origin]:
                self._include(name.strip('"'), absolute_name(origin, scope.origin), scope, entry.line)
            case ["$GENERATE", *arguments]:
                inner = _Scope(scope.file, scope.paths, scope.origin)
                for tokens in generate.expand(arguments):
                    inner.owner = absolute_name(tokens[0], scope.origin)
                    self._record(Entry(entry.line, True, tokens[1:]), inner)
            case [keyword, *_] if keyword in _DIRECTIVES:
                usage = {"$ORIGIN": "NAME", "$TTL": "3600 (or 1h)", "$INCLUDE": "FILE [ORIGIN]"}[keyword]
                raise ValueError(f"bad {keyword} line; write {keyword} {usage}")
            case [keyword, *_]:
                raise ValueError(f"unknown directive {clip(keyword)}; {suggest(keyword, _DIRECTIVES)}")

    def _include(self, name: str, origin: bytes | None, scope: _Scope, line: int) -> None:
        if not scope.paths:
            raise ValueError("$INCLUDE works only in a zone read from a file; put the records in the text itself")
        folder = scope.paths[-1].parent
        # BIND starts from its working folder, which is most often that of the first file.
        path = next(filter(_is_file, (folder / name, scope.paths[0].parent / name)), None)
        if path is None:
            path = folder / re.split(r"[/\\]", name)[-1]
            if not re.match(r"[/\\]|[A-Za-z]:", name) or not _is_file(path):
                raise ValueError(f"the included file {clip(name, 200)} is not there; put it beside {scope.file}")
            self._note(f"{name} is not there; reading {path} instead", scope, line)
        if any(path.samefile(outer) for outer in scope.paths):
            cycle = " -> ".join(step.name for step in (*scope.paths, path))
            raise ValueError(f"$INCLUDE forms a cycle ({cycle}); remove one of these lines")
        self._includes += 1
        if len(scope.paths) > MAX_INCLUDE_DEPTH or self._includes > MAX_INCLUDES:
            raise ValueError(f"more than {MAX_INCLUDES:,} includes or {MAX_INCLUDE_DEPTH} levels; join some files")
        self._read_scope(read_text(path, ZoneError), _Scope(str(path), (*scope.paths, path), origin, scope.owner))

    def _record(self, entry: Entry, scope: _Scope) -> None:
        tokens = entry.tokens
        if not entry.indented and not self._lost_its_indent(entry, scope):
            scope.owner = self._owner(tokens[0], scope, entry.line)
            tokens = tokens[1:]
            if not tokens:  # As Annexes D, F and G print it.
                self._note("a name stands alone on its line; read as the owner of what follows", scope, entry.line)
                return
        header = _header(tuple(tokens[:3]))
        if header is None:
            raise ValueError(_why_no_header(tokens, entry.indented))
        if scope.owner is None:
            scope.owner = absolute_name("@", scope.origin)
            self._note("the first record has no owner; using the origin", scope, entry.line)
        data = rdata_to_wire(header.type, tuple(tokens[header.length :]), scope.origin)
        ttl = self._choose_ttl(header, data, scope, entry.line)
        self.records.append(Located(Record(scope.owner, header.type, ttl, data), scope.file, entry.line))

    def _owner(self, word: str, scope: _Scope, line: int) -> bytes:
        if word[0] == '"':
            raise ValueError("the line begins with a quoted string; join a record's lines with '(' and ')'")
        if word.startswith(("#", "//")):
            raise ValueError(f"{clip(word)!r} is no owner; begin a comment with a semicolon")
        owner = absolute_name(word, scope.origin)
        if scope.origin and scope.origin != ROOT and owner.lower().endswith((scope.origin[:-1] + scope.origin).lower()):
            self._note(DOUBLED_ORIGIN, scope, line)
        return owner

    def _lost_its_indent(self, entry: Entry, scope: _Scope) -> bool:
        """Pasted text loses leading spaces, which turns a record's class, type or TTL into an owner."""
        header = _header(tuple(entry.tokens[:3]))
        if header is None or scope.owner is None:
            return False
        first = entry.tokens[0]
        with_owner = _header(tuple(entry.tokens[1:4]))
        if with_owner is not None and first.upper() != "IN":
            ttl = _ttl(first)
            likely_ttl = ttl is not None and (ttl > 255 or ttl in (self.default_ttl, self._last_ttl))
            if likely_ttl and with_owner.ttl is None and with_owner.type != PTR:
                raise ValueError(f"{first!r} could be an owner or a TTL; indent the line, or write the name in full")
            if ttl is not None and with_owner.ttl is None and with_owner.type != PTR:
                self._note("a line begins with a number, which is read as an owner and not a TTL", scope, entry.line)
            return False
        if len(entry.tokens) == 1:
            return False
        self._note("a record has lost its indent; read as part of the owner above", scope, entry.line)
        return True

    def _choose_ttl(self, header: _Header, data: bytes, scope: _Scope, line: int) -> int:
        if header.ttl is not None:
            self._last_ttl = header.ttl
            return header.ttl
        if self.default_ttl is not None:
            return self.default_ttl
        if self._last_ttl is not None:
            return self._last_ttl  # RFC 1035 5.1
        self.default_ttl = int.from_bytes(data[-4:]) if header.type == SOA else DEFAULT_TTL
        self._note(f"no $TTL; using {self.default_ttl}", scope, line)
        return self.default_ttl


def _lacks_its_dot(name: str, origin: bytes | None) -> bool:
    """A relative origin of several labels with none to be relative to, or that ends as the present one does."""
    last = name.rpartition(".")[2].lower().encode()
    return "." in name and bool(last) and (origin is None or [last] == labels_of(origin.lower())[-1:])


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False


def _ttl(word: str) -> int | None:
    try:
        return dns.ttl.from_text(word) if _TTL.fullmatch(word) else None
    except dns.ttl.BadTTL:
        return None


@lru_cache(maxsize=1024)
def _header(words: tuple[str, ...]) -> _Header | None:
    """An optional TTL and class in either order, then the type."""
    ttl = None
    has_class = False
    for length, word in enumerate(words, 1):
        if word.upper() in ("IN", "CLASS1") and not has_class:
            has_class = True
        elif ttl is None and word[0].isdigit():
            ttl = _ttl(word)
            if ttl is None:
                return None
        else:
            rtype = type_code(word)
            is_data = rtype and rtype != OPT and not 128 <= rtype <= 255  # RFC 6895 3.1
            return _Header(ttl, rtype, length) if rtype and is_data else None
    return None


def _why_no_header(tokens: list[str], indented: bool) -> str:
    if indented and _header(tuple(tokens[1:4])) and not tokens[0][0].isdigit():
        return f"{clip(tokens[0])!r} looks like an owner, but the line is indented; remove the leading space"
    for word in tokens[:3]:
        if word.upper() in ("CH", "HS", "CS"):
            return f"class {word} is not served; use IN"
        if word[0] in "-0123456789" and _ttl(word) is None:
            return f"{clip(word)!r} is neither a TTL nor a type; write OWNER [TTL] [IN] TYPE DATA"
        if word.upper() != "IN" and _ttl(word) is None:
            if type_code(word) is not None:
                return f"a zone cannot hold type {word}; remove the line"
            return f"unknown record type {clip(word)!r}; {suggest(word, TYPE_NAMES)}"
    return "the record has no type; write OWNER [TTL] [IN] TYPE DATA, with '(' and ')' around several lines"


def read_records(text: str, file: str, origin: bytes | None, ttl: int = DEFAULT_TTL) -> list[Record]:
    """Loose records, such as an update: nothing is inferred or supplied."""
    reader = Reader(default_ttl=ttl)
    reader.read(textwrap.dedent(text), file, None, origin or ROOT)
    if any(note.endswith(DOUBLED_ORIGIN) for note in reader.notes):
        raise ZoneError("a name has the origin twice", "end a full name with a dot", file)
    return [item.record for item in reader.records]
