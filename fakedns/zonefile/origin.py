"""Works out the origin of a file that does not state one, and the zones that its names form."""

import re
from collections.abc import Iterator
from pathlib import Path

from fakedns import names
from fakedns.errors import ZoneError, located
from fakedns.records import NS, SOA, Record
from fakedns.zonefile.lexer import entries
from fakedns.zonefile.rdata import OriginNeeded
from fakedns.zonefile.reader import Reader

_FILE_NAME = re.compile(r"(?:db\.)?((?:[a-z0-9-]+\.){2,}?[a-z]+)(?:\.(?:zone|db|txt|hosts))?")
_NOT_TOP_LEVEL = ("zone", "db", "txt", "hosts")


def read_inferring_origin(text: str, file: str, path: Path | None, origin: bytes | None) -> Reader:
    reader = Reader()
    try:
        reader.read(text, file, path, origin)
    except ZoneError as error:
        if not isinstance(error.__cause__, OriginNeeded):
            raise
        candidates, evidence = next(((found, why) for found, why in _evidence(text, file, path) if found), (set(), ""))
        if len(candidates) > 1:
            error.cause = f"the origin could be {' or '.join(sorted(candidates)[:4])}"
        if len(candidates) != 1:
            raise error from None
        (inferred,) = candidates
        try:
            origin = names.from_text(inferred)
        except ValueError:
            raise error from None
        reader = Reader(notes=[located(f"no $ORIGIN; using {inferred}, from {evidence}", file)])
        reader.read(text, file, path, origin)
    return reader


def _evidence(text: str, file: str, path: Path | None) -> Iterator[tuple[set[str], str]]:
    """Possible origins, the surest kind of evidence first."""
    soa_owners: set[str] = set()
    owners: set[str] = set()
    in_data: set[str] = set()
    for _, indented, tokens in entries(text.lower(), file):
        if not indented and tokens[0][0] != "$":
            owners.add(tokens[0])
            if "soa" in tokens[1:4] and tokens[0].endswith("."):
                soa_owners.add(tokens[0][:-1])
        in_data.update(token for token in tokens[1:] if token[0] != '"')
    yield soa_owners, "the SOA record"

    # One name written both ways, once relative and once in full, gives away the rest.
    words = owners | in_data
    matches = [
        (dot.start(), word[dot.end() : -1])
        for word in words
        if word.endswith(".") and len(word) <= names.MAX_LENGTH
        for dot in re.finditer(r"\.(?=.)", word)
        if word[: dot.start()] in (in_data if word in owners else owners)
    ]
    from_name = _from_file_name(path)
    # A single shared label, such as ns1, is weak evidence beside a longer match or the file's own name.
    yield {rest for length, rest in matches if length > 4 or rest in from_name}, "the names written in full"
    yield from_name, "the file's name"
    yield {rest for _, rest in matches}, "the names written in full"

    full_owners = [owner[:-1].split(".")[::-1] for owner in owners if owner.endswith(".")]
    if len(full_owners) > 1 and all(owner.endswith(".") or owner == "@" for owner in owners):
        shared = []
        for column in zip(*full_owners, strict=False):
            if len(set(column)) > 1:
                break
            shared.append(column[0])
        yield ({".".join(reversed(shared))} if len(shared) > 1 else set()), "the owners written in full"


def _from_file_name(path: Path | None) -> set[str]:
    match = _FILE_NAME.fullmatch(path.name.lower()) if path else None
    return {match[1]} if match and match[1].rpartition(".")[2] not in _NOT_TOP_LEVEL else set()


def find_apexes(records: list[Record], origins: list[bytes]) -> list[bytes]:
    """Apexes that cover every owner: SOA owners, then stated origins, then what the other names share."""
    apexes = list(dict.fromkeys(record.name.lower() for record in records if record.type == SOA))
    covered = set(apexes)
    outside = [
        key for key in {record.name.lower(): None for record in records} if covered.isdisjoint(names.suffixes(key))
    ]
    stated = dict.fromkeys(origin.lower() for origin in origins if origin != names.ROOT)
    groups: dict[bytes, list[bytes]] = {}
    for key in outside:
        ancestors = names.suffixes(key)[::-1]
        widest = next((ancestor for ancestor in ancestors if ancestor in stated), None)
        if widest is None:
            groups.setdefault(ancestors[:2][-1], []).append(key)
        elif widest not in covered:
            covered.add(widest)
            apexes.append(widest)
    delegated = {record.name.lower() for record in records if record.type == NS} if groups else set()
    for keys in groups.values():
        apex = names.common_ancestor(keys)
        if apex in keys and apex not in delegated and names.parent(apex) != names.ROOT:
            apex = names.parent(apex)
        if apex not in covered:
            apexes.append(apex)
    return apexes or list(stated)[:1]
