"""The grammar of named.conf: statements of words and blocks. No error quotes a word, since any might be a secret."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from fakedns.errors import ZoneError

MAX_NESTING = 50

_TOKEN = re.compile(
    r"""(?P<skip>\s+|(?:\#|//)[^\n]*|/\*.*?\*/)
      | "(?P<string>(?:[^"\\]++|\\.)*+)"
      | (?P<word>(?:[^\s{};"\#/]++|/(?![/*]))++)
      | (?P<mark>.)""",
    re.VERBOSE | re.DOTALL,
)


class _Token(NamedTuple):
    kind: str | None
    text: str
    line: int


@dataclass
class Statement:
    file: str
    line: int
    words: list[str] = field(default_factory=list)  # Without their quotes.
    block: list["Statement"] | None = None  # The first, of the few statements that have several.
    words_after_block: int = 0

    @property
    def keyword(self) -> str:
        return self.words[0].lower() if self.words else ""

    def error(self, cause: str, remedy: str) -> ZoneError:
        return ZoneError(cause, remedy, self.file, self.line)


def parse(text: str, file: str) -> list[Statement]:
    return _block(_tokens(text, file), file, opened_at=None, depth=0)


def _tokens(text: str, file: str) -> Iterator[_Token]:
    line = 1
    for match in _TOKEN.finditer(text):
        kind = match.lastgroup
        if kind == "mark" and match[0] == '"':
            raise ZoneError("a quoted string is not closed", "check the quotes here and above", file, line)
        if kind == "mark" and match[0] == "/":
            raise ZoneError("this comment is never closed", "end it with */", file, line)
        if kind == "string":
            yield _Token(kind, match[kind].replace('\\"', '"'), line)
        elif kind != "skip":
            yield _Token(kind, match[0], line)
        line += match[0].count("\n")


def _block(tokens: Iterator[_Token], file: str, opened_at: int | None, depth: int) -> list[Statement]:
    if depth > MAX_NESTING:
        raise ZoneError(f"blocks are nested more than {MAX_NESTING} deep", "check the braces", file, opened_at)
    statements = []
    current = None
    for kind, text, line in tokens:
        mark = text if kind == "mark" else None
        if mark == "}":
            if opened_at is None:
                raise ZoneError("this '}' has no '{'", "remove it", file, line)
            break
        if mark == ";":
            current = None
            continue
        if current is None:
            current = Statement(file, line)
            statements.append(current)
        if mark == "{":
            inner = _block(tokens, file, opened_at=line, depth=depth + 1)
            current.block = inner if current.block is None else current.block
            continue
        current.words.append(text)
        current.words_after_block += current.block is not None
    else:
        if opened_at is not None:
            raise ZoneError("this '{' is never closed", "add '};' at the end of the block", file, opened_at)
    if current is not None:
        raise missing_semicolon(current)
    return statements


def missing_semicolon(statement: Statement) -> ZoneError:
    return statement.error("the statement that begins here lacks its ';'", "end each statement and each '}' with ';'")
