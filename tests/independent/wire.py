"""The DNS message format (RFC 1035 4). Names are text with no final dot; the root is the empty string."""

import re
import socket
import struct
from collections import namedtuple

from .errors import GiveUp

A, NS, CNAME, SOA, AAAA, SRV, NAPTR, OPT, ANY = 1, 2, 5, 6, 28, 33, 35, 41, 255
IN = 1
NOERROR, FORMERR, SERVFAIL, NXDOMAIN, NOTIMP = range(5)
BADVERS = 16
QR, OPCODE, TC, RD = 0x8000, 0x7800, 0x0200, 0x0100

Query = namedtuple("Query", "id name type")
Question = namedtuple("Question", "name type rclass")
Reply = namedtuple("Reply", "id flags rcode questions answer authority additional has_opt")
# Owners and CNAME targets are in lower case; NAPTR and SRV data keep theirs. The data of a SOA is its MINIMUM.
Record = namedtuple("Record", "name type rclass ttl data")
Naptr = namedtuple("Naptr", "order preference flags service regexp replacement")
Srv = namedtuple("Srv", "priority weight port target")

HEADER = struct.Struct("!6H")
RECORD_HEAD = struct.Struct("!HHIH")
TWO_SHORTS = struct.Struct("!HH")
THREE_SHORTS = struct.Struct("!HHH")
ESCAPE = re.compile(rb"\\(0\d\d)")


class Malformed(Exception):
    """The bytes are not a DNS message."""


def encode_name(name):
    labels = name.encode("latin-1").split(b".") if name else []
    if "\\" in name:
        labels = [ESCAPE.sub(lambda found: bytes([int(found[1])]), label) for label in labels]
    if not all(0 < len(label) < 64 for label in labels) or sum(map(len, labels)) + len(labels) > 254:
        raise GiveUp(f"not a domain name: {name!r}")
    return b"".join(bytes([len(label)]) + label for label in labels) + b"\0"


def encode_opt(payload_size):
    return b"\0" + RECORD_HEAD.pack(OPT, payload_size, 0, 0)


def encode_query(query, flags, opt):
    header = HEADER.pack(query.id, flags, 1, 0, 0, 1 if opt else 0)
    return header + encode_name(query.name) + TWO_SHORTS.pack(query.type, IN) + opt


def read_name(wire, at):
    labels, end, start, size = [], None, at, 1
    while length := wire[at]:
        if length >= 0xC0:
            end = end or at + 2
            at = (length & 0x3F) << 8 | wire[at + 1]
            if at >= start:  # Each jump must land earlier than the last, which rules out loops.
                raise Malformed("a compression pointer does not point back")
            start = at
            continue
        size += length + 1
        if length > 63 or size > 255:
            raise Malformed("a label or name is too long")
        labels.append(wire[at + 1 : at + 1 + length].replace(b"\\", b"\\092").replace(b".", b"\\046"))
        at += length + 1
    return b".".join(labels).decode("latin-1"), end or at + 1


def read_text(wire, at):
    end = at + 1 + wire[at]
    return wire[at + 1 : end].decode("latin-1"), end


def read_data(wire, at, end, rtype):
    """Return a record's data and the offset at which it really ends."""
    if rtype in (A, AAAA):
        return socket.inet_ntop(socket.AF_INET if rtype == A else socket.AF_INET6, wire[at:end]), end
    if rtype == NAPTR:
        order, preference = TWO_SHORTS.unpack_from(wire, at)
        flags, at = read_text(wire, at + 4)
        service, at = read_text(wire, at)
        regexp, at = read_text(wire, at)
        replacement, at = read_name(wire, at)
        return Naptr(order, preference, flags, service, regexp, replacement), at
    if rtype == SRV:
        target, after = read_name(wire, at + 6)
        return Srv(*THREE_SHORTS.unpack_from(wire, at), target), after
    if rtype == CNAME:
        target, at = read_name(wire, at)
        return target.lower(), at
    if rtype == SOA:
        _, at = read_name(wire, at)
        _, at = read_name(wire, at)
        return int.from_bytes(wire[at + 16 : at + 20]), at + 20
    return wire[at:end], end


def read_record(wire, at):
    name, at = read_name(wire, at)
    rtype, rclass, ttl, length = RECORD_HEAD.unpack_from(wire, at)
    at += RECORD_HEAD.size
    end = at + length
    data, after = read_data(wire, at, end, rtype if rclass == IN else None)
    if after != end or end > len(wire):
        raise Malformed("a record's data does not fit its length")
    return Record(name.lower(), rtype, rclass, ttl, data), end


def decode_reply(wire):
    if len(wire) < HEADER.size:
        raise Malformed("no header")
    message_id, flags, question_count, *counts = HEADER.unpack_from(wire)
    questions, sections, at = [], ([], [], []), HEADER.size
    try:
        for _ in range(question_count):
            name, at = read_name(wire, at)
            questions.append(Question(name, *TWO_SHORTS.unpack_from(wire, at)))
            at += TWO_SHORTS.size
        for section, count in zip(sections, counts, strict=True):
            for _ in range(count):
                record, at = read_record(wire, at)
                section.append(record)
    except (Malformed, IndexError, ValueError, struct.error) as error:
        if not flags & TC:  # A truncated message may stop anywhere.
            raise Malformed(str(error)) from error
    opt = next((record for record in sections[2] if record.type == OPT), None)
    rcode = flags & 0xF | (opt.ttl >> 24 << 4 if opt else 0)  # RFC 6891 6.1.3
    return Reply(message_id, flags, rcode, questions, *sections, opt is not None)
