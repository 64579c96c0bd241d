"""The authoritative lookup of RFC 1034 4.3.2, with wildcards (RFC 4592) and DNAME (RFC 6672)."""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

from fakedns.wire.message import NOERROR, NXDOMAIN, REFUSED, YXDOMAIN
from fakedns.wire.names import MAX_NAME_BYTES, WILDCARD, is_under, parent_of
from fakedns.wire.records import ANY, CNAME, DNAME, DS, NAPTR, NS, SOA, SRV, RRset, Section, pointed_at
from fakedns.zone.authority import Authorities, Authority, Node, closest_apex

MAX_ALIASES = 64


class Answer(NamedTuple):
    rcode: int
    authoritative: bool
    answer: Section = ()
    authority: Section = ()
    additional: Section = ()


class Match(Enum):
    EXACT = auto()
    WILDCARD = auto()
    DELEGATION = auto()
    REDIRECTION = auto()
    NONE = auto()


def look_up(zones: Authorities, name: bytes, qtype: int) -> Answer:
    aliases: list[RRset] = []
    visited: set[bytes] = set()
    while (key := name.lower()) not in visited and len(visited) < MAX_ALIASES:
        visited.add(key)
        zone = _zone_for(zones, key, qtype)
        if zone is None:
            break
        match, node = descend(zone, key, qtype)
        if match is Match.NONE:
            return Answer(NXDOMAIN, True, tuple(aliases), negative_authority(zone))
        if match is Match.DELEGATION:
            return Answer(NOERROR, bool(aliases), tuple(aliases), (node[NS],), _additional(zone, (node[NS],)))
        if match is Match.REDIRECTION:
            dname = node[DNAME]
            if dname not in aliases:
                aliases.append(dname)
            target = name[: -len(dname.name)] + dname.rdatas[0]
            if len(target) > MAX_NAME_BYTES:
                return Answer(YXDOMAIN, True, tuple(aliases))  # RFC 6672 2.2
            aliases.append(RRset(name, CNAME, dname.ttl, (target,)))
            if qtype in (CNAME, ANY):
                return _positive(zone, tuple(aliases), qtype)
        elif found := [rrset._replace(name=name) for rrset in node.values() if qtype in (rrset.type, ANY)]:
            return _positive(zone, (*aliases, *(rrset for rrset in found if rrset not in aliases)), qtype)
        elif CNAME in node:
            aliases.append(node[CNAME]._replace(name=name))
        else:
            return Answer(NOERROR, True, tuple(aliases), negative_authority(zone))
        name = aliases[-1].rdatas[0]
    return Answer(NOERROR, True, tuple(aliases)) if aliases else Answer(REFUSED, False)


def descend(zone: Authority, key: bytes, qtype: int) -> tuple[Match, Node]:
    """Match down from the apex, label by label (step 3)."""
    if not zone.has_cuts and key in zone.nodes:
        return Match.EXACT, zone.nodes[key]
    below = []
    while key != zone.apex:
        below.append(key)
        key = key[key[0] + 1 :]
    node = zone.nodes[key]
    while below:
        if DNAME in node:
            return Match.REDIRECTION, node
        child = zone.nodes.get(below[-1])
        if child is None:
            wildcard = zone.nodes.get(WILDCARD + key)
            return (Match.NONE, node) if wildcard is None else (Match.WILDCARD, wildcard)
        key, node = below.pop(), child
        if NS in node and (below or qtype != DS):
            return Match.DELEGATION, node
    return Match.EXACT, node


def negative_authority(zone: Authority) -> Section:
    soa = zone.nodes[zone.apex][SOA]
    return (soa._replace(ttl=min(soa.ttl, int.from_bytes(soa.rdatas[0][-4:]))),)  # RFC 2308 3


def _zone_for(zones: Authorities, key: bytes, qtype: int) -> Authority | None:
    # DS belongs to the parent's side of a cut (RFC 4035 3.1.4.1).
    apex = (qtype == DS and closest_apex(zones, parent_of(key))) or closest_apex(zones, key)
    return zones[apex] if apex else None


def _positive(zone: Authority, answer: Section, qtype: int) -> Answer:
    has_servers = any(rrset.type == NS and rrset.name.lower() == zone.apex for rrset in answer)
    authority = () if has_servers else (zone.nodes[zone.apex][NS],)
    return Answer(NOERROR, True, answer, authority, () if qtype == ANY else _additional(zone, answer + authority))


def _additional(zone: Authority, given: Section) -> Section:
    """Addresses and SRV records that the client will want next (RFC 3403 4.2, RFC 2782)."""
    seen = {(rrset.name.lower(), rrset.type) for rrset in given}

    def related(rrset: RRset) -> Iterator[RRset]:
        for data in rrset.rdatas:
            target, wanted = pointed_at(rrset.type, data)
            key = target.lower()
            if not wanted or wanted == (NAPTR,):
                continue
            node = _node_at(zone, key, glue=rrset.type == NS)
            for rtype in wanted:
                if rtype in node and (key, rtype) not in seen:
                    seen.add((key, rtype))
                    yield RRset(target, rtype, node[rtype].ttl, node[rtype].rdatas)
                    if rtype == SRV:
                        yield from related(node[rtype])

    return tuple([extra for rrset in given for extra in related(rrset)])


def _node_at(zone: Authority, key: bytes, glue: bool) -> Node:
    if key not in zone.nodes and not is_under(key, zone.apex):
        return {}
    match, node = descend(zone, key, ANY)
    if match is Match.EXACT or match is Match.WILDCARD:
        return node
    return zone.nodes.get(key, {}) if glue and match is Match.DELEGATION else {}
