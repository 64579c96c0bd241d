"""One TCP connection: reads pipelined queries, and writes the replies as the fault rules say (RFC 7766)."""

import asyncio
import socket
import struct
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from fakedns.faults.draft import StreamFault
from fakedns.responder import LENGTH_SIZE
from fakedns.service import Service
from fakedns.wire.addresses import Address

IDLE_SECONDS = 30.0
MAX_UNSENT_BYTES = 128 * 2**10
_READ_SIZE = 65_536
_QUERIES_PER_TURN = 16  # After so many in a row, other connections get their turn.
_DELAYED_REPLY_COST = 128
_LINGER_NO_TIME = struct.pack("ii", 1, 0)  # With this, closing sends a reset.


class _Outgoing(NamedTuple):
    data: memoryview
    fault: StreamFault


class Connection:
    def __init__(
        self,
        loop: asyncio.AbstractEventLoop,
        sock: socket.socket,
        *,
        client: Address,
        service: Service,
        on_close: Callable[["Connection"], None],
    ) -> None:
        self._loop = loop
        self._socket = sock
        self._client = client
        self._service = service
        self._on_close = on_close
        self.server: Address = sock.getsockname()
        self.active_at = loop.time()
        self._received = bytearray()
        self._outbox: deque[_Outgoing] = deque()
        self._unsent = 0  # Queued, delayed and held bytes.
        self._delayed = 0
        self._held: _Outgoing | None = None  # A reply that waits for the next to overtake it.
        self._at_end = False  # The client will send no more.
        self._closed = False
        self._paused = False  # Between two bytes of a slow reply.
        self._stalled = False  # A fault has silenced the connection for good.
        self._scheduled = False  # Its next turn is booked.
        sock.setblocking(False)
        with suppress(OSError):
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._idle_timer = loop.call_later(IDLE_SECONDS, self._check_idle)
        loop.add_reader(sock, self._read)

    @property
    def buffered_bytes(self) -> int:
        return self._unsent + len(self._received)

    def close(self) -> None:
        if self._closed:
            return
        self._closed = True
        self._idle_timer.cancel()
        self._loop.remove_reader(self._socket)
        self._loop.remove_writer(self._socket)
        self._socket.close()
        self._outbox.clear()
        self._on_close(self)

    def reset(self) -> None:
        with suppress(OSError):
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _LINGER_NO_TIME)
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
            data = self._socket.recv(_READ_SIZE)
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
        for _ in range(_QUERIES_PER_TURN):
            if self._closed or not self._has_query() or self._unsent >= MAX_UNSENT_BYTES:
                break
            self._answer_one()
        self._write()
        if not self._closed:
            self._plan_next_turn()

    def _plan_next_turn(self) -> None:
        waiting = self._has_query()
        # A client that does not read is not read from either, which bounds both buffers.
        if waiting or self._at_end:
            self._loop.remove_reader(self._socket)
        else:
            self._loop.add_reader(self._socket, self._read)
        has_work = waiting or self._unsent > 0
        if waiting and self._unsent < MAX_UNSENT_BYTES and not self._scheduled:
            self._scheduled = True
            self._loop.call_soon(self._take_turn)
        elif self._at_end and (self._stalled or not has_work):
            self.close()

    def _take_turn(self) -> None:
        self._scheduled = False
        self._advance()

    def _has_query(self) -> bool:
        return not self._stalled and len(self._received) >= self._query_end()

    def _query_end(self) -> int:
        return LENGTH_SIZE + int.from_bytes(self._received[:LENGTH_SIZE])

    def _answer_one(self) -> None:
        end = self._query_end()
        wire = bytes(self._received[LENGTH_SIZE:end])
        del self._received[:end]
        self.active_at = self._loop.time()
        delivery = self._service.exchange(wire, "tcp", self._client, self.server)
        data = b"".join(len(packet).to_bytes(LENGTH_SIZE) + packet for packet in delivery.packets)
        if not data:
            return
        self._unsent += len(data)
        reply = _Outgoing(memoryview(data), delivery.stream)
        if delivery.delay:
            self._delayed += 1
            self._unsent += _DELAYED_REPLY_COST
            self._loop.call_later(delivery.delay, self._queue_delayed, reply)
        else:
            self._queue(reply)

    def _queue_delayed(self, reply: _Outgoing) -> None:
        self._delayed -= 1
        self._unsent -= _DELAYED_REPLY_COST
        self._queue(reply)
        self._advance()

    def _queue(self, reply: _Outgoing) -> None:
        data, fault = reply
        if fault.hold is not None and self._held is None:
            self._held = _Outgoing(data, fault._replace(hold=None))
            self._loop.call_later(fault.hold, self._release, self._held)
            return
        length = fault.length(len(data))
        self._outbox.append(_Outgoing(data[:length], fault))
        overtaken = self._held
        if overtaken is not None:
            self._held = None
            self._queue(overtaken)

    def _release(self, held: _Outgoing) -> None:
        if self._held is held:
            self._held = None
            self._queue(held)
            self._advance()

    def _write(self) -> None:
        while self._outbox and not (self._closed or self._paused or self._stalled):
            reply = self._outbox.popleft()
            try:
                self._send(reply)
            except BlockingIOError:
                self._outbox.appendleft(reply)
                self._loop.add_writer(self._socket, self._writable)
                return
            except OSError:
                self.close()

    def _send(self, reply: _Outgoing) -> None:
        """Sends what it may and can, and puts the rest back."""
        data, fault = reply
        pause = None if fault.slow_bytes == 0 else fault.pause
        sent = self._socket.send(data if pause is None else data[:1])
        self._unsent -= sent
        self.active_at = self._loop.time()
        if sent == len(data):
            self._end_reply(fault)
            return
        if fault.slow_bytes:
            fault = fault._replace(slow_bytes=fault.slow_bytes - 1)
        self._outbox.appendleft(_Outgoing(data[sent:], fault))
        if pause is not None:
            self._paused = True
            self._loop.call_later(pause, self._unpause)

    def _end_reply(self, fault: StreamFault) -> None:
        if fault.ending == "reset":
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
