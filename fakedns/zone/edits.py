"""Adds, replaces and removes records, giving new zones and leaving the old ones as they were."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from fakedns.errors import ZoneError, suggest
from fakedns.files.text import plain_lines
from fakedns.files.zonefile.budget import Budget
from fakedns.files.zonefile.lexer import entries
from fakedns.files.zonefile.loose import read_records
from fakedns.files.zonefile.rdata import rdata_to_wire
from fakedns.wire.names import ROOT, name_from_text, name_to_text
from fakedns.wire.records import NS, SOA, TYPE_NAMES, Record, canonical, records_of, type_code
from fakedns.zone.authority import Authorities, Authority, check_total, closest_apex


class _Pattern(NamedTuple):
    """Stands for the records at a name: all of them, those of one type, or a single one."""

    key: bytes
    type: int | None = None
    data: bytes | None = None


@dataclass
class _Edit:
    """What one zone gets."""

    keys: list[bytes] = field(default_factory=list)  # Of the names that change.
    added: list[Record] = field(default_factory=list)


def edited(zones: Authorities, add: str, replace: str, remove: str) -> dict[bytes, Authority]:
    """Removes, then replaces, then adds. Relative names belong to the first zone."""
    origin = next(iter(zones), ROOT)
    budget = Budget()
    replacements = read_records(plain_lines(replace), "replace", origin, budget=budget) if replace else []
    additions = replacements + (read_records(plain_lines(add), "add", origin, budget=budget) if add else [])
    removals = list(_read_patterns(plain_lines(remove), origin, budget))
    unwanted = {*removals, *(_Pattern(record.name.lower(), record.type) for record in replacements)}

    result = dict(zones)
    matched: set[_Pattern] = set()
    for apex, edit in _edits_by_apex(zones, removals, additions).items():
        kept = {key: _sift(zones[apex], key, unwanted, matched) for key in dict.fromkeys(edit.keys)}
        result[apex] = zones[apex].with_changes(kept, edit.added)
        at_apex = result[apex].nodes[apex]
        if SOA not in at_apex or NS not in at_apex:
            raise ZoneError(f"{name_to_text(apex)} would lose its SOA or NS", "replace them instead", "remove")
    for pattern in removals:  # In the order of the text, so that the first mistake is the one reported.
        if pattern not in matched:
            raise ZoneError(f"no such record at {name_to_text(pattern.key)}", "check the name, type and data", "remove")
    check_total(result, "add" if add else "replace")
    return result


def _edits_by_apex(zones: Authorities, removals: list[_Pattern], additions: list[Record]) -> dict[bytes, _Edit]:
    edits: dict[bytes, _Edit] = defaultdict(_Edit)
    for pattern in removals:
        edits[_apex_of(zones, pattern.key)].keys.append(pattern.key)
    for record in additions:
        key = record.name.lower()
        edit = edits[_apex_of(zones, key)]
        edit.keys.append(key)
        edit.added.append(record)
    return edits


def _sift(zone: Authority, key: bytes, unwanted: set[_Pattern], matched: set[_Pattern]) -> list[Record]:
    """The records at a name that no pattern matches. The patterns that match one are added to `matched`."""
    kept = []
    for record in records_of(zone.nodes.get(key, {}).values()):
        matching = unwanted & _patterns_for(record)
        if matching:
            matched |= matching
        else:
            kept.append(record)
    return kept


def _patterns_for(record: Record) -> set[_Pattern]:
    key = record.name.lower()
    data = canonical(record.type, record.data)
    return {_Pattern(key), _Pattern(key, record.type), _Pattern(key, record.type, data)}


def _apex_of(zones: Authorities, key: bytes) -> bytes:
    apex = closest_apex(zones, key)
    if apex is None:
        raise ZoneError(f"{name_to_text(key)} is in none of the served zones", "load a zone for it first")
    return apex


def _read_patterns(text: str, origin: bytes, budget: Budget) -> Iterator[_Pattern]:
    """One `NAME [[TTL] [IN] TYPE [DATA]]` a line."""
    budget.spend_text(text.count("\n"), len(text), "remove", line=1)
    for entry in entries(text, "remove"):
        try:
            pattern = _parse_pattern(entry.tokens, origin)
        except ValueError as problem:
            raise ZoneError(str(problem), file="remove", line=entry.line) from None
        budget.spend_record(len(pattern.key) + len(pattern.data or b""), "remove", entry.line)
        yield pattern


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
