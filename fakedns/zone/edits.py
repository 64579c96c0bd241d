"""Adds, replaces and removes records, giving new zones and leaving the old ones as they were."""

from collections.abc import Iterator

from fakedns.errors import ZoneError, suggest
from fakedns.files.text import plain_lines
from fakedns.files.zonefile.lexer import entries
from fakedns.files.zonefile.rdata import rdata_to_wire
from fakedns.files.zonefile.reader import read_records
from fakedns.wire.names import ROOT, name_from_text, name_to_text
from fakedns.wire.records import NS, SOA, TYPE_NAMES, Record, canonical, type_code
from fakedns.zone.authority import Authorities, Authority, closest_apex

_Pattern = tuple[bytes] | tuple[bytes, int] | tuple[bytes, int, bytes]


def edited(zones: Authorities, add: str, replace: str, remove: str) -> dict[bytes, Authority]:
    """Removes, then replaces, then adds. Relative names belong to the first zone."""
    origin = next(iter(zones), ROOT)
    replacements = read_records(plain_lines(replace), "replace", origin)
    additions = replacements + read_records(plain_lines(add), "add", origin)
    removals = set(_patterns(plain_lines(remove), origin))
    unwanted = removals | {(record.name.lower(), record.type) for record in replacements}

    new: dict[bytes, list[Record]] = {_apex_of(zones, pattern[0]): [] for pattern in removals}
    for record in additions:
        new.setdefault(_apex_of(zones, record.name.lower()), []).append(record)

    result = dict(zones)
    for apex, added in new.items():
        kept = []
        for record in zones[apex].records():
            key = record.name.lower()
            matched = unwanted & {(key,), (key, record.type), (key, record.type, canonical(record.type, record.data))}
            removals -= matched
            if not matched:
                kept.append(record)
        result[apex] = zones[apex].with_records(kept + added)
        if not {SOA, NS} <= result[apex].nodes[apex].keys():
            raise ZoneError(f"{name_to_text(apex)} would lose its SOA or NS", "replace them instead", "remove")
    for pattern in removals:
        raise ZoneError(f"no such record at {name_to_text(pattern[0])}", "check the name, type and data", "remove")
    return result


def _apex_of(zones: Authorities, key: bytes) -> bytes:
    apex = closest_apex(zones, key)
    if apex is None:
        raise ZoneError(f"{name_to_text(key)} is in none of the served zones", "load a zone for it first")
    return apex


def _patterns(text: str, origin: bytes) -> Iterator[_Pattern]:
    """One `NAME [[TTL] [IN] TYPE [DATA]]` a line."""
    for line, _, (owner, *words) in entries(text, "remove"):
        while len(words) > 1 and (words[0].upper() == "IN" or words[0][0].isdigit()):
            words.pop(0)
        try:
            key = name_from_text(owner, origin).lower()
            if not words:
                yield (key,)
            elif (rtype := type_code(words[0])) is None:
                raise ValueError(f"unknown record type {words[0]!r}; {suggest(words[0], TYPE_NAMES)}")
            elif words[1:]:
                yield key, rtype, canonical(rtype, rdata_to_wire(rtype, tuple(words[1:]), origin))
            else:
                yield key, rtype
        except ValueError as problem:
            raise ZoneError(str(problem), "", "remove", line) from None
