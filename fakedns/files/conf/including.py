"""Puts the statements of each included file in the place of its `include`."""

import os
import re
from pathlib import Path

from fakedns.errors import ZoneError
from fakedns.files.conf.paths import FileMissing, Finder
from fakedns.files.conf.syntax import Statement, missing_semicolon, parse
from fakedns.files.zonefile import notes
from fakedns.files.zonefile.foreign import NAMED_CONF, text_format
from fakedns.files.zonefile.lexer import TYPOGRAPHY
from fakedns.files.zonefile.notes import Remark
from fakedns.files.zonefile.source import Source, open_source

MAX_CONF_BYTES = 16 * 2**20  # Of all its files together.
MAX_CONF_FILES = 10_000
MAX_CONF_DEPTH = 20

# Keys are rightly left out of a copy, and a distribution's own zones are no part of a network.
_DISPENSABLE = re.compile(
    r".*[._-]keys?(?:\.conf)?|(?:.*/)?(?:keys?\.conf|rndc\.conf|bind\.config|named\.rfc1912\.zones|zones\.rfc1918)"
    r"|.*named\.conf\.(?:default-zones|root-hints)|.*root\.hints"
)
_READ_BLOCKS = ("options", "view", "zone")  # No other block bears on the zones, so its includes are left alone.
_BEFORE_COMMENT = re.compile(r"#|//|/\*")


class Includer:
    def __init__(self, finder: Finder, remarks: list[Remark]) -> None:
        self.files: list[Path] = []
        self._finder = finder
        self._remarks = remarks
        self._size = 0

    def statements_of(self, source: Source, outer: tuple[Path, ...] = (), within: str = "") -> list[Statement]:
        file = str(source.path)
        self.files.append(source.path)
        self._size += len(source.text)
        if self._size > MAX_CONF_BYTES or len(self.files) > MAX_CONF_FILES:
            cause = f"the configuration has more than {MAX_CONF_BYTES // 2**20} MiB or {MAX_CONF_FILES:,} files"
            raise ZoneError(cause, "give a named.conf with only the zones that you need", file)
        self._remarks += [remark for remark in source.remarks if remark.kind is notes.ENCODING]
        statements = self._parse(source.text, file)
        return self._expanded(statements, (*outer, source.path), within)

    def _parse(self, text: str, file: str) -> list[Statement]:
        straight = text.translate(TYPOGRAPHY)
        if straight == text:
            return parse(text, file)
        statements = parse(straight, file)
        try:
            only_in_comments = parse(text, file) == statements and not _has_odd_space(text)
        except ZoneError:
            only_in_comments = False
        if not only_in_comments:
            self._remarks.append(Remark(notes.TYPOGRAPHY, "it has typographic quotes, spaces or hyphens", file))
        return statements

    def _expanded(self, statements: list[Statement], paths: tuple[Path, ...], within: str) -> list[Statement]:
        expanded = []
        for statement in statements:
            if statement.keyword == "include":
                expanded += self._included(statement, paths, within)
                continue
            if statement.keyword == "directory" and within == "options":
                self._finder.directory = value_of(statement)  # BIND changes to it at once, for the includes below.
            if statement.block and statement.keyword in _READ_BLOCKS and within in ("", "view"):
                statement.block = self._expanded(statement.block, paths, statement.keyword)
            expanded.append(statement)
        return expanded

    def _included(self, statement: Statement, paths: tuple[Path, ...], within: str) -> list[Statement]:
        name = value_of(statement)
        is_dispensable = within == "options" or _DISPENSABLE.fullmatch(name[-200:]) is not None
        try:
            found = self._finder.find_all(name, statement)
        except FileMissing:
            if not is_dispensable:
                raise
            self._skip(f"{name} is not there", statement)
            return []
        statements = []
        for path in found:
            if is_dispensable and not os.access(path, os.R_OK):
                self._skip(f"{path} may not be read", statement)
                continue
            _check_depth(path, paths, statement)
            source = open_source(path, MAX_CONF_BYTES)
            try:
                statements += self.statements_of(source, paths, within)
            except ZoneError as error:
                other = text_format(source.text) if error.file == str(path) else None
                if other is None or other is NAMED_CONF:
                    raise
                raise statement.error(f"{path} is {other.name}, not part of a named.conf", other.remedy) from None
        return statements

    def _skip(self, reason: str, statement: Statement) -> None:
        self._remarks.append(
            Remark(notes.SKIPPED_INCLUDE, f"{reason}; going on without it", statement.file, statement.line)
        )


def value_of(statement: Statement) -> str:
    """The one word after the keyword."""
    _, *values = statement.words
    if not values:
        raise statement.error(f"{statement.keyword} has no value", f'write {statement.keyword} "VALUE";')
    if len(values) > 1 or statement.block is not None:
        raise missing_semicolon(statement)
    return values[0]


def _has_odd_space(text: str) -> bool:
    code = (_BEFORE_COMMENT.split(line)[0] for line in text.splitlines() if ";" in line or "{" in line)
    return any(char.isspace() and not char.isascii() for line in code for char in line)


def _check_depth(path: Path, paths: tuple[Path, ...], statement: Statement) -> None:
    if any(path.samefile(outer) for outer in paths):
        cycle = " -> ".join(step.name for step in (*paths, path))
        raise statement.error(f"the includes form a cycle ({cycle})", "remove one of them")
    if len(paths) > MAX_CONF_DEPTH:
        raise statement.error(f"includes are nested more than {MAX_CONF_DEPTH} deep", "join some files")
