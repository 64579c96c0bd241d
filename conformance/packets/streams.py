"""Takes DNS messages out of TCP streams (RFC 1035 4.2.2), whatever their ports."""

import struct
from collections import Counter, OrderedDict
from dataclasses import dataclass, field

from conformance.packets.messages import UnreadPart
from conformance.remarks import Remark, remark

MAX_STREAMS = 1024
MAX_EARLY_SEGMENTS = 128
MAX_EARLY_SIZE = 128 * 1024
MAX_GAP_SECONDS = 10

Flow = tuple[bytes, int, bytes, int]  # Source and its port, destination and its port.

_START = struct.Struct("!H2xBxHHHH")  # A length and a DNS header.
_OPCODE = 0x78
_SMALLEST_QUERY = 17
_SMALLEST_RECORD = 11
_SEQUENCES = 2**32


def _starts_as_dns(content: bytes | bytearray) -> bool:
    if len(content) < _START.size:
        return False
    size, flags, questions, *records = _START.unpack_from(content)
    return questions == 1 and not flags & _OPCODE and size >= _SMALLEST_QUERY + _SMALLEST_RECORD * sum(records)


@dataclass
class _Stream:
    """One direction of a connection. Places count octets from its first sequence number, and do not wrap."""

    first: int
    place: int = 0
    is_dns: bool = False
    pending: bytearray = field(default_factory=bytearray)
    early: dict[int, bytes] = field(default_factory=dict)  # Segments beyond a gap, by place.
    waiting_since: float = 0

    def add(self, time: float, sequence: int, content: bytes) -> None:
        ahead = (sequence - self.first - self.place + _SEQUENCES // 2) % _SEQUENCES - _SEQUENCES // 2
        if not self.early or ahead <= 0 < ahead + len(content):
            self.waiting_since = time
        place = self.place + ahead
        self.early[place] = max(content, self.early.get(place, b""), key=len)
        while self.early and (place := min(self.early)) <= self.place:
            new = self.early.pop(place)[self.place - place :]
            self.pending += new
            self.place += len(new)

    def take_messages(self) -> list[bytes]:
        messages = []
        while len(self.pending) >= (end := 2 + int.from_bytes(self.pending[:2])):
            messages.append(bytes(self.pending[2:end]))
            del self.pending[:end]
        return messages

    def is_stuck(self, time: float) -> bool:
        is_full = len(self.early) > MAX_EARLY_SEGMENTS or sum(map(len, self.early.values())) > MAX_EARLY_SIZE
        return is_full or time - self.waiting_since > MAX_GAP_SECONDS

    def lacks_dns(self) -> bool:
        if self.is_dns:
            return bool(self.pending or self.early)
        return any(map(_starts_as_dns, self.early.values()))


class Streams:
    """A stream that is not DNS is forgotten, so one caught midway is picked up at its next message."""

    def __init__(self, unread: Counter[Remark]) -> None:
        self._unread = unread
        self._open: OrderedDict[Flow, _Stream] = OrderedDict()  # Kept past FIN, to know late retransmissions.

    def begin(self, flow: Flow, first: int) -> None:
        if flow in self._open:
            if self._open[flow].first == first:
                return
            self._close(flow)
        self._open[flow] = _Stream(first)
        if len(self._open) > MAX_STREAMS:
            self._close(next(iter(self._open)))

    def add(self, time: float, flow: Flow, sequence: int, content: bytes) -> list[bytes]:
        """The messages that this segment completes."""
        if flow not in self._open:
            if not _may_start_a_message(content):
                return []
            self.begin(flow, sequence)
        self._open.move_to_end(flow)
        stream = self._open[flow]
        stream.add(time, sequence, content)
        stream.is_dns = stream.is_dns or _starts_as_dns(stream.pending)
        if not stream.is_dns and len(stream.pending) >= _START.size:
            del self._open[flow]
            return []
        messages = stream.take_messages() if stream.is_dns else []
        if stream.early and stream.is_stuck(time):
            messages += self._skip_gap(time, flow)
        return messages

    def finish(self) -> None:
        for flow in list(self._open):
            self._close(flow)

    def _skip_gap(self, time: float, flow: Flow) -> list[bytes]:
        stream = self._close(flow)
        messages = []
        for place, content in sorted(stream.early.items()):
            messages += self.add(time, flow, (stream.first + place) % _SEQUENCES, content)
        return messages

    def _close(self, flow: Flow) -> _Stream:
        stream = self._open.pop(flow)
        if stream.lacks_dns():
            self._unread[remark(UnreadPart.CUT_STREAM)] += 1
        return stream


def _may_start_a_message(content: bytes) -> bool:
    """Some senders write the length on its own."""
    return len(content) == 2 or _starts_as_dns(content)
