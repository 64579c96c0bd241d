"""Linux's recvmmsg and sendmmsg, which the socket module lacks.

One system call each way for a whole batch, and no address is turned into text and back. Each reply is written over its
query, so the id and the client's address are already in place.
"""

import ctypes
import mmap
import socket
import sys
from typing import Any, Literal

from fakedns.wire.message import MAX_UDP_SIZE

SLOTS = 64
_SOCKADDR_IN_SIZE = 16
_SOCKADDR_IN6_SIZE = 28
_ADDRESS_SIZE = 32  # Room for either.
_SLOT_SIZE = _ADDRESS_SIZE + MAX_UDP_SIZE
_NO_FLAGS = 0
_NO_TIMEOUT = None

# A slot's number, where its address is, and where its datagram starts. A plain tuple is faster to unpack.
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
    def __init__(self, sock: socket.socket) -> None:
        libc = ctypes.CDLL(None)
        self._recvmmsg = libc.recvmmsg
        self._sendmmsg = libc.sendmmsg
        self._descriptor = sock.fileno()
        self._address_length = _SOCKADDR_IN_SIZE if sock.family == socket.AF_INET else _SOCKADDR_IN6_SIZE
        self.memory = mmap.mmap(-1, SLOTS * _SLOT_SIZE)  # Unlike a bytearray's, its slices are bytes.
        self.slots = [_slot(number) for number in range(SLOTS)]
        # Kept here, because the messages hold only their addresses.
        self._query_vectors = (_Vector * SLOTS)()
        self._reply_vectors = (_Vector * SLOTS)()
        self._incoming = self._make_messages(self._query_vectors)
        self._outgoing = self._make_messages(self._reply_vectors)
        self.query_lengths = _column(self._incoming, _Message.length.offset, "I")
        self.reply_lengths = _column(self._reply_vectors, _Vector.length.offset, "L")

    def receive(self) -> int:
        """Fills the first slots and says how many."""
        count: int = self._recvmmsg(self._descriptor, self._incoming, SLOTS, _NO_FLAGS, _NO_TIMEOUT)
        return max(count, 0)

    def send(self, first: int, end: int) -> None:
        while first < end:
            messages = ctypes.byref(self._outgoing, first * ctypes.sizeof(_Message))
            sent = self._sendmmsg(self._descriptor, messages, end - first, _NO_FLAGS)
            first += max(sent, 1)  # One that fails is lost.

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
            )
        return messages


def _slot(number: int) -> _Slot:
    address_start = number * _SLOT_SIZE
    datagram_start = address_start + _ADDRESS_SIZE
    return number, slice(address_start, datagram_start), datagram_start


def _column(structs: ctypes.Array[Any], offset: int, integer_format: Literal["I", "L"]) -> memoryview:
    """One integer field of every struct, as a view, which is much faster to index than ctypes is."""
    integers = memoryview(structs).cast("B").cast(integer_format)
    first = offset // integers.itemsize
    per_struct = len(integers) // len(structs)
    return integers[first::per_struct]
