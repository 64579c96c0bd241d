"""The true reply to a query, encoded by the cheapest of three paths that give the same bytes."""

from fakedns.wire.encoding import encode_reply
from fakedns.wire.message import NOERROR, Query, Transport
from fakedns.zone.answering import refusal_of, size_limit, true_reply
from fakedns.zone.authority import Authorities
from fakedns.zone.direct import DirectAnswers, direct_answer
from fakedns.zone.lookup import descend, zone_for
from fakedns.zone.templates import Templates, finding_of

Encoded = tuple[bytes, int]  # A packet and its rcode. A plain tuple, because a named one is slower to make.


def plain_reply(zones: Authorities, query: Query, transport: Transport) -> Encoded:
    """The plain path, which the other two must equal."""
    reply = true_reply(zones, query)
    return encode_reply(reply, size_limit(query, transport)), reply.rcode


class Replies:
    """The zones are fixed for its life, so nothing that it keeps can go stale."""

    def __init__(self, zones: Authorities) -> None:
        self._zones = zones
        self._templates = Templates(zones)
        self._direct = DirectAnswers()

    def encode(self, query: Query, transport: Transport) -> Encoded:
        question = query.question
        if question is None or refusal_of(query) is not None:
            return plain_reply(self._zones, query, transport)
        name, qtype, _qclass = question
        key = name.lower()
        zone = zone_for(self._zones, key, qtype)
        if zone is None or key == zone.apex:  # The apex owns the SOA and NS records that other replies end with.
            return plain_reply(self._zones, query, transport)
        match, node = descend(zone, key, qtype)

        finding = finding_of(zone, match, node, qtype)
        shape = self._templates.shape_of(finding, query, question, transport)
        if shape and (filled := self._templates.fill(shape, query.id, name)):
            return filled

        rrset = direct_answer(match, node, qtype)
        if rrset:
            packet = self._direct.encode(query, question, transport, zone, rrset)
            rcode = NOERROR
        else:
            packet, rcode = plain_reply(self._zones, query, transport)
        if shape:
            self._templates.keep(shape, name, packet, rcode)
        return packet, rcode
