"""Ends the children's process groups if the harness is killed before it can.

A shell in a session of its own is sent the list of groups at every change. Its input ends when we do, however we do.
"""

import atexit
import subprocess
import threading
from contextlib import suppress

_SCRIPT = """
while read -r line; do groups=$line; done
[ -n "$groups" ] || exit 0
for group in $groups; do kill -s TERM -- "-$group"; done
sleep 1
for group in $groups; do kill -s KILL -- "-$group"; done
"""


class _Guard:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._groups: set[int] = set()
        self._shell: subprocess.Popen[bytes] | None = None

    def watch(self, group: int) -> None:
        with self._lock:
            self._groups.add(group)
            self._tell()

    def forget(self, group: int) -> None:
        with self._lock:
            self._groups.discard(group)
            self._tell()

    def _tell(self) -> None:
        with suppress(OSError):  # Without a shell, children are ended only while we live.
            shell = self._shell or self._start()
            assert shell.stdin
            shell.stdin.write(" ".join(map(str, self._groups)).encode() + b"\n")

    def _start(self) -> "subprocess.Popen[bytes]":
        self._shell = subprocess.Popen(
            ["/bin/sh", "-c", _SCRIPT],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            bufsize=0,
        )
        atexit.register(_dismiss, self._shell)
        return self._shell


def _dismiss(shell: "subprocess.Popen[bytes]") -> None:
    with suppress(subprocess.TimeoutExpired):  # A fork of ours may hold its input open.
        shell.communicate(timeout=2)


guard = _Guard()
