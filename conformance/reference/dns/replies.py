"""Reads a reply into plain records, with dnspython's parsers for names and record data.

`dns.message` would do it too, but takes three times as long, mostly to hash each record into a set.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import dns.name
import dns.rdata
import dns.wire
from dns.rdataclass import RdataClass
from dns.rdatatype import RdataType

from conformance.reference.dns.lookups import Naptr, Srv

Key = tuple[str, str]  # A lower-case name and a type.

_POINTER = 0xC0
_POINTER_SIZE = 2
_RCODE_MASK = 0xF
_TTL_TOP_BIT = 2**31
_ADDRESS_TYPES = (RdataType.A, RdataType.AAAA)
_TYPES_THAT_END_IN_A_NAME = (RdataType.NAPTR, RdataType.SRV)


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
    message_id, flags, *counts = reader.parser.get_struct("!6H")
    questions = [reader.question() for _ in range(counts[0])]
    answer = reader.section(counts[1])
    authority = reader.section(counts[2])
    additional = reader.section(counts[3], may_have_opt=True)
    if reader.parser.remaining():
        raise ValueError("bytes follow the last record")
    rcode = (reader.upper_rcode or 0) << 4 | flags & _RCODE_MASK
    return ParsedReply(
        message_id, flags, rcode, reader.upper_rcode is not None, questions, answer, authority, additional
    )


class _Reader:
    def __init__(self, wire: bytes) -> None:
        self._wire = wire
        self._owners: dict[bytes, str] = {}  # By compression pointer.
        self.parser = dns.wire.Parser(wire)
        self.upper_rcode: int | None = None  # From the OPT record.

    def question(self) -> Key:
        name = self._owner()
        rtype, rclass = self.parser.get_struct("!HH")
        return name, RdataType.to_text(rtype) if rclass == RdataClass.IN else "another class"

    def section(self, count: int, may_have_opt: bool = False) -> ParsedSection:
        records: dict[Key, dict[Any, Any]] = {}
        ttls: dict[Key, int] = {}
        for _ in range(count):
            name = self._owner()
            rtype, rclass, ttl, length = self.parser.get_struct("!HHIH")
            record = self._data(rclass, rtype, length)
            if rtype == RdataType.OPT:
                if not may_have_opt or name != "." or self.upper_rcode is not None:
                    raise ValueError("an OPT record is out of place")  # RFC 6891 6.1.1
                self.upper_rcode = ttl >> 24
            elif rclass == RdataClass.IN:
                key = name, RdataType.to_text(rtype)
                ttl = 0 if ttl >= _TTL_TOP_BIT else ttl  # RFC 2181 8
                ttls[key] = min(ttl, ttls.get(key, ttl))  # RFC 2181 5.2
                records.setdefault(key, {}).setdefault(_identity_of(record), record)
        return {key: ParsedRRset(tuple(found.values()), ttls[key]) for key, found in records.items()}

    def _owner(self) -> str:
        start = self.parser.current
        pointer = self._wire[start : start + _POINTER_SIZE]
        if pointer in self._owners:
            self.parser.get_bytes(_POINTER_SIZE)
            return self._owners[pointer]
        name = _text(self.parser.get_name(decompress=True)).lower()
        if pointer[0] >= _POINTER:
            self._owners[pointer] = name
        return name

    def _data(self, rclass: int, rtype: int, length: int) -> Any:
        start = self.parser.current
        if rclass == RdataClass.IN and _stands_alone(rtype, self._wire[start : start + length]):
            return read_alone(rtype, self.parser.get_bytes(length))
        with self.parser.restrict_to(length):
            rdata = dns.rdata.from_wire_parser(RdataClass.make(rclass), RdataType.make(rtype), self.parser)
        return plain_record(rdata) if rclass == RdataClass.IN else None


def _stands_alone(rtype: int, data: bytes) -> bool:
    """Whether the data can be read without the rest of its message."""
    if rtype in _ADDRESS_TYPES:
        return True
    ends_in_the_root = len(data) >= _POINTER_SIZE and data[-1] == 0 and data[-2] < _POINTER
    return rtype in _TYPES_THAT_END_IN_A_NAME and ends_in_the_root


@lru_cache(maxsize=4096)
def read_alone(rtype: int, data: bytes) -> Any:
    """The plain record for data of class IN that has no compressed name."""
    return plain_record(dns.rdata.from_wire(RdataClass.IN, RdataType.make(rtype), data, 0, len(data)))


def _identity_of(record: Any) -> Any:
    """Records that differ only in the letter case of a name are one (RFC 4343)."""
    if isinstance(record, Naptr | Srv):
        *fields, name = record
        return *fields, name.lower()
    return record


def _text(name: dns.name.Name) -> str:
    return name.to_text(omit_final_dot=True)


def plain_record(rdata: Any) -> Any:
    """dnspython's record as that of an `Answer`. None for a type that the engine has no use for."""
    if rdata.rdtype == RdataType.NAPTR:
        return Naptr(
            order=rdata.order,
            preference=rdata.preference,
            flags=rdata.flags.decode("latin-1"),
            service=rdata.service.decode("latin-1"),
            regexp=rdata.regexp.decode("latin-1"),
            replacement=_text(rdata.replacement),
        )
    if rdata.rdtype == RdataType.SRV:
        return Srv(priority=rdata.priority, weight=rdata.weight, port=rdata.port, target=_text(rdata.target))
    if rdata.rdtype == RdataType.CNAME:
        return _text(rdata.target)
    if rdata.rdtype == RdataType.SOA:
        return rdata.minimum
    return rdata.to_text() if rdata.rdtype in _ADDRESS_TYPES else None
