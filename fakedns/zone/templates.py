"""The fast path for names never asked before: names that get the same reply share its encoding.

A *family* is the names for which the first step of the lookup finds the same thing: nothing, the same delegation, or
equal records. From there on, the name itself matters in three ways only:

1. It is the question, and the owner of the first answer, which is always a pointer to the question.
2. The lookup compares it with the names in the records, to end a loop of aliases and to give no RRset twice.
   So a name that the records mention is left out of its family.
3. The encoder points into it. What follows the question then depends on the name's length, and on its *anchor*:
   its longest suffix that also ends a name in the records, in the same letter case.

So two queries of a family that agree in length, anchor and all but id, name and EDNS options get replies that differ
in id and name alone. A template is the rest, cut from the first such reply: nothing is encoded here.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

from fakedns.wire.encoding import names_in_data
from fakedns.wire.message import HEADER_SIZE, ID_SIZE, Query, Question, Transport
from fakedns.wire.names import ROOT, suffixes_of
from fakedns.wire.records import ANY, CNAME, NS
from fakedns.zone.authority import Authorities, Authority, Node
from fakedns.zone.lookup import Match, look_up

MAX_TEMPLATE_BYTES = 8 * 2**20
# Most families have one name. Describing one costs as much as a few replies, so it waits for this many queries.
QUERIES_BEFORE_TEMPLATES = 3

_ENTRY_OVERHEAD = 400
_NAME_OVERHEAD = 150

Finding = tuple[Hashable, ...]  # Equal for the names of one family.
Shape = tuple[Hashable, ...]  # Equal for the queries that share a template.


class _Template(NamedTuple):
    before_name: bytes  # The header, without the id.
    after_name: bytes
    rcode: int


@dataclass(frozen=True, eq=False, slots=True)
class _Family:
    mentioned: frozenset[bytes]  # The keys of the names in its records.
    anchors: frozenset[bytes]  # Every suffix of those names, as it is spelt there.


def finding_of(zone: Authority, match: Match, node: Node, qtype: int) -> Finding | None:
    """From the first step of the lookup of a name below the apex. None if the name has no family."""
    if match is Match.NONE:
        return zone.apex, qtype, "no name"
    if match is Match.DELEGATION:
        return zone.apex, qtype, node[NS]
    if match is Match.REDIRECTION or qtype == ANY:
        return None  # A DNAME's alias is made from the name, and ANY gives the name more than one RRset.
    rrset = node.get(qtype) or node.get(CNAME)
    if rrset is None:
        return zone.apex, qtype, "no data"
    return zone.apex, qtype, rrset.type, rrset.ttl, rrset.rdatas


class Templates:
    def __init__(self, zones: Authorities) -> None:
        self._zones = zones
        self._counts: dict[Finding, int] = {}  # The queries of each family until it is described.
        self._families: dict[Finding, _Family] = {}
        self._templates: dict[Shape, _Template] = {}
        self._bytes = 0

    def shape_of(self, finding: Finding | None, query: Query, question: Question, transport: Transport) -> Shape | None:
        """For a query that is not refused. None if it shares no template, or none yet."""
        if finding is None:
            return None
        family = self._families.get(finding) or self._count(finding, question)
        name = question.name
        if family is None or name.lower() in family.mentioned:
            return None
        anchor = name
        anchors = family.anchors
        while anchor not in anchors:
            anchor = anchor[anchor[0] + 1 :]  # parent_of, without the cost of a call.
        edns = query.edns
        size_and_flags = edns and (edns.size, edns.flags)
        return family, len(name), anchor, question.rclass, query.flags, size_and_flags, transport

    def fill(self, shape: Shape, query_id: int, name: bytes) -> tuple[bytes, int] | None:
        """The packet and its rcode, if this shape has a template."""
        template = self._templates.get(shape)
        if template is None:
            return None
        before_name, after_name, rcode = template
        return query_id.to_bytes(ID_SIZE) + before_name + name + after_name, rcode

    def keep(self, shape: Shape, name: bytes, packet: bytes, rcode: int) -> None:
        self._templates[shape] = _Template(packet[ID_SIZE:HEADER_SIZE], packet[HEADER_SIZE + len(name) :], rcode)
        self._weigh(len(packet))

    def _count(self, finding: Finding, question: Question) -> _Family | None:
        """Counts a query of a family that is not yet described, and describes it once that pays."""
        earlier = self._counts.get(finding, 0)
        self._counts[finding] = earlier + 1
        if not earlier:
            self._weigh(0)
        if earlier < QUERIES_BEFORE_TEMPLATES:
            return None
        names = _names_in_reply(self._zones, question)
        mentioned = frozenset(name.lower() for name in names)
        if question.name.lower() in mentioned:
            self._counts[finding] = 1  # Its reply may lack records that the rest of the family gets, so wait for those.
            return None
        anchors = frozenset([ROOT]).union(*map(suffixes_of, names))
        family = self._families[finding] = _Family(mentioned, anchors)
        self._weigh(sum(len(name) + _NAME_OVERHEAD for name in (*mentioned, *anchors)))
        return family

    def _weigh(self, size: int) -> None:
        """Accounts for a new entry. Past the limit, all are forgotten."""
        self._bytes += size + _ENTRY_OVERHEAD
        if self._bytes > MAX_TEMPLATE_BYTES:
            self._counts.clear()
            self._families.clear()
            self._templates.clear()
            self._bytes = 0


def _names_in_reply(zones: Authorities, question: Question) -> set[bytes]:
    """All but the question and the owner of the first answer."""
    _rcode, _authoritative, answer, authority, additional = look_up(zones, question.name, question.type)
    names = {rrset.name for rrset in answer[1:] + authority + additional}
    for rrset in answer + authority + additional:
        names.update(names_in_data(rrset))
    return names
