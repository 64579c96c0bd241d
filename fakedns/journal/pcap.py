"""Writes exchanges as a pcap file of raw IP packets."""

import ipaddress
import struct
from collections.abc import Iterable, Iterator
from operator import attrgetter
from typing import Literal, NamedTuple

from fakedns.journal.exchange import Exchange
from fakedns.journal.sending import stream_of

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

_TCP = 6
_TCP_DATA_OFFSET = 5 << 4
_SYN = 0x02
_SYN_ACK = 0x12
_PSH_ACK = 0x18
_ENDING_FLAGS = {"close": 0x11, "reset": 0x14}  # FIN or RST, with ACK.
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


class _Event(NamedTuple):
    time: float
    transport: str
    source: _Endpoint
    target: _Endpoint
    data: bytes = b""
    ending: Literal["close", "reset"] | None = None


class _Streams:
    """Numbers the bytes of each TCP connection."""

    def __init__(self) -> None:
        self._next: dict[tuple[_Endpoint, _Endpoint], int] = {}
        self._ended: set[tuple[_Endpoint, _Endpoint]] = set()  # Each a client and a server.

    def segments(self, event: _Event) -> Iterator[bytes]:
        _time, _transport, source, target, data, ending = event
        if (source, target) in self._ended:  # Only a handshake tells a decoder that the port is in use again.
            self._ended.remove((source, target))
            yield self._segment(source, target, _SYN, length=1)
            yield self._segment(target, source, _SYN_ACK, length=1)
        for start in range(0, len(data), _SEGMENT_SIZE):
            part = data[start : start + _SEGMENT_SIZE]
            yield self._segment(source, target, _PSH_ACK, length=len(part), data=part)
        if ending:
            self._ended.add((target, source))
            yield self._segment(source, target, _ENDING_FLAGS[ending], length=1)

    def _segment(self, source: _Endpoint, target: _Endpoint, flags: int, length: int, data: bytes = b"") -> bytes:
        """`length` is how many sequence numbers it takes up."""
        sent = self._next.get((source, target), 1)
        received = 0 if flags == _SYN else self._next.get((target, source), 1)
        self._next[source, target] = (sent + length) % 2**32
        header = struct.pack("!HHII", source.port, target.port, sent, received)
        header += struct.pack("!BBH4x", _TCP_DATA_OFFSET, flags, _WINDOW)
        return _ip_packet(source, target, _TCP, header + data)


def pcap_of(exchanges: Iterable[Exchange]) -> bytes:
    output = bytearray(_FILE_HEADER)
    streams = _Streams()
    events = [event for exchange in exchanges for event in _events(exchange)]
    for event in sorted(events, key=attrgetter("time")):
        seconds = int(event.time)
        microseconds = int(event.time % 1 * 1e6)
        is_datagram = event.transport == "udp"
        packets = [_datagram(event.source, event.target, event.data)] if is_datagram else streams.segments(event)
        for packet in packets:
            output += struct.pack("<4I", seconds, microseconds, len(packet), len(packet))
            output += packet
    return bytes(output)


def _events(exchange: Exchange) -> Iterator[_Event]:
    client = _Endpoint(*exchange.client)
    server = _Endpoint(*exchange.server)._replace(port=_DNS_PORT)
    transport = exchange.transport
    if transport == "udp":
        yield _Event(exchange.time, transport, client, server, exchange.query)
    elif exchange.query or not exchange.rules:  # A rule with no query has refused the connection.
        yield _Event(exchange.time, transport, client, server, stream_of([exchange.query]))
    for sent in exchange.sent:
        source = server._replace(port=sent.port) if sent.port else server
        yield _Event(sent.time, transport, source, client, sent.data)
    if exchange.ending:
        yield _Event(exchange.ending.time, transport, server, client, ending=exchange.ending.kind)


def _datagram(source: _Endpoint, target: _Endpoint, data: bytes) -> bytes:
    header = struct.pack("!3H2x", source.port, target.port, _UDP_HEADER_SIZE + len(data))
    return _ip_packet(source, target, _UDP, header + data)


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
