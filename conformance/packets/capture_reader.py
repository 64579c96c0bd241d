"""Reads a capture as a stream of messages, and counts what it cannot read."""

import struct
from collections import Counter, OrderedDict
from collections.abc import Iterator
from pathlib import Path

from conformance.packets.containers import frames_in
from conformance.packets.fragments import Fragments
from conformance.packets.links import TCP, UDP, Packet, UnreadablePacket, packet_in, past_extensions
from conformance.packets.messages import Message, UnreadPart
from conformance.packets.streams import Streams
from conformance.remarks import Remark, remark

DUPLICATE_SECONDS = 0.005
MAX_RECENT = 1024

_UDP_HEADER = struct.Struct("!HHH2x")
_TCP_HEADER = struct.Struct("!HHI4xBB6x")
_SYN, _RESET = 0x02, 0x04
_VXLAN_PORT = 4789
_VXLAN_FLAGS = b"\x08\0\0\0"  # RFC 7348 5


class CaptureReader:
    """`frames` and `unread` are complete once `messages()` is exhausted. Each call starts afresh."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.frames = 0
        self.unread: Counter[Remark] = Counter()

    def messages(self) -> Iterator[Message]:
        """Raises FakeDnsError if the file is missing, empty or no capture."""
        self.frames = 0
        self.unread.clear()
        transports = _Transports(self.unread)
        for time, link_type, frame in frames_in(self.path, self.unread):
            self.frames += 1
            try:
                if packet := packet_in(link_type, frame):
                    yield from transports.messages_in(time, packet)
            except UnreadablePacket as unreadable:
                self.unread[unreadable.part] += 1
        transports.finish()


class _Transports:
    def __init__(self, unread: Counter[Remark]) -> None:
        self._unread = unread
        self._fragments = Fragments(unread)
        self._streams = Streams(unread)
        self._recent: OrderedDict[tuple[object, ...], float] = OrderedDict()

    def messages_in(self, time: float, packet: Packet) -> list[Message]:
        payload = packet.payload
        if packet.fragment:
            whole = None if self._is_mirrored(time, packet) else self._fragments.add(time, packet, packet.fragment)
            if whole is None:
                return []
            payload = whole
        protocol, payload = past_extensions(packet.protocol, payload)
        if protocol == UDP:
            return self._udp(time, packet, payload)
        if protocol == TCP:
            return self._tcp(time, packet, payload)
        return []

    def finish(self) -> None:
        self._fragments.finish()
        self._streams.finish()

    def _udp(self, time: float, packet: Packet, datagram: bytes) -> list[Message]:
        if len(datagram) < _UDP_HEADER.size:
            raise UnreadablePacket(UnreadPart.MALFORMED_HEADER)
        source_port, destination_port, size = _UDP_HEADER.unpack_from(datagram)
        if not _UDP_HEADER.size <= size <= len(datagram):
            raise UnreadablePacket(UnreadPart.MALFORMED_HEADER)
        payload = datagram[_UDP_HEADER.size : size]
        message = Message(time, "udp", packet.source, source_port, packet.destination, destination_port, payload)
        # A resolver may ask again within a millisecond of SERVFAIL. Only the IP identification tells that from a copy.
        if self._is_mirrored(time, (packet.identification, *message[1:])):
            return []
        if destination_port == _VXLAN_PORT and payload.startswith(_VXLAN_FLAGS):
            self._unread[remark(UnreadPart.TUNNEL, protocol="VXLAN")] += 1
        return [message]

    def _tcp(self, time: float, packet: Packet, segment: bytes) -> list[Message]:
        if len(segment) < _TCP_HEADER.size:
            raise UnreadablePacket(UnreadPart.MALFORMED_HEADER)
        source_port, destination_port, sequence, offset, flags = _TCP_HEADER.unpack_from(segment)
        header_size = (offset >> 4) * 4
        if not _TCP_HEADER.size <= header_size <= len(segment):
            raise UnreadablePacket(UnreadPart.MALFORMED_HEADER)
        flow = (packet.source, source_port, packet.destination, destination_port)
        if flags & _SYN:
            sequence += 1
            self._streams.begin(flow, sequence)
        if header_size == len(segment) or flags & _RESET:
            return []
        wires = self._streams.add(time, flow, sequence, segment[header_size:])
        return [Message(time, "tcp", *flow, wire) for wire in wires]

    def _is_mirrored(self, time: float, content: tuple[object, ...]) -> bool:
        """A mirror port, or a capture on several interfaces, shows one packet more than once."""
        earlier = self._recent.pop(content, None)
        is_copy = earlier is not None and abs(time - earlier) <= DUPLICATE_SECONDS
        self._recent[content] = earlier if earlier is not None and is_copy else time
        if len(self._recent) > MAX_RECENT:
            self._recent.popitem(last=False)
        return is_copy
