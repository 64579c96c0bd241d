"""What has become of a reply that was not simply sent whole and at once."""

import copy
from array import array
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from fakedns.wire.message import Transport

LENGTH_SIZE = 2  # Of the length in front of each message on TCP (RFC 1035 4.2.2).
_BYTES_PER_WRITE = 12


class Sent(NamedTuple):
    """One datagram, or one write to a TCP connection, with any length prefixes."""

    time: float
    data: bytes
    port: int | None = None  # The source port, if it was not the server's.


class Ending(NamedTuple):
    """The server ended the TCP connection."""

    time: float
    kind: Literal["close", "reset"]


class Sending:
    """The server changes it only while it holds the store's lock."""

    __slots__ = (
        "_datagrams",
        "_write_ends",
        "_write_times",
        "ending",
        "failure",
        "number",
        "packets",
        "pending",
        "size",
    )

    def __init__(self, packets: tuple[bytes, ...], *, bytewise: bool = False) -> None:
        self.packets = packets  # What is meant to be sent.
        self.size = sum(map(len, packets))  # The most memory that it can come to hold.
        if bytewise:
            self.size *= 1 + _BYTES_PER_WRITE
        self.number = 0  # Of its entry, once it is recorded.
        self.pending = True
        self.failure: str | None = None
        self.ending: Ending | None = None
        self._datagrams: tuple[Sent, ...] = ()
        # Arrays, because a slow reply has a write for each byte.
        self._write_times = array("d")
        self._write_ends = array("I")

    def add_datagram(self, data: bytes, at: float, port: int | None = None) -> None:
        self._datagrams += (Sent(at, data, port),)

    def add_write(self, length: int, at: float) -> None:
        self._write_times.append(at)
        self._write_ends.append(self._written + length)

    def snapshot(self) -> "Sending":
        """Its state now, which can be read without the lock."""
        if not self.pending:
            return self
        frozen = copy.copy(self)
        frozen._write_times = self._write_times[:]  # noqa: SLF001
        frozen._write_ends = self._write_ends[:]  # noqa: SLF001
        return frozen

    def sent(self) -> tuple[Sent, ...]:
        return self._datagrams or tuple(self._writes())

    def messages(self) -> tuple[bytes, ...]:
        """As far as they have got onto the wire."""
        return tuple(datagram.data for datagram in self._datagrams) or messages_within(self.packets, self._written)

    @property
    def _written(self) -> int:
        return self._write_ends[-1] if self._write_ends else 0

    def _writes(self) -> Iterator[Sent]:
        stream = stream_of(self.packets)
        start = 0
        for at, end in zip(self._write_times, self._write_ends, strict=True):
            yield Sent(at, stream[start:end])
            start = end


def stream_of(packets: Sequence[bytes]) -> bytes:
    return b"".join(len(packet).to_bytes(LENGTH_SIZE) + packet for packet in packets)


def messages_within(packets: Sequence[bytes], length: int) -> tuple[bytes, ...]:
    """What the first `length` bytes of their stream hold of each."""
    messages = []
    for packet in packets:
        length -= LENGTH_SIZE
        if length > 0 or length == len(packet):
            messages.append(packet[:length])
        length -= len(packet)
    return tuple(messages)


def sent_at_once(packets: Sequence[bytes], transport: Transport, at: float) -> tuple[Sent, ...]:
    if transport == "udp":
        return tuple(Sent(at, packet) for packet in packets)
    return tuple(Sent(at, stream_of([packet])) for packet in packets)
