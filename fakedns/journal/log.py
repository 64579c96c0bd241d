"""`Journal`: filters, awaits and writes out the recorded exchanges."""

import os
from collections.abc import Iterator
from pathlib import Path
from time import monotonic
from typing import Any, NamedTuple

from fakedns.journal.exchange import Exchange, decode_entry, jsonl_of
from fakedns.journal.filters import exchange_test
from fakedns.journal.pcap import pcap_of
from fakedns.journal.store import Store, is_final

DEFAULT_CAPACITY = 10_000


class Journal:
    """Filters are `name` (a glob), `type`, `transport`, `client`, `edns`, `rcode`, `tc`, `rule` and `pending`."""

    def __init__(self, capacity: int = DEFAULT_CAPACITY) -> None:
        self._store = Store(capacity)
        self._decoded: dict[int, Exchange] = {}  # By number, those last iterated over that were sent at once.

    @property
    def store(self) -> Store:
        """Not public. The raw entries, which the server writes."""
        return self._store

    @property
    def dropped(self) -> int:
        """How many exchanges were pushed out since the last `clear`."""
        return self._store.dropped

    def filter(self, /, **filters: Any) -> list[Exchange]:
        return Watch(self, filters).matching()

    def count(self, /, **filters: Any) -> int:
        return len(self.filter(**filters))

    def wait(self, timeout: float = 5, count: int = 1, **filters: Any) -> Exchange:
        """The `count`th matching exchange, which may have happened already. Raises TimeoutError."""
        needed = max(count, 1)
        deadline = monotonic() + timeout
        watch = Watch(self, filters)
        while True:
            matching = watch.matching()
            if len(matching) >= needed:
                return matching[needed - 1]
            if not self._store.wait_beyond(watch.position, deadline):
                raise TimeoutError(f"saw {len(matching)} of {count} queries matching {filters} in {timeout} s")

    def clear(self) -> None:
        self._store.clear()
        self._decoded = {}

    def write_jsonl(self, path: str | os.PathLike[str]) -> None:
        Path(path).write_bytes(jsonl_of(self))

    def write_pcap(self, path: str | os.PathLike[str]) -> None:
        Path(path).write_bytes(pcap_of(self))

    def __iter__(self) -> Iterator[Exchange]:
        known = self._decoded
        entries = self._store.since(0).recorded
        exchanges = [known.get(number) or decode_entry(entry, number) for number, entry in entries]
        self._decoded = {
            number: exchange for (number, entry), exchange in zip(entries, exchanges, strict=True) if is_final(entry)
        }
        return iter(exchanges)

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


def follow(journal: Journal, position: int, *, again: bool = True) -> News:
    """The exchanges that were recorded after `position`. The first position is 0.

    With `again`, one that was given as `pending` comes once more when it no longer is, with the same `number`.
    """
    changes = journal.store.since(position)
    entries = changes.settled + changes.recorded if again else changes.recorded
    # Decoded outside the store's lock, so that reading does not hold up the server.
    exchanges = [decode_entry(entry, number) for number, entry in entries]
    return News(exchanges, position=changes.position, missed=changes.missed)


class Watch:
    """Gathers the exchanges that match, each once. A late reply can change whether its exchange does."""

    def __init__(self, journal: Journal, filters: dict[str, Any]) -> None:
        self.position = 0
        self._journal = journal
        self._tests = [exchange_test(key, wanted) for key, wanted in filters.items()]
        self._matching: dict[int, Exchange] = {}

    def matching(self) -> list[Exchange]:
        news = follow(self._journal, self.position)
        self.position = news.position
        for exchange in news.exchanges:
            if all(test(exchange) for test in self._tests):
                self._matching[exchange.number] = exchange
            else:
                self._matching.pop(exchange.number, None)
        return [self._matching[number] for number in sorted(self._matching)]
