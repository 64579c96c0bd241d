"""Signals as events, so that none of them interrupts the work in hand."""

import asyncio
import signal
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

_STOPPING = (signal.SIGINT, signal.SIGTERM)
_MAX_READ = 4096


class Signals:
    """Catches SIGHUP from the start, and SIGINT and SIGTERM from `catch_stops`. Each waits until a loop listens.

    asyncio's own handlers end with the loop, which is just before the files are written.
    """

    def __init__(self) -> None:
        self.stop = asyncio.Event()
        self.hangup = asyncio.Event()
        self._earlier_handlers: dict[int, Any] = {}

    def __enter__(self) -> Self:
        self._receiver, self._sender = socket.socketpair()
        self._sender.setblocking(False)
        self._earlier_wakeup = signal.set_wakeup_fd(self._sender.fileno(), warn_on_full_buffer=False)
        self._catch(signal.SIGHUP)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._earlier_handlers.items():
            # A program that is ending already keeps its last words and its status.
            signal.signal(number, signal.SIG_IGN if self.stop.is_set() else handler)
        signal.set_wakeup_fd(self._earlier_wakeup)
        self._receiver.close()
        self._sender.close()

    def catch_stops(self) -> None:
        for number in _STOPPING:
            self._catch(number)

    @contextmanager
    def listening(self) -> Iterator[None]:
        loop = asyncio.get_running_loop()
        loop.add_reader(self._receiver, self._receive)
        try:
            yield
        finally:
            loop.remove_reader(self._receiver)

    def _catch(self, number: int) -> None:
        # The handler has nothing to do: Python writes the signal's number to the socket.
        self._earlier_handlers[number] = signal.signal(number, lambda number, frame: None)

    def _receive(self) -> None:
        numbers = self._receiver.recv(_MAX_READ)
        if signal.SIGHUP in numbers:
            self.hangup.set()
        if any(number in numbers for number in _STOPPING):
            self.stop.set()
