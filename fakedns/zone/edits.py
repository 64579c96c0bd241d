"""Adds, replaces and removes records, giving new zones and leaving the old ones as they were."""

from collections.abc import Iterator
from typing import NamedTuple

from fakedns.errors import ZoneError, suggest
from fakedns.files.text import plain_lines
from fakedns.files.zonefile.lexer import entries
from fakedns.files.zonefile.loose import read_records
from fakedns.files.zonefile.rdata import rdata_to_wire
from fakedns.wire.names import ROOT, name_from_text, name_to_text
from fakedns.wire.records import NS, SOA, TYPE_NAMES, Record, canonical, type_code
from fakedns.zone.authority import Authorities, Authority, closest_apex


class _Pattern(NamedTuple):
    """Stands for the records at a name: all of them, those of one type, or a single one."""

    key: bytes
    type: int | None = None
    data: bytes | None = None


def edited(zones: Authorities, add: str, replace: str, remove: str) -> dict[bytes, Authority]:
    """Removes, then replaces, then adds. Relative names belong to the first zone."""
    origin = next(iter(zones), ROOT)
    replacements = read_records(plain_lines(replace), "replace", origin)
    additions = replacements + read_records(plain_lines(add), "add", origin)
    removals = set(_read_patterns(plain_lines(remove), origin))
    unwanted = removals | {_Pattern(record.name.lower(), record.type) for record in replacements}

    added_by_apex: dict[bytes, list[Record]] = {_apex_of(zones, pattern.key): [] for pattern in removals}
    for record in additions:
        apex = _apex_of(zones, record.name.lower())
        added_by_apex.setdefault(apex, []).append(record)

    result = dict(zones)
    unmatched = set(removals)
    for apex, added in added_by_apex.items():
        kept, matched = _sift(zones[apex], unwanted)
        unmatched -= matched
        result[apex] = zones[apex].with_records(kept + added)
        at_apex = result[apex].nodes[apex]
        if SOA not in at_apex or NS not in at_apex:
            raise ZoneError(f"{name_to_text(apex)} would lose its SOA or NS", "replace them instead", "remove")
    if unmatched:
        name = name_to_text(unmatched.pop().key)
        raise ZoneError(f"no such record at {name}", "check the name, type and data", "remove")
    return result


def _sift(zone: Authority, unwanted: set[_Pattern]) -> tuple[list[Record], set[_Pattern]]:
    """The records that no pattern matches, and the patterns that match a record."""
    keys = {pattern.key for pattern in unwanted}
    kept = []
    matched: set[_Pattern] = set()
    for record in zone.records():
        if record.name.lower() not in keys:
            kept.append(record)
            continue
        matching = unwanted & _patterns_for(record)
        if matching:
            matched |= matching
        else:
            kept.append(record)
    return kept, matched


def _patterns_for(record: Record) -> set[_Pattern]:
    key = record.name.lower()
    data = canonical(record.type, record.data)
    return {_Pattern(key), _Pattern(key, record.type), _Pattern(key, record.type, data)}


def _apex_of(zones: Authorities, key: bytes) -> bytes:
    apex = closest_apex(zones, key)
    if apex is None:
        raise ZoneError(f"{name_to_text(key)} is in none of the served zones", "load a zone for it first")
    return apex


def _read_patterns(text: str, origin: bytes) -> Iterator[_Pattern]:
    """One `NAME [[TTL] [IN] TYPE [DATA]]` a line."""
    for entry in entries(text, "remove"):
        try:
            yield _parse_pattern(entry.tokens, origin)
        except ValueError as problem:
            raise ZoneError(str(problem), file="remove", line=entry.line) from None


def _parse_pattern(tokens: list[str], origin: bytes) -> _Pattern:
    owner, *words = tokens
    key = name_from_text(owner, origin).lower()
    if not words:
        return _Pattern(key)
    while len(words) > 1 and _is_ttl_or_class(words[0]):
        words.pop(0)
    type_word, *data_words = words
    rtype = type_code(type_word)
    if rtype is None:
        raise ValueError(f"unknown record type {type_word!r}; {suggest(type_word, TYPE_NAMES)}")
    if not data_words:
        return _Pattern(key, rtype)
    data = rdata_to_wire(rtype, tuple(data_words), origin)
    return _Pattern(key, rtype, canonical(rtype, data))


def _is_ttl_or_class(word: str) -> bool:
    return word[0].isdigit() or word.upper() == "IN"
