"""Linux's recvmmsg and sendmmsg, which the socket module lacks.

One system call each way for a whole batch, and no address is turned into text and back. Each reply is written over its
query, so the id and the client's address are already in place.
"""

import ctypes
import mmap
import socket
import sys

from fakedns.wire.message import MAX_UDP_SIZE

SLOTS = 64
_ADDRESS_SIZE = 32  # Room for a sockaddr_in6.

AVAILABLE = sys.platform == "linux"


class _Vector(ctypes.Structure):
    _fields_ = (("base", ctypes.c_void_p), ("length", ctypes.c_size_t))


class _Header(ctypes.Structure):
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
    _fields_ = (("header", _Header), ("length", ctypes.c_uint))


class Batch:
    def __init__(self, sock: socket.socket) -> None:
        libc = ctypes.CDLL(None)
        self._receive, self._send, self._descriptor = libc.recvmmsg, libc.sendmmsg, sock.fileno()
        stride = _ADDRESS_SIZE + MAX_UDP_SIZE
        self.memory = mmap.mmap(-1, SLOTS * stride)  # Unlike a bytearray's, its slices are bytes.
        base = ctypes.addressof(ctypes.c_char.from_buffer(self.memory))
        # For each slot: its number, where its address is, and where its datagram starts.
        self.slots = [
            (n, slice(n * stride, n * stride + _ADDRESS_SIZE), n * stride + _ADDRESS_SIZE) for n in range(SLOTS)
        ]
        self._vectors = [(_Vector * SLOTS)(), (_Vector * SLOTS)()]
        self._incoming, self._outgoing = (_Message * SLOTS)(), (_Message * SLOTS)()
        address_length = 16 if sock.family == socket.AF_INET else 28
        for messages, vectors in zip((self._incoming, self._outgoing), self._vectors, strict=True):
            for number, address, start in self.slots:
                vectors[number] = _Vector(base + start, MAX_UDP_SIZE)
                messages[number].header = _Header(
                    base + address.start, address_length, ctypes.addressof(vectors[number]), 1
                )
        words = memoryview(self._incoming).cast("B").cast("I")
        self.query_lengths = words[_Message.length.offset // 4 :: ctypes.sizeof(_Message) // 4]
        self.reply_lengths = memoryview(self._vectors[1]).cast("B").cast("L")[1::2]

    def receive(self) -> int:
        """Fills the first slots and says how many."""
        return max(int(self._receive(self._descriptor, self._incoming, SLOTS, 0, None)), 0)

    def send(self, first: int, end: int) -> None:
        while first < end:
            messages = ctypes.byref(self._outgoing, first * ctypes.sizeof(_Message))
            first += max(self._send(self._descriptor, messages, end - first, 0), 1)  # One that fails is lost.
