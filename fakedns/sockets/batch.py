"""Linux's recvmmsg and sendmmsg, which the socket module lacks.

One system call each way for a whole batch, and no address is turned into text and back. Each reply is written over its
query, so the id, the client's address and, on a wildcard address, the address that was asked are already in place.
"""

import ctypes
import mmap
import os
import socket
import struct
import sys
from typing import Any, Literal

from fakedns.wire.addresses import SOCKADDR_ROOM
from fakedns.wire.message import MAX_UDP_SIZE

SLOTS = 64
_SOCKADDR_IN_SIZE = 16
_SOCKADDR_IN6_SIZE = 28
_IN_PKTINFO_SIZE = 12
_IN6_PKTINFO_SIZE = 20
_CONTROL_ROOM = 64
_CONTROL_HEADER = struct.Struct("Nii")  # struct cmsghdr
_SLOT_SIZE = SOCKADDR_ROOM + _CONTROL_ROOM + MAX_UDP_SIZE
_ANY_INTERFACES = memoryview(bytes(SLOTS * struct.calcsize("I"))).cast("I")
_NO_FLAGS = 0
_NO_TIMEOUT = None

# A slot's number, where its address and control message are, and where its datagram starts.
# A plain tuple is faster to unpack.
_Slot = tuple[int, slice, int]

AVAILABLE = sys.platform == "linux"


class _Vector(ctypes.Structure):
    """struct iovec"""

    _fields_ = (("base", ctypes.c_void_p), ("length", ctypes.c_size_t))


class _Header(ctypes.Structure):
    """struct msghdr"""

    _fields_ = (
        ("name", ctypes.c_void_p),
        ("name_length", ctypes.c_uint),
        ("vectors", ctypes.c_void_p),
        ("vector_count", ctypes.c_size_t),
        ("control", ctypes.c_void_p),
        ("control_length", ctypes.c_size_t),
        ("flags", ctypes.c_int),
    )


class _Message(ctypes.Structure):
    """struct mmsghdr"""

    _fields_ = (("header", _Header), ("length", ctypes.c_uint))


class Batch:
    def __init__(self, sock: socket.socket, with_destination: bool) -> None:
        """Raises AttributeError if libc lacks the calls, and OSError if they cannot be used."""
        libc = ctypes.CDLL(None, use_errno=True)
        self._recvmmsg = libc.recvmmsg
        self._sendmmsg = libc.sendmmsg
        self._descriptor = sock.fileno()
        is_ipv4 = sock.family == socket.AF_INET
        self._address_length = _SOCKADDR_IN_SIZE if is_ipv4 else _SOCKADDR_IN6_SIZE
        self._info_length = _IN_PKTINFO_SIZE if is_ipv4 else _IN6_PKTINFO_SIZE
        self._control_length = socket.CMSG_SPACE(self._info_length) if with_destination else 0
        self.memory = mmap.mmap(-1, SLOTS * _SLOT_SIZE)  # Unlike a bytearray's, its slices are bytes.
        self.slots = [_slot(number, self._control_length) for number in range(SLOTS)]
        # Kept here, because the messages hold only their addresses.
        self._query_vectors = (_Vector * SLOTS)()
        self._reply_vectors = (_Vector * SLOTS)()
        self._incoming = self._make_messages(self._query_vectors)
        self._outgoing = self._make_messages(self._reply_vectors)
        self.query_lengths = _column(self._incoming, _Message.length.offset, "I")
        self.reply_lengths = _column(self._reply_vectors, _Vector.length.offset, "L")
        self._interfaces = self._interface_column() if with_destination and is_ipv4 else None
        self._try_calls()

    def receive(self) -> int:
        """Fills the first slots and says how many."""
        count: int = self._recvmmsg(self._descriptor, self._incoming, SLOTS, _NO_FLAGS, _NO_TIMEOUT)
        if self._interfaces is not None:  # A reply takes the route to the client, not the query's interface.
            self._interfaces[:] = _ANY_INTERFACES
        return max(count, 0)

    def send(self, first: int, end: int) -> list[tuple[int, OSError]]:
        """Returns the slots that could not be sent, and why."""
        failures = []
        while first < end:
            messages = ctypes.byref(self._outgoing, first * ctypes.sizeof(_Message))
            sent = self._sendmmsg(self._descriptor, messages, end - first, _NO_FLAGS)
            if sent < 1:
                failures.append((first, _last_error()))
            first += max(sent, 1)
        return failures

    def ancillary(self, number: int) -> list[tuple[int, int, bytes]]:
        """A slot's control messages, as `recvmsg` gives them."""
        if not self._control_length:
            return []
        control = number * _SLOT_SIZE + SOCKADDR_ROOM
        _length, level, kind = _CONTROL_HEADER.unpack_from(self.memory, control)
        info = control + socket.CMSG_LEN(0)
        return [(level, kind, self.memory[info : info + self._info_length])]

    def _try_calls(self) -> None:
        """A sandbox or an emulator may refuse what libc offers."""
        no_messages = 0
        if self._recvmmsg(self._descriptor, self._incoming, no_messages, _NO_FLAGS, _NO_TIMEOUT) < 0:
            raise _last_error()
        if self._sendmmsg(self._descriptor, self._outgoing, no_messages, _NO_FLAGS) < 0:
            raise _last_error()

    def _interface_column(self) -> memoryview:
        """The first field of every slot's in_pktinfo."""
        integers = memoryview(self.memory).cast("I")
        first = (SOCKADDR_ROOM + socket.CMSG_LEN(0)) // integers.itemsize
        return integers[first :: _SLOT_SIZE // integers.itemsize]

    def _make_messages(self, vectors: ctypes.Array[_Vector]) -> ctypes.Array[_Message]:
        """Points a message and a vector at each slot."""
        base = ctypes.addressof(ctypes.c_char.from_buffer(self.memory))
        messages = (_Message * SLOTS)()
        for number, address, start in self.slots:
            vectors[number] = _Vector(base=base + start, length=MAX_UDP_SIZE)
            messages[number].header = _Header(
                name=base + address.start,
                name_length=self._address_length,
                vectors=ctypes.addressof(vectors[number]),
                vector_count=1,
                control=base + address.start + SOCKADDR_ROOM if self._control_length else None,
                control_length=self._control_length,
            )
        return messages


def _slot(number: int, control_length: int) -> _Slot:
    address_start = number * _SLOT_SIZE
    control_start = address_start + SOCKADDR_ROOM
    return number, slice(address_start, control_start + control_length), control_start + _CONTROL_ROOM


def _last_error() -> OSError:
    code = ctypes.get_errno()
    return OSError(code, os.strerror(code))


def _column(structs: ctypes.Array[Any], offset: int, integer_format: Literal["I", "L"]) -> memoryview:
    """One integer field of every struct, as a view, which is much faster to index than ctypes is."""
    integers = memoryview(structs).cast("B").cast(integer_format)
    first = offset // integers.itemsize
    per_struct = len(integers) // len(structs)
    return integers[first::per_struct]
