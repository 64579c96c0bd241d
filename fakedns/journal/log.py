"""A bounded record of every exchange."""

import json
import os
import threading
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from pathlib import Path
from time import monotonic
from typing import Any, NamedTuple

import dns.rcode

from fakedns.journal.filters import exchange_test
from fakedns.journal.pcap import Conversation, to_pcap
from fakedns.wire.addresses import Address, decode_address, format_address
from fakedns.wire.message import MAX_UDP_SIZE, Question, Transport
from fakedns.wire.names import name_to_text
from fakedns.wire.records import type_name

DEFAULT_CAPACITY = 10_000
MAX_LARGE_BYTES = 32 * 2**20


class Summary(NamedTuple):
    transport: Transport
    question: Question | None = None
    edns_size: int | None = None
    rules: tuple[str, ...] = ()
    rcode: int | None = None
    tc: bool = False


# Time, client, server, query, what was sent, summary. Kept raw and decoded when read, to keep serving fast.
# The fast path leaves the client as a sockaddr, and what was sent as the cache's reply, which lacks the id.
Entry = tuple[float, Address | bytes, Address, bytes, tuple[bytes, ...] | bytes, Summary]


@dataclass(frozen=True)
class Exchange:
    """`name` and `type` are None without a readable question; `rcode` is None when nothing was sent."""

    time: float
    client: tuple[str, int]
    server: tuple[str, int]
    transport: Transport
    name: str | None
    type: str | None
    edns_size: int | None
    rules: tuple[str, ...]
    rcode: str | None
    tc: bool
    size: int
    query: bytes
    replies: tuple[bytes, ...]

    def to_dict(self) -> dict[str, Any]:
        plain = {key: value for key, value in vars(self).items() if key not in ("query", "replies")}
        return plain | {"client": format_address(self.client), "server": format_address(self.server)}

    def __str__(self) -> str:
        clock = datetime.fromtimestamp(self.time).strftime("%H:%M:%S.%f")[:-3]
        return f"{clock} {format_address(self.client)} {self.describe()}"

    def describe(self) -> str:
        """Without the time and the client."""
        asked = f"{self.name} {self.type}" if self.name else "(no question)"
        edns = "" if self.edns_size is None else f" edns={self.edns_size}"
        outcome = f"{self.rcode}{' TC' * self.tc} {self.size} bytes" if self.rcode else "no reply"
        rules = f" [{', '.join(self.rules)}]" if self.rules else ""
        return f"{self.transport} {asked}{edns} -> {outcome}{rules}"


class Journal:
    """Filters are `name` (a glob), `type`, `transport`, `client`, `edns`, `rcode`, `tc` and `rule`."""

    def __init__(self, capacity: int = DEFAULT_CAPACITY) -> None:
        # The server holds this from a query's arrival until it is recorded, so whoever has the reply finds the entry.
        self._changed = threading.Condition()
        self._entries: deque[Entry] = deque(maxlen=capacity)
        self._recorded = 0
        self._cleared_at = 0
        self._large_bytes = 0

    @property
    def dropped(self) -> int:
        """How many exchanges were pushed out since the last `clear`."""
        with self._changed:
            return self._recorded - self._cleared_at - len(self._entries)

    def filter(self, /, **filters: Any) -> list[Exchange]:
        return _select(self._since(0)[0], filters)

    def count(self, /, **filters: Any) -> int:
        return len(self.filter(**filters))

    def wait(self, timeout: float = 5, count: int = 1, **filters: Any) -> Exchange:
        """The `count`th matching exchange, which may have happened already. Raises TimeoutError."""
        found: list[Exchange] = []
        position, deadline = 0, monotonic() + timeout
        while True:
            fresh, position, _ = follow(self, position, filters)
            found += fresh
            if len(found) >= max(count, 1):
                return found[max(count, 1) - 1]
            with self._changed:  # Held only to wait: decoding under it would hold up the server.
                if monotonic() > deadline or (
                    self._recorded == position and not self._changed.wait(deadline - monotonic())
                ):
                    raise TimeoutError(f"saw {len(found)} of {count} queries matching {filters} in {timeout} s")

    def clear(self) -> None:
        with self._changed:
            self._entries.clear()
            self._cleared_at = self._recorded
            self._large_bytes = 0

    def write_jsonl(self, path: str | os.PathLike[str]) -> None:
        Path(path).write_bytes(jsonl_of(self))

    def write_pcap(self, path: str | os.PathLike[str]) -> None:
        Path(path).write_bytes(pcap_of(self))

    def __iter__(self) -> Iterator[Exchange]:
        return iter(self.filter())

    def __len__(self) -> int:
        with self._changed:
            return len(self._entries)

    def __str__(self) -> str:
        overflow = [f"({self.dropped} earlier exchanges were dropped)"] if self.dropped else []
        return "\n".join([*overflow, *map(str, self)])

    def _since(self, position: int) -> tuple[list[Entry], int]:
        with self._changed:
            return list(islice(reversed(self._entries), self._recorded - position))[::-1], self._recorded

    def _record(self, entry: Entry) -> None:
        with self._changed:
            self._entries.append(entry)
            self._large_bytes += _large_size(entry)
            if self._large_bytes > MAX_LARGE_BYTES:
                self._large_bytes = sum(map(_large_size, self._entries))
                while self._large_bytes > MAX_LARGE_BYTES // 2:
                    self._large_bytes -= _large_size(self._entries.popleft())
            self._recorded += 1
            self._changed.notify_all()


def follow(journal: Journal, position: int, filters: dict[str, Any] | None = None) -> tuple[list[Exchange], int, int]:
    """What was recorded after `position`, the new position, and how many exchanges in between are gone."""
    entries, end = journal._since(position)
    return _select(entries, filters or {}), end, end - position - len(entries)


def jsonl_of(exchanges: Iterable[Exchange]) -> bytes:
    return "".join(json.dumps(exchange.to_dict()) + "\n" for exchange in exchanges).encode()


def pcap_of(exchanges: Iterable[Exchange]) -> bytes:
    return to_pcap(Conversation(e.time, e.client, e.server, e.transport, e.query, e.replies) for e in exchanges)


def _large_size(entry: Entry) -> int:
    sent = entry[4]
    size = len(entry[3]) + (len(sent) if isinstance(sent, bytes) else sum(map(len, sent)))
    return size if size > MAX_UDP_SIZE else 0


def _decode(entry: Entry) -> Exchange:
    time, client, server, query, sent, summary = entry
    replies = (query[:2] + sent,) if isinstance(sent, bytes) else sent
    client = decode_address(client) if isinstance(client, bytes) else client
    question = summary.question
    return Exchange(
        time=time,
        client=(client[0], client[1]),
        server=(server[0], server[1]),
        transport=summary.transport,
        name=question and name_to_text(question.name),
        type=question and type_name(question.type),
        edns_size=summary.edns_size,
        rules=summary.rules,
        rcode=None if summary.rcode is None else dns.rcode.to_text(dns.rcode.Rcode.make(summary.rcode)),
        tc=summary.tc,
        size=len(replies[-1]) if replies else 0,
        query=query,
        replies=replies,
    )


def _select(entries: list[Entry], filters: dict[str, Any]) -> list[Exchange]:
    tests = [exchange_test(key, wanted) for key, wanted in filters.items()]
    return [each for each in map(_decode, entries) if all(test(each) for test in tests)]
