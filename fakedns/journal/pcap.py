"""Writes exchanges as a pcap file of raw IP packets."""

import ipaddress
import struct
from collections.abc import Iterable, Iterator
from typing import NamedTuple

_LINKTYPE_RAW = 101
_TCP, _UDP = 6, 17
_SEGMENT = 32_768
_PSH_ACK = 0x18
# Decoders know DNS by its port, so the server appears on 53 wherever it listened.
_DNS_PORT = 53

_Endpoint = tuple[str, int]


class Conversation(NamedTuple):
    time: float
    client: _Endpoint
    server: _Endpoint
    transport: str
    query: bytes
    replies: tuple[bytes, ...]


def to_pcap(conversations: Iterable[Conversation]) -> bytes:
    output = bytearray(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 262_144, _LINKTYPE_RAW))
    sequence: dict[tuple[_Endpoint, _Endpoint], int] = {}
    for time, client, (server_host, _), transport, query, replies in conversations:
        server = (server_host, _DNS_PORT)
        messages = [(client, server, query)] * bool(query) + [(server, client, reply) for reply in replies]
        for source, target, message in messages:
            if transport == "udp":
                packets = [_datagram(source, target, message[:65_507])]
            else:
                packets = list(_segments(source, target, len(message).to_bytes(2) + message, sequence))
            for packet in packets:
                output += struct.pack("<4I", int(time), int(time % 1 * 1e6), len(packet), len(packet)) + packet
    return bytes(output)


def _datagram(source: _Endpoint, target: _Endpoint, data: bytes) -> bytes:
    return _ip_packet(source, target, _UDP, struct.pack("!4H", source[1], target[1], 8 + len(data), 0) + data, 6)


def _segments(
    source: _Endpoint, target: _Endpoint, data: bytes, sequence: dict[tuple[_Endpoint, _Endpoint], int]
) -> Iterator[bytes]:
    for start in range(0, len(data), _SEGMENT):
        part = data[start : start + _SEGMENT]
        sent, received = sequence.get((source, target), 1), sequence.get((target, source), 1)
        sequence[source, target] = (sent + len(part)) % 2**32
        header = struct.pack("!HHIIBBHHH", source[1], target[1], sent, received, 5 << 4, _PSH_ACK, 0xFFFF, 0, 0)
        yield _ip_packet(source, target, _TCP, header + part, 16)


def _ip_packet(source: _Endpoint, target: _Endpoint, protocol: int, payload: bytes, checksum_at: int) -> bytes:
    hosts = b"".join(ipaddress.ip_address(host.partition("%")[0]).packed for host, _ in (source, target))
    checksum = _checksum(hosts + struct.pack("!HH", protocol, len(payload)) + payload)
    payload = payload[:checksum_at] + checksum + payload[checksum_at + 2 :]
    if len(hosts) == 32:
        return struct.pack("!IHBB", 6 << 28, len(payload), protocol, 64) + hosts + payload
    start = struct.pack("!BBHHHBB", 0x45, 0, 20 + len(payload), 0, 0x4000, 64, protocol)
    return start + _checksum(start + hosts) + hosts + payload


def _checksum(data: bytes) -> bytes:
    # The one's complement sum of 16-bit words is the whole number modulo 65535 (RFC 1071).
    return (0xFFFF - int.from_bytes(data + b"\0" * (len(data) % 2)) % 0xFFFF).to_bytes(2)
