"""Where in a master file a record stands, and what holds there."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from fakedns.files.zonefile.generate import Extent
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
    planned: dict[int, Extent] = field(default_factory=dict)  # By line: what is spent already for a $GENERATE.
    includes_left: Counter[str] = field(default_factory=Counter)  # By name.


class LoneName(NamedTuple):
    """A line of one word. It is an owner only if a record without one comes next."""

    word: str
    origin: bytes | None
    scope: Scope
    line: int
