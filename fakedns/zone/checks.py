"""Warnings about a zone that loads but is broken. Broken zones are what testers serve, so none is an error."""

from collections.abc import Iterator

from fakedns.errors import located
from fakedns.files.zonefile.reader import Located
from fakedns.wire.names import ROOT, name_to_text
from fakedns.wire.records import ANY, CNAME, pointed_at, type_name
from fakedns.zone.authority import Authorities, closest_apex
from fakedns.zone.lookup import Match, descend

_BESIDE_CNAME = {CNAME, 46, 47}  # RRSIG and NSEC (RFC 4035 2.5)


def warnings_for(zones: Authorities, records: list[Located]) -> Iterator[str]:
    checked: set[object] = set()
    for (name, rtype, ttl, data), file, line in records:
        key = name.lower()
        node = zones[closest_apex(zones, key) or key].nodes[key]
        if ttl != node[rtype].ttl and (key, rtype) not in checked:
            checked.add((key, rtype))
            message = f"TTL {ttl} differs from the first in its RRset; serving {node[rtype].ttl} (RFC 2181 5.2)"
            yield located(message, file, line)
        if rtype == CNAME and key not in checked and (len(node[CNAME].rdatas) > 1 or node.keys() - _BESIDE_CNAME):
            checked.add(key)
            other = "another CNAME" if len(node[CNAME].rdatas) > 1 else "other records"
            yield located(f"{name_to_text(name)} has a CNAME and {other} (RFC 2181 10.1)", file, line)
        target, wanted = (data, (ANY,)) if rtype == CNAME else pointed_at(rtype, data)
        if wanted and (target, wanted) not in checked:
            checked.add((target, wanted))
            if problem := dangling(zones, target, wanted):
                yield located(problem, file, line)


def dangling(zones: Authorities, target: bytes, wanted: tuple[int, ...]) -> str | None:
    """Why a target inside these zones leads nowhere, if it does."""
    apex = closest_apex(zones, target.lower())
    if apex is None:
        return None
    match, node = descend(zones[apex], target.lower(), ANY)
    if match in (Match.DELEGATION, Match.REDIRECTION):
        return None
    if match is not Match.NONE and (CNAME in node or any(rtype in (ANY, *node) for rtype in wanted)):
        return None
    lacks = "does not exist" if ANY in wanted else f"has no {' or '.join(map(type_name, wanted))} record"
    doubled = target.lower().endswith(apex[:-1] + apex) and apex != ROOT
    return f"the target {name_to_text(target)} {lacks}" + ("; is a trailing dot missing?" if doubled else "")
