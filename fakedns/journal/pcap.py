"""Writes exchanges as a pcap file of raw IP packets."""

import ipaddress
import struct
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from fakedns.journal.exchange import Exchange

_MAGIC = 0xA1B2C3D4
_VERSION = (2, 4)
_SNAPSHOT_LENGTH = 262_144
_LINKTYPE_RAW = 101
_FILE_HEADER = struct.pack("<IHH8xII", _MAGIC, *_VERSION, _SNAPSHOT_LENGTH, _LINKTYPE_RAW)

_IPV4_HEADER_SIZE = 20
_IPV4_VERSION_AND_LENGTH = 0x45
_IPV6_VERSION = 6 << 28
_DONT_FRAGMENT = 0x4000
_HOP_LIMIT = 64

_UDP = 17
_UDP_HEADER_SIZE = 8
_MAX_UDP_PAYLOAD = 65_507

_TCP = 6
_TCP_DATA_OFFSET = 5 << 4
_PSH_ACK = 0x18
_WINDOW = 0xFFFF
_SEGMENT_SIZE = 32_768

_CHECKSUM_OFFSETS = {_UDP: 6, _TCP: 16}

# Decoders know DNS by its port, so the server appears on 53 wherever it listened.
_DNS_PORT = 53


class _Endpoint(NamedTuple):
    host: str
    port: int

    def packed_host(self) -> bytes:
        without_scope, _, _ = self.host.partition("%")
        return ipaddress.ip_address(without_scope).packed


# The next TCP sequence number from a source to a target.
_Sequences = dict[tuple[_Endpoint, _Endpoint], int]


def pcap_of(exchanges: Iterable[Exchange]) -> bytes:
    output = bytearray(_FILE_HEADER)
    sequences: _Sequences = {}
    for exchange in exchanges:
        seconds = int(exchange.time)
        microseconds = int(exchange.time % 1 * 1e6)
        for packet in _packets(exchange, sequences):
            output += struct.pack("<4I", seconds, microseconds, len(packet), len(packet))
            output += packet
    return bytes(output)


def _packets(exchange: Exchange, sequences: _Sequences) -> Iterator[bytes]:
    client = _Endpoint(*exchange.client)
    server = _Endpoint(*exchange.server)._replace(port=_DNS_PORT)
    messages = [(server, client, reply) for reply in exchange.replies]
    if exchange.query:
        messages.insert(0, (client, server, exchange.query))
    for source, target, message in messages:
        if exchange.transport == "udp":
            yield _datagram(source, target, message[:_MAX_UDP_PAYLOAD])
        else:
            framed = len(message).to_bytes(2) + message
            yield from _segments(source, target, framed, sequences)


def _datagram(source: _Endpoint, target: _Endpoint, data: bytes) -> bytes:
    header = struct.pack("!3H2x", source.port, target.port, _UDP_HEADER_SIZE + len(data))
    return _ip_packet(source, target, _UDP, header + data)


def _segments(source: _Endpoint, target: _Endpoint, data: bytes, sequences: _Sequences) -> Iterator[bytes]:
    for start in range(0, len(data), _SEGMENT_SIZE):
        part = data[start : start + _SEGMENT_SIZE]
        sent = sequences.get((source, target), 1)
        received = sequences.get((target, source), 1)
        sequences[source, target] = (sent + len(part)) % 2**32
        header = struct.pack("!HHII", source.port, target.port, sent, received)
        header += struct.pack("!BBH4x", _TCP_DATA_OFFSET, _PSH_ACK, _WINDOW)
        yield _ip_packet(source, target, _TCP, header + part)


def _ip_packet(source: _Endpoint, target: _Endpoint, protocol: int, payload: bytes) -> bytes:
    """Also fills in the payload's checksum, which covers the addresses."""
    hosts = source.packed_host() + target.packed_host()
    pseudo_header = hosts + struct.pack("!HH", protocol, len(payload))
    offset = _CHECKSUM_OFFSETS[protocol]
    payload = payload[:offset] + _checksum(pseudo_header + payload) + payload[offset + 2 :]
    if ":" in source.host:
        return struct.pack("!IHBB", _IPV6_VERSION, len(payload), protocol, _HOP_LIMIT) + hosts + payload
    length = _IPV4_HEADER_SIZE + len(payload)
    start = struct.pack("!BxH2xHBB", _IPV4_VERSION_AND_LENGTH, length, _DONT_FRAGMENT, _HOP_LIMIT, protocol)
    return start + _checksum(start + hosts) + hosts + payload


def _checksum(data: bytes) -> bytes:
    if len(data) % 2:
        data += b"\0"
    # The one's complement sum of 16-bit words is the whole number modulo 65535 (RFC 1071).
    total = int.from_bytes(data) % 0xFFFF
    return (0xFFFF - total).to_bytes(2)
