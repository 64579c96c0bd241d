"""What a case's journal shows of the resolver's queries, whether it is at hand or was kept in a report as text."""

import re
from collections.abc import Sequence
from ipaddress import ip_address
from typing import NamedTuple

from conformance.judge.evidence import QUERY_TYPES
from conformance.judge.wire import left_truncated
from conformance.reference.answers import Srv
from conformance.reference.tree import Branch, Candidate, Node
from fakedns import Exchange
from fakedns.wire import name_from_text

_DESCRIBED = re.compile(r"(?P<transport>udp|tcp) (?P<name>\S+) (?P<type>\S+)")


class Query(NamedTuple):
    name: str
    type: str
    transport: str


class Traffic(NamedTuple):
    """`replies` is None where only the queries are known."""

    queries: Sequence[Query]
    replies: bytes | None = None
    is_left_truncated: bool = False

    @classmethod
    def of(cls, exchanges: Sequence[Exchange]) -> "Traffic":
        queries = [Query((each.name or "").lower(), each.type or "", each.transport) for each in exchanges]
        replies = b"".join(reply for exchange in exchanges for reply in exchange.replies)
        return cls(queries, replies, is_left_truncated=left_truncated(exchanges) is not None)

    @classmethod
    def from_lines(cls, lines: Sequence[str]) -> "Traffic":
        matches = [(match, line) for line in lines if (match := _DESCRIBED.match(line))]
        queries = [Query(match["name"].lower(), match["type"], match["transport"]) for match, _ in matches]
        truncated = {query[:2] for query, (_, line) in zip(queries, matches, strict=True) if " TC " in line}
        return cls.from_queries(queries, truncated)

    @classmethod
    def from_queries(
        cls, queries: Sequence[Query], truncated: set[tuple[str, str]], replies: bytes | None = None
    ) -> "Traffic":
        """`truncated` has the name and type of each question whose reply had TC set."""
        over_tcp = {(query.name, query.type) for query in queries if query.transport == "tcp"}
        return cls(queries, replies, is_left_truncated=bool(truncated - over_tcp))

    def asked(self, name: str, kind: str | None = None) -> bool:
        """`kind` is NAPTR, SRV, address or a query's type; None is any."""
        types = QUERY_TYPES.get(kind or "", (kind,))
        return any(query.name == name.lower() and (kind is None or query.type in types) for query in self.queries)

    def came_unasked(self, branch: Branch) -> bool | None:
        """Whether a reply held what the record leads to. None if the replies are not known."""
        if self.replies is None:
            return None
        replies = self.replies.lower()
        return any(data in replies for data in _recognisable_data(branch.below))


def _recognisable_data(below: Candidate | Node | None) -> list[bytes]:
    """Bytes that stand in any reply with these records, whatever its compression."""
    if isinstance(below, Candidate):
        packed = [ip_address(address).packed for address in below.ipv4 + below.ipv6]
        return [(len(address).to_bytes(2) + address).lower() for address in packed]
    records = [branch.written for branch in below.branches] if below else []
    return [_srv_start(record) for record in records if isinstance(record, Srv)]


def _srv_start(record: Srv) -> bytes:
    numbers = b"".join(number.to_bytes(2) for number in (record.priority, record.weight, record.port))
    return (numbers + name_from_text(record.target)[:1]).lower()
