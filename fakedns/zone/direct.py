"""The fast path for a name with records of its own: the reply is put together from parts that are made once.

It serves a *direct answer*: one RRset of the asked type, reached without an alias, whose data is never compressed.
The plain path then gives that RRset, the zone's servers, and for each of their records in turn the RRsets that it
leads to, but none twice. What a record leads to depends on the zone and on its data alone, and large zones point at
few hosts from many names. So that is asked of the lookup once, and kept with its wire form.

Names go through the plain path's writer, in the same order, so they are compressed alike.
"""

from fakedns.wire.encoding import TYPES_WITH_NAMES, Prepared, Writer, prepared
from fakedns.wire.message import AA, NOERROR, Query, Question, Transport
from fakedns.wire.records import ANY, NAPTR, NS, SRV, RRset, target_offset
from fakedns.zone.answering import reply_edns, reply_flags, size_limit
from fakedns.zone.authority import Authority, Node
from fakedns.zone.lookup import Match, add_related

MAX_LEAD_BYTES = 8 * 2**20

_MAX_RECORDS = 64  # Many records can lead to the same large RRset, which the plain path follows only once.
_INDIRECT_TYPES = (TYPES_WITH_NAMES - {NAPTR, SRV}) | {ANY}
_FOUND = (Match.EXACT, Match.WILDCARD)
_RANK_SIZE = 4  # NAPTR and SRV data begin with two numbers, which do not change what a record leads to.
_ENTRY_OVERHEAD = 400
_RECORD_OVERHEAD = 80  # With room for an address.


# A record's target, and the RRsets that it leads to. A plain tuple, because a named one is slower to unpack.
_Lead = tuple[bytes, tuple[Prepared, ...]]


def direct_answer(match: Match, node: Node, qtype: int) -> RRset | None:
    """From the first step of the lookup of a name below the apex."""
    rrset = node.get(qtype)
    if rrset is None or match not in _FOUND or qtype in _INDIRECT_TYPES or len(rrset.rdatas) > _MAX_RECORDS:
        return None
    return rrset


class DirectAnswers:
    """It must be given the same zones all its life."""

    def __init__(self) -> None:
        self._leads: dict[tuple[bytes, int, bytes], _Lead] = {}
        self._bytes = 0

    def encode(self, query: Query, question: Question, transport: Transport, zone: Authority, rrset: RRset) -> bytes:
        """For a query that is not refused, and whose direct answer is `rrset`."""
        flags = reply_flags(query) | AA
        writer = Writer(question, reply_edns(query), NOERROR, size_limit(query, transport))
        apex = zone.apex
        leads = self._leads
        additional: list[Prepared] = []

        _owner, rtype, ttl, rdatas = rrset
        for rdata in rdatas:
            target = None
            if rtype in TYPES_WITH_NAMES:
                entry = (apex, rtype, rdata[_RANK_SIZE:])
                target, led_to = leads.get(entry) or self._learn(entry, zone, rtype, rdata)
                additional += led_to
            if not writer.write_answer(rtype, ttl, rdata, target):
                return writer.finish_truncated(query.id, flags)

        servers = zone.nodes[apex][NS]
        server_count = len(servers.rdatas) if writer.write_rrset(servers) else 0
        for rdata in servers.rdatas:
            entry = (apex, NS, rdata)
            _server, led_to = leads.get(entry) or self._learn(entry, zone, NS, rdata)
            additional += led_to

        additional_count = writer.write_optional(additional, given={(question.name.lower(), rtype)})
        return writer.finish(query.id, flags, len(rdatas), server_count, additional_count)

    def _learn(self, entry: tuple[bytes, int, bytes], zone: Authority, rtype: int, rdata: bytes) -> _Lead:
        related: list[RRset] = []
        add_related(zone, rtype, rdata, set(), related)
        size = _ENTRY_OVERHEAD + 2 * len(rdata)
        for name, _type, _ttl, rdatas in related:
            size += _ENTRY_OVERHEAD + 2 * len(name) + _RECORD_OVERHEAD * len(rdatas)
        self._bytes += size
        if self._bytes > MAX_LEAD_BYTES:
            self._leads.clear()
            self._bytes = size
        target = rdata[target_offset(rtype, rdata) :]
        lead = self._leads[entry] = (target, tuple(map(prepared, related)))
        return lead
