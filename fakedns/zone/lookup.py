"""The authoritative lookup of RFC 1034 4.3.2, with wildcards (RFC 4592) and DNAME (RFC 6672)."""

from enum import Enum, auto
from typing import NamedTuple

from fakedns.wire.message import NOERROR, NXDOMAIN, REFUSED, YXDOMAIN
from fakedns.wire.names import MAX_NAME_BYTES, WILDCARD, is_under, parent_of
from fakedns.wire.records import ANY, CNAME, DNAME, DS, NAPTR, NS, SOA, SRV, RRset, Section, pointed_at, soa_minimum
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
    """Follows aliases until one leads to an answer, out of the served zones, or back to an earlier name."""
    aliases: Section = ()
    visited: set[bytes] = set()
    key = name.lower()
    while key not in visited and len(visited) < MAX_ALIASES:
        visited.add(key)
        zone = zone_for(zones, key, qtype)
        if zone is None:
            break
        match, node = descend(zone, key, qtype)
        if match is Match.NONE:
            return Answer(NXDOMAIN, authoritative=True, answer=aliases, authority=negative_authority(zone))
        if match is Match.DELEGATION:
            return _referral(zone, node[NS], aliases)
        if match is Match.REDIRECTION:
            dname = node[DNAME]
            if dname not in aliases:
                aliases += (dname,)
            prefix = name[: -len(dname.name)]
            target = prefix + dname.rdatas[0]
            if len(target) > MAX_NAME_BYTES:
                return Answer(YXDOMAIN, authoritative=True, answer=aliases)  # RFC 6672 2.2
            aliases += (RRset(name, CNAME, dname.ttl, rdatas=(target,)),)
            if qtype in (CNAME, ANY):
                return _positive(zone, aliases, qtype)
        else:
            if qtype in node or (qtype == ANY and node):
                return _positive(zone, _with_matching(aliases, node, name, qtype), qtype)
            if CNAME not in node:
                return Answer(NOERROR, authoritative=True, answer=aliases, authority=negative_authority(zone))
            aliases += (_owned_by(name, node[CNAME]),)
        name = aliases[-1].rdatas[0]
        key = name.lower()
    if not aliases:
        return Answer(REFUSED, authoritative=False)
    return Answer(NOERROR, authoritative=True, answer=aliases)


def descend(zone: Authority, key: bytes, qtype: int) -> tuple[Match, Node]:
    """Match down from the apex, label by label (step 3)."""
    if not zone.has_cuts:
        return _climb(zone, key)
    below = []
    while key != zone.apex:
        below.append(key)
        key = key[key[0] + 1 :]  # parent_of, without the cost of a call.
    node = zone.nodes[key]
    while below:
        if DNAME in node:
            return Match.REDIRECTION, node
        child = zone.nodes.get(below[-1])
        if child is None:
            wildcard = zone.nodes.get(WILDCARD + key)
            if wildcard is None:
                return Match.NONE, node
            return Match.WILDCARD, wildcard
        key = below.pop()
        node = child
        if NS in node and (below or qtype != DS):
            return Match.DELEGATION, node
    return Match.EXACT, node


def _climb(zone: Authority, key: bytes) -> tuple[Match, Node]:
    """Where no cut hides a name, the closest encloser is found sooner from below."""
    nodes = zone.nodes
    node = nodes.get(key)
    if node is not None:
        return Match.EXACT, node
    while node is None:
        key = key[key[0] + 1 :]
        node = nodes.get(key)
    wildcard = nodes.get(WILDCARD + key)
    if wildcard is None:
        return Match.NONE, node
    return Match.WILDCARD, wildcard


def negative_authority(zone: Authority) -> Section:
    soa = zone.nodes[zone.apex][SOA]
    ttl = min(soa.ttl, soa_minimum(soa.rdatas[0]))  # RFC 2308 3
    return (RRset(soa.name, SOA, ttl, soa.rdatas),)


def zone_for(zones: Authorities, key: bytes, qtype: int) -> Authority | None:
    if qtype == DS:  # It belongs to the parent's side of a cut (RFC 4035 3.1.4.1).
        parent_apex = closest_apex(zones, parent_of(key))
        if parent_apex is not None:
            return zones[parent_apex]
    apex = closest_apex(zones, key)
    return None if apex is None else zones[apex]


def _owned_by(name: bytes, rrset: RRset) -> RRset:
    """An owner is spelt as it was asked for or pointed at, which also replaces a wildcard."""
    if rrset.name == name:
        return rrset
    return RRset(name, rrset.type, rrset.ttl, rrset.rdatas)


def _with_matching(aliases: Section, node: Node, name: bytes, qtype: int) -> Section:
    answer = aliases
    for rrset in node.values() if qtype == ANY else (node[qtype],):
        owned = _owned_by(name, rrset)
        if owned not in aliases:
            answer += (owned,)
    return answer


def _referral(zone: Authority, servers: RRset, aliases: Section) -> Answer:
    authority = (servers,)
    glue = _additional(zone, authority)
    return Answer(NOERROR, authoritative=bool(aliases), answer=aliases, authority=authority, additional=glue)


def _positive(zone: Authority, answer: Section, qtype: int) -> Answer:
    authority = () if _has_servers(zone, answer) else (zone.nodes[zone.apex][NS],)
    additional = () if qtype == ANY else _additional(zone, answer + authority)
    return Answer(NOERROR, authoritative=True, answer=answer, authority=authority, additional=additional)


def _has_servers(zone: Authority, answer: Section) -> bool:
    return any(rrset.type == NS and rrset.name.lower() == zone.apex for rrset in answer)


def _additional(zone: Authority, given: Section) -> Section:
    """Addresses and SRV records that the client will want next (RFC 3403 4.2, RFC 2782)."""
    seen = {(rrset.name.lower(), rrset.type) for rrset in given}
    additional: list[RRset] = []
    for rrset in given:
        for data in rrset.rdatas:
            add_related(zone, rrset.type, data, seen, additional)
    return tuple(additional)


def add_related(
    zone: Authority, rtype: int, data: bytes, seen: set[tuple[bytes, int]], additional: list[RRset]
) -> None:
    """Adds the RRsets that one record leads to, unless their key and type were `seen`."""
    target, wanted = pointed_at(rtype, data)
    if not wanted or NAPTR in wanted:
        return
    key = target.lower()
    node = _node_at(zone, key, glue=rtype == NS)
    for wanted_type in wanted:
        if wanted_type not in node or (key, wanted_type) in seen:
            continue
        seen.add((key, wanted_type))
        related = node[wanted_type]
        additional.append(_owned_by(target, related))
        if wanted_type == SRV:
            for srv_data in related.rdatas:
                add_related(zone, SRV, srv_data, seen, additional)


def _node_at(zone: Authority, key: bytes, glue: bool) -> Node:
    """The records at a target. Below a delegation there are none, unless `glue` asks for them."""
    node = zone.nodes.get(key)
    if node is not None and not zone.has_cuts:
        return node
    if node is None and not is_under(key, zone.apex):
        return {}
    match, node = descend(zone, key, ANY)
    if match is Match.EXACT or match is Match.WILDCARD:
        return node
    if glue and match is Match.DELEGATION:
        return zone.nodes.get(key, {})
    return {}
