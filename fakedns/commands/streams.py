"""Standard output and error that no reader and no full disk can make a command fail on."""

import atexit
import errno
import io
import os
import select
import sys
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TextIO

if TYPE_CHECKING:
    from fakedns.commands.spool import Spool


class OutputLost(Exception):
    """Raised once, to a writer of bytes, who talks to a program. Text is for people, and is dropped quietly."""


class _Outlet(io.RawIOBase):
    """A descriptor that remembers why it took no more."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._is_terminal = os.isatty(descriptor)
        self.failure: OSError | None = None
        self.spool: Spool | None = None

    def fileno(self) -> int:
        return self._descriptor

    def isatty(self) -> bool:
        return self._is_terminal

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        if self.spool:
            self.spool.add(bytes(data))
        elif not self.failure and not self.send(data):
            raise OutputLost
        return len(data)

    def send(self, data: bytes) -> bool:
        rest = memoryview(data)
        while rest:
            try:
                rest = rest[os.write(self._descriptor, rest) :]
            except BlockingIOError:  # Another process that shares it made it non-blocking.
                select.select([], [self._descriptor], [])
            except OSError as problem:
                self.failure = problem
                return False
        return True

    def reader_left(self) -> bool:
        hung_up = self._is_terminal and self.failure is not None and self.failure.errno == errno.EIO
        return hung_up or isinstance(self.failure, ConnectionError)


class _Stream(io.TextIOWrapper):
    def __init__(self, original: TextIO) -> None:
        self.outlet = _Outlet(original.fileno())
        is_unbuffered = getattr(original, "write_through", False)
        super().__init__(
            self.outlet if is_unbuffered else io.BufferedWriter(self.outlet),  # type: ignore[arg-type]
            encoding=original.encoding,
            errors="backslashreplace",  # Users' text may be beyond the locale.
            line_buffering=bool(original.line_buffering),
            write_through=is_unbuffered,
        )

    def write(self, text: str) -> int:
        with suppress(OutputLost):
            super().write(text)
        return len(text)

    def flush(self) -> None:
        with suppress(OutputLost):
            super().flush()


def guard_streams() -> None:
    """From now on, what cannot be printed is dropped, and the command goes on to its files and its status."""
    sys.stdout = _guarded(sys.stdout, sys.__stdout__)
    sys.stderr = _guarded(sys.stderr, sys.__stderr__)


def never_wait_for_readers() -> None:
    """From now on, printing does not block either: lines that a reader is too slow for are dropped and counted."""
    from fakedns.commands.spool import Spool

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, _Stream) and not stream.outlet.spool:
            stream.reconfigure(line_buffering=True)
            stream.outlet.spool = Spool(stream.fileno(), stream.outlet.send)
            atexit.register(drain, stream)  # The traceback of a defect is printed last of all.


def drain(stream: TextIO) -> int:
    """Hands over what was printed, as far as the reader takes it. Returns how many lines a spool did not deliver."""
    stream.flush()
    if isinstance(stream, _Stream) and stream.outlet.spool:
        return stream.outlet.spool.drain()
    return 0


def output_failure() -> OSError | None:
    """Why standard output is incomplete, unless its reader wanted no more."""
    if isinstance(sys.stdout, _Stream) and not sys.stdout.outlet.reader_left():
        return sys.stdout.outlet.failure
    return None


def _guarded(stream: TextIO | None, original: TextIO | None) -> TextIO:
    if stream is None:  # The program was started with it closed.
        return open(os.devnull, "w", errors="backslashreplace")
    if stream is not original:  # The caller captures it.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
        return stream
    stream.flush()
    return _Stream(stream)
