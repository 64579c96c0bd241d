"""What the rules of one exchange work on."""

from collections.abc import Callable
from dataclasses import dataclass, field
from random import Random
from typing import Literal, NamedTuple

from fakedns.authority import Authorities
from fakedns.message import Query, Question, Reply


class StreamFault(NamedTuple):
    """How a TCP connection mishandles one reply."""

    kind: Literal["reset", "close", "stall", "trickle", "reorder"]
    size: int | None = None
    seconds: float = 0


class Firing(NamedTuple):
    """What one rule may use beside the draft."""

    random: Random
    earlier: int  # How often it has fired before.


@dataclass(slots=True)
class Draft:
    zones: Authorities
    query: Query
    question: Question
    reply: Reply
    limit: int
    compress_targets: bool = False
    rewrites: list[Callable[[bytes], bytes]] = field(default_factory=list)
    decoys: list[bytes] = field(default_factory=list)
    strays: list[bytes] = field(default_factory=list)  # Sent from another port.
    copies: int = 1
    silent: bool = False
    delay: float = 0
    stream: StreamFault | None = None
