"""Decodes a query through dnslib, whatever the bytes."""

from dnslib import DNSBuffer, DNSError, DNSHeader, DNSLabel, DNSQuestion
from dnslib import buffer as dnslib_buffer

from fakedns.wire.message import QR, Edns, Query, Question
from fakedns.wire.names import MAX_NAME_BYTES, name_from_labels
from fakedns.wire.records import OPT

MAX_RECORDS_IN_QUERY = 16

_MALFORMED = (DNSError, dnslib_buffer.BufferError)


class SafeBuffer(DNSBuffer):
    """dnslib's own `decode_name` recurses without bound, refuses labels that are not UTF-8, and has no length limit."""

    offset: int

    def decode_name(self, last: int = -1) -> DNSLabel:
        data = self.data
        position = earliest = self.offset
        resume = None
        labels: list[bytes] = []
        size = jumps = 0
        while position < len(data) and size < MAX_NAME_BYTES and jumps < 128:
            length = data[position]
            if length == 0:
                self.offset = resume or position + 1
                return DNSLabel(labels)
            if length < 64:
                labels.append(bytes(data[position + 1 : position + 1 + length]))
                position += length + 1
                size += length + 1
                continue
            target = int.from_bytes(data[position : position + 2]) - 0xC000
            if not 0 <= target < earliest:  # Pointers lead backwards, so they cannot loop (RFC 1035 4.1.4).
                break
            resume = resume or position + 2
            position = earliest = target
            jumps += 1
        raise DNSError("malformed name")


def decode_query(wire: bytes) -> Query | None:
    """None for what must get no reply: a response, or less than a header."""
    buffer = SafeBuffer(wire)
    try:
        header = DNSHeader.parse(buffer)
    except _MALFORMED:
        return None
    if header.bitmap & QR:
        return None
    question = edns = None
    malformed = header.q > 1 or header.a + header.auth + header.ar > MAX_RECORDS_IN_QUERY
    try:
        if header.q == 1:
            parsed = DNSQuestion.parse(buffer)
            question = Question(name_from_labels(parsed.qname.label), parsed.qtype, parsed.qclass)
        for index in range(0 if malformed else header.a + header.auth + header.ar):
            # Not RR.parse: it refuses empty data and loses a trailing empty option.
            owner = buffer.decode_name()
            rtype, size, ttl, length = buffer.unpack("!HHIH")
            data = buffer.get(length)
            if rtype == OPT:
                misplaced = bool(edns or owner.label or index < header.a + header.auth)  # RFC 6891 6.1.1
                edns = Edns(size, ttl >> 16 & 0xFF, ttl & 0xFFFF, data)
                malformed = malformed or misplaced or (edns.version == 0 and split_options(data) is None)
    except _MALFORMED:
        malformed = True
    return Query(header.id, header.bitmap, question, edns, malformed)


def split_options(data: bytes) -> list[tuple[int, bytes]] | None:
    """The code and value of each EDNS option, or None if they do not fill the data exactly."""
    options = []
    start = 0
    while start + 4 <= len(data):
        end = start + 4 + int.from_bytes(data[start + 2 : start + 4])
        options.append((int.from_bytes(data[start : start + 2]), data[start + 4 : end]))
        start = end
    return options if start == len(data) else None
