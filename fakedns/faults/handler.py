"""Shows a query and its reply to a user's handler as dnslib messages, and takes back what it returns."""

import struct
from collections.abc import Callable
from typing import Any

from dnslib import QTYPE, RD, RDMAP, RR, DNSBuffer, DNSHeader, DNSLabel, DNSQuestion, DNSRecord, EDNSOption

from fakedns.wire.decoding import SafeBuffer, split_options
from fakedns.wire.encoding import Opaque
from fakedns.wire.message import Edns, Query, Question, Reply
from fakedns.wire.names import labels_of, name_from_labels
from fakedns.wire.records import CLASS_IN, OPT, Record, RRset, Section, records_of

Handler = Callable[[Any, Any], Any]


class _UncompressedBuffer(DNSBuffer):
    def encode_name(self, name: DNSLabel) -> None:
        self.encode_name_nocompress(name)


def run_handler(handler: Handler, query: Query, reply: Reply) -> list[Reply | bytes]:
    asked = Reply(query.id, query.flags & ~0xF, query.flags & 0xF, query.question, query.edns)
    result = handler(_to_dnslib(asked), _to_dnslib(reply))
    messages: list[Reply | bytes] = []
    for item in result if isinstance(result, list | tuple) else [result]:
        if isinstance(item, DNSRecord):
            unusual = len(item.questions) > 1 or any(
                rr.rclass != CLASS_IN and rr.rtype != OPT for rr in item.rr + item.auth + item.ar
            )
            messages.append(bytes(item.pack()) if unusual else _from_dnslib(item))  # Our encoder has no room for those.
        elif isinstance(item, bytes | bytearray):
            messages.append(bytes(item))
        else:
            raise TypeError(f"the handler returned {item!r}; return a DNSRecord, bytes, or a list ([] sends nothing)")
    return messages


def _to_dnslib(reply: Reply) -> DNSRecord:
    message = DNSRecord(DNSHeader(id=reply.id, bitmap=reply.flags | reply.rcode & 0xF))
    if question := reply.question:
        message.add_question(DNSQuestion(DNSLabel(labels_of(question.name)), question.type, question.rclass))
    message.add_answer(*map(_to_rr, records_of(reply.answer)))
    message.add_auth(*map(_to_rr, records_of(reply.authority)))
    message.add_ar(*map(_to_rr, records_of(reply.additional)))
    if edns := reply.edns:
        options = [EDNSOption(code, value) for code, value in split_options(edns.options) or []]
        message.add_ar(RR(None, OPT, edns.size, reply.rcode >> 4 << 24 | edns.version << 16 | edns.flags, options))
    return message


def _to_rr(record: Record) -> RR:
    try:
        rdata = RDMAP.get(QTYPE.get(record.type), RD).parse(SafeBuffer(record.data), len(record.data))
        faithful = _pack(rdata) == record.data
    except Exception:  # dnslib's parsers raise all sorts on data that they do not expect.
        faithful = False
    return RR(
        DNSLabel(labels_of(record.name)), record.type, CLASS_IN, record.ttl, rdata if faithful else RD(record.data)
    )


def _pack(rdata: RD) -> bytes:
    buffer = _UncompressedBuffer()
    rdata.pack(buffer)
    return Opaque(buffer.data) if type(rdata) is RD else bytes(buffer.data)


def _from_dnslib(message: DNSRecord) -> Reply:
    rcode, edns, question = message.header.rcode, None, None
    for opt in (rr for rr in message.ar if rr.rtype == OPT):
        options = b"".join(struct.pack("!HH", option.code, len(option.data)) + option.data for option in opt.rdata)
        edns = Edns(opt.rclass, opt.ttl >> 16 & 0xFF, opt.ttl & 0xFFFF, options)
        rcode |= opt.ttl >> 24 << 4
    if message.questions:
        question = Question(name_from_labels(message.q.qname.label), message.q.qtype, message.q.qclass)
    sections = map(_to_section, (message.rr, message.auth, message.ar))
    return Reply(message.header.id, message.header.bitmap & ~0xF, rcode, question, edns, *sections)


def _to_section(rrs: list[RR]) -> Section:
    rrsets: list[RRset] = []
    for rr in rrs:
        if rr.rtype == OPT:
            continue
        rrset = RRset(name_from_labels(rr.rname.label), rr.rtype, rr.ttl, (_pack(rr.rdata),))
        if rrsets and rrsets[-1][:3] == rrset[:3]:
            rrset = rrset._replace(rdatas=rrsets.pop().rdatas + rrset.rdatas)
        rrsets.append(rrset)
    return tuple(rrsets)
