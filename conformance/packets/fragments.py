"""Puts IP fragments together, in any order."""

from collections import Counter, OrderedDict
from dataclasses import dataclass, field

from conformance.packets.links import Fragment, Packet
from conformance.packets.messages import UnreadPart
from conformance.remarks import Remark, remark

MAX_DATAGRAMS = 1024
MAX_FRAGMENTS = 256
MAX_SECONDS = 30
_MAX_HELD_SIZE = 2 * 65535  # Room for overlaps.


@dataclass
class _Datagram:
    began: float
    parts: dict[int, bytes] = field(default_factory=dict)  # By offset.
    size: int | None = None

    def whole(self) -> bytes | None:
        if self.size is None:
            return None
        content = bytearray()
        for offset in sorted(self.parts):
            if offset > len(content):
                return None
            content += self.parts[offset][len(content) - offset :]
        return bytes(content[: self.size]) if len(content) >= self.size else None

    def is_too_large(self) -> bool:
        return len(self.parts) > MAX_FRAGMENTS or sum(map(len, self.parts.values())) > _MAX_HELD_SIZE


class Fragments:
    def __init__(self, unread: Counter[Remark]) -> None:
        self._unread = unread
        self._open: OrderedDict[object, _Datagram] = OrderedDict()

    def add(self, time: float, packet: Packet, fragment: Fragment) -> bytes | None:
        """The datagram's payload, once it is whole."""
        key = (packet.source, packet.destination, packet.protocol, packet.identification)
        if key in self._open and abs(time - self._open[key].began) > MAX_SECONDS:  # Identifications come round again.
            self._give_up(key)
        datagram = self._open.setdefault(key, _Datagram(time))
        datagram.parts[fragment.offset] = packet.payload
        if fragment.is_last:
            datagram.size = fragment.offset + len(packet.payload)
        whole = datagram.whole()
        if whole is not None:
            del self._open[key]
        elif datagram.is_too_large():
            self._give_up(key)
        elif len(self._open) > MAX_DATAGRAMS:
            self._give_up(next(iter(self._open)))
        return whole

    def finish(self) -> None:
        for key in list(self._open):
            self._give_up(key)

    def _give_up(self, key: object) -> None:
        self._unread[remark(UnreadPart.LONE_FRAGMENT)] += len(self._open.pop(key).parts)
