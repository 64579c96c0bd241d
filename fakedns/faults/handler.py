"""Shows a query and its reply to a user's handler as dnslib messages, and takes back what it returns."""

import struct
from collections.abc import Callable
from typing import Any

from dnslib import QTYPE, RD, RDMAP, RR, DNSBuffer, DNSHeader, DNSLabel, DNSQuestion, DNSRecord, EDNSOption

from fakedns.wire.decoding import SafeBuffer, split_options
from fakedns.wire.encoding import Opaque
from fakedns.wire.message import RCODE_MASK, Query, Question, Reply, edns_from_opt
from fakedns.wire.names import labels_of, name_from_labels
from fakedns.wire.records import CLASS_IN, OPT, Record, RRset, Section, records_of

Handler = Callable[[Any, Any], Any]


class _UncompressedBuffer(DNSBuffer):
    def encode_name(self, name: DNSLabel) -> None:
        self.encode_name_nocompress(name)


def run_handler(handler: Handler, query: Query, reply: Reply) -> list[Reply | bytes]:
    asked = Reply(
        id=query.id,
        flags=query.flags & ~RCODE_MASK,
        rcode=query.flags & RCODE_MASK,
        question=query.question,
        edns=query.edns,
    )
    result = handler(_to_dnslib(asked), _to_dnslib(reply))
    items = result if isinstance(result, list | tuple) else [result]
    return [_to_message(item) for item in items]


def _to_message(item: object) -> Reply | bytes:
    if isinstance(item, DNSRecord):
        return _from_dnslib(item) if _fits_a_reply(item) else bytes(item.pack())
    if isinstance(item, bytes | bytearray):
        return bytes(item)
    raise TypeError(f"the handler returned {item!r}; return a DNSRecord, bytes, or a list ([] sends nothing)")


def _fits_a_reply(message: DNSRecord) -> bool:
    """A `Reply` holds at most one question, and records of class IN only."""
    if len(message.questions) > 1:
        return False
    rrs = message.rr + message.auth + message.ar
    return all(rr.rclass == CLASS_IN or rr.rtype == OPT for rr in rrs)


def _to_dnslib(reply: Reply) -> DNSRecord:
    bitmap = reply.flags | (reply.rcode & RCODE_MASK)
    message = DNSRecord(DNSHeader(id=reply.id, bitmap=bitmap))
    question = reply.question
    if question:
        name = DNSLabel(labels_of(question.name))
        message.add_question(DNSQuestion(name, question.type, question.rclass))
    message.add_answer(*map(_to_rr, records_of(reply.answer)))
    message.add_auth(*map(_to_rr, records_of(reply.authority)))
    message.add_ar(*map(_to_rr, records_of(reply.additional)))
    edns = reply.edns
    if edns:
        pairs = split_options(edns.options) or []
        options = [EDNSOption(code, value) for code, value in pairs]
        message.add_ar(RR(rname=None, rtype=OPT, rclass=edns.size, ttl=edns.to_ttl(reply.rcode), rdata=options))
    return message


def _to_rr(record: Record) -> RR:
    name = DNSLabel(labels_of(record.name))
    return RR(rname=name, rtype=record.type, rclass=CLASS_IN, ttl=record.ttl, rdata=_to_rdata(record))


def _to_rdata(record: Record) -> RD:
    """Parsed, if dnslib can write it back unchanged; otherwise the plain bytes."""
    try:
        rdata_class = RDMAP.get(QTYPE.get(record.type), RD)
        rdata = rdata_class.parse(SafeBuffer(record.data), len(record.data))
        faithful = _pack(rdata) == record.data
    except Exception:  # dnslib's parsers raise all sorts on data that they do not expect.
        faithful = False
    return rdata if faithful else RD(record.data)


def _pack(rdata: RD) -> bytes:
    buffer = _UncompressedBuffer()
    rdata.pack(buffer)
    return Opaque(buffer.data) if type(rdata) is RD else bytes(buffer.data)


def _from_dnslib(message: DNSRecord) -> Reply:
    rcode = message.header.rcode
    edns = None
    for rr in message.ar:
        if rr.rtype == OPT:
            edns = edns_from_opt(rr.rclass, rr.ttl, _pack_options(rr.rdata))
            upper_rcode = rr.ttl >> 24  # RFC 6891 6.1.3
            rcode |= upper_rcode << 4
    question = None
    if message.questions:
        name = name_from_labels(message.q.qname.label)
        question = Question(name, message.q.qtype, message.q.qclass)
    return Reply(
        id=message.header.id,
        flags=message.header.bitmap & ~RCODE_MASK,
        rcode=rcode,
        question=question,
        edns=edns,
        answer=_to_section(message.rr),
        authority=_to_section(message.auth),
        additional=_to_section(message.ar),
    )


def _pack_options(options: list[EDNSOption]) -> bytes:
    return b"".join(struct.pack("!HH", option.code, len(option.data)) + option.data for option in options)


def _to_section(rrs: list[RR]) -> Section:
    """Neighbouring records with the same name, type and TTL form one RRset."""
    rrsets: list[RRset] = []
    for rr in rrs:
        if rr.rtype == OPT:
            continue
        rrset = RRset(name_from_labels(rr.rname.label), rr.rtype, rr.ttl, rdatas=(_pack(rr.rdata),))
        if rrsets and _belong_together(rrsets[-1], rrset):
            previous = rrsets.pop()
            rrset = rrset._replace(rdatas=previous.rdatas + rrset.rdatas)
        rrsets.append(rrset)
    return tuple(rrsets)


def _belong_together(one: RRset, other: RRset) -> bool:
    return one.name == other.name and one.type == other.type and one.ttl == other.ttl
