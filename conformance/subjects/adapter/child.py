"""A child in a process group of its own, read with deadlines and limits."""

import os
import selectors
import signal
import subprocess
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress

from conformance.errors import AdapterError, Stopped
from conformance.subjects.adapter.deadline import Deadline
from conformance.subjects.orphans import guard

_KIB = 2**10
_MIB = 2**20
_MAX_LINE_MIB = 4
MAX_LINE_BYTES = _MAX_LINE_MIB * _MIB
MAX_STDERR_KEPT = 16 * _KIB
_READ_SIZE = 64 * _KIB
_POLL_SECONDS = 0.1
_SECONDS_TO_DIE = 1


class Child:
    def __init__(self, command: Sequence[str], environment: Mapping[str, str], stopping: threading.Event) -> None:
        self._process = _start(command, environment)
        guard.watch(self._process.pid)
        assert self._process.stdin and self._process.stdout and self._process.stderr
        self._stdin = self._process.stdin
        self._stdout = self._process.stdout
        self._stderr = self._process.stderr
        self._stopping = stopping
        self._selector = selectors.DefaultSelector()
        for stream in (self._stdin, self._stdout, self._stderr):
            os.set_blocking(stream.fileno(), False)
        for stream in (self._stdout, self._stderr):
            self._selector.register(stream, selectors.EVENT_READ)
        self._unsent = b""
        self._log = b""
        self.output = bytearray()

    def send(self, data: bytes) -> None:
        self._unsent += data
        self._flush()

    def close_input(self) -> None:
        self._stdin.close()

    def read_until(self, end: bytes | None, deadline: Deadline) -> bool:
        """True once `output` holds `end`; False if the output ends first. Raises TimeoutError."""
        exited = False
        while end is None or end not in self.output:
            self._check_limits(deadline)
            got_output = self._pump(0 if exited else _POLL_SECONDS)
            if got_output:
                continue
            output_ended = self._stdout not in self._selector.get_map()
            if exited or output_ended:
                return False
            exited = self._process.poll() is not None  # A grandchild can hold the pipe open after the child has gone.
        return True

    def run_to_end(self, deadline: Deadline) -> int:
        """The exit status, with everything written in `output`. Raises TimeoutError."""
        self.read_until(end=None, deadline=deadline)
        while True:
            status = self.wait(_POLL_SECONDS)
            if status is not None:
                return status
            self._check_limits(deadline)
            self._pump(timeout=0)

    def _check_limits(self, deadline: Deadline) -> None:
        if len(self.output) > MAX_LINE_BYTES:
            raise AdapterError(f"it wrote more than {_MAX_LINE_MIB} MiB for one request")
        if self._stopping.is_set():
            raise Stopped
        deadline.check()

    def wait(self, seconds: float) -> int | None:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(seconds)
        return self._process.returncode

    def ending(self) -> str:
        """Says how the child ended, once its output has."""
        status = self.wait(_SECONDS_TO_DIE)
        if status is None:
            return "it closed its standard output"
        if status >= 0:
            return f"it exited with status {status}"
        number = -status
        return f"it was killed by signal {number} ({signal.strsignal(number)})"

    def take_log(self) -> str:
        if not self._stderr.closed:
            self._read_log()
        log = self._log
        self._log = b""
        return log.decode(errors="replace").strip()

    def end(self, grace: float = 0) -> None:
        """Ends the whole group, after `grace` seconds to exit at the end of input."""
        if self._stderr.closed:
            return
        self.close_input()
        self.wait(grace)
        for number in (signal.SIGTERM, signal.SIGKILL):  # The first lets ssh or a container client clean up.
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, number)
            self.wait(_SECONDS_TO_DIE)
        guard.forget(self._process.pid)
        self._read_log()
        self._selector.close()
        self._stdout.close()
        self._stderr.close()

    def _flush(self) -> None:
        if not self._unsent:
            return
        try:
            written = self._stdin.write(self._unsent) or 0
            self._unsent = self._unsent[written:]
        except BrokenPipeError:
            self._unsent = b""  # The reader finds out why.

    def _pump(self, timeout: float) -> bool:
        """Writes and reads what it can. True if there was new standard output."""
        self._flush()
        got_output = False
        for key, _ in self._selector.select(timeout):
            data = os.read(key.fd, _READ_SIZE)
            if not data:
                self._selector.unregister(key.fileobj)
            elif key.fileobj is self._stdout:
                self.output += data
                got_output = True
            else:
                self._add_to_log(data)
        return got_output

    def _read_log(self) -> None:
        self._add_to_log(self._stderr.read(_MIB) or b"")

    def _add_to_log(self, data: bytes) -> None:
        self._log = (self._log + data)[-MAX_STDERR_KEPT:]


def _start(command: Sequence[str], environment: Mapping[str, str]) -> subprocess.Popen[bytes]:
    try:
        return subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env={**os.environ, **environment},
            start_new_session=True,
            bufsize=0,
        )
    except (OSError, ValueError) as problem:
        reason = getattr(problem, "strerror", problem)
        raise AdapterError(f"cannot start {command[0]!r} ({reason})", "check the command after --") from None
