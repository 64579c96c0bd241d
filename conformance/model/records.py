"""DNS records as typed values, and their way to and from the server's wire form."""

import struct
from functools import lru_cache
from ipaddress import IPv4Address, IPv6Address, ip_address

import msgspec

from fakedns.wire import (
    AAAA,
    ADDRESS_TYPES,
    NAPTR,
    SOA,
    SRV,
    A,
    Record,
    name_from_text,
    name_length_at,
    name_to_text,
    target_offset,
    type_name,
)

DEFAULT_TTL = 3600
_NAPTR_NUMBERS = struct.Struct("!HH")
_SRV_NUMBERS = struct.Struct("!HHH")
_ANY_BYTE = "latin-1"
_NAMES_KEPT = 4096  # A network has each name several times, and is converted several times.

IpAddress = IPv4Address | IPv6Address


class Name(str):
    """A domain name without its final dot. It keeps its spelling, and compares without case (RFC 4343)."""

    __slots__ = ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, str) and self.lower() == other.lower()

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self.lower())

    def is_under(self, ancestor: str) -> bool:
        """A name is under itself."""
        return f".{self}".lower().endswith(f".{ancestor}".lower())

    def relative_to(self, origin: str) -> str:
        is_below = bool(origin) and self != origin and self.is_under(origin)
        return self[: -len(origin) - 1] if is_below else str(self)


class _Owned(msgspec.Struct, frozen=True, kw_only=True):
    ttl: int = DEFAULT_TTL


class NaptrRecord(_Owned, frozen=True):
    owner: Name
    order: int
    preference: int
    flags: str
    service: str
    target: Name
    regexp: str = ""

    @property
    def type(self) -> int:
        return NAPTR

    def data(self) -> bytes:
        texts = [text.encode(_ANY_BYTE) for text in (self.flags, self.service, self.regexp)]
        strings = b"".join([bytes((len(text),)) + text for text in texts])
        return _NAPTR_NUMBERS.pack(self.order, self.preference) + strings + _wire_of(self.target)


class SrvRecord(_Owned, frozen=True):
    owner: Name
    priority: int
    weight: int
    port: int
    target: Name

    @property
    def type(self) -> int:
        return SRV

    def data(self) -> bytes:
        return _SRV_NUMBERS.pack(self.priority, self.weight, self.port) + _wire_of(self.target)


class PointerRecord(_Owned, frozen=True):
    """Any other record that names another: CNAME, DNAME, NS and the like, or SOA with its primary server."""

    owner: Name
    type: int
    target: Name
    prefix: bytes = b""
    suffix: bytes = b""

    def data(self) -> bytes:
        return self.prefix + _wire_of(self.target) + self.suffix


class AddressRecord(_Owned, frozen=True):
    owner: Name
    address: IpAddress

    @property
    def type(self) -> int:
        return A if self.address.version == 4 else AAAA

    def data(self) -> bytes:
        return self.address.packed


class OtherRecord(_Owned, frozen=True):
    owner: Name
    type: int
    content: bytes

    def data(self) -> bytes:
        return self.content


LinkRecord = NaptrRecord | SrvRecord | PointerRecord  # Those with a target.
TypedRecord = LinkRecord | AddressRecord | OtherRecord


@lru_cache(maxsize=_NAMES_KEPT)
def _name_of(wire: bytes) -> Name:
    return Name(name_to_text(wire))


def _wire_of(name: Name) -> bytes:
    return _wire_of_spelling(str(name))  # As a key, a `Name` would stand for all its spellings.


_wire_of_spelling = lru_cache(maxsize=_NAMES_KEPT)(name_from_text)


@lru_cache(maxsize=_NAMES_KEPT)
def address_text(address: IpAddress) -> str:
    return str(address)


@lru_cache(maxsize=_NAMES_KEPT)
def parse_ip(address: str | bytes) -> IpAddress:
    return ip_address(address)


def from_wire(record: Record) -> TypedRecord:
    owner = _name_of(record.name)
    data = record.data
    if record.type in ADDRESS_TYPES:
        return AddressRecord(owner, parse_ip(data), ttl=record.ttl)
    if record.type == SOA:
        end = name_length_at(data, start=0)
        return PointerRecord(owner, SOA, _name_of(data[:end]), suffix=data[end:], ttl=record.ttl)
    offset = target_offset(record.type, data)
    if offset is None:
        return OtherRecord(owner, record.type, data, ttl=record.ttl)
    target = _name_of(data[offset:])
    if record.type == NAPTR:
        order, preference = _NAPTR_NUMBERS.unpack_from(data)
        flags, service, regexp = _character_strings(data[_NAPTR_NUMBERS.size : offset])
        return NaptrRecord(owner, order, preference, flags, service, target, regexp, ttl=record.ttl)
    if record.type == SRV:
        priority, weight, port = _SRV_NUMBERS.unpack_from(data)
        return SrvRecord(owner, priority, weight, port, target, ttl=record.ttl)
    return PointerRecord(owner, record.type, target, data[:offset], ttl=record.ttl)


def to_wire(record: TypedRecord) -> Record:
    """Raises ValueError if a name is too long."""
    return Record(_wire_of(record.owner), record.type, record.ttl, record.data())


def zone_line(record: LinkRecord | AddressRecord) -> str:
    """As a case file has it: with no TTL, and with its names as they are spelt, which may be relative."""
    match record:
        case NaptrRecord(owner, order, preference, flags, service, target, regexp):
            return f'{owner} NAPTR {order} {preference} "{flags}" "{service}" "{regexp}" {target}'
        case SrvRecord(owner, priority, weight, port, target):
            return f"{owner} SRV {priority} {weight} {port} {target}"
        case AddressRecord(owner, address):
            return f"{owner} {type_name(record.type)} {address_text(address)}"
    return f"{record.owner} {type_name(record.type)} {record.target}"


def _character_strings(data: bytes) -> list[str]:
    strings = []
    while data:
        end = 1 + data[0]
        strings.append(data[1:end].decode(_ANY_BYTE))
        data = data[end:]
    return strings
