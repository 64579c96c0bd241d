"""Decodes a query through dnslib, whatever the bytes."""

from dnslib import DNSBuffer, DNSError, DNSHeader, DNSLabel, DNSQuestion
from dnslib import buffer as dnslib_buffer

from fakedns.wire.message import QR, Query, Question, edns_from_opt
from fakedns.wire.names import MAX_LABEL_BYTES, MAX_NAME_BYTES, POINTER_MARK, name_from_labels
from fakedns.wire.records import OPT

MAX_RECORDS_IN_QUERY = 16

_MAX_JUMPS = 128
_OPTION_HEADER_BYTES = 4  # A code and a length.
_MALFORMED = (DNSError, dnslib_buffer.BufferError)


class SafeBuffer(DNSBuffer):
    """dnslib's own `decode_name` recurses without bound, refuses labels that are not UTF-8, and has no length limit."""

    offset: int

    def decode_name(self, last: int = -1) -> DNSLabel:
        data = self.data
        position = self.offset
        earliest = position
        resume = None  # Where the message goes on after the name's first pointer.
        labels: list[bytes] = []
        size = 0
        jumps = 0
        while position < len(data) and size < MAX_NAME_BYTES and jumps < _MAX_JUMPS:
            length = data[position]
            if length == 0:
                self.offset = position + 1 if resume is None else resume
                return DNSLabel(labels)
            if length <= MAX_LABEL_BYTES:
                labels.append(bytes(data[position + 1 : position + 1 + length]))
                position += length + 1
                size += length + 1
                continue
            target = int.from_bytes(data[position : position + 2]) - POINTER_MARK
            if not 0 <= target < earliest:  # Pointers lead backwards, so they cannot loop (RFC 1035 4.1.4).
                break
            if resume is None:
                resume = position + 2
            position = target
            earliest = target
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
    first_additional = header.a + header.auth
    record_count = first_additional + header.ar
    malformed = header.q > 1 or record_count > MAX_RECORDS_IN_QUERY
    records_to_read = 0 if malformed else record_count
    question = None
    edns = None
    try:
        if header.q == 1:
            parsed = DNSQuestion.parse(buffer)
            question = Question(name_from_labels(parsed.qname.label), parsed.qtype, parsed.qclass)
        for index in range(records_to_read):
            # Not RR.parse: it refuses empty data and loses a trailing empty option.
            owner = buffer.decode_name()
            rtype, size, ttl, length = buffer.unpack("!HHIH")
            data = buffer.get(length)
            if rtype != OPT:
                continue
            if edns or owner.label or index < first_additional:
                malformed = True  # One OPT, owned by the root, in the additional section (RFC 6891 6.1.1).
            edns = edns_from_opt(size, ttl, data)
            if edns.version == 0 and split_options(data) is None:
                malformed = True
    except _MALFORMED:
        malformed = True
    return Query(header.id, header.bitmap, question, edns, malformed)


def split_options(data: bytes) -> list[tuple[int, bytes]] | None:
    """The code and value of each EDNS option, or None if they do not fill the data exactly."""
    options = []
    start = 0
    while start + _OPTION_HEADER_BYTES <= len(data):
        value_start = start + _OPTION_HEADER_BYTES
        code = int.from_bytes(data[start : start + 2])
        length = int.from_bytes(data[start + 2 : value_start])
        start = value_start + length
        options.append((code, data[value_start:start]))
    if start != len(data):
        return None
    return options
