"""Works out the origin of a file that does not state one."""

import re
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from fakedns.errors import ZoneError
from fakedns.files.zonefile.lexer import TOKENS_UP_TO_TYPE, entries
from fakedns.files.zonefile.notes import GUESSED_ORIGIN, NO_ORIGIN, Kind, Remark
from fakedns.files.zonefile.rdata import OriginNeeded
from fakedns.files.zonefile.reader import Reader
from fakedns.wire.names import MAX_NAME_BYTES, name_from_text

# A file's name counts only if it ends as a domain name does.
_FILE_NAME = re.compile(
    r"(?:db\.)?((?:[a-z0-9-]+\.)+(?:org|gprs|com|net|arpa|test|example|local|lan|internal))(?:\.(?:zone|db|txt|hosts))?"
)
_UNSEEN = re.compile("[\u00ad\u200b\u2060]")
_INNER_DOT = re.compile(r"\.(?=.)")
_MAX_CANDIDATES_SHOWN = 4
_MAX_WEAK_MATCH = 4  # Characters. A single short label, such as ns1, is weak evidence beside a longer match.


class _Evidence(NamedTuple):
    candidates: set[str]
    source: str
    kind: Kind = GUESSED_ORIGIN


class _Words(NamedTuple):
    """The words of a file that may be names, in lower case."""

    owners: set[str]
    in_data: set[str]


class _Split(NamedTuple):
    """A full name, cut in two at a dot."""

    relative: str
    origin: str


def read_inferring_origin(text: str, file: str, path: Path | None, origin: bytes | None) -> Reader:
    reader = Reader()
    try:
        reader.read(text, file, path, origin)
    except ZoneError as error:
        if not isinstance(error.__cause__, OriginNeeded):
            raise
        lack_of_origin = error
    else:
        return reader
    try:
        return _read_again(text, file, path, lack_of_origin)
    except ZoneError:
        deque(entries(text, file), maxlen=0)  # An open quote or parenthesis, even further down, is reported first.
        raise


def _read_again(text: str, file: str, path: Path | None, error: ZoneError) -> Reader:
    """Reads with the origin that the file suggests. Raises the first reading's error unless there is exactly one."""
    evidence = _surest_evidence(text, file, path)
    if evidence is None:
        raise error from None
    candidates = sorted(evidence.candidates)
    if len(candidates) > 1:
        error.cause = "the origin could be " + " or ".join(candidates[:_MAX_CANDIDATES_SHOWN])
        raise error from None
    (inferred,) = candidates
    try:
        origin = name_from_text(inferred)
    except ValueError:
        raise error from None
    remark = Remark(evidence.kind, f"no $ORIGIN; using {inferred}, from {evidence.source}", file)
    reader = Reader(remarks=[remark])
    reader.read(text, file, path, origin)
    return reader


def _surest_evidence(text: str, file: str, path: Path | None) -> _Evidence | None:
    for evidence in _all_evidence(text.lower(), file, path):
        if evidence.candidates:
            return evidence
    return None


def _all_evidence(text: str, file: str, path: Path | None) -> Iterator[_Evidence]:
    """Possible origins, the surest kind of evidence first."""
    yield _Evidence(_soa_owners(text, file), "the SOA record", NO_ORIGIN)
    yield _Evidence(_from_file_name(path), "the file's name", NO_ORIGIN)
    words = _words_of(text, file)
    splits = list(_written_both_ways(words))
    strong = {split.origin for split in splits if len(split.relative) > _MAX_WEAK_MATCH}
    yield _Evidence(strong, "the names written in full")
    yield _Evidence({split.origin for split in splits}, "the names written in full")
    yield _Evidence(_shared_by(words.owners), "the owners written in full")


def _soa_owners(text: str, file: str) -> set[str]:
    """Those written in full, without the trailing dot."""
    last_line = text.count("\n", 0, max(text.rfind("soa"), 0)) + 1
    if not text.isascii() and _UNSEEN.search(text):  # It may hide in the word, and is dropped when the line is read.
        last_line = text.count("\n") + 1
    owners = set()
    for line, indented, (first, *rest) in entries(text, file):
        if line > last_line:
            break
        is_full_name = not indented and first.endswith(".") and not first.startswith("$")
        if is_full_name and "soa" in rest[: TOKENS_UP_TO_TYPE - 1]:
            owners.add(first.removesuffix("."))
    return owners


def _words_of(text: str, file: str) -> _Words:
    words = _Words(owners=set(), in_data=set())
    for _, indented, tokens in entries(text, file):
        first = tokens[0]
        if not indented and not first.startswith("$"):
            words.owners.add(first)
        if "soa" in tokens[:TOKENS_UP_TO_TYPE]:
            mailbox = tokens.index("soa") + 2
            tokens = tokens[:mailbox]  # The mailbox may be in any domain, so it is no evidence.
        words.in_data.update(token for token in tokens[1:] if token[0] != '"')
    return words


def _from_file_name(path: Path | None) -> set[str]:
    if path is None:
        return set()
    match = _FILE_NAME.fullmatch(path.name.lower())
    return {match[1]} if match else set()


def _written_both_ways(words: _Words) -> Iterator[_Split]:
    """A name that is relative as an owner and full as a target, or the reverse, shows the origin."""
    for word in words.owners | words.in_data:
        if not word.endswith(".") or len(word) > MAX_NAME_BYTES:
            continue
        counterparts = words.in_data if word in words.owners else words.owners
        for dot in _INNER_DOT.finditer(word):
            relative = word[: dot.start()]
            if relative in counterparts:
                yield _Split(relative, origin=word[dot.end() : -1])


def _shared_by(owners: set[str]) -> set[str]:
    """The ending of two or more labels that all owners share, if several are written in full and none is relative."""
    named = owners - {"@"}
    if len(named) < 2 or not all(owner.endswith(".") for owner in named):
        return set()
    labels_from_the_right = [reversed(owner.removesuffix(".").split(".")) for owner in named]
    shared = []
    for column in zip(*labels_from_the_right, strict=False):
        if len(set(column)) > 1:
            break
        shared.append(column[0])
    if len(shared) < 2:
        return set()
    return {".".join(reversed(shared))}
