"""Records with their data already in wire form, so that serving them converts nothing."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

import dns.exception
import dns.rdata
import dns.rdataclass
import dns.rdatatype

from fakedns.wire.names import ROOT, name_to_text

A, NS, CNAME, SOA, PTR, MX, AAAA, SRV, NAPTR, DNAME, OPT, DS, ANY = 1, 2, 5, 6, 12, 15, 28, 33, 35, 39, 41, 43, 255
ADDRESS_TYPES = (A, AAAA)
CLASS_IN = 1
TYPE_NAMES = tuple(dns.rdatatype.to_text(member) for member in dns.rdatatype.RdataType if member)

_TARGET_OFFSETS = {NS: 0, CNAME: 0, PTR: 0, DNAME: 0, MX: 2, SRV: 6}


class Record(NamedTuple):
    name: bytes
    type: int
    ttl: int
    data: bytes

    def to_text(self) -> str:
        owner = name_to_text(self.name).removesuffix(".")
        rdata = dns.rdata.from_wire(
            dns.rdataclass.IN, dns.rdatatype.RdataType.make(self.type), self.data, 0, len(self.data)
        )
        return f"{owner}. {self.ttl} IN {type_name(self.type)} {rdata.to_text()}"


class RRset(NamedTuple):
    name: bytes
    type: int
    ttl: int
    rdatas: tuple[bytes, ...]


Section = tuple[RRset, ...]


def records_of(rrsets: Iterable[RRset]) -> Iterator[Record]:
    for name, rtype, ttl, rdatas in rrsets:
        for data in rdatas:
            yield Record(name, rtype, ttl, data)


@lru_cache(maxsize=1024)
def type_code(text: str) -> int | None:
    try:
        return int(dns.rdatatype.from_text(text))
    except (dns.exception.DNSException, ValueError):
        return None


def type_name(code: int) -> str:
    return dns.rdatatype.to_text(dns.rdatatype.RdataType.make(code))


def target_offset(rtype: int, data: bytes) -> int | None:
    """Where the name that ends this record's data begins."""
    if rtype != NAPTR:
        return _TARGET_OFFSETS.get(rtype)
    offset = 5 + data[4]
    offset += 1 + data[offset]
    return offset + 1 + data[offset]


def canonical(rtype: int, data: bytes) -> bytes:
    """Equal for records that differ only in the letter case of their target (RFC 4343)."""
    offset = target_offset(rtype, data)
    return data if offset is None else data[:offset] + data[offset:].lower()


def naptr_flags(data: bytes) -> bytes:
    return data[5 : 5 + data[4]].lower()


def naptr_service(data: bytes) -> bytes:
    start = 5 + data[4]
    return data[start + 1 : start + 1 + data[start]]


def pointed_at(rtype: int, data: bytes) -> tuple[bytes, tuple[int, ...]]:
    """The name that a record leads to, and the types that a client will want there."""
    offset = target_offset(rtype, data)
    if offset is None or data[offset:] == ROOT:
        return ROOT, ()
    wanted: tuple[int, ...] = ADDRESS_TYPES if rtype in (NS, MX, SRV) else ()
    if rtype == NAPTR:
        wanted = {b"a": ADDRESS_TYPES, b"s": (SRV,), b"": (NAPTR,)}.get(naptr_flags(data), ())
    return data[offset:], wanted
