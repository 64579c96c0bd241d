"""Reads directives and records into a list that remembers where each record stood."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from fakedns.errors import ZoneError, clip, suggest
from fakedns.files.zonefile import generate, includes, notes, owners
from fakedns.files.zonefile.budget import Budget
from fakedns.files.zonefile.header import (
    MAX_HEADER_WORDS,
    NO_RECORD_REMEDY,
    TXT,
    Header,
    holds_a_record,
    parse_header,
    parse_ttl,
    why_no_header,
)
from fakedns.files.zonefile.lexer import Entry, entries
from fakedns.files.zonefile.notes import Kind, Remark
from fakedns.files.zonefile.places import Located, LoneName, Scope
from fakedns.files.zonefile.plain import Parsed, plain_record
from fakedns.files.zonefile.rdata import OriginNeeded, absolute_name, rdata_to_wire
from fakedns.files.zonefile.source import open_source
from fakedns.wire.names import ROOT
from fakedns.wire.records import PTR, SOA, Record, soa_minimum

MAX_INCLUDE_DEPTH = 20
MAX_INCLUDES = 10_000
DEFAULT_TTL = 3600

_DIRECTIVES = ("$ORIGIN", "$TTL", "$INCLUDE", "$GENERATE")
_USAGE = {"$ORIGIN": "NAME", "$TTL": "3600 (or 1h)", "$INCLUDE": "FILE [ORIGIN]"}
_MAX_OCTET = 255  # A number up to this is a likely owner in a reverse zone.
_new = tuple.__new__  # Makes a named tuple in half the time of its own constructor.


@dataclass
class Reader:
    default_ttl: int | None = None
    records: list[Located] = field(default_factory=list)
    origins: list[bytes] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)
    given_origin: bytes | None = None
    included: list[Path] = field(default_factory=list)
    find_include: Callable[[str], Path | None] | None = None  # Asked first, where a named.conf gives the folder.
    generated: set[tuple[str, int]] = field(default_factory=set)  # The file and line of each $GENERATE.
    budget: Budget = field(default_factory=Budget)
    _last_ttl: int | None = None
    _lone: LoneName | None = None

    def read(self, text: str, file: str, path: Path | None, origin: bytes | None) -> None:
        """Raises ZoneError; its `__cause__` is OriginNeeded when only an origin is lacking."""
        if origin is not None:
            self.origins.append(origin)
        paths = (path,) if path else ()
        self.budget.spend_text(text.count("\n"), len(text), file, line=1)
        self._read_scope(text, Scope(file, paths, origin))
        self._give_up_lone_name()
        unused = next((remark for remark in self.remarks if remark.kind is notes.UNUSED_OWNER), None)
        if unused and not self.records:
            raise ZoneError(unused.text, NO_RECORD_REMEDY, unused.file, unused.line)

    def _read_scope(self, text: str, scope: Scope) -> None:
        for line, extent in generate.planned(text):
            self.budget.spend_text(extent.records, extent.text_bytes, scope.file, line)
            scope.planned[line] = extent
        scope.includes_left = includes.planned(text)
        for entry in entries(text, scope.file, self.remarks):
            try:
                if entry.tokens[0][0] == "$":
                    self._directive(entry, scope)
                else:
                    self._record(entry, scope)
            except ValueError as problem:
                cause, _, remedy = str(problem).rpartition("; ")
                if not cause:
                    cause = remedy
                    remedy = "correct or remove the line"
                raise ZoneError(cause, remedy, scope.file, entry.line) from None
            except OriginNeeded as problem:
                cause = f"{clip(str(problem))!r} is a relative name, and nothing shows the origin"
                remedy = "add a $ORIGIN line at the top, or give the zone as ORIGIN=path"
                raise ZoneError(cause, remedy, scope.file, entry.line) from problem

    def _note(self, kind: Kind, text: str, scope: Scope, line: int) -> None:
        remark = Remark(kind, text, scope.file, line)
        if remark not in self.remarks[-1:]:  # $GENERATE makes many records of one line.
            self.remarks.append(remark)

    def _directive(self, entry: Entry, scope: Scope) -> None:
        keyword = entry.tokens[0].upper()
        if entry.indented:
            self._note(notes.INDENTED_DIRECTIVE, f"{clip(keyword)} is indented", scope, entry.line)
        match [keyword, *entry.tokens[1:]]:
            case ["$ORIGIN", name]:
                self._set_origin(name, scope, entry.line)
            case ["$TTL", ttl] if parse_ttl(ttl) is not None:
                self.default_ttl = parse_ttl(ttl)
            case ["$INCLUDE", name]:
                self._include(name.strip('"'), scope.origin, scope, entry.line)
            case ["$INCLUDE", name, origin]:
                self._include(name.strip('"'), absolute_name(origin, scope.origin), scope, entry.line)
            case ["$GENERATE", *arguments]:
                self._generate(arguments, scope, entry.line)
            case _ if keyword in _USAGE:
                raise ValueError(f"bad {keyword} line; write {keyword} {_USAGE[keyword]}")
            case _:
                raise ValueError(f"unknown directive {clip(keyword)}; {suggest(keyword, _DIRECTIVES)}")

    def _set_origin(self, name: str, scope: Scope, line: int) -> None:
        if owners.origin_lacks_its_dot(name, scope.origin):
            kind = notes.ORIGIN_DOT if self.records else notes.FIRST_ORIGIN_DOT
            self._note(kind, "$ORIGIN has no trailing dot; read as a full name", scope, line)
            name += "."
        scope.origin = absolute_name(name, scope.origin)
        self.origins.append(scope.origin)

    def _generate(self, arguments: list[str], scope: Scope, line: int) -> None:
        if generate.lacks_quotes(arguments):
            self._note(notes.UNQUOTED_GENERATE, "the data of $GENERATE is several words", scope, line)
        extent = generate.extent_of(arguments)
        planned = scope.planned.get(line, generate.Extent())  # Less, if the directive goes over several lines.
        self.budget.spend_text(
            extent.records - planned.records, extent.text_bytes - planned.text_bytes, scope.file, line
        )
        self.generated.add((scope.file, line))
        lone, self._lone = self._lone, None  # It owns none of these records.
        inner = Scope(scope.file, scope.paths, scope.origin)
        indented = True  # The owner is set here, so it is never mistaken for a TTL or a type.
        spent = self.budget.record_bytes
        for count, tokens in enumerate(generate.expand(arguments)):
            inner.owner = absolute_name(tokens[0], scope.origin)
            self._record(Entry(line, indented, tokens[1:]), inner)
            if count == 0:  # Numbers only grow, so no later record is smaller.
                self.budget.check_room((self.budget.record_bytes - spent) * (extent.records - 1), scope.file, line)
        self._lone = lone

    def _include(self, name: str, origin: bytes | None, scope: Scope, line: int) -> None:
        if not scope.paths:
            raise ValueError("$INCLUDE works only in a zone read from a file; put the records in the text itself")
        path = self.find_include(name) if self.find_include else None
        path = path or includes.find_as_written(name, scope.paths)
        if path is None:
            path = includes.find_copy(name, scope.paths)
            if path is None:
                raise ValueError(f"the included file {clip(name, 200)} is not there; put it beside {scope.file}")
            self._note(notes.MOVED_FILE, f"{name} is not there; reading {path} instead", scope, line)
        includes.check_no_cycle(path, scope.paths)
        self.included.append(path)
        if len(scope.paths) > MAX_INCLUDE_DEPTH or len(self.included) > MAX_INCLUDES:
            raise ValueError(f"more than {MAX_INCLUDES:,} includes or {MAX_INCLUDE_DEPTH} levels; join some files")
        inner = Scope(file=str(path), paths=(*scope.paths, path), origin=origin, owner=scope.owner)
        source = open_source(path)
        self.remarks += source.remarks
        before = self.budget.copy()
        self.budget.spend_text(lines=0, size=len(source.text), file=scope.file, line=line)
        self.budget.spend_text(lines=source.text.count("\n"), size=0, file=inner.file, line=1)
        self._read_scope(source.text, inner)
        scope.includes_left[name] -= 1
        self.budget.check_repeats(before, scope.includes_left[name], scope.file, line)

    def _record(self, entry: Entry, scope: Scope) -> None:
        parsed = (not self._lone and plain_record(entry, scope)) or self._any_record(entry, scope)
        if parsed is None:
            return
        header, owner, data = parsed
        scope.owner = owner
        ttl = self.default_ttl
        if ttl is None or header.ttl is not None:
            ttl = self._choose_ttl(header, data, scope, entry.line)
        self.budget.spend_record(len(owner) + len(data), scope.file, entry.line)
        record = _new(Record, (owner, header.type, ttl, data))
        self.records.append(_new(Located, (record, scope.file, entry.line)))

    def _any_record(self, entry: Entry, scope: Scope) -> Parsed | None:
        """The general path. None for a name that stands alone."""
        tokens = entry.tokens
        owner_word = None
        if not entry.indented and not self._lost_its_indent(entry, scope):
            if self._lone:
                self._give_up_lone_name()
            owner_word = tokens[0]
            owners.check_word(owner_word)
            tokens = tokens[1:]
            if not tokens:  # As Annexes D, F and G print it.
                self._lone = LoneName(owner_word, scope.origin, scope, entry.line)
                return None
        header = parse_header(tuple(tokens[:MAX_HEADER_WORDS]))
        if header is None:
            raise ValueError(why_no_header(tokens, entry.indented))
        words = tuple(tokens[header.length :])
        if scope.origin is None:
            rdata_to_wire(header.type, words, ROOT)  # A line that is no record must not pass for a lack of origin.
        if owner_word:
            scope.owner = self._owner(owner_word, scope.origin, scope, entry.line)
        elif self._lone:
            scope.owner = self._take_lone_name(self._lone)
        elif scope.owner is None:
            scope.owner = absolute_name("@", scope.origin)
            self._note(notes.NO_OWNER, "the first record has no owner; using the origin", scope, entry.line)
        data = rdata_to_wire(header.type, words, scope.origin)
        if header.type == TXT and holds_a_record(tokens):
            self._note(notes.SWALLOWED, "this TXT record's text seems to hold another record", scope, entry.line)
        return header, scope.owner, data

    def _take_lone_name(self, lone: LoneName) -> bytes:
        self._lone = None
        text = "a name stands alone on its line; read as the owner of what follows"
        self._note(notes.LONE_OWNER, text, lone.scope, lone.line)
        lone.scope.owner = self._owner(lone.word, lone.origin, lone.scope, lone.line)
        return lone.scope.owner

    def _give_up_lone_name(self) -> None:
        """No record followed. A name may have had its records commented out; any other word is a line lost."""
        lone, self._lone = self._lone, None
        if lone is None:
            return
        cause = f"the line is no record: {clip(lone.word)!r}"
        if not owners.is_plain_name(lone.word):
            raise ZoneError(cause, NO_RECORD_REMEDY, lone.scope.file, lone.line)
        self._note(notes.UNUSED_OWNER, f"{cause} stands alone", lone.scope, lone.line)

    def _owner(self, word: str, origin: bytes | None, scope: Scope, line: int) -> bytes:
        owner = absolute_name(word, origin)
        if origin and word.lower().endswith(owners.ending_of(origin)):
            if owners.has_origin_twice(owner, origin):
                self._note(notes.MISSING_DOT, "a name has the origin twice; is its trailing dot missing?", scope, line)
            elif word.count(".") > 1:
                text = f"{clip(word)} ends as the origin does; is its trailing dot missing?"
                self._note(notes.LIKELY_MISSING_DOT, text, scope, line)
        return owner

    def _lost_its_indent(self, entry: Entry, scope: Scope) -> bool:
        """Pasted text loses leading spaces, which turns a record's class, type or TTL into an owner."""
        tokens = entry.tokens
        without_owner = parse_header(tuple(tokens[:MAX_HEADER_WORDS]))
        if without_owner is None or len(tokens) == 1 or not (scope.owner or self._lone):
            return False
        with_owner = parse_header(tuple(tokens[1 : 1 + MAX_HEADER_WORDS]))
        if with_owner is None or tokens[0].upper() == "IN":
            kind = notes.LOST_INDENT if with_owner is None else notes.CLASS_AS_OWNER
            self._note(kind, "a record has lost its indent; read as part of the owner above", scope, entry.line)
            return True
        if with_owner.ttl is None and with_owner.type != PTR:
            self._check_numeric_owner(tokens[0], scope, entry.line)
        return False

    def _check_numeric_owner(self, word: str, scope: Scope, line: int) -> None:
        ttl = parse_ttl(word)
        if ttl is None:
            return
        if ttl > _MAX_OCTET or ttl in (self.default_ttl, self._last_ttl):
            raise ValueError(f"{word!r} could be an owner or a TTL; indent the line, or write the name in full")
        kind = notes.NUMBER_AS_NAME if owners.is_digit_label(word, scope.origin) else notes.NUMERIC_OWNER
        self._note(kind, "a line begins with a number, which is read as an owner and not a TTL", scope, line)

    def _choose_ttl(self, header: Header, data: bytes, scope: Scope, line: int) -> int:
        if header.ttl is not None:
            self._last_ttl = header.ttl
            return header.ttl
        if self.default_ttl is not None:
            return self.default_ttl
        if self._last_ttl is not None:
            return self._last_ttl  # RFC 1035 5.1
        self.default_ttl = soa_minimum(data) if header.type == SOA else DEFAULT_TTL
        kind = notes.TTL_FROM_SOA if header.type == SOA else notes.NO_TTL
        self._note(kind, f"no $TTL; using {self.default_ttl}", scope, line)
        return self.default_ttl
