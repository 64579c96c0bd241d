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

_TKEY, _TSIG, _IXFR, _AXFR, _MAILB, _MAILA = range(249, 255)
_META_TYPES = {
    OPT: FORMERR,
    _TKEY: FORMERR,
    _TSIG: FORMERR,
    _IXFR: REFUSED,
    _AXFR: REFUSED,
    _MAILB: NOTIMP,
    _MAILA: NOTIMP,
}


def true_reply(zones: Authorities, query: Query) -> Reply:
    # Unknown header bits, EDNS flags and options are ignored, never echoed (RFC 8906 3).
    flags = QR | query.flags & (OPCODE | RD | CD)
    edns = query.edns and Edns(MAX_UDP_SIZE, flags=query.edns.flags & DNSSEC_OK)
    question = query.question
    refusal = _refusal(query)
    if refusal is not None or question is None:
        return Reply(query.id, flags, refusal or FORMERR, question, edns)
    rcode, authoritative, answer, authority, additional = look_up(zones, question.name, question.type)
    return Reply(query.id, flags | AA * authoritative, rcode, question, edns, answer, authority, additional)


def _refusal(query: Query) -> int | None:
    if query.edns and query.edns.version and not query.malformed:
        return BADVERS  # RFC 6891 6.1.3
    if query.flags & OPCODE:
        return NOTIMP
    if query.malformed or query.question is None:
        return FORMERR
    if query.question.rclass not in (CLASS_IN, ANY):
        return REFUSED
    return _META_TYPES.get(query.question.type)


def size_limit(query: Query, transport: Transport) -> int:
    if transport == "tcp":
        return MAX_TCP_SIZE
    return min(max(query.edns.size, PLAIN_UDP_SIZE), MAX_UDP_SIZE) if query.edns else PLAIN_UDP_SIZE  # RFC 6891 6.2.3
