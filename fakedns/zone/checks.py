"""Warnings about a zone that loads but is broken. Broken zones are what testers serve, so none is an error."""

from collections.abc import Iterator

from fakedns.files.zonefile import notes
from fakedns.files.zonefile.notes import Remark
from fakedns.files.zonefile.places import Located
from fakedns.wire.names import ROOT, name_to_text
from fakedns.wire.records import ANY, CNAME, NSEC, RRSIG, pointed_at, type_name
from fakedns.zone.authority import Authorities, Authority, Node, closest_apex
from fakedns.zone.lookup import Match, descend

_KEY = 25
_ALLOWED_BESIDE_CNAME = {CNAME, RRSIG, NSEC, _KEY}  # RFC 4035 2.5


def remarks_on(zones: Authorities, records: list[Located], served: Authorities) -> Iterator[Remark]:
    """Each problem is reported once, at the first record that shows it. Targets are sought in `served`."""
    uneven_rrsets: set[tuple[bytes, int]] = set()
    checked_aliases: set[bytes] = set()
    checked_targets: set[tuple[bytes, tuple[int, ...]]] = set()
    last_name = None
    for (name, rtype, ttl, data), file, line in records:
        if name != last_name:
            last_name = name
            key = name.lower()
            node = _home_of(zones, key).nodes[key]

        served_ttl = node[rtype].ttl
        if ttl != served_ttl and (key, rtype) not in uneven_rrsets:
            uneven_rrsets.add((key, rtype))
            message = f"TTL {ttl} differs from the first in its RRset; serving {served_ttl} (RFC 2181 5.2)"
            yield Remark(notes.TTL_MISMATCH, message, file, line)

        if rtype == CNAME and key not in checked_aliases:
            checked_aliases.add(key)
            for kind, clash in _clashes_with_cname(node):
                yield Remark(kind, f"{name_to_text(name)} has a CNAME and {clash} (RFC 2181 10.1)", file, line)

        target, wanted = (data, (ANY,)) if rtype == CNAME else pointed_at(rtype, data)
        if wanted and (target, wanted) not in checked_targets:
            checked_targets.add((target, wanted))
            problem = dangling(served, target, wanted)
            if problem:
                yield Remark(notes.MISSING_TARGET, problem, file, line)


def _home_of(zones: Authorities, key: bytes) -> Authority:
    if len(zones) == 1:
        return next(iter(zones.values()))
    return zones[closest_apex(zones, key) or key]


def _clashes_with_cname(node: Node) -> Iterator[tuple[notes.Kind, str]]:
    if len(node[CNAME].rdatas) > 1:
        yield notes.TWO_CNAMES, "another CNAME"
    if node.keys() - _ALLOWED_BESIDE_CNAME:
        yield notes.CNAME_AND_OTHER_DATA, "other records"


def dangling(zones: Authorities, target: bytes, wanted: tuple[int, ...]) -> str | None:
    """Why a target inside these zones leads nowhere, if it does."""
    key = target.lower()
    apex = closest_apex(zones, key)
    if apex is None:
        return None
    match, node = descend(zones[apex], key, ANY)
    if match in (Match.DELEGATION, Match.REDIRECTION):
        return None
    if match is not Match.NONE:
        has_wanted_type = ANY in wanted or not node.keys().isdisjoint(wanted)
        if has_wanted_type or CNAME in node:
            return None

    if ANY in wanted:
        problem = f"the target {name_to_text(target)} does not exist"
    else:
        types = " or ".join(map(type_name, wanted))
        problem = f"the target {name_to_text(target)} has no {types} record"
    apex_twice = apex.removesuffix(ROOT) + apex
    if apex != ROOT and key.endswith(apex_twice):
        problem += "; is a trailing dot missing?"
    return problem
