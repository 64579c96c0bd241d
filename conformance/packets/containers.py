"""Takes the frames out of a pcap or pcapng file, gzipped or not. The format is known by its magic number."""

import gzip
import struct
import zlib
from collections import Counter
from collections.abc import Iterator
from io import BufferedReader
from pathlib import Path
from typing import NamedTuple

from conformance.packets.messages import UnreadPart
from conformance.remarks import Remark, remark
from fakedns.errors import FakeDnsError

MAX_BLOCK_SIZE = 16 * 2**20
MAX_INTERFACES = 4096

Frame = tuple[float, int, bytes]  # Time, link type and content.
_File = BufferedReader | gzip.GzipFile

_GZIP = b"\x1f\x8b"
_PCAP = {  # Byte order, and ticks in a second.
    b"\xa1\xb2\xc3\xd4": (">", 10**6),
    b"\xd4\xc3\xb2\xa1": ("<", 10**6),
    b"\xa1\xb2\x3c\x4d": (">", 10**9),
    b"\x4d\x3c\xb2\xa1": ("<", 10**9),
}
_SECTION = b"\n\r\r\n"
_SECTION_ORDER = {b"\x1a\x2b\x3c\x4d": ">", b"\x4d\x3c\x2b\x1a": "<"}
_INTERFACE, _OLD_PACKET, _SIMPLE_PACKET, _PACKET = 1, 2, 3, 6
_RESOLUTION_OPTION, _OFFSET_OPTION = 9, 14
_SMALLEST_BLOCK = 12
_REMEDY = "give a pcap or pcapng file, as tcpdump -w and Wireshark write"


class _Damaged(Exception):
    """Where the next frame starts can no longer be told."""


class _Interface(NamedTuple):
    link_type: int
    snap_length: int
    ticks_per_second: int
    offset_seconds: int


def frames_in(path: Path, unread: Counter[Remark]) -> Iterator[Frame]:
    """Raises FakeDnsError unless the file starts as a capture. Damage further on is counted."""
    try:
        with path.open("rb") as file:
            is_gzipped = file.peek(2).startswith(_GZIP)
            yield from _frames(gzip.GzipFile(fileobj=file) if is_gzipped else file, str(path), unread)
    except OSError as error:
        cause = f"cannot read the capture: {error.strerror or error}"
        raise FakeDnsError(cause, "check its path and permissions", file=str(path)) from None


def _frames(file: _File, name: str, unread: Counter[Remark]) -> Iterator[Frame]:
    frames = None
    try:
        frames = _begin(file, name, unread)
        yield from frames
    except (EOFError, _Damaged, zlib.error, gzip.BadGzipFile) as error:
        if frames is None:
            raise FakeDnsError("the file is cut or damaged at its start", _REMEDY, file=name) from None
        if isinstance(error, EOFError):
            unread[remark(UnreadPart.CUT_FILE)] += 1
        else:
            unread[remark(UnreadPart.DAMAGED_BLOCK)] += 1


def _begin(file: _File, name: str, unread: Counter[Remark]) -> Iterator[Frame]:
    magic = file.read(4)
    if not magic:
        raise FakeDnsError("the file is empty", _REMEDY, file=name)
    if magic in _PCAP:
        order, ticks_per_second = _PCAP[magic]
        (link,) = struct.unpack(order + "16xI", _exactly(file, 20))
        return _pcap(file, order, ticks_per_second, link_type=link & 0xFFFF)  # The upper half describes the FCS.
    if magic == _SECTION:
        start = magic + _exactly(file, 8)
        if start[8:] in _SECTION_ORDER:
            return _pcapng(_blocks(file, start), unread)
    raise FakeDnsError("the file is not a packet capture", _REMEDY, file=name)


def _exactly(file: _File, size: int) -> bytes:
    if not 0 <= size <= MAX_BLOCK_SIZE:
        raise _Damaged
    content = file.read(size)
    if len(content) < size:
        raise EOFError
    return content


def _pcap(file: _File, order: str, ticks_per_second: int, link_type: int) -> Iterator[Frame]:
    record = struct.Struct(order + "III4x")
    while header := file.read(record.size):
        if len(header) < record.size:
            raise EOFError
        seconds, ticks, size = record.unpack(header)
        yield seconds + ticks / ticks_per_second, link_type, _exactly(file, size)


def _blocks(file: _File, start: bytes) -> Iterator[tuple[str, int, bytes]]:
    """The byte order, type and body of each."""
    order = "<"
    while start:
        if len(start) < _SMALLEST_BLOCK:
            raise EOFError
        if start.startswith(_SECTION):
            if start[8:] not in _SECTION_ORDER:
                raise _Damaged
            order = _SECTION_ORDER[start[8:]]
        kind, size = struct.unpack_from(order + "II", start)
        rest = start[8:] + _exactly(file, size - _SMALLEST_BLOCK)
        if rest[-4:] != start[4:8]:  # A block ends with its length again.
            raise _Damaged
        yield order, kind, rest[:-4]
        start = file.read(_SMALLEST_BLOCK)


def _pcapng(blocks: Iterator[tuple[str, int, bytes]], unread: Counter[Remark]) -> Iterator[Frame]:
    section = int.from_bytes(_SECTION)
    interfaces: list[_Interface] = []
    time = 0.0
    for order, kind, body in blocks:
        if kind == section:
            interfaces = []
        elif kind == _INTERFACE:
            if len(body) < 8 or len(interfaces) == MAX_INTERFACES:
                raise _Damaged
            interfaces.append(_interface(order, body))
        elif kind in (_PACKET, _OLD_PACKET, _SIMPLE_PACKET):
            try:
                if kind == _SIMPLE_PACKET:
                    frame = _simple(order, body, interfaces[0], time)
                else:
                    frame = _timed(order, kind, body, interfaces)
            except (struct.error, IndexError):
                unread[remark(UnreadPart.MALFORMED_BLOCK)] += 1
                continue
            time = frame[0]
            yield frame


def _timed(order: str, kind: int, body: bytes, interfaces: list[_Interface]) -> Frame:
    layout = "IIII4x" if kind == _PACKET else "H2xIII4x"
    index, high, low, size = struct.unpack_from(order + layout, body)
    interface = interfaces[index]
    time = (high << 32 | low) / interface.ticks_per_second + interface.offset_seconds
    return time, interface.link_type, body[20 : 20 + size]


def _simple(order: str, body: bytes, interface: _Interface, time: float) -> Frame:
    """It has no time of its own, so it takes that of the frame before."""
    (size,) = struct.unpack_from(order + "I", body)
    return time, interface.link_type, body[4 : 4 + min(size, interface.snap_length or size)]


def _interface(order: str, body: bytes) -> _Interface:
    link_type, snap_length = struct.unpack_from(order + "H2xI", body)
    ticks_per_second = 10**6
    offset_seconds = 0
    at = 8
    while at + 4 <= len(body):
        code, size = struct.unpack_from(order + "HH", body, at)
        value = body[at + 4 : at + 4 + size]
        if code == _RESOLUTION_OPTION and len(value) == 1:
            base = 2 if value[0] & 0x80 else 10
            ticks_per_second = base ** (value[0] & 0x7F)
        elif code == _OFFSET_OPTION and len(value) == 8:
            (offset_seconds,) = struct.unpack(order + "q", value)
        at += 4 + size + -size % 4
    return _Interface(link_type, snap_length, ticks_per_second, offset_seconds)
