"""The errors that users see: where, why, and what to do."""

from collections.abc import Iterable
from difflib import get_close_matches


class FakeDnsError(Exception):
    """The root of every error that bad input or a busy port can cause."""

    def __init__(self, cause: str, remedy: str = "", file: str | None = None, line: int | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.remedy = remedy
        self.file = file
        self.line = line

    def __str__(self) -> str:
        return located(f"{self.cause}; {self.remedy}" if self.remedy else self.cause, self.file, self.line)


class ZoneError(FakeDnsError):
    """A zone or a record cannot be read."""


class FaultError(FakeDnsError):
    """A fault rule is not valid."""


def located(message: str, file: str | None, line: int | None = None) -> str:
    place = ":".join(str(part) for part in (file, line) if part is not None)
    return printable(f"{place}: {message}" if place else message)


def printable(text: str) -> str:
    """Escape control characters, so that quoted input cannot drive a terminal."""
    return "".join(char if char.isprintable() or char == "\n" else ascii(char)[1:-1] for char in text)


def clip(text: str, length: int = 80) -> str:
    return text if len(text) <= length else text[: length - 3] + "..."


def suggest(word: str, choices: Iterable[str]) -> str:
    """A remedy for a misspelt word: the nearest valid one, or all of them."""
    by_spelling = {choice.lower(): choice for choice in choices}
    nearest = get_close_matches(word[:100].lower(), by_spelling, n=1, cutoff=0.5)
    if nearest:
        return f"did you mean {by_spelling[nearest[0]]!r}?"
    return "choose from " + clip(", ".join(sorted(by_spelling.values())), 500)
