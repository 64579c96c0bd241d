"""What one NAPTR or SRV record means for a walk: its branch of the tree, and the name to look up next."""

from typing import NamedTuple

from conformance.reference.dns.lookups import MAX_PREFERENCE, ROOT, Naptr, Srv
from conformance.reference.profiles import Profile
from conformance.reference.snaptr.services import ServiceTag, parse_field, surviving, why_no_match
from conformance.reference.snaptr.tree import NEXT_TYPE, Branch, Ground, Reason

MAX_DEPTH = 32


class Visit(NamedTuple):
    """A NAPTR lookup on the way to a hop. The same visit twice on one path is a loop."""

    name: str  # In lower case.
    wanted: tuple[ServiceTag, ...]


class Hop(NamedTuple):
    """A name that the walk looks up, and the services that are still wanted there."""

    name: str
    type: str  # "NAPTR", "SRV" or "address".
    wanted: tuple[ServiceTag, ...]  # Empty for all.
    path: tuple[Visit, ...] = ()
    port: int | None = None


class Edge(NamedTuple):
    """A record's branch, with nothing below it yet. `next_hop` is None if the record is not to be followed."""

    branch: Branch
    next_hop: Hop | None


def srv_edge(record: Srv, wire_place: int, hop: Hop) -> Edge:
    priority, weight, port, target = record
    rank = (priority,)
    branch = Branch(target, rank, weight, written=record, wire_place=wire_place)
    if target == ROOT:
        return Edge(branch._replace(dropped=Reason(Ground.ROOT_TARGET)), next_hop=None)
    return Edge(branch, Hop(target, "address", hop.wanted, port=port))


def naptr_edges(records: tuple[Naptr, ...], hop: Hop, profile: Profile, look_behind: bool) -> list[Edge]:
    """`look_behind` gives a next hop to dropped records too, unless they loop or name the root."""
    path = (*hop.path, Visit(hop.name.lower(), hop.wanted))
    edges = []
    for wire_place, record in enumerate(records):
        offered = parse_field(record.service, profile.suffixes)
        kept = surviving(hop.wanted, offered) if hop.wanted else offered  # B.2 item 2
        objection = _unusable(record) if kept else _unwanted(hop, offered)
        next_type = NEXT_TYPE.get(record.flags.lower(), "address")
        runaway = _runaway(record.replacement, kept, path) if next_type == "NAPTR" else None
        branch = _naptr_branch(record, wire_place, profile, dropped=objection or runaway)

        can_follow = not runaway and record.replacement != ROOT
        next_hop = None
        if can_follow and (look_behind or not objection):
            next_hop = Hop(record.replacement, next_type, kept, path)
        edges.append(Edge(branch, next_hop))
    return edges


def _naptr_branch(record: Naptr, wire_place: int, profile: Profile, dropped: Reason | None) -> Branch:
    rank: tuple[int, ...]
    if profile.weighted_preference:
        rank = (record.order,)
        weight = MAX_PREFERENCE - record.preference
    else:
        rank = (record.order, record.preference)
        weight = MAX_PREFERENCE
    return Branch(record.replacement, rank, weight, dropped=dropped, written=record, wire_place=wire_place)


def _unwanted(hop: Hop, offered: tuple[ServiceTag, ...]) -> Reason:
    """Why none of a record's services is kept."""
    if hop.path and offered:
        first_visit = hop.path[0]
        if not first_visit.wanted or surviving(first_visit.wanted, offered):
            return Reason(Ground.NOT_OFFERED_ABOVE)
    return why_no_match(hop.wanted, offered)


def _unusable(record: Naptr) -> Reason | None:
    """Why S-NAPTR cannot use a record, whatever it offers."""
    if record.flags.lower() not in NEXT_TYPE:
        return Reason(Ground.UNKNOWN_FLAG, record.flags)
    if record.regexp:
        return Reason(Ground.REGEXP)
    if record.replacement == ROOT:
        return Reason(Ground.ROOT_REPLACEMENT)
    return None


def _runaway(name: str, wanted: tuple[ServiceTag, ...], path: tuple[Visit, ...]) -> Reason | None:
    """Why the chain of NAPTR records must stop before this name."""
    if Visit(name.lower(), wanted) in path:
        return Reason(Ground.LOOP)
    if len(path) > MAX_DEPTH:
        return Reason(Ground.TOO_DEEP, MAX_DEPTH)
    return None
