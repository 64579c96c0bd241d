"""Works out which zones the names in a file form."""

from fakedns.wire.names import ROOT, common_ancestor, parent_of, suffixes_of
from fakedns.wire.records import NS, SOA, Record


def find_apexes(records: list[Record], origins: list[bytes]) -> list[bytes]:
    """Apexes that cover every owner: SOA owners, then NS owners and stated origins, then what other names share."""
    stated_in_order = [origin.lower() for origin in origins if origin != ROOT]
    stated = set(stated_in_order)
    apexes = list(dict.fromkeys(record.name.lower() for record in records if record.type == SOA))
    apexes += _apexes_from_ns(records, set(apexes), stated)
    apexes += _apexes_for_the_rest(records, set(apexes), stated)
    if not apexes and stated_in_order:
        return [stated_in_order[0]]
    return apexes


def _apexes_from_ns(records: list[Record], known: set[bytes], stated: set[bytes]) -> list[bytes]:
    """NS records under an apex, or strictly under a stated origin, are a delegation. Others mark an apex."""
    owners = {record.name.lower() for record in records if record.type == NS}
    covered = set(known)
    apexes = []
    for key in sorted(owners, key=lambda owner: (len(owner), owner)):
        above = suffixes_of(key)
        under_an_apex = not covered.isdisjoint(above)
        under_an_origin = key not in stated and not stated.isdisjoint(above)
        if not under_an_apex and not under_an_origin:
            covered.add(key)
            apexes.append(key)
    return apexes


def _apexes_for_the_rest(records: list[Record], known: set[bytes], stated: set[bytes]) -> list[bytes]:
    """An owner outside every known apex gets its widest stated origin, or else an ancestor shared with its like."""
    owners = map(bytes.lower, {record.name: None for record in records})  # A set that keeps the file's order.
    parents = {key: parent_of(key) for key in owners if key not in known}
    uncovered = {parent for parent in set(parents.values()) if known.isdisjoint(suffixes_of(parent))}
    outside = [key for key, parent in parents.items() if parent in uncovered]
    covered = set(known)
    apexes = []
    by_top_level: dict[bytes, list[bytes]] = {}
    for key in outside:
        above = suffixes_of(key)
        origins = [ancestor for ancestor in above if ancestor in stated]
        if not origins:
            top_level = ROOT if key == ROOT else above[-2]
            by_top_level.setdefault(top_level, []).append(key)
            continue
        widest = origins[-1]
        if widest not in covered:
            covered.add(widest)
            apexes.append(widest)
    for keys in by_top_level.values():
        apex = _shared_apex(keys)
        if apex not in covered:
            apexes.append(apex)
    return apexes


def _shared_apex(keys: list[bytes]) -> bytes:
    """The closest name above all of them, short of the root."""
    apex = common_ancestor(keys)
    if apex in keys and parent_of(apex) != ROOT:
        return parent_of(apex)
    return apex
