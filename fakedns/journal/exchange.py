"""One query and what was sent for it, decoded for reading."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import dns.rcode

from fakedns.journal.store import Entry
from fakedns.wire.addresses import Address, decode_address, format_address
from fakedns.wire.message import Transport
from fakedns.wire.names import name_to_text
from fakedns.wire.records import type_name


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
        clock = datetime.fromtimestamp(self.time).time().isoformat(timespec="milliseconds")
        return f"{clock} {format_address(self.client)} {self.describe()}"

    def describe(self) -> str:
        """The journal's line for this exchange, without the time and the client."""
        asked = f"{self.name} {self.type}" if self.name else "(no question)"
        if self.edns_size is not None:
            asked += f" edns={self.edns_size}"
        line = f"{self.transport} {asked} -> {self._outcome()}"
        if self.rules:
            labels = ", ".join(self.rules)
            line += f" [{labels}]"
        return line

    def _outcome(self) -> str:
        if not self.rcode:
            return "no reply"
        if self.tc:
            return f"{self.rcode} TC {self.size} bytes"
        return f"{self.rcode} {self.size} bytes"


def decode_entry(entry: Entry) -> Exchange:
    time, client, server, query, sent, summary = entry
    if isinstance(client, bytes):
        client = decode_address(client)
    if isinstance(sent, bytes):
        query_id = query[:2]
        sent = (query_id + sent,)
    question = summary.question
    return Exchange(
        time=time,
        client=_host_and_port(client),
        server=_host_and_port(server),
        transport=summary.transport,
        name=name_to_text(question.name) if question else None,
        type=type_name(question.type) if question else None,
        edns_size=summary.edns_size,
        rules=summary.rules,
        rcode=_rcode_name(summary.rcode),
        tc=summary.tc,
        size=len(sent[-1]) if sent else 0,
        query=query,
        replies=sent,
    )


def jsonl_of(exchanges: Iterable[Exchange]) -> bytes:
    return "".join(json.dumps(exchange.to_dict()) + "\n" for exchange in exchanges).encode()


def _host_and_port(address: Address) -> tuple[str, int]:
    host, port, *_ = address
    return host, port


def _rcode_name(rcode: int | None) -> str | None:
    if rcode is None:
        return None
    return dns.rcode.to_text(dns.rcode.Rcode.make(rcode))
