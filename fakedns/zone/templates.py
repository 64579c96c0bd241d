"""The fast path for names never asked before: names that get the same reply share its encoding.

A *family* is the names for which the first step of the lookup finds the same thing: nothing, the same delegation, or
equal records. From there on, the name itself matters in three ways only:

1. It is the question, and the owner of the first answer, which is always a pointer to the question.
2. The lookup compares it with the names in the records, to end a loop of aliases and to give no RRset twice.
   So a name that the records mention is left out of its family.
3. The encoder points into it. What follows the question then depends on the name's length, and on its *anchor*:
   its longest suffix that also ends a name in the records, in the same letter case.

So two queries of a family that agree in length, anchor and all but id, name and EDNS options get replies that differ
in id and name alone. A template is the rest, cut from a reply of the plain path: nothing is encoded here.
"""

from collections.abc import Hashable
from typing import NamedTuple

from fakedns.wire.encoding import encode_reply, names_in_data
from fakedns.wire.message import HEADER_SIZE, ID_SIZE, Query, Question, Transport
from fakedns.wire.names import ROOT, suffixes_of
from fakedns.wire.records import ANY, CNAME, NS
from fakedns.zone.answering import size_limit, true_reply
from fakedns.zone.authority import Authorities
from fakedns.zone.lookup import Match, descend, look_up, zone_for

MAX_TEMPLATE_BYTES = 8 * 2**20
_ENTRY_OVERHEAD = 400
_NAME_OVERHEAD = 100
# Most families have one name. Describing one costs as much as a few replies, so it waits for this many queries.
_QUERIES_BEFORE_TEMPLATES = 3


class _Template(NamedTuple):
    before_name: bytes  # The header, without the id.
    after_name: bytes
    rcode: int


class _Family(NamedTuple):
    mentioned: frozenset[bytes]  # The keys of the names in its records.
    anchors: frozenset[bytes]  # Every suffix of those names, as it is spelt there.
    templates: dict[Hashable, _Template]


class Templates:
    """The zones are fixed for its life, so nothing in it can go stale."""

    def __init__(self, zones: Authorities) -> None:
        self._zones = zones
        self._families: dict[Hashable, _Family] = {}
        self._queries: dict[Hashable, int] = {}  # Counted for each family that is not yet described.
        self._bytes = 0

    def encoded_reply(self, query: Query, transport: Transport) -> tuple[bytes, int]:
        """The true reply to the query as it is sent, and its rcode."""
        query_id, flags, question, edns, malformed = query
        if question is None or malformed:
            return self._plain_reply(query, transport)
        name, qtype, qclass = question
        key = name.lower()
        finding = _finding(self._zones, key, qtype)
        if finding is None:
            return self._plain_reply(query, transport)
        family = self._families.get(finding) or self._count(finding, question)
        if family is None or key in family.mentioned:
            return self._plain_reply(query, transport)

        anchor = name
        anchors = family.anchors
        while anchor not in anchors:
            anchor = anchor[anchor[0] + 1 :]  # parent_of, without the cost of a call.
        edns_form = edns and (edns.size, edns.version, edns.flags)
        form = (len(name), anchor, qclass, flags, edns_form, transport)
        template = family.templates.get(form)
        if template:
            before_name, after_name, rcode = template
            return query_id.to_bytes(ID_SIZE) + before_name + name + after_name, rcode

        packet, rcode = self._plain_reply(query, transport)
        family.templates[form] = _Template(packet[ID_SIZE:HEADER_SIZE], packet[HEADER_SIZE + len(name) :], rcode)
        self._weigh(len(packet) + len(anchor))
        return packet, rcode

    def _plain_reply(self, query: Query, transport: Transport) -> tuple[bytes, int]:
        reply = true_reply(self._zones, query)
        return encode_reply(reply, size_limit(query, transport)), reply.rcode

    def _count(self, finding: Hashable, question: Question) -> _Family | None:
        """Counts a query of a family that is not yet described, and describes it once that pays."""
        earlier = self._queries.get(finding, 0)
        self._queries[finding] = earlier + 1
        if not earlier:
            self._weigh(0)
        if earlier < _QUERIES_BEFORE_TEMPLATES:
            return None
        names = _names_in_reply(self._zones, question)
        mentioned = frozenset(name.lower() for name in names)
        if question.name.lower() in mentioned:
            return None  # Its reply may lack records that the rest of the family gets.
        anchors = frozenset([ROOT]).union(*map(suffixes_of, names))
        family = self._families[finding] = _Family(mentioned, anchors, templates={})
        self._weigh(sum(len(name) + _NAME_OVERHEAD for name in (*mentioned, *anchors)))
        return family

    def _weigh(self, size: int) -> None:
        """Accounts for a new entry. Past the limit, all are forgotten."""
        self._bytes += size + _ENTRY_OVERHEAD
        if self._bytes > MAX_TEMPLATE_BYTES:
            self._families.clear()
            self._queries.clear()
            self._bytes = 0


def _finding(zones: Authorities, key: bytes, qtype: int) -> Hashable | None:
    """What the first step of the lookup finds, which is equal within a family. None for a name that has no family."""
    zone = zone_for(zones, key, qtype)
    if zone is None:
        return (qtype,)
    match, node = descend(zone, key, qtype)
    if match is Match.NONE:
        return qtype, zone.apex, "no name"
    if match is Match.DELEGATION:
        return qtype, zone.apex, node[NS]
    if match is Match.REDIRECTION or qtype == ANY or key == zone.apex:
        return None  # A DNAME's alias is made from the name, ANY has several answers, and the apex owns the servers.
    rrset = node.get(qtype) or node.get(CNAME)
    if rrset is None:
        return qtype, zone.apex, "no data"
    return qtype, zone.apex, rrset.type, rrset.ttl, rrset.rdatas


def _names_in_reply(zones: Authorities, question: Question) -> set[bytes]:
    """All but the question and the owner of the first answer."""
    _rcode, _authoritative, answer, authority, additional = look_up(zones, question.name, question.type)
    names = {rrset.name for rrset in answer[1:] + authority + additional}
    for rrset in answer + authority + additional:
        names.update(names_in_data(rrset))
    return names
