"""Runs the lab's command that makes a UE attach."""

import os
import re
import signal
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from conformance.subjects.orphans import guard
from fakedns.errors import FakeDnsError

_PLACEHOLDER = re.compile(r"\{(apn|tac|tac_hex|imsi|plmn|mcc|mnc|server|port|dns|gtp_port)\}")

# Makes one attach with these values for the placeholders. It calls the function now and then while it waits.
Attacher = Callable[[Mapping[str, str], Callable[[], object]], object]


@dataclass(frozen=True)
class AttachCommand:
    words: Sequence[str]
    timeout: float

    def __call__(self, values: Mapping[str, str], meanwhile: Callable[[], object]) -> None:
        """No shell reads the values. Its exit status is ignored, for every attach is rejected."""
        words = [_PLACEHOLDER.sub(lambda match: values[match[1]], word) for word in self.words]
        environment = os.environ | {f"LAB_{key.upper()}": value for key, value in values.items()}
        try:
            process = subprocess.Popen(
                words, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, env=environment, start_new_session=True
            )
        except OSError as problem:
            raise FakeDnsError(f"cannot start {words[0]!r} ({problem.strerror})", "check the attach command") from None
        guard.watch(process.pid)
        try:
            deadline = time.monotonic() + self.timeout
            while process.poll() is None and time.monotonic() < deadline:
                meanwhile()
        finally:
            if process.poll() is None:  # A UE simulator may stay attached for ever.
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
                process.wait()
            guard.forget(process.pid)
