"""Keeps the latest exchanges as raw entries. They are decoded only when read, which keeps serving fast."""

import threading
from collections import deque
from itertools import islice
from time import monotonic
from typing import NamedTuple

from fakedns.journal.sending import Sending
from fakedns.wire.addresses import Address
from fakedns.wire.message import MAX_UDP_SIZE, Question, Transport

MAX_LARGE_BYTES = 32 * 2**20
_POSITION_BASE = 2**64


class Summary(NamedTuple):
    """What the responder knew of an exchange, so that the journal need not parse its messages again."""

    transport: Transport
    question: Question | None = None
    edns_size: int | None = None
    rules: tuple[str, ...] = ()
    rcode: int | None = None
    tc: bool = False


# Time, client, server, query, what was sent, summary. A plain tuple, because a named one is slower to make.
# The fast path leaves the client as the kernel gave it, and what was sent as the cache's reply, which lacks the id.
Entry = tuple[float, Address | bytes, Address, bytes, tuple[bytes, ...] | bytes | Sending, Summary]


class Changes(NamedTuple):
    """What happened after a position. Each entry comes with its number; the first ever recorded is 1."""

    settled: list[tuple[int, Entry]]  # Recorded before the position, and no longer pending.
    recorded: list[tuple[int, Entry]]
    missed: int
    position: int


class Store:
    """A position counts the entries ever recorded and settled, so it stays valid when some are dropped or cleared."""

    def __init__(self, capacity: int) -> None:
        # The server holds this from a query's arrival until it is recorded, so whoever has the reply finds the entry.
        self.lock = threading.Condition()
        self._entries: deque[Entry] = deque(maxlen=capacity)
        self._recorded = 0
        self._settled = 0
        self._settled_numbers: deque[int] = deque(maxlen=capacity)
        self._cleared_at = 0
        self._large_bytes = 0

    def __len__(self) -> int:
        with self.lock:
            return len(self._entries)

    @property
    def dropped(self) -> int:
        with self.lock:
            return self._recorded - self._cleared_at - len(self._entries)

    def record(self, entry: Entry) -> None:
        with self.lock:
            self._entries.append(entry)
            self._large_bytes += _large_size(entry)
            if self._large_bytes > MAX_LARGE_BYTES:
                self._drop_until_small()
            self._recorded += 1
            _time, _client, _server, _query, sent, _summary = entry
            if isinstance(sent, Sending):
                sent.number = self._recorded
            self.lock.notify_all()

    def record_batch(self, entries: list[Entry]) -> None:
        """For replies that were sent at once, and are too small to need weighing. The caller holds `lock`."""
        self._entries.extend(entries)
        self._recorded += len(entries)
        self.lock.notify_all()

    def settle(self, sending: Sending, failure: str | None = None) -> None:
        """Nothing more will be sent for a recorded entry. `failure` says why something was not."""
        with self.lock:
            if not sending.pending:
                return
            sending.pending = False
            sending.failure = failure
            if sending.number > self._recorded - len(self._entries):  # It is still kept.
                self._settled += 1
                self._settled_numbers.append(sending.number)
                self.lock.notify_all()

    def since(self, position: int) -> Changes:
        """Of the entries that are still kept, oldest first."""
        settled_before, recorded_before = divmod(position, _POSITION_BASE)
        with self.lock:
            last_gone = self._recorded - len(self._entries)
            numbers = sorted(islice(reversed(self._settled_numbers), self._settled - settled_before))
            settled = [
                (number, self._entries[number - last_gone - 1])
                for number in numbers
                if last_gone < number <= recorded_before
            ]
            count = self._recorded - recorded_before
            entries = [_snapshot(entry) for entry in islice(reversed(self._entries), count)]
            first = self._recorded - len(entries) + 1
            end = self._position
        recorded = list(enumerate(reversed(entries), first))
        return Changes(settled, recorded, missed=count - len(entries), position=end)

    def wait_beyond(self, position: int, deadline: float) -> bool:
        """Waits for a change after `position`. False if the deadline, a `monotonic` time, comes first."""
        with self.lock:
            if monotonic() > deadline:
                return False
            if self._position != position:
                return True
            return self.lock.wait(deadline - monotonic())

    def clear(self) -> None:
        with self.lock:
            self._entries.clear()
            self._cleared_at = self._recorded
            self._large_bytes = 0

    @property
    def _position(self) -> int:
        return self._settled * _POSITION_BASE + self._recorded

    def _drop_until_small(self) -> None:
        # Counted afresh, because the deque pushes entries out without telling.
        self._large_bytes = sum(map(_large_size, self._entries))
        while self._large_bytes > MAX_LARGE_BYTES // 2:
            oldest = self._entries.popleft()
            self._large_bytes -= _large_size(oldest)


def is_final(entry: Entry) -> bool:
    """A `Sending` can change even when it is settled, for it learns how its connection ended."""
    _time, _client, _server, _query, sent, _summary = entry
    return not isinstance(sent, Sending)


def _snapshot(entry: Entry) -> Entry:
    time, client, server, query, sent, summary = entry
    if isinstance(sent, Sending):
        return time, client, server, query, sent.snapshot(), summary
    return entry


def _large_size(entry: Entry) -> int:
    """The bytes of its messages, or 0 if they are so few that the capacity bounds them well enough."""
    _time, _client, _server, query, sent, _summary = entry
    if isinstance(sent, Sending):
        sent_size = sent.size
    elif isinstance(sent, bytes):
        sent_size = len(sent)
    else:
        sent_size = sum(map(len, sent))
    size = len(query) + sent_size
    return size if size > MAX_UDP_SIZE else 0
