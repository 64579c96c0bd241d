"""Queries and replies as frozen values."""

from typing import Literal, NamedTuple

from fakedns.wire.records import Section

NOERROR = 0
FORMERR = 1
SERVFAIL = 2
NXDOMAIN = 3
NOTIMP = 4
REFUSED = 5
YXDOMAIN = 6
BADVERS = 16

# The header's flags (RFC 1035 4.1.1).
QR = 0x8000
OPCODE = 0x7800
AA = 0x0400
TC = 0x0200
RD = 0x0100
RA = 0x0080
AD = 0x0020
CD = 0x0010
RCODE_MASK = 0x000F  # The upper bits of a larger rcode travel in OPT (RFC 6891 6.1.3).

DNSSEC_OK = 0x8000  # An EDNS flag.

ID_SIZE = 2
HEADER_SIZE = 12
PLAIN_UDP_SIZE = 512
MAX_UDP_SIZE = 4096
MAX_TCP_SIZE = 65535

Transport = Literal["udp", "tcp"]


class Question(NamedTuple):
    name: bytes
    type: int
    rclass: int


class Edns(NamedTuple):
    size: int
    version: int = 0
    flags: int = 0
    options: bytes = b""

    def to_ttl(self, rcode: int) -> int:
        """The TTL field of the OPT record (RFC 6891 6.1.3)."""
        upper_rcode = rcode >> 4
        return (upper_rcode << 24) | (self.version << 16) | self.flags


def edns_from_opt(size: int, ttl: int, options: bytes) -> Edns:
    version = (ttl >> 16) & 0xFF
    flags = ttl & 0xFFFF
    return Edns(size, version, flags, options)


class Query(NamedTuple):
    id: int
    flags: int
    question: Question | None
    edns: Edns | None
    malformed: bool


class Reply(NamedTuple):
    id: int
    flags: int
    rcode: int
    question: Question | None
    edns: Edns | None
    answer: Section = ()
    authority: Section = ()
    additional: Section = ()

    def emptied(self, rcode: int) -> "Reply":
        """An error reply: the question and OPT, with no records and no claim of authority."""
        flags = self.flags & ~AA
        return Reply(self.id, flags, rcode, self.question, self.edns)
