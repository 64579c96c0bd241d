"""The errors that users see: where, why, and what to do."""

from collections.abc import Iterable
from difflib import get_close_matches

_ELLIPSIS = "..."
_MAX_WORD_COMPARED = 100
_MIN_SIMILARITY = 0.5
_MAX_CHOICES_LENGTH = 500


class FakeDnsError(Exception):
    """The root of every error that bad input or a busy port can cause."""

    def __init__(self, cause: str, remedy: str = "", file: str | None = None, line: int | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.remedy = remedy
        self.file = file
        self.line = line

    def __str__(self) -> str:
        message = f"{self.cause}; {self.remedy}" if self.remedy else self.cause
        return located(message, self.file, self.line)


class ZoneError(FakeDnsError):
    """A zone or a record cannot be read."""


class FaultError(FakeDnsError):
    """A fault rule is not valid."""


def located(message: str, file: str | None, line: int | None = None) -> str:
    place = ":".join(str(part) for part in (file, line) if part is not None)
    return printable(f"{place}: {message}" if place else message)


def printable(text: str) -> str:
    """Escape control characters, so that quoted input cannot drive a terminal."""
    if text.isprintable():
        return text
    return "".join(map(_escaped, text))


def _escaped(char: str) -> str:
    if char.isprintable() or char == "\n":
        return char
    return ascii(char).strip("'")


def clip(text: str, length: int = 80) -> str:
    if len(text) <= length:
        return text
    return text[: length - len(_ELLIPSIS)] + _ELLIPSIS


def suggest(word: str, choices: Iterable[str]) -> str:
    """A remedy for a misspelt word: the nearest valid one, or all of them."""
    by_spelling = {choice.lower(): choice for choice in choices}
    spelling = word[:_MAX_WORD_COMPARED].lower()
    matches = get_close_matches(spelling, by_spelling, n=1, cutoff=_MIN_SIMILARITY)
    if matches:
        nearest = by_spelling[matches[0]]
        return f"did you mean {nearest!r}?"
    listed = ", ".join(sorted(by_spelling.values()))
    return "choose from " + clip(listed, _MAX_CHOICES_LENGTH)
