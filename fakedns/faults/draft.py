"""What the rules of one exchange work on."""

from collections.abc import Callable
from dataclasses import dataclass, field
from random import Random
from typing import Literal, NamedTuple

from fakedns.wire.encoding import Layout, encode_reply
from fakedns.wire.message import Query, Question, Reply
from fakedns.zone.authority import Authorities


class StreamFault(NamedTuple):
    """How a TCP connection mishandles one reply."""

    hold: float | None = None  # Seconds to wait for the next reply to overtake it.
    pause: float | None = None  # Seconds between single bytes.
    slow_bytes: int | None = None  # How many bytes are sent singly; by default all.
    ending: Literal["reset", "close", "stall"] | None = None
    size: int | None = None  # Bytes before the ending; by default half.

    def length(self, whole: int) -> int:
        """How much of a stream of this length is sent."""
        if self.ending is None:
            return whole
        if self.size is None:
            return whole // 2
        return min(self.size, whole)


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
    layout: Layout = field(default_factory=Layout)
    encode: Callable[[Reply, int, Layout], bytes] = encode_reply
    rewrites: list[Callable[[bytes], bytes]] = field(default_factory=list)
    decoys: list[bytes] = field(default_factory=list)
    strays: list[bytes] = field(default_factory=list)  # Sent from another port.
    copies: int = 1
    silent: bool = False
    delay: float = 0
    stream: StreamFault = field(default_factory=StreamFault)
