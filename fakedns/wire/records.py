"""Records with their data already in wire form, so that serving them converts nothing."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

import dns.exception
import dns.rdata
import dns.rdataclass
import dns.rdatatype

from fakedns.wire.names import ROOT, name_to_text

A = 1
NS = 2
CNAME = 5
SOA = 6
PTR = 12
MX = 15
AAAA = 28
SRV = 33
NAPTR = 35
DNAME = 39
OPT = 41
DS = 43
RRSIG = 46
NSEC = 47
ANY = 255

ADDRESS_TYPES = (A, AAAA)
CLASS_IN = 1
TYPE_NAMES = tuple(dns.rdatatype.to_text(member) for member in dns.rdatatype.RdataType if member)

_TARGET_OFFSETS = {NS: 0, CNAME: 0, PTR: 0, DNAME: 0, MX: 2, SRV: 6}
TYPES_WITH_TARGET = frozenset({*_TARGET_OFFSETS, NAPTR})
# NAPTR data is an order and a preference, then three strings (flags, service, regexp), each after its length.
_NAPTR_FLAGS_LENGTH = 4
_NAPTR_FLAGS_START = 5
_WANTED_BY_NAPTR_FLAGS: dict[bytes, tuple[int, ...]] = {b"a": ADDRESS_TYPES, b"s": (SRV,), b"": (NAPTR,)}


class Record(NamedTuple):
    name: bytes
    type: int
    ttl: int
    data: bytes

    def to_text(self) -> str:
        owner = name_to_text(self.name).removesuffix(".")
        return f"{owner}. {self.ttl} IN {type_name(self.type)} {_data_text(self.type, self.data)}"


@lru_cache(maxsize=64)  # Most zones have the same SOA and NS data.
def _data_text(rtype: int, data: bytes) -> str:
    rdtype = dns.rdatatype.RdataType.make(rtype)
    return dns.rdata.from_wire(dns.rdataclass.IN, rdtype, data, current=0, rdlen=len(data)).to_text()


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


@lru_cache(maxsize=1024)
def type_name(code: int) -> str:
    return dns.rdatatype.to_text(dns.rdatatype.RdataType.make(code))


def target_offset(rtype: int, data: bytes) -> int | None:
    """Where the name that ends this record's data begins."""
    if rtype != NAPTR:
        return _TARGET_OFFSETS.get(rtype)
    service = _NAPTR_FLAGS_START + data[_NAPTR_FLAGS_LENGTH]
    regexp = service + 1 + data[service]
    return regexp + 1 + data[regexp]


def canonical(rtype: int, data: bytes) -> bytes:
    """Equal for records that differ only in the letter case of their target (RFC 4343)."""
    offset = target_offset(rtype, data)
    if offset is None:
        return data
    return data[:offset] + data[offset:].lower()


def soa_minimum(data: bytes) -> int:
    return int.from_bytes(data[-4:])


def naptr_flags(data: bytes) -> bytes:
    end = _NAPTR_FLAGS_START + data[_NAPTR_FLAGS_LENGTH]
    return data[_NAPTR_FLAGS_START:end].lower()


def naptr_service(data: bytes) -> bytes:
    service = _NAPTR_FLAGS_START + data[_NAPTR_FLAGS_LENGTH]
    start = service + 1
    return data[start : start + data[service]]


def pointed_at(rtype: int, data: bytes) -> tuple[bytes, tuple[int, ...]]:
    """The name that a record leads to, and the types that a client will want there."""
    offset = target_offset(rtype, data)
    if offset is None:
        return ROOT, ()
    target = data[offset:]
    if target == ROOT:
        return ROOT, ()
    if rtype == NAPTR:
        return target, _WANTED_BY_NAPTR_FLAGS.get(naptr_flags(data), ())
    if rtype in (NS, MX, SRV):
        return target, ADDRESS_TYPES
    return target, ()
