"""One TCP connection: reads pipelined queries, and answers them in turns with other connections (RFC 7766)."""

import asyncio
import socket
import struct
from collections.abc import Callable
from contextlib import suppress
from time import time
from typing import Literal

from fakedns.journal.sending import LENGTH_SIZE, Ending, Sending
from fakedns.journal.store import Entry, Summary
from fakedns.responder import Delivery, as_delivery, unanswered
from fakedns.service import Service
from fakedns.sockets.outbox import CLIENT_GONE, Cut, Outbox
from fakedns.wire.addresses import Address
from fakedns.wire.message import MAX_UDP_SIZE

IDLE_SECONDS = 30.0
MAX_UNSENT_BYTES = 128 * 2**10
_READ_SIZE = 65_536
_QUERIES_PER_TURN = 16  # After so many in a row, other connections get their turn.
_LINGER_NO_TIME = struct.pack("ii", 1, 0)  # With this, closing sends a reset.
_STALLED = "the connection had stalled"
_ENDED_BY_FAULT = "a fault ended the connection first"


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
        self._server: Address = sock.getsockname()
        self._service = service
        self._store = service.journal.store
        self._on_close = on_close
        self._asked_at = loop.time()
        self._received = b""
        self._start = 0  # Of the first query in `_received` that is not yet answered.
        self._outbox = Outbox(loop, sock, self._store, wake=self._advance)
        self._cut: Cut | None = None  # While the connection is open, this is a stall, which silences it for good.
        self._at_end = False  # The client will send no more.
        self._closed = False
        self._reading = True
        self._scheduled = False  # Its next turn is booked.
        sock.setblocking(False)
        with suppress(OSError):
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._idle_timer = loop.call_later(IDLE_SECONDS, self._check_idle)
        loop.add_reader(sock, self._read)

    @property
    def active_at(self) -> float:
        """Only a whole query or a written byte counts as activity, so a dripping client is idle."""
        return max(self._asked_at, self._outbox.written_at)

    @property
    def buffered_bytes(self) -> int:
        return self._outbox.unsent + len(self._received)

    def close(self, reason: str) -> None:
        """`reason` goes into the journal with each reply that is lost."""
        if not self._closed:
            self._end(reason, "reset" if self._has_unread_bytes() else "close")  # RFC 2525 2.17

    def refuse(self, rule: str) -> None:
        no_query = b""
        nothing = Sending(packets=())
        with self._store.lock:
            self._store.settle(nothing)
            self._store.record((time(), self._client, self._server, no_query, nothing, Summary("tcp", rules=(rule,))))
            self._follow_cut(Cut("reset", nothing))

    def _end(self, reason: str, kind: Literal["close", "reset"] | None) -> None:
        """`kind` is None if the client has reset the connection, so that the server sends nothing."""
        self._closed = True
        self._idle_timer.cancel()
        self._loop.remove_reader(self._socket)
        self._loop.remove_writer(self._socket)
        with self._store.lock:
            ending = Ending(time(), kind) if kind else None
            self._socket.close()
            if self._cut:
                self._cut.sending.ending = ending
                ending = None
            self._outbox.abandon(reason, ending)
        self._on_close(self)

    def _has_unread_bytes(self) -> bool:
        try:
            return bool(self._socket.recv(1, socket.MSG_PEEK))
        except OSError:
            return False

    def _check_idle(self) -> None:
        remaining = IDLE_SECONDS if self._outbox.delayed else self.active_at + IDLE_SECONDS - self._loop.time()
        if remaining > 0:
            self._idle_timer = self._loop.call_later(remaining, self._check_idle)
        else:
            self.close("the connection was idle for too long")

    def _read(self) -> None:
        if self._scheduled:  # What was read before comes first.
            return
        try:
            data = self._socket.recv(_READ_SIZE)
        except BlockingIOError:
            return
        except OSError:
            self._end(CLIENT_GONE, kind=None)
            return
        self._at_end = not data
        self._received = self._received[self._start :] + data
        self._start = 0
        self._advance()

    def _advance(self) -> None:
        """Answer and write what can be, then decide what to wait for."""
        if self._closed:
            return
        with self._store.lock:
            self._answer_some()
            try:
                cut = self._outbox.write(client_has_ended=self._at_end)
            except OSError:
                self._end(CLIENT_GONE, kind=None)
                return
            if cut:
                self._follow_cut(cut)
        if not self._closed:
            self._plan_next_turn()

    def _follow_cut(self, cut: Cut) -> None:
        self._cut = cut
        if cut.how == "stall":
            self._outbox.abandon(_STALLED)
        elif cut.how == "close":
            self.close(_ENDED_BY_FAULT)
        else:
            with suppress(OSError):
                self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _LINGER_NO_TIME)
            self._end(_ENDED_BY_FAULT, "reset")

    def _plan_next_turn(self) -> None:
        waiting = self._has_query()
        is_full = self._outbox.unsent >= MAX_UNSENT_BYTES
        # A client that does not read is not read from either, which bounds both buffers.
        self._set_reading(not (self._at_end or (waiting and is_full)))
        if waiting and not is_full and not self._scheduled:
            self._scheduled = True
            self._loop.call_soon(self._take_turn)
        elif self._at_end and not waiting and not self._outbox.unsent:
            self.close(CLIENT_GONE)

    def _set_reading(self, reading: bool) -> None:
        if reading == self._reading:
            return
        self._reading = reading
        if reading:
            self._loop.add_reader(self._socket, self._read)
        else:
            self._loop.remove_reader(self._socket)

    def _take_turn(self) -> None:
        self._scheduled = False
        self._advance()

    def _has_query(self) -> bool:
        message_start = self._start + LENGTH_SIZE
        length = int.from_bytes(self._received[self._start : message_start])
        return len(self._received) >= message_start + length

    def _answer_some(self) -> None:
        # The fast path: plain replies go out in one write, and a repeated question calls no Python function.
        client = self._client
        server = self._server
        received = self._received
        available = len(received)
        start = self._start
        now = time()
        cache = self._service.reply_cache("tcp")
        is_direct = self._outbox.is_clear and not self._cut
        answered: list[Entry] = []  # Whose replies are in `parts`, and not yet written.
        parts: list[bytes] = []
        for _ in range(_QUERIES_PER_TURN if self._outbox.unsent < MAX_UNSENT_BYTES else 0):
            if start + 2 > available:
                break
            end = start + 2 + (received[start] << 8 | received[start + 1])
            if end > available:
                break
            wire = received[start + 2 : end]
            start = end
            if self._cut:
                self._record_unanswered(wire, now)
                continue
            answer = cache.get(wire[2:]) or self._service.answer(wire, "tcp", client)
            if is_direct and not isinstance(answer, Delivery):
                reply, summary = answer
                length = 2 + len(reply)  # With the query's id in front.
                if length <= MAX_UDP_SIZE:  # The journal has to weigh a larger one.
                    parts += (length.to_bytes(2), wire[:2], reply)
                    answered.append((now, client, server, wire, reply, summary))
                    continue
            self._flush(answered, parts)  # Replies and journal keep the queries' order.
            self._enqueue(wire, now, as_delivery(answer, wire))
            if self._outbox.unsent >= MAX_UNSENT_BYTES:
                break
            is_direct = self._outbox.is_clear
            now = time()
            cache = self._service.reply_cache("tcp")  # A handler may have changed the zones or rules.
        self._flush(answered, parts)
        if start != self._start and not self._cut:
            self._asked_at = self._loop.time()
        self._start = start

    def _flush(self, answered: list[Entry], parts: list[bytes]) -> None:
        """Writes and records the plain replies. Those that do not go at once are left to the outbox."""
        if not answered:
            return
        data = b"".join(parts)
        try:
            written = self._socket.send(data)
        except OSError:  # The outbox will meet the same error, and deal with it.
            written = 0
        if written == len(data):
            self._store.record_batch(answered)
        else:
            self._record_partly_written(answered, written)
        answered.clear()
        parts.clear()

    def _record_partly_written(self, answered: list[Entry], written: int) -> None:
        for entry in answered:
            arrival, _client, _server, query, reply, summary = entry
            assert isinstance(reply, bytes)
            delivery = as_delivery((reply, summary), query)
            (packet,) = delivery.packets
            if written >= LENGTH_SIZE + len(packet):
                self._store.record(entry)
            else:
                self._enqueue(query, arrival, delivery, written=max(written, 0))
            written -= LENGTH_SIZE + len(packet)

    def _enqueue(self, query: bytes, arrival: float, delivery: Delivery, written: int = 0) -> None:
        sending = self._outbox.add(delivery, written)
        self._store.record((arrival, self._client, self._server, query, sending, delivery.summary))

    def _record_unanswered(self, query: bytes, arrival: float) -> None:
        """No rule or handler sees it."""
        nothing = Sending(packets=())
        self._store.settle(nothing, _STALLED)
        self._store.record((arrival, self._client, self._server, query, nothing, unanswered(query, "tcp")))
