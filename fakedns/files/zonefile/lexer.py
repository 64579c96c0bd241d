"""Splits master-file text into entries: one directive or record each, parentheses joined."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from fakedns.errors import ZoneError

MAX_ENTRY_LENGTH = 300_000  # The largest record, 65,535 bytes, written as \DDD escapes.
TOKENS_UP_TO_TYPE = 4  # At most: an owner, a TTL, a class and the type.

_TOKEN = re.compile(r'(?:[^\s"();\\]++|\\.)++|"(?:[^"\\]++|\\.)*+"|;.*|\S')
_LINE = re.compile(r"^.*$", re.MULTILINE)
_TEXT_RECORD = re.compile(r'\b(?:TXT|SPF)\s[\s(]*"', re.IGNORECASE)
_PUNCTUATION = frozenset('()"\\')
# What a word processor makes of quotes, spaces and hyphens.
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u201c\u201d\u201e\u201f\u2033", '"')
    | dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u2010\u2011\u2012\u2013\u2212", "-")
    | dict.fromkeys("\u00ad\u200b\u2060", "")
)


class Entry(NamedTuple):
    line: int
    indented: bool
    tokens: list[str]  # A quoted string keeps its quotes.


def entries(text: str, file: str) -> Iterator[Entry]:
    entry = Entry(line=0, indented=False, tokens=[])
    depth = 0  # Of open parentheses.
    length = 0  # Of the entry so far.
    for number, match in enumerate(_LINE.finditer(text), start=1):
        line = match[0]
        if depth:
            length += len(line)
        else:
            length = len(line)
        if length > MAX_ENTRY_LENGTH:
            if depth:
                break  # Reported below, as a '(' that is never closed.
            raise ZoneError(f"the line is longer than {MAX_ENTRY_LENGTH:,} characters", "shorten it", file, number)
        if not line.isascii():
            continues_text = depth > 0 and _is_text_record(entry)
            line = _straighten(line, continues_text)
        tokens = tokenize(line)
        if not depth:
            indented = line[:1].isspace()
            entry = Entry(number, indented, [])
        if _PUNCTUATION.isdisjoint(tokens):
            entry.tokens.extend(tokens)
        else:
            depth = _add_grouped(tokens, entry, depth, file, number)
        if entry.tokens and not depth:
            yield entry
    if depth:
        raise ZoneError("this '(' is never closed", "add ')' at the end of the record", file, entry.line)


def tokenize(line: str) -> list[str]:
    tokens: list[str] = _TOKEN.findall(line)
    if tokens and tokens[-1][0] == ";":
        tokens.pop()
    return tokens


def _add_grouped(tokens: list[str], entry: Entry, depth: int, file: str, line: int) -> int:
    """Adds a line with parentheses or stray punctuation to the entry, and returns the new depth."""
    for token in tokens:
        if token == "(":
            depth += 1
        elif token == ")":
            depth -= 1
            if depth < 0:
                raise ZoneError("this ')' has no '('", "remove it, or open the record with '('", file, line)
        elif token == '"':
            raise ZoneError("a quoted string is not closed", "end it with '\"' on the same line", file, line)
        elif token == "\\":
            raise ZoneError("the line ends in a backslash", "join lines with '(' and ')'", file, line)
        else:
            entry.tokens.append(token)
    return depth


def _is_text_record(entry: Entry) -> bool:
    return any(token.upper() == "TXT" for token in entry.tokens[:TOKENS_UP_TO_TYPE])


def _straighten(line: str, continues_text: bool) -> str:
    """Undo typography, except in a TXT record's properly quoted text, which is the user's data."""
    opening_quote = re.match(r'\s*"', line) if continues_text else _TEXT_RECORD.search(line)
    end = opening_quote.end() if opening_quote else len(line)
    return line[:end].translate(_TYPOGRAPHY) + line[end:]
