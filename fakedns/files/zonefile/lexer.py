"""Splits master-file text into entries: one directive or record each, parentheses joined."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from fakedns.errors import ZoneError
from fakedns.files.zonefile import notes
from fakedns.files.zonefile.header import MAX_HEADER_WORDS, TXT, parse_header
from fakedns.files.zonefile.notes import Remark
from fakedns.wire.records import AAAA, MX, NS, SOA, SRV, A

MAX_ENTRY_LENGTH = 300_000  # The largest record, 65,535 bytes, written as \DDD escapes.
TOKENS_UP_TO_TYPE = 4  # At most: an owner, a TTL, a class and the type.

_TOKEN = re.compile(r'(?:[^\s"();\\]++|\\.)++|"(?:[^"\\]++|\\.)*+"|;.*|\S')
# Words, parentheses and quoted strings without spaces or escapes, each apart from the next; then perhaps a comment.
_SPACED = re.compile(r"""([ \t]*+(?:(?:[!#-'*-:<-\[\]-~]++|"[!#-\[\]-~]*+"|[()])(?:[ \t]++|$|(?=;)))*+)(?:;.*)?""")
_BLOCK_LENGTH = 2**16
_TEXT_RECORD = re.compile(r'\b(?:TXT|SPF)\s[\s(]*"', re.IGNORECASE)
_TOKEN_TO_BIND = re.compile(_TOKEN.pattern, re.ASCII)
_UNSEEN_LINE_BREAK = re.compile(r"[\x85\u2028\u2029]\s*[^\s;]")
_HOST_OWNED = (A, AAAA, MX)
_STRICT_DATA = (A, AAAA, SRV, NS, MX, SOA)
_PUNCTUATION = frozenset('()"\\')
# What a word processor makes of quotes, spaces and hyphens.
TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u201c\u201d\u201e\u201f\u2033", '"')
    | dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u2010\u2011\u2012\u2013\u2212", "-")
    | dict.fromkeys("\u00ad\u200b\u2060", "")
)


class Entry(NamedTuple):
    line: int
    indented: bool
    tokens: list[str]  # A quoted string keeps its quotes.


def entries(text: str, file: str, remarks: list[Remark] | None = None) -> Iterator[Entry]:
    """What had to be mended is added to `remarks`."""
    entry = Entry(line=0, indented=False, tokens=[])
    depth = 0  # Of open parentheses.
    length = 0  # Of the entry so far.
    for number, line in enumerate(chain.from_iterable(_blocks_of_lines(text)), start=1):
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
            written = line
            line = _straighten(written, continues_text)
            if remarks is not None:
                remarks.extend(_typography_remarks(written, line, file, number))
        tokens = tokenize(line)
        is_grouped = not _PUNCTUATION.isdisjoint(tokens)
        if not depth:
            indented = line[:1].isspace()
            entry = tuple.__new__(Entry, (number, indented, [] if is_grouped else tokens))  # Twice as quick as Entry().
        elif not is_grouped:
            entry.tokens.extend(tokens)
        if is_grouped:
            depth = _add_grouped(tokens, entry, depth, file, number)
        if entry.tokens and not depth:
            yield entry
    if depth:
        raise ZoneError("this '(' is never closed", "add ')' at the end of the record", file, entry.line)


def _blocks_of_lines(text: str) -> Iterator[list[str]]:
    """Splitting a large text all at once would double the memory that it takes."""
    start = 0
    while (end := text.find("\n", start + _BLOCK_LENGTH)) >= 0:
        yield text[start:end].split("\n")
        start = end + 1
    yield text[start:].split("\n")


def tokenize(line: str) -> list[str]:
    spaced = _SPACED.fullmatch(line)
    if spaced:
        return spaced[1].split()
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


def _typography_remarks(written: str, straight: str, file: str, line: int) -> Iterator[Remark]:
    as_written = _TOKEN_TO_BIND.findall(written)
    if as_written and as_written[-1][0] == ";":
        comment = as_written.pop()
        if _UNSEEN_LINE_BREAK.search(comment):
            yield Remark(notes.SWALLOWED, "the comment runs on past a Unicode line separator", file, line)
    tokens = tokenize(straight)
    if as_written == tokens:
        return
    is_refused = _breaks_the_record(as_written, tokens, has_owner=not straight[:1].isspace())
    kind = notes.TYPOGRAPHY if is_refused else notes.TYPOGRAPHY_IN_DATA
    yield Remark(kind, "the line has typographic quotes, spaces or hyphens, which BIND takes as they are", file, line)


def _breaks_the_record(as_written: list[str], tokens: list[str], has_owner: bool) -> bool:
    """BIND takes an odd character in text and in most names, but not in a number, a keyword or a host's name."""
    start = 1 if has_owner else 0
    header = parse_header(tuple(tokens[start : start + MAX_HEADER_WORDS]))
    rtype = header.type if header else None
    data_start = start + (header.length if header else 0)
    if as_written[start:data_start] != tokens[start:data_start]:
        return True
    if rtype == TXT:
        return False
    if len(as_written) != len(tokens):
        return True
    if rtype in _HOST_OWNED and as_written[:start] != tokens[:start]:
        return True
    data = zip(as_written[data_start:], tokens[data_start:], strict=True)
    mended = [token for written, token in data if written != token and written[0] != '"']
    return any(rtype in _STRICT_DATA or not any(map(str.isalpha, token)) for token in mended)


def _is_text_record(entry: Entry) -> bool:
    return any(token.upper() == "TXT" for token in entry.tokens[:TOKENS_UP_TO_TYPE])


def _straighten(line: str, continues_text: bool) -> str:
    """Undo typography, except in a TXT record's properly quoted text, which is the user's data."""
    opening_quote = re.match(r'\s*"', line) if continues_text else _TEXT_RECORD.search(line)
    end = opening_quote.end() if opening_quote else len(line)
    return line[:end].translate(TYPOGRAPHY) + line[end:]
