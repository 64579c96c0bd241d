"""Finds the IP packet in a frame."""

import struct
from typing import NamedTuple

from conformance.packets.messages import UnreadPart
from conformance.remarks import remark

TCP = 6
UDP = 17

_IPV4, _IPV6 = b"\x08\x00", b"\x86\xdd"
_VLAN_TAGS = (b"\x81\x00", b"\x88\xa8", b"\x91\x00")
_ETHERTYPE_AND_PAYLOAD_AT = {1: (12, 14), 113: (14, 16), 276: (0, 20)}  # Ethernet, SLL and SLL2.
_IP_AT = {0: 4, 108: 4, 12: 0, 14: 0, 101: 0, 228: 0, 229: 0}  # Loopback and raw IP.
_LINK_TUNNELS = {b"\x88\x47": "MPLS", b"\x88\x48": "MPLS", b"\x88\x64": "PPPoE", b"\x88\xe5": "MACsec"}
_IP_TUNNELS = {4: "IP in IP", 41: "IP in IP", 47: "GRE", 50: "IPsec ESP", 137: "MPLS"}

_IPV4_HEADER = struct.Struct("!BxHHHxB2x4s4s")
_IPV6_HEADER = struct.Struct("!4xHBx16s16s")
_FRAGMENT_HEADER = struct.Struct("!BxHI")
_FRAGMENT, _AUTHENTICATION = 44, 51
_EXTENSIONS = frozenset({0, 43, 60, _AUTHENTICATION})  # Hop-by-hop, routing and destination options (RFC 8200 4).
_WANTED = _EXTENSIONS | {TCP, UDP, _FRAGMENT}


class UnreadablePacket(Exception):
    def __init__(self, part: UnreadPart, **values: object) -> None:
        self.part = remark(part, **values)


class Fragment(NamedTuple):
    offset: int
    is_last: bool


class Packet(NamedTuple):
    source: bytes
    destination: bytes
    protocol: int
    identification: int  # In IPv6, only a fragment has one.
    payload: bytes
    fragment: Fragment | None


def packet_in(link_type: int, frame: bytes) -> Packet | None:
    """None for what is neither UDP nor TCP: ARP, SCTP, or ICMP with what it quotes. Raises UnreadablePacket."""
    start = _start_of_ip(link_type, frame)
    if start is None:
        return None
    try:
        version = frame[start] >> 4
        if version == 4:
            return _ipv4(frame, start)
        if version == 6:
            return _ipv6(frame, start)
    except (IndexError, struct.error):
        raise UnreadablePacket(UnreadPart.CUT_PACKET) from None
    raise UnreadablePacket(UnreadPart.MALFORMED_HEADER)


def past_extensions(protocol: int, payload: bytes) -> tuple[int, bytes]:
    at = 0
    while protocol in _EXTENSIONS:
        if at + 8 > len(payload):
            raise UnreadablePacket(UnreadPart.MALFORMED_HEADER)
        length = payload[at + 1]
        size = (length + 2) * 4 if protocol == _AUTHENTICATION else (length + 1) * 8  # RFC 4302 2.2
        protocol = payload[at]
        at += size
    return protocol, payload[at:]


def _start_of_ip(link_type: int, frame: bytes) -> int | None:
    if link_type in _IP_AT:
        return _IP_AT[link_type]
    if link_type not in _ETHERTYPE_AND_PAYLOAD_AT:
        raise UnreadablePacket(UnreadPart.LINK_TYPE, number=link_type)
    type_at, start = _ETHERTYPE_AND_PAYLOAD_AT[link_type]
    ethertype = frame[type_at : type_at + 2]
    while ethertype in _VLAN_TAGS:
        ethertype = frame[start + 2 : start + 4]
        start += 4
    if ethertype in (_IPV4, _IPV6):
        return start
    if len(frame) < start:
        raise UnreadablePacket(UnreadPart.CUT_PACKET)
    if ethertype in _LINK_TUNNELS:
        raise UnreadablePacket(UnreadPart.TUNNEL, protocol=_LINK_TUNNELS[ethertype])
    return None


def _is_wanted(protocol: int) -> bool:
    if protocol in _IP_TUNNELS:
        raise UnreadablePacket(UnreadPart.TUNNEL, protocol=_IP_TUNNELS[protocol])
    return protocol in _WANTED


def _ipv4(frame: bytes, start: int) -> Packet | None:
    first, size, identification, placing, protocol, source, destination = _IPV4_HEADER.unpack_from(frame, start)
    if not _is_wanted(protocol):
        return None
    header_size = (first & 0x0F) * 4
    size = size or len(frame) - start  # Segmentation offload leaves it 0.
    if not _IPV4_HEADER.size <= header_size <= size:
        raise UnreadablePacket(UnreadPart.MALFORMED_HEADER)
    if start + size > len(frame):
        raise UnreadablePacket(UnreadPart.CUT_PACKET)
    payload = frame[start + header_size : start + size]
    fragment = None
    if placing & 0x3FFF:
        fragment = Fragment(offset=(placing & 0x1FFF) * 8, is_last=not placing & 0x2000)
    return Packet(source, destination, protocol, identification, payload, fragment)


def _ipv6(frame: bytes, start: int) -> Packet | None:
    size, protocol, source, destination = _IPV6_HEADER.unpack_from(frame, start)
    if not _is_wanted(protocol):
        return None
    start += _IPV6_HEADER.size
    if start + size > len(frame):
        raise UnreadablePacket(UnreadPart.CUT_PACKET)
    protocol, payload = past_extensions(protocol, frame[start : start + size] if size else frame[start:])
    fragment = None
    identification = 0
    if protocol == _FRAGMENT:
        protocol, placing, identification = _FRAGMENT_HEADER.unpack_from(payload)
        fragment = Fragment(offset=placing & 0xFFF8, is_last=not placing & 1)
        payload = payload[_FRAGMENT_HEADER.size :]
    return Packet(source, destination, protocol, identification, payload, fragment) if _is_wanted(protocol) else None
