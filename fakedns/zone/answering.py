"""The true reply to a query: header checks, then the lookup."""

from fakedns.wire.message import (
    AA,
    BADVERS,
    CD,
    DNSSEC_OK,
    FORMERR,
    MAX_TCP_SIZE,
    MAX_UDP_SIZE,
    NOTIMP,
    OPCODE,
    PLAIN_UDP_SIZE,
    QR,
    RD,
    REFUSED,
    Edns,
    Query,
    Reply,
    Transport,
)
from fakedns.wire.records import ANY, CLASS_IN, OPT
from fakedns.zone.authority import Authorities
from fakedns.zone.lookup import look_up

_TKEY = 249
_TSIG = 250
_IXFR = 251
_AXFR = 252
_MAILB = 253
_MAILA = 254
_RCODE_FOR_META_TYPE = {
    OPT: FORMERR,
    _TKEY: FORMERR,
    _TSIG: FORMERR,
    _IXFR: REFUSED,
    _AXFR: REFUSED,
    _MAILB: NOTIMP,
    _MAILA: NOTIMP,
}
_ECHOED_FLAGS = OPCODE | RD | CD
_EDNS = Edns(MAX_UDP_SIZE)
_EDNS_WITH_DNSSEC_OK = Edns(MAX_UDP_SIZE, flags=DNSSEC_OK)


def true_reply(zones: Authorities, query: Query) -> Reply:
    flags = reply_flags(query)
    edns = reply_edns(query)
    question = query.question
    refusal = refusal_of(query)
    if refusal is not None:
        return Reply(query.id, flags, refusal, question, edns)
    assert question is not None  # A query without one is refused.
    rcode, authoritative, answer, authority, additional = look_up(zones, question.name, question.type)
    if authoritative:
        flags |= AA
    return Reply(query.id, flags, rcode, question, edns, answer, authority, additional)


def reply_flags(query: Query) -> int:
    """Unknown header bits are ignored, never echoed (RFC 8906 3)."""
    return QR | (query.flags & _ECHOED_FLAGS)


def reply_edns(query: Query) -> Edns | None:
    """Unknown EDNS flags and options are ignored too."""
    if query.edns is None:
        return None
    return _EDNS_WITH_DNSSEC_OK if query.edns.flags & DNSSEC_OK else _EDNS


def refusal_of(query: Query) -> int | None:
    """The rcode for a query that is not looked up."""
    if query.edns and query.edns.version and not query.malformed:
        return BADVERS  # RFC 6891 6.1.3
    if query.flags & OPCODE:
        return NOTIMP
    if query.malformed or query.question is None:
        return FORMERR
    if query.question.rclass not in (CLASS_IN, ANY):
        return REFUSED
    return _RCODE_FOR_META_TYPE.get(query.question.type)


def size_limit(query: Query, transport: Transport) -> int:
    if transport == "tcp":
        return MAX_TCP_SIZE
    if query.edns is None:
        return PLAIN_UDP_SIZE
    offered = max(query.edns.size, PLAIN_UDP_SIZE)  # RFC 6891 6.2.3
    return min(offered, MAX_UDP_SIZE)
