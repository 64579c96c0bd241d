"""The TCP listener and its connections (RFC 7766)."""

import asyncio
import errno
import socket
import struct
import time
from collections import deque
from contextlib import suppress

from fakedns.faults.draft import StreamFault
from fakedns.journal.log import Summary
from fakedns.service import Service
from fakedns.sockets.binding import bind
from fakedns.wire.addresses import Address

MAX_CONNECTIONS = 256
IDLE_SECONDS = 30.0
MAX_UNSENT_BYTES = 128 * 2**10
_BATCH = 16  # Queries of one connection in a row, after which others get their turn.
_DELAYED_REPLY_COST = 128


class TcpListener:
    def __init__(self, loop: asyncio.AbstractEventLoop, sock: socket.socket, service: Service) -> None:
        self.loop = loop
        self.service = service
        self.connections: set[_Connection] = set()
        self._socket = sock
        self._address: Address = sock.getsockname()
        self._listening = True
        loop.add_reader(sock, self._accept)

    def set_listening(self, listening: bool) -> None:
        """A port that is bound but not listening refuses connections, and stays ours."""
        if listening == self._listening:
            return
        self._listening = listening
        if listening:
            self._socket.listen(socket.SOMAXCONN)
            self.loop.add_reader(self._socket, self._accept)
        else:
            # A child between fork and exec holds a copy, which would go on listening after close and block the bind.
            with suppress(OSError):
                self._socket.shutdown(socket.SHUT_RD)
            self.close()
            self._socket = bind(self._address[0], self._address[1], socket.SOCK_STREAM)

    def close(self) -> None:
        self.loop.remove_reader(self._socket)
        self._socket.close()
        for connection in list(self.connections):
            connection.close()

    def _accept(self) -> None:
        try:
            sock, client = self._socket.accept()
        except OSError as problem:
            if problem.errno in (errno.EMFILE, errno.ENFILE):
                self._close_idlest()
            return
        if len(self.connections) >= MAX_CONNECTIONS:
            self._close_idlest()
        connection = _Connection(self, sock, client)
        if rule := self.service._responder.refusing_rule(client[0]):
            self.service.journal._record(
                (time.time(), client, connection.server, b"", (), Summary("tcp", rules=(rule,)))
            )
            connection.reset()

    def _close_idlest(self) -> None:
        if self.connections:
            min(self.connections, key=lambda connection: connection.active_at).close()


class _Connection:
    def __init__(self, listener: TcpListener, sock: socket.socket, client: Address) -> None:
        self._listener = listener
        self._loop = listener.loop
        self._socket = sock
        self._client = client
        self.server: Address = sock.getsockname()
        self.active_at = self._loop.time()
        self._received = bytearray()
        self._outbox: deque[tuple[memoryview, StreamFault]] = deque()
        self._unsent = 0  # Queued, delayed and held bytes.
        self._delayed = 0
        self._held: tuple[bytes, StreamFault] | None = None
        self._at_end = self._closed = self._paused = self._stalled = self._scheduled = False
        sock.setblocking(False)
        with suppress(OSError):
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        listener.connections.add(self)
        self._idle_timer = self._loop.call_later(IDLE_SECONDS, self._check_idle)
        self._loop.add_reader(sock, self._read)

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            self._idle_timer.cancel()
            self._loop.remove_reader(self._socket)
            self._loop.remove_writer(self._socket)
            self._socket.close()
            self._outbox.clear()
            self._listener.connections.discard(self)

    def reset(self) -> None:
        with suppress(OSError):
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        self.close()

    def _check_idle(self) -> None:
        """Only a whole query or a written byte counts as activity, so a dripping client is idle."""
        remaining = IDLE_SECONDS if self._delayed else self.active_at + IDLE_SECONDS - self._loop.time()
        if remaining > 0:
            self._idle_timer = self._loop.call_later(remaining, self._check_idle)
        else:
            self.close()

    def _read(self) -> None:
        try:
            data = self._socket.recv(65_536)
        except BlockingIOError:
            return
        except OSError:
            self.close()
            return
        self._at_end = not data
        if not self._stalled:
            self._received += data
        self._advance()

    def _advance(self) -> None:
        """Answer and write what can be, then decide what to wait for."""
        for _ in range(_BATCH):
            if self._closed or not self._has_query() or self._unsent >= MAX_UNSENT_BYTES:
                break
            self._answer_one()
        self._write()
        if self._closed:
            return
        waiting = self._has_query()
        # A client that does not read is not read from either, which bounds both buffers.
        if waiting or self._at_end:
            self._loop.remove_reader(self._socket)
        else:
            self._loop.add_reader(self._socket, self._read)
        if waiting and self._unsent < MAX_UNSENT_BYTES and not self._scheduled:
            self._scheduled = True
            self._loop.call_soon(self._take_turn)
        elif self._at_end and (self._stalled or not (waiting or self._unsent)):
            self.close()

    def _take_turn(self) -> None:
        self._scheduled = False
        self._advance()

    def _has_query(self) -> bool:
        return not self._stalled and len(self._received) >= 2 + int.from_bytes(self._received[:2])

    def _answer_one(self) -> None:
        end = 2 + int.from_bytes(self._received[:2])
        wire = bytes(self._received[2:end])
        del self._received[:end]
        self.active_at = self._loop.time()
        delivery = self._listener.service.exchange(wire, "tcp", self._client, self.server)
        data = b"".join(len(packet).to_bytes(2) + packet for packet in delivery.packets)
        if not data:
            return
        self._unsent += len(data)
        if delivery.delay:
            self._delayed += 1
            self._unsent += _DELAYED_REPLY_COST
            self._loop.call_later(delivery.delay, self._queue_delayed, data, delivery.stream)
        else:
            self._queue(data, delivery.stream)

    def _queue_delayed(self, data: bytes, fault: StreamFault) -> None:
        self._delayed -= 1
        self._unsent -= _DELAYED_REPLY_COST
        self._queue(data, fault)
        self._advance()

    def _queue(self, data: bytes, fault: StreamFault) -> None:
        if fault.hold is not None and self._held is None:
            self._held = data, fault._replace(hold=None)
            self._loop.call_later(fault.hold, self._release, self._held)
            return
        self._outbox.append((memoryview(data)[: fault.length(len(data))], fault))
        if held := self._held:
            self._held = None
            self._queue(*held)

    def _release(self, held: tuple[bytes, StreamFault]) -> None:
        if self._held is held:
            self._held = None
            self._queue(*held)
            self._advance()

    def _write(self) -> None:
        while self._outbox and not (self._closed or self._paused or self._stalled):
            data, fault = self._outbox.popleft()
            pause = None if fault.slow_bytes == 0 else fault.pause
            try:
                sent = self._socket.send(data if pause is None else data[:1])
            except BlockingIOError:
                self._outbox.appendleft((data, fault))
                self._loop.add_writer(self._socket, self._writable)
                return
            except OSError:
                self.close()
                return
            self._unsent -= sent
            self.active_at = self._loop.time()
            if sent < len(data):
                self._outbox.appendleft(
                    (data[sent:], fault._replace(slow_bytes=fault.slow_bytes and fault.slow_bytes - 1))
                )
                if pause is not None:
                    self._paused = True
                    self._loop.call_later(pause, self._unpause)
            elif fault.ending == "reset":
                self.reset()
            elif fault.ending == "close":
                self.close()
            elif fault.ending == "stall":
                self._stalled = True

    def _writable(self) -> None:
        self._loop.remove_writer(self._socket)
        self._advance()

    def _unpause(self) -> None:
        self._paused = False
        self._advance()
