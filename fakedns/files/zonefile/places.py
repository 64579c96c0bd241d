"""Where in a master file a record stands, and what holds there."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from fakedns.wire.records import Record


class Located(NamedTuple):
    record: Record
    file: str
    line: int


@dataclass
class Scope:
    """What an included file cannot change for the file that includes it."""

    file: str
    paths: tuple[Path, ...]  # This file, after the files that include it. Empty for text.
    origin: bytes | None
    owner: bytes | None = None


class LoneName(NamedTuple):
    """A line of one word. It is an owner only if a record without one comes next."""

    word: str
    origin: bytes | None
    scope: Scope
    line: int
