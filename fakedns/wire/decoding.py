"""Decodes a query through dnslib, whatever the bytes.

dnslib's parsers read the header and the question. The subclasses here spare them work that a query does not need.
"""

import struct
from typing import Any

from dnslib import DNSBuffer, DNSError, DNSHeader, DNSLabel, DNSQuestion
from dnslib import buffer as dnslib_buffer

from fakedns.wire.message import QR, Query, Question, edns_from_opt
from fakedns.wire.names import MAX_LABEL_BYTES, MAX_NAME_BYTES, POINTER_MARK, ROOT, labels_of
from fakedns.wire.records import OPT

MAX_RECORDS_IN_QUERY = 16

_MAX_JUMPS = 128
_OPTION_HEADER_BYTES = 4  # A code and a length.
_MALFORMED = (DNSError, dnslib_buffer.BufferError)


class SafeBuffer(DNSBuffer):
    """dnslib's own `decode_name` recurses without bound, refuses labels that are not UTF-8, and has no length limit."""

    def __init__(self, data: bytes) -> None:
        self.data = bytes(data)  # It is only read, so it needs no bytearray and no table of names.
        self.offset = 0

    def unpack(self, fmt: str) -> tuple[Any, ...]:
        start = self.offset
        self.offset = start + struct.calcsize(fmt)
        try:
            return struct.unpack_from(fmt, self.data, start)
        except struct.error:
            raise dnslib_buffer.BufferError("not enough bytes") from None

    def decode_name(self, last: int = -1) -> DNSLabel:
        return DNSLabel(labels_of(self.read_name()))

    def read_name(self) -> bytes:
        """The name in wire form, with its pointers followed."""
        data = self.data
        start = position = self.offset
        resume = None  # Where the message goes on after the name's first pointer.
        name = b""
        jumps = 0
        try:
            while jumps < _MAX_JUMPS:
                length = data[position]
                while length and length <= MAX_LABEL_BYTES:
                    position += length + 1
                    length = data[position]
                name += data[start:position]
                if len(name) >= MAX_NAME_BYTES:
                    break
                if length == 0:
                    self.offset = resume or position + 1
                    return name + ROOT
                target = int.from_bytes(data[position : position + 2]) - POINTER_MARK
                if not 0 <= target < start:  # Pointers lead backwards, so they cannot loop (RFC 1035 4.1.4).
                    break
                resume = resume or position + 2
                start = position = target
                jumps += 1
        except IndexError:
            raise DNSError("unfinished name") from None
        raise DNSError("malformed name")


class _QueryBuffer(SafeBuffer):
    """Leaves a name in wire form, which is how the zones are searched."""

    decode_name = SafeBuffer.read_name  # type: ignore[assignment]


class _Header(DNSHeader):
    """Plain fields in place of dnslib's range checks, which 16 bits from the wire cannot fail."""

    __slots__ = ("a", "ar", "auth", "bitmap", "id", "q")


class _Question(DNSQuestion):
    """A plain field in place of dnslib's conversion of the name to a `DNSLabel`."""

    __slots__ = ("qname",)


def decode_query(wire: bytes) -> Query | None:
    """None for what must get no reply: a response, or less than a header."""
    buffer = _QueryBuffer(wire)
    try:
        header = _Header.parse(buffer)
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
            parsed = _Question.parse(buffer)
            question = Question(parsed.qname, parsed.qtype, parsed.qclass)
        for index in range(records_to_read):
            # Not RR.parse: it refuses empty data and loses a trailing empty option.
            owner = buffer.read_name()
            rtype, size, ttl, length = buffer.unpack("!HHIH")
            data = buffer.get(length) if length else b""
            if rtype != OPT:
                continue
            if edns or owner != ROOT or index < first_additional:
                malformed = True  # One OPT, owned by the root, in the additional section (RFC 6891 6.1.1).
            edns = edns_from_opt(size, ttl, data)
            if data and edns.version == 0 and split_options(data) is None:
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
