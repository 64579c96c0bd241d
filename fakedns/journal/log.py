"""`Journal`: filters, awaits and writes out the recorded exchanges."""

import os
from collections.abc import Iterator
from pathlib import Path
from time import monotonic
from typing import Any, NamedTuple

from fakedns.journal.exchange import Exchange, decode_entry, jsonl_of
from fakedns.journal.filters import exchange_test
from fakedns.journal.pcap import pcap_of
from fakedns.journal.store import Store

DEFAULT_CAPACITY = 10_000


class Journal:
    """Filters are `name` (a glob), `type`, `transport`, `client`, `edns`, `rcode`, `tc` and `rule`."""

    def __init__(self, capacity: int = DEFAULT_CAPACITY) -> None:
        self._store = Store(capacity)

    @property
    def store(self) -> Store:
        """Not public. The raw entries, which the server writes."""
        return self._store

    @property
    def dropped(self) -> int:
        """How many exchanges were pushed out since the last `clear`."""
        return self._store.dropped

    def filter(self, /, **filters: Any) -> list[Exchange]:
        return follow(self, position=0, filters=filters).exchanges

    def count(self, /, **filters: Any) -> int:
        return len(self.filter(**filters))

    def wait(self, timeout: float = 5, count: int = 1, **filters: Any) -> Exchange:
        """The `count`th matching exchange, which may have happened already. Raises TimeoutError."""
        needed = max(count, 1)
        deadline = monotonic() + timeout
        matching: list[Exchange] = []
        position = 0
        while True:
            news = follow(self, position, filters)
            matching += news.exchanges
            position = news.position
            if len(matching) >= needed:
                return matching[needed - 1]
            if not self._store.wait_beyond(position, deadline):
                raise TimeoutError(f"saw {len(matching)} of {count} queries matching {filters} in {timeout} s")

    def clear(self) -> None:
        self._store.clear()

    def write_jsonl(self, path: str | os.PathLike[str]) -> None:
        Path(path).write_bytes(jsonl_of(self))

    def write_pcap(self, path: str | os.PathLike[str]) -> None:
        Path(path).write_bytes(pcap_of(self))

    def __iter__(self) -> Iterator[Exchange]:
        return iter(self.filter())

    def __len__(self) -> int:
        return len(self._store)

    def __str__(self) -> str:
        lines = []
        if self.dropped:
            lines.append(f"({self.dropped} earlier exchanges were dropped)")
        lines.extend(str(exchange) for exchange in self)
        return "\n".join(lines)


class News(NamedTuple):
    exchanges: list[Exchange]
    position: int  # Where to go on from.
    missed: int  # How many were dropped or cleared before they could be read.


def follow(journal: Journal, position: int, filters: dict[str, Any] | None = None) -> News:
    """The matching exchanges that were recorded after `position`. The first position is 0."""
    entries, end = journal.store.since(position)
    # Decoded outside the store's lock, so that reading does not hold up the server.
    tests = [exchange_test(key, wanted) for key, wanted in (filters or {}).items()]
    matching = []
    for entry in entries:
        exchange = decode_entry(entry)
        if all(test(exchange) for test in tests):
            matching.append(exchange)
    return News(matching, position=end, missed=end - position - len(entries))
