"""What a run has seen, saved as it comes so that it can be resumed: JSON lines, format 1."""

from pathlib import Path
from typing import BinaryIO, Literal, Self

import msgspec

from conformance import gtp
from conformance.capture.model import Message
from conformance.reports.model import Result
from fakedns.errors import FakeDnsError

MAX_BYTES = 256 * 2**20
_START_AFRESH = "move it away to start afresh"


def log_beside(plan: Path) -> Path:
    return plan.with_name(f"{plan.name}.seen")


class Entry(msgspec.Struct, omit_defaults=True):
    """The first has `format`, and the digest of the `plan`. Each later one has one of the other fields."""

    format: Literal[1] | None = None
    plan: str = ""
    message: Message | None = None
    attached: str = ""  # The case for which the attach command has ended.
    result: Result | None = None  # Of a case with steps or draws.
    finished: bool = False  # The attach command has been through every row.


class Log:
    """`earlier` has the entries of the run that is resumed.

    A run that `attaches` never resumes a finished one, whose verdicts may be those of an earlier build of the MME.
    """

    def __init__(self, path: Path, plan_digest: str, attaches: bool = False) -> None:
        self.path = path
        self.earlier: list[Entry] = []
        try:
            if attaches and _is_finished(path):
                path.replace(path.with_name(f"{path.name}.old"))
            self._file: BinaryIO = path.open("a+b")
            self._read(plan_digest)
        except OSError as problem:
            raise FakeDnsError(f"cannot use it ({problem.strerror})", "choose another --plan", str(path)) from None
        if not self.earlier:
            self.add(Entry(format=1, plan=plan_digest))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def add(self, entry: Entry) -> None:
        try:
            if self._file.tell() > MAX_BYTES:
                raise FakeDnsError("it has grown past 256 MiB", "find out what floods the lab", str(self.path))
            self._file.write(msgspec.json.encode(entry) + b"\n")
            self._file.flush()
        except OSError as problem:
            remedy = "make room, and run again to resume"
            raise FakeDnsError(f"cannot write it ({problem.strerror})", remedy, str(self.path)) from None

    def _read(self, plan_digest: str) -> None:
        self._file.seek(0)
        whole_lines, newline, rest = self._file.read(2 * MAX_BYTES).rpartition(b"\n")
        for number, line in enumerate((whole_lines or rest).splitlines(), 1):
            try:
                self.earlier.append(msgspec.json.decode(line, type=Entry))
            except (msgspec.DecodeError, UnicodeError, RecursionError):
                raise FakeDnsError("this is no entry of format 1", _START_AFRESH, str(self.path), number) from None
        if self.earlier and self.earlier[0].format is None:
            raise FakeDnsError("it is no record of `lab run`", _START_AFRESH, str(self.path), 1)
        if not any(map(_is_progress, self.earlier)):  # The path never worked, so nothing is lost.
            self.earlier = []
            whole_lines = newline = b""
        if self.earlier and self.earlier[0].plan != plan_digest:
            remedy = f"give the same options and release as before, or {_START_AFRESH}"
            raise FakeDnsError("it is of a run with another plan", remedy, str(self.path))
        self._file.truncate(len(whole_lines) + len(newline))  # A run that was killed may have left half a line.
        self._file.seek(0, 2)


def _is_finished(path: Path) -> bool:
    last_line = msgspec.json.encode(Entry(finished=True)) + b"\n"
    if not path.is_file():
        return False
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - len(last_line), 0))
        return file.read() == last_line


def _is_progress(entry: Entry) -> bool:
    is_a_request = entry.message is not None and entry.message.destination_port == gtp.PORT
    return is_a_request or bool(entry.attached) or entry.result is not None
