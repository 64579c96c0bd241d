"""Lines on their way to a reader who may be slow, or gone. Whoever adds them never waits."""

import os
import select
import stat
import threading
from collections import deque
from collections.abc import Callable
from time import monotonic

MAX_WAITING_BYTES = 4 * 2**20
_STALL_SECONDS = 0.25
_MAX_DRAIN_SECONDS = 2.0
_POLL_SECONDS = 0.02


class Spool:
    """`send` runs in a thread of its own. It may block for ever, and says whether the bytes went out."""

    def __init__(self, descriptor: int, send: Callable[[bytes], bool]) -> None:
        self._descriptor = descriptor
        # A pipe takes PIPE_BUF bytes at once or not at all, so its reader never gets half a line.
        self._piece_size = MAX_WAITING_BYTES if stat.S_ISREG(os.fstat(descriptor).st_mode) else select.PIPE_BUF
        self._send = send
        self._changed = threading.Condition()
        self._lines: deque[bytes] = deque()
        self._unfinished_line = b""
        self._waiting_bytes = 0
        self._in_flight = 0
        self._last_progress = monotonic()
        self._dropped = 0
        self._gap = 0  # The dropped lines that the reader has not been told of.
        threading.Thread(target=self._run, name="fakedns-output", daemon=True).start()

    def add(self, data: bytes) -> None:
        with self._changed:
            if self._is_idle():
                self._last_progress = monotonic()
            *lines, self._unfinished_line = (self._unfinished_line + data).split(b"\n")
            for line in lines:
                if self._gap or self._waiting_bytes > MAX_WAITING_BYTES:
                    self._gap += 1
                    self._dropped += 1
                else:
                    self._queue(line + b"\n")
            self._changed.notify_all()

    def drain(self) -> int:
        """Waits a moment, while the reader keeps reading. Returns how many lines it has not got."""
        deadline = monotonic() + _MAX_DRAIN_SECONDS
        with self._changed:
            if self._unfinished_line:
                self.add(b"\n")
            while not self._is_idle() and not self._is_stalled() and monotonic() < deadline:
                self._changed.wait(_POLL_SECONDS)
            return self._dropped + self._in_flight + len(self._lines)

    def _is_idle(self) -> bool:
        return not self._lines and not self._in_flight

    def _is_stalled(self) -> bool:
        if monotonic() < self._last_progress + _STALL_SECONDS:
            return False
        _, writable, _ = select.select([], [self._descriptor], [], 0)
        return not writable

    def _queue(self, line: bytes) -> None:
        self._lines.append(line)
        self._waiting_bytes += len(line)

    def _run(self) -> None:
        while True:
            was_sent = self._send(self._next_piece())
            with self._changed:
                if not was_sent:
                    self._dropped += self._in_flight
                self._in_flight = 0
                self._last_progress = monotonic()
                if self._gap and self._waiting_bytes < MAX_WAITING_BYTES // 2:
                    self._queue(f"({self._gap} lines not shown)\n".encode())
                    self._gap = 0
                self._changed.notify_all()

    def _next_piece(self) -> bytes:
        with self._changed:
            self._changed.wait_for(lambda: self._lines)
            lines = [self._lines.popleft()]
            size = len(lines[0])
            while self._lines and size + len(self._lines[0]) <= self._piece_size:
                size += len(self._lines[0])
                lines.append(self._lines.popleft())
            self._waiting_bytes -= size
            self._in_flight = len(lines)
            return b"".join(lines)
