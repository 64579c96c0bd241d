"""The words between a record's owner and its data: an optional TTL and class in either order, then the type."""

import re
from functools import lru_cache
from typing import NamedTuple

import dns.ttl

from fakedns.errors import clip, suggest
from fakedns.wire.records import OPT, TYPE_NAMES, type_code

MAX_HEADER_WORDS = 3
TXT = 16
NO_RECORD_REMEDY = "write OWNER [TTL] [IN] TYPE DATA, or begin a comment with a semicolon"

_TTL = re.compile(r"\d{1,10}|(?:\d{1,10}[smhdw]){1,5}", re.ASCII | re.IGNORECASE)
_SAFE_DIGITS = 9  # So many never pass the largest TTL.
_QUERY_AND_META_TYPES = range(128, 256)  # RFC 6895 3.1


class Header(NamedTuple):
    ttl: int | None
    type: int
    length: int  # In words.


def parse_ttl(word: str) -> int | None:
    if len(word) <= _SAFE_DIGITS and word.isdigit() and word.isascii():
        return int(word)
    if not _TTL.fullmatch(word):
        return None
    try:
        return dns.ttl.from_text(word)
    except dns.ttl.BadTTL:
        return None


@lru_cache(maxsize=1024)
def parse_header(words: tuple[str, ...]) -> Header | None:
    """The header that these words begin with. Give it at most MAX_HEADER_WORDS, so that the cache is of use."""
    ttl = None
    has_class = False
    for length, word in enumerate(words, start=1):
        if word.upper() in ("IN", "CLASS1") and not has_class:
            has_class = True
        elif ttl is None and word[0].isdigit():
            ttl = parse_ttl(word)
            if ttl is None:
                return None
        else:
            rtype = type_code(word)
            if not rtype or rtype == OPT or rtype in _QUERY_AND_META_TYPES:
                return None
            return Header(ttl, rtype, length)
    return None


def holds_a_record(words: list[str]) -> bool:
    """Whether a TXT record's words go on, after a quoted string, with what looks like another record."""
    first_quoted = next((index for index, word in enumerate(words) if word[0] == '"'), len(words))
    for start in range(first_quoted + 1, len(words) - 1):
        header = parse_header(tuple(words[start : start + MAX_HEADER_WORDS]))
        if header and start + header.length < len(words):
            return True
    return False


def why_no_header(tokens: list[str], indented: bool) -> str:
    header_after_first = parse_header(tuple(tokens[1 : 1 + MAX_HEADER_WORDS]))
    if indented and header_after_first and not tokens[0][0].isdigit():
        return f"{clip(tokens[0])!r} looks like an owner, but the line is indented; remove the leading space"
    for word in tokens[:MAX_HEADER_WORDS]:
        if word.upper() == "IN" or parse_ttl(word) is not None:
            continue
        if word.upper() in ("CH", "HS", "CS"):
            return f"class {word} is not served; use IN"
        if word[0] in "-0123456789":
            return f"{clip(word)!r} is neither a TTL nor a type; write OWNER [TTL] [IN] TYPE DATA"
        if type_code(word) is not None:
            return f"a zone cannot hold type {word}; remove the line"
        hint = suggest(word, TYPE_NAMES)
        is_misspelt = hint.endswith("?") and word != tokens[-1]
        return f"the line is no record: unknown record type {clip(word)!r}; {hint if is_misspelt else NO_RECORD_REMEDY}"
    return "the record has no type; write OWNER [TTL] [IN] TYPE DATA, with '(' and ')' around several lines"
