"""Queries and replies as frozen values."""

from typing import Literal, NamedTuple

from fakedns.wire.records import Section

NOERROR, FORMERR, SERVFAIL, NXDOMAIN, NOTIMP, REFUSED, YXDOMAIN, BADVERS = 0, 1, 2, 3, 4, 5, 6, 16
QR, OPCODE, AA, TC, RD, RA, CD = 0x8000, 0x7800, 0x0400, 0x0200, 0x0100, 0x0080, 0x0010
DNSSEC_OK = 0x8000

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
        return Reply(self.id, self.flags & ~AA, rcode, self.question, self.edns)
