"""Keeps the latest exchanges as raw entries. They are decoded only when read, which keeps serving fast."""

import threading
from collections import deque
from itertools import islice
from time import monotonic
from typing import NamedTuple

from fakedns.wire.addresses import Address
from fakedns.wire.message import MAX_UDP_SIZE, Question, Transport

MAX_LARGE_BYTES = 32 * 2**20


class Summary(NamedTuple):
    """What the responder knew of an exchange, so that the journal need not parse its messages again."""

    transport: Transport
    question: Question | None = None
    edns_size: int | None = None
    rules: tuple[str, ...] = ()
    rcode: int | None = None
    tc: bool = False


# Time, client, server, query, what was sent, summary. A plain tuple, because a named one is slower to make.
# The fast path leaves the client as a sockaddr, and what was sent as the cache's reply, which lacks the id.
Entry = tuple[float, Address | bytes, Address, bytes, tuple[bytes, ...] | bytes, Summary]


class Store:
    """A position counts the entries ever recorded, so it stays valid when old ones are dropped or cleared."""

    def __init__(self, capacity: int) -> None:
        # The server holds this from a query's arrival until it is recorded, so whoever has the reply finds the entry.
        self.lock = threading.Condition()
        self._entries: deque[Entry] = deque(maxlen=capacity)
        self._position = 0
        self._cleared_at = 0
        self._large_bytes = 0

    def __len__(self) -> int:
        with self.lock:
            return len(self._entries)

    @property
    def dropped(self) -> int:
        with self.lock:
            return self._position - self._cleared_at - len(self._entries)

    def record(self, entry: Entry) -> None:
        with self.lock:
            self._entries.append(entry)
            self._large_bytes += _large_size(entry)
            if self._large_bytes > MAX_LARGE_BYTES:
                self._drop_until_small()
            self._position += 1
            self.lock.notify_all()

    def record_batch(self, entries: list[Entry]) -> None:
        """For replies from the cache, which are too small to need weighing. The caller holds `lock`."""
        self._entries.extend(entries)
        self._position += len(entries)
        self.lock.notify_all()

    def since(self, position: int) -> tuple[list[Entry], int]:
        """The entries after `position` that are still kept, oldest first, and the position after them."""
        with self.lock:
            newest_first = list(islice(reversed(self._entries), self._position - position))
            return newest_first[::-1], self._position

    def wait_beyond(self, position: int, deadline: float) -> bool:
        """Waits for an entry after `position`. False if the deadline, a `monotonic` time, comes first."""
        with self.lock:
            if monotonic() > deadline:
                return False
            if self._position != position:
                return True
            return self.lock.wait(deadline - monotonic())

    def clear(self) -> None:
        with self.lock:
            self._entries.clear()
            self._cleared_at = self._position
            self._large_bytes = 0

    def _drop_until_small(self) -> None:
        # Counted afresh, because the deque pushes entries out without telling.
        self._large_bytes = sum(map(_large_size, self._entries))
        while self._large_bytes > MAX_LARGE_BYTES // 2:
            oldest = self._entries.popleft()
            self._large_bytes -= _large_size(oldest)


def _large_size(entry: Entry) -> int:
    """The bytes of its messages, or 0 if they are so few that the capacity bounds them well enough."""
    _time, _client, _server, query, sent, _summary = entry
    sent_size = len(sent) if isinstance(sent, bytes) else sum(map(len, sent))
    size = len(query) + sent_size
    return size if size > MAX_UDP_SIZE else 0
