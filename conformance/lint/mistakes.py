"""What the checks report."""

from typing import Literal, NamedTuple

from fakedns.errors import located

Severity = Literal["error", "warning"]


class Problem(NamedTuple):
    """What a check says of one record. With the record's file and line it becomes a `Mistake`."""

    severity: Severity
    check: str
    message: str
    clause: str  # Of TS 29.303, unless it names another specification.


class Mistake(NamedTuple):
    file: str
    line: int
    severity: Severity
    check: str
    message: str
    clause: str

    def __str__(self) -> str:
        return located(f"{self.severity}: {self.message} [{self.check}; {self.clause}]", self.file, self.line)


def error(check: str, message: str, *, clause: str) -> Problem:
    return Problem("error", check, message, clause)


def warning(check: str, message: str, *, clause: str) -> Problem:
    return Problem("warning", check, message, clause)
