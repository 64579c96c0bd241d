"""Works out the origin of a file that does not state one, and the zones that its names form."""

import re
from collections.abc import Iterator
from pathlib import Path

from fakedns.errors import ZoneError, located
from fakedns.files.zonefile.lexer import entries
from fakedns.files.zonefile.rdata import OriginNeeded
from fakedns.files.zonefile.reader import Reader
from fakedns.wire.names import MAX_NAME_BYTES, ROOT, common_ancestor, name_from_text, parent_of, suffixes_of
from fakedns.wire.records import NS, SOA, Record

# A file's name counts only if it ends as a domain name does.
_FILE_NAME = re.compile(
    r"(?:db\.)?((?:[a-z0-9-]+\.)+(?:org|gprs|com|net|arpa|test|example|local|lan|internal))(?:\.(?:zone|db|txt|hosts))?"
)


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
            origin = name_from_text(inferred)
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
        end = tokens.index("soa") + 2 if "soa" in tokens[:4] else None  # The mailbox may be anywhere.
        in_data.update(token for token in tokens[1:end] if token[0] != '"')
    yield soa_owners, "the SOA record"
    if path and (from_name := _FILE_NAME.fullmatch(path.name.lower())):
        yield {from_name[1]}, "the file's name"

    # One name written both ways, once relative and once in full, gives away the rest.
    words = owners | in_data
    matches = [
        (dot.start(), word[dot.end() : -1])
        for word in words
        if word.endswith(".") and len(word) <= MAX_NAME_BYTES
        for dot in re.finditer(r"\.(?=.)", word)
        if word[: dot.start()] in (in_data if word in owners else owners)
    ]
    # A single short label, such as ns1, is weak evidence beside a longer match.
    yield {rest for length, rest in matches if length > 4}, "the names written in full"
    yield {rest for _, rest in matches}, "the names written in full"

    full_owners = [owner[:-1].split(".")[::-1] for owner in owners if owner.endswith(".")]
    if len(full_owners) > 1 and all(owner.endswith(".") or owner == "@" for owner in owners):
        shared = []
        for column in zip(*full_owners, strict=False):
            if len(set(column)) > 1:
                break
            shared.append(column[0])
        yield ({".".join(reversed(shared))} if len(shared) > 1 else set()), "the owners written in full"


def find_apexes(records: list[Record], origins: list[bytes]) -> list[bytes]:
    """Apexes that cover every owner: SOA owners, then NS owners and stated origins, then what other names share."""
    apexes = list(dict.fromkeys(record.name.lower() for record in records if record.type == SOA))
    stated = dict.fromkeys(origin.lower() for origin in origins if origin != ROOT)
    for key in sorted(
        {record.name.lower() for record in records if record.type == NS}, key=lambda key: (len(key), key)
    ):
        above = suffixes_of(key)
        # NS records under an apex, or strictly under a stated origin, are a delegation.
        if set(apexes).isdisjoint(above) and (key in stated or stated.keys().isdisjoint(above)):
            apexes.append(key)
    covered = set(apexes)
    outside = [key for key in {record.name.lower(): None for record in records} if covered.isdisjoint(suffixes_of(key))]
    groups: dict[bytes, list[bytes]] = {}
    for key in outside:
        ancestors = suffixes_of(key)[::-1]
        widest = next((ancestor for ancestor in ancestors if ancestor in stated), None)
        if widest is None:
            groups.setdefault(ancestors[:2][-1], []).append(key)
        elif widest not in covered:
            covered.add(widest)
            apexes.append(widest)
    for keys in groups.values():
        apex = common_ancestor(keys)
        if apex in keys and parent_of(apex) != ROOT:
            apex = parent_of(apex)
        if apex not in covered:
            apexes.append(apex)
    return apexes or list(stated)[:1]
