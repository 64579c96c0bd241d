"""Reads a reply into plain records, with none of the server's code, so that neither hides the other's bugs.

The types that a walk meets are read here, and dnspython checks the data of any other. `dns.message` would read it all,
but takes ten times as long. A seeded test holds the two together, on damaged messages too.
"""

import socket
import struct
from functools import lru_cache
from typing import Any, NamedTuple

import dns.ipv6
import dns.rdata
from dns.rdataclass import IN, RdataClass
from dns.rdatatype import AAAA, CNAME, NAPTR, NS, OPT, SOA, SRV, A, RdataType

from conformance.reference.dns.domains import text_of
from conformance.reference.dns.lookups import Naptr, Srv

Key = tuple[str, str]  # A lower-case name and a type.

_HEADER = struct.Struct("!6H")
_QUESTION = struct.Struct("!HH")
_RECORD = struct.Struct("!HHIH")
_NAPTR_NUMBERS = struct.Struct("!HH")
_SRV_NUMBERS = struct.Struct("!HHH")
_SOA_NUMBERS = struct.Struct("!5I")
_MAX_LABEL_SIZE = 63
_MAX_NAME_SIZE = 255
_MAX_POINTERS = 16  # In one name, as dnspython has it.
_POINTER = 0xC0
_POINTER_SIZE = 2
_RCODE_MASK = 0xF
_TTL_TOP_BIT = 2**31


class ParsedRRset(NamedTuple):
    """The records of an SOA are its minimum."""

    records: tuple[Any, ...]
    ttl: int


ParsedSection = dict[Key, ParsedRRset]


class ParsedReply(NamedTuple):
    id: int
    flags: int
    rcode: int
    has_opt: bool
    questions: list[Key]
    answer: ParsedSection
    authority: ParsedSection
    additional: ParsedSection


def read_reply(wire: bytes) -> ParsedReply:
    """Raises DNSException or ValueError if it is damaged."""
    reader = _Reader(wire)
    try:
        message_id, flags, *counts = reader.numbers(_HEADER)
        questions = [reader.question() for _ in range(counts[0])]
        answer = reader.section(counts[1])
        authority = reader.section(counts[2])
        additional = reader.section(counts[3], may_have_opt=True)
    except (IndexError, struct.error):
        raise ValueError("the message ends too early") from None
    if reader.position != len(wire):
        raise ValueError("the message does not end with its last record")
    rcode = (reader.upper_rcode or 0) << 4 | flags & _RCODE_MASK
    return ParsedReply(
        message_id, flags, rcode, reader.upper_rcode is not None, questions, answer, authority, additional
    )


class _Reader:
    def __init__(self, wire: bytes) -> None:
        self._wire = wire
        self._owners: dict[bytes, str] = {}  # By compression pointer.
        self.position = 0
        self.upper_rcode: int | None = None  # From the OPT record.

    def numbers(self, layout: struct.Struct) -> tuple[int, ...]:
        start = self.position
        self.position += layout.size
        return layout.unpack_from(self._wire, start)

    def question(self) -> Key:
        name = self._owner()
        rtype, rclass = self.numbers(_QUESTION)
        return name, _type_text(rtype) if rclass == IN else "another class"

    def section(self, count: int, may_have_opt: bool = False) -> ParsedSection:
        if not count:
            return {}
        records: dict[Key, dict[Any, Any]] = {}
        ttls: dict[Key, int] = {}
        for _ in range(count):
            name = self._owner()
            rtype, rclass, ttl, length = self.numbers(_RECORD)
            end = self.position + length
            record = self.data(rclass, rtype, end)
            if self.position != end:
                raise ValueError("a record's data does not have the length given")
            if rtype == OPT:
                if not may_have_opt or name != "." or self.upper_rcode is not None:
                    raise ValueError("an OPT record is out of place")  # RFC 6891 6.1.1
                self.upper_rcode = ttl >> 24
            elif rclass == IN:
                key = name, _type_text(rtype)
                ttl = 0 if ttl >= _TTL_TOP_BIT else ttl  # RFC 2181 8
                ttls[key] = min(ttl, ttls.get(key, ttl))  # RFC 2181 5.2
                # Records that differ only in the letter case of their target are one (RFC 4343).
                identity = (record[:-1], record[-1].lower()) if rtype in (NAPTR, SRV) else record
                records.setdefault(key, {}).setdefault(identity, record)
        return {key: ParsedRRset(tuple(found.values()), ttls[key]) for key, found in records.items()}

    def _owner(self) -> str:
        pointer = self._wire[self.position : self.position + _POINTER_SIZE]
        if pointer in self._owners:
            self.position += _POINTER_SIZE
            return self._owners[pointer]
        name = self._name().lower()
        if pointer[0] >= _POINTER:
            self._owners[pointer] = name
        return name

    def _name(self) -> str:
        """What a pointer leads to must lie wholly before the labels that it follows, so no name can loop."""
        wire = self._wire
        start = self.position
        limit = len(wire)
        name = b""
        for pointers in range(_MAX_POINTERS + 1):
            position = start
            while 0 < (size := wire[position]) <= _MAX_LABEL_SIZE:
                position += size + 1
            name += wire[start:position]
            end = position + (_POINTER_SIZE if size else 1)
            if end > limit or len(name) >= _MAX_NAME_SIZE or 0 < size < _POINTER:
                break
            if not pointers:
                self.position = end
            if not size:
                return text_of(name)
            limit = start
            start = (size - _POINTER) << 8 | wire[position + 1]
        raise ValueError("a name is malformed")

    def _string(self) -> str:
        start = self.position + 1
        self.position = start + self._wire[self.position]
        return self._wire[start : self.position].decode("latin-1")

    def data(self, rclass: int, rtype: int, end: int) -> Any:
        """As an `Answer` has it. None for a type that the engine has no use for."""
        start = self.position
        if rclass == IN:
            if rtype in (A, AAAA):
                self.position = end
                return _address_text(rtype, self._wire[start:end])
            if rtype == NAPTR:
                order, preference = self.numbers(_NAPTR_NUMBERS)
                return Naptr(order, preference, self._string(), self._string(), self._string(), self._name())
            if rtype == SRV:
                priority, weight, port = self.numbers(_SRV_NUMBERS)
                return Srv(priority, weight, port, self._name())
            if rtype in (CNAME, NS):
                target = self._name()
                return target if rtype == CNAME else None
            if rtype == SOA:
                _server, _mailbox = self._name(), self._name()
                return self.numbers(_SOA_NUMBERS)[-1]
        if rtype != OPT or start < end:
            dns.rdata.from_wire(RdataClass.make(rclass), RdataType.make(rtype), self._wire, start, end - start)
        self.position = end
        return None


@lru_cache(maxsize=256)
def _type_text(rtype: int) -> str:
    return RdataType.to_text(rtype)


def _address_text(rtype: int, data: bytes) -> str:
    if rtype == AAAA and data.startswith(b"\0\0"):  # It may hold an IPv4 address, which systems write differently.
        return dns.ipv6.inet_ntoa(data)
    return socket.inet_ntop(socket.AF_INET if rtype == A else socket.AF_INET6, data)


def read_alone(rtype: int, data: bytes) -> Any:
    """The plain record for data of class IN that has no compressed name."""
    return _Reader(data).data(IN, rtype, len(data))
