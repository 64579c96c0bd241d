"""One query and what was sent for it, decoded for reading."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from typing import Any

import dns.rcode

from fakedns.journal.sending import Ending, Sending, Sent, sent_at_once
from fakedns.journal.store import Entry, Summary
from fakedns.wire.addresses import Address, decode_address, decode_destination, format_address
from fakedns.wire.message import RCODE_MASK, TC, Transport
from fakedns.wire.names import name_to_text
from fakedns.wire.records import type_name

_FLAGS = slice(2, 4)
_NOT_IN_JSON = ("query", "replies", "sent", "number")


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
    sent: tuple[Sent, ...] = ()
    pending: bool = False  # More is still to be sent.
    failure: str | None = None  # Why something that was meant for the client did not get there.
    ending: Ending | None = None
    number: int = 0  # Its place among all that the journal has ever held.

    def to_dict(self) -> dict[str, Any]:
        plain = {key: value for key, value in vars(self).items() if key not in _NOT_IN_JSON}
        return plain | {
            "client": format_address(self.client),
            "server": format_address(self.server),
            "ending": self.ending.kind if self.ending else None,
            "sent": [{"time": sent.time, "size": len(sent.data), "port": sent.port} for sent in self.sent],
        }

    def __str__(self) -> str:
        clock = datetime.fromtimestamp(self.time).time().isoformat(timespec="milliseconds")
        return f"{clock} {format_address(self.client)} {self.describe()}"

    def describe(self) -> str:
        """The journal's line for this exchange, without the time and the client."""
        asked = f"{self.name} {self.type}" if self.name else "(no question)"
        if self.edns_size is not None:
            asked += f" edns={self.edns_size}"
        line = f"{self.transport} {asked} -> {self._outcome()}"
        if self.failure:
            line += f" ({self.failure})"
        elif self.pending:
            line += " yet" if self.rcode is None else " so far"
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


def decode_entry(entry: Entry, number: int) -> Exchange:
    time, client, server, query, outcome, summary = entry
    if isinstance(client, bytes):
        server = decode_destination(client, server)
        client = decode_address(client)
    if isinstance(outcome, Sending):
        sending = outcome
        replies = sending.messages()
        sent = sending.sent()
        summary = _as_far_as_sent(summary, sending.packets, replies)
    else:
        sending = None
        query_id = query[:2]
        replies = (query_id + outcome,) if isinstance(outcome, bytes) else outcome
        sent = sent_at_once(replies, summary.transport, time)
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
        size=len(replies[-1]) if replies else 0,
        query=query,
        replies=replies,
        sent=sent,
        pending=sending is not None and sending.pending,
        failure=sending.failure if sending else None,
        ending=sending.ending if sending else None,
        number=number,
    )


def _as_far_as_sent(summary: Summary, meant: tuple[bytes, ...], replies: tuple[bytes, ...]) -> Summary:
    """The responder summarised the last message that it meant to send, which may not have gone."""
    if not replies:
        return summary._replace(rcode=None, tc=False)
    if meant[-1].startswith(replies[-1]):
        return summary
    flags = int.from_bytes(replies[-1][_FLAGS])
    return summary._replace(rcode=flags & RCODE_MASK, tc=bool(flags & TC))


def jsonl_of(exchanges: Iterable[Exchange]) -> bytes:
    return "".join(json.dumps(exchange.to_dict()) + "\n" for exchange in exchanges).encode()


def _host_and_port(address: Address) -> tuple[str, int]:
    host, port, *_ = address
    return host, port


@lru_cache(maxsize=64)
def _rcode_name(rcode: int | None) -> str | None:
    if rcode is None:
        return None
    return dns.rcode.to_text(dns.rcode.Rcode.make(rcode))
