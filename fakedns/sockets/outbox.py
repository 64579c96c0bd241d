"""The replies of one TCP connection that wait to be written, and how the fault rules have them written."""

import asyncio
import socket
from collections import deque
from collections.abc import Callable
from time import time
from typing import Literal, NamedTuple

from fakedns.faults.draft import StreamFault
from fakedns.journal.sending import Ending, Sending, stream_of
from fakedns.journal.store import Store
from fakedns.responder import Delivery

CLIENT_GONE = "the client had gone"
_DELAYED_REPLY_COST = 128


class _Outgoing(NamedTuple):
    data: memoryview
    fault: StreamFault
    sending: Sending


class Cut(NamedTuple):
    """A fault has ended the stream after this reply."""

    how: Literal["reset", "close", "stall"]
    sending: Sending


class Outbox:
    """`wake` is called when there may be more to write. Callers of `add` and `write` hold the store's lock."""

    def __init__(
        self, loop: asyncio.AbstractEventLoop, sock: socket.socket, store: Store, wake: Callable[[], None]
    ) -> None:
        self._loop = loop
        self._socket = sock
        self._store = store
        self._wake = wake
        self.unsent = 0  # Queued, delayed and held bytes.
        self.delayed = 0
        self.written_at = 0.0
        self.is_clear = True  # A new reply would be written at once, and would overtake none that is held.
        self._queued: deque[_Outgoing] = deque()
        self._held: _Outgoing | None = None  # A reply that waits for the next to overtake it.
        self._unsettled: dict[Sending, asyncio.TimerHandle | None] = {}  # With its delay's timer, oldest first.
        self._paused = False  # Between two bytes of a slow reply.

    def add(self, delivery: Delivery, written: int = 0) -> Sending:
        """`written` bytes of it, but not all, may have gone already."""
        sending = Sending(delivery.packets, bytewise=delivery.stream.pause is not None)
        if not delivery.packets:
            self._store.settle(sending)
            return sending
        if written:
            sending.add_write(written, time())
        data = memoryview(stream_of(delivery.packets))[written:]
        reply = _Outgoing(data, delivery.stream, sending)
        self.unsent += len(data)
        self._unsettled[sending] = None
        if delivery.delay:
            self.delayed += 1
            self.unsent += _DELAYED_REPLY_COST
            self._unsettled[sending] = self._loop.call_later(delivery.delay, self._queue_delayed, reply)
        else:
            self._queue(reply)
        return sending

    def write(self, client_has_ended: bool) -> Cut | None:
        """Writes what it may and can. Raises OSError if the connection is broken."""
        while self._queued and not self._paused:
            try:
                cut = self._write_first(client_has_ended)
            except BlockingIOError:
                self._loop.add_writer(self._socket, self._writable)
                return None
            if cut:
                return cut
        self.is_clear = not self._queued and self._held is None
        return None

    def abandon(self, failure: str, ending: Ending | None = None) -> None:
        """Nothing more will be written. The oldest reply that is lost shows how the connection ended."""
        for sending, timer in self._unsettled.items():
            if timer:
                timer.cancel()
            sending.ending = ending
            ending = None
            self._store.settle(sending, failure)
        self._unsettled.clear()
        self._queued.clear()
        self._held = None
        self.unsent = 0
        self.delayed = 0

    def _queue_delayed(self, reply: _Outgoing) -> None:
        self.delayed -= 1
        self.unsent -= _DELAYED_REPLY_COST
        self._queue(reply)
        self._wake()

    def _queue(self, reply: _Outgoing) -> None:
        data, fault, sending = reply
        self.is_clear = False
        if fault.hold is not None and self._held is None:
            self._held = _Outgoing(data, fault._replace(hold=None), sending)
            self._loop.call_later(fault.hold, self._release, self._held)
            return
        length = fault.length(len(data))
        self._queued.append(_Outgoing(data[:length], fault, sending))
        overtaken = self._held
        if overtaken is not None:
            self._held = None
            self._queue(overtaken)

    def _release(self, held: _Outgoing) -> None:
        if self._held is held:
            self._held = None
            self._queue(held)
            self._wake()

    def _write_first(self, client_has_ended: bool) -> Cut | None:
        data, fault, sending = self._queued[0]
        pause = None if fault.slow_bytes == 0 else fault.pause
        now = time()
        sent = self._socket.send(data if pause is None else data[:1])
        if sent:
            sending.add_write(sent, now)
        self.unsent -= sent
        self.written_at = self._loop.time()
        if client_has_ended:
            self._check_client()
        if sent == len(data):
            self._queued.popleft()
            del self._unsettled[sending]
            self._store.settle(sending)
            return Cut(fault.ending, sending) if fault.ending else None
        if fault.slow_bytes:
            fault = fault._replace(slow_bytes=fault.slow_bytes - 1)
        self._queued[0] = _Outgoing(data[sent:], fault, sending)
        if pause is not None:
            self._paused = True
            self._loop.call_later(pause, self._unpause)
        return None

    def _check_client(self) -> None:
        """A client that has closed looks like one that has only ended its queries, until it resets what is written."""
        if error := self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
            raise ConnectionError(error, CLIENT_GONE)

    def _writable(self) -> None:
        self._loop.remove_writer(self._socket)
        self._wake()

    def _unpause(self) -> None:
        self._paused = False
        self._wake()
