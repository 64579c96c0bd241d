"""What a run has seen, saved as it comes so that it can be resumed: JSON lines, format 1."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, BinaryIO, Literal, Self

import msgspec

from conformance.model.records import Name
from conformance.model.subject import Calls, Observation
from conformance.model.traffic import SeenQuery, Traffic
from conformance.packets import gtp
from conformance.packets.messages import Message
from conformance.subjects.sheet.rows import WHAT_A_LAB_SHOWS
from conformance.subjects.sheet.sightings import answer_of
from fakedns.errors import FakeDnsError

MAX_BYTES = 256 * 2**20
_START_AFRESH = "move it away to start afresh"


def log_beside(plan: Path) -> Path:
    return plan.with_name(f"{plan.name}.seen")


class LoggedObservation(msgspec.Struct, omit_defaults=True):
    """One attach of a case with steps or draws: the hosts that it tried, and the DNS traffic of the case so far."""

    hosts: list[list[str]]
    watch: tuple[str, ...] = ()
    sgws: tuple[str, ...] = ()
    tried_before: frozenset[str] = frozenset()
    by_sgsn: bool = False
    queries: list[tuple[str, str, str]] = []  # Name, type and transport.
    replies: bytes | None = None
    is_left_truncated: bool = False

    @classmethod
    def of(cls, observation: Observation) -> Self:
        answer = observation.answer
        lists = [listed for listed in (answer.candidates, answer.a, answer.b) if listed is not None]
        logged = cls([[reported.host or "" for reported in listed] for listed in lists])
        if observation.calls:
            logged.watch, logged.sgws, logged.tried_before, logged.by_sgsn = observation.calls
        if traffic := observation.traffic:
            logged.queries = [(str(name), rtype, transport) for name, rtype, transport in traffic.queries]
            logged.replies, logged.is_left_truncated = traffic.replies, traffic.is_left_truncated
        return logged

    def observation(self) -> Observation:
        queries = [SeenQuery(Name(name), rtype, transport) for name, rtype, transport in self.queries]
        traffic = Traffic(queries, self.replies, self.is_left_truncated) if queries else None
        calls = Calls(self.watch, self.sgws, self.tried_before, self.by_sgsn) if self.watch else None
        return Observation(answer_of(self.hosts), WHAT_A_LAB_SHOWS, traffic, calls=calls)


class LogEntry(msgspec.Struct, omit_defaults=True):
    """The first has `format`, and the digest of the `plan`. Each later one is about one event."""

    format: Literal[1] | None = None
    plan: str = ""
    # Its time, transport, source and port, destination and port, and payload.
    message: tuple[float, Literal["udp", "tcp"], bytes, int, bytes, int, bytes] | None = None
    attached: str = ""  # The case for which the attach command has ended.
    observations: list[LoggedObservation] = []  # With `attached`, for a case with steps or draws.
    result: dict[str, Any] | None = None  # What release 0.2.0 wrote in their place.
    finished: bool = False  # The attach command has been through every row.


class RunLog:
    """`earlier` has the entries of the run that is resumed. `plan_digests` are those that stand for this plan.

    A run that `attaches` never resumes a finished one, whose verdicts may be those of an earlier build of the MME.
    """

    def __init__(self, path: Path, plan_digests: Sequence[str], attaches: bool = False) -> None:
        self.path = path
        self.earlier: list[LogEntry] = []
        try:
            if attaches and _is_finished(path):
                path.replace(path.with_name(f"{path.name}.old"))
            self._file: BinaryIO = path.open("a+b")
            self._read(plan_digests)
        except OSError as problem:
            raise FakeDnsError(f"cannot use it ({problem.strerror})", "choose another --plan", str(path)) from None
        if not self.earlier:
            self.add(LogEntry(format=1, plan=plan_digests[0]))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def add(self, entry: LogEntry) -> None:
        try:
            if self._file.tell() > MAX_BYTES:
                raise FakeDnsError("it has grown past 256 MiB", "find out what floods the lab", str(self.path))
            self._file.write(msgspec.json.encode(entry) + b"\n")
            self._file.flush()
        except OSError as problem:
            remedy = "make room, and run again to resume"
            raise FakeDnsError(f"cannot write it ({problem.strerror})", remedy, str(self.path)) from None

    def _read(self, plan_digests: Sequence[str]) -> None:
        self._file.seek(0)
        whole_lines, newline, rest = self._file.read(2 * MAX_BYTES).rpartition(b"\n")
        for number, line in enumerate((whole_lines or rest).splitlines(), 1):
            try:
                self.earlier.append(msgspec.json.decode(line, type=LogEntry))
            except (msgspec.DecodeError, UnicodeError, RecursionError):
                raise FakeDnsError("this is no entry of format 1", _START_AFRESH, str(self.path), number) from None
        if self.earlier and self.earlier[0].format is None:
            raise FakeDnsError("it is no record of `lab run`", _START_AFRESH, str(self.path), 1)
        if not any(map(_is_progress, self.earlier)):  # The path never worked, so nothing is lost.
            self.earlier = []
            whole_lines = newline = b""
        if self.earlier and self.earlier[0].plan not in plan_digests:
            remedy = f"give the same options and release as before, or {_START_AFRESH}"
            raise FakeDnsError("it is of a run with another plan", remedy, str(self.path))
        self._file.truncate(len(whole_lines) + len(newline))  # A run that was killed may have left half a line.
        self._file.seek(0, 2)


def _is_finished(path: Path) -> bool:
    last_line = msgspec.json.encode(LogEntry(finished=True)) + b"\n"
    if not path.is_file():
        return False
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - len(last_line), 0))
        return file.read() == last_line


def _is_progress(entry: LogEntry) -> bool:
    is_a_request = entry.message is not None and Message(*entry.message).destination_port == gtp.PORT
    return is_a_request or bool(entry.attached) or entry.result is not None
