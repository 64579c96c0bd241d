"""What was seen of a resolver's DNS traffic: the server's whole journal, or just the queries of a capture."""

from collections.abc import Sequence
from typing import NamedTuple

from conformance.model.records import Name, parse_ip
from conformance.reference.dns.lookups import Srv
from conformance.reference.snaptr.tree import Branch, Candidate, TreeNode
from fakedns import Exchange
from fakedns.wire import name_from_text

QUERY_TYPES = {"NAPTR": ("NAPTR", "ANY"), "SRV": ("SRV", "ANY"), "address": ("A", "AAAA", "ANY")}


class SeenQuery(NamedTuple):
    name: Name
    type: str
    transport: str


class Traffic(NamedTuple):
    """`replies` has their bytes one after another, or is None where only the queries are known."""

    queries: Sequence[SeenQuery]
    replies: bytes | None = None
    is_left_truncated: bool = False
    journal: Sequence[Exchange] | None = None

    @classmethod
    def of(cls, journal: Sequence[Exchange]) -> "Traffic":
        queries = [SeenQuery(Name(each.name or ""), each.type or "", each.transport) for each in journal]
        replies = b"".join(reply for exchange in journal for reply in exchange.replies)
        return cls(queries, replies, left_truncated(journal) is not None, journal)

    @classmethod
    def from_queries(
        cls, queries: Sequence[SeenQuery], truncated: set[tuple[Name, str]], replies: bytes | None = None
    ) -> "Traffic":
        """`truncated` has the name and type of each question whose reply had TC set."""
        over_tcp = {(query.name, query.type) for query in queries if query.transport == "tcp"}
        return cls(queries, replies, is_left_truncated=bool(truncated - over_tcp))

    def asked(self, name: str, kind: str | None = None) -> bool:
        """`kind` is NAPTR, SRV, address or a query's type; None is any."""
        types = QUERY_TYPES.get(kind or "", (kind,))
        return any((kind is None or query.type in types) and query.name == name for query in self.queries)

    def came_unasked(self, branch: Branch) -> bool | None:
        """Whether a reply held what the record leads to. None if the replies are not known."""
        if self.replies is None:
            return None
        replies = self.replies.lower()
        return any(data in replies for data in _recognisable_data(branch.below))


def _recognisable_data(below: Candidate | TreeNode | None) -> list[bytes]:
    """Bytes that stand in any reply with these records, whatever its compression."""
    if isinstance(below, Candidate):
        packed = [parse_ip(address).packed for address in below.ipv4 + below.ipv6]
        return [(len(address).to_bytes(2) + address).lower() for address in packed]
    records = [branch.written for branch in below.branches] if below else []
    return [_srv_start(record) for record in records if isinstance(record, Srv)]


def _srv_start(record: Srv) -> bytes:
    numbers = b"".join(number.to_bytes(2) for number in (record.priority, record.weight, record.port))
    return (numbers + name_from_text(record.target)[:1]).lower()


def left_truncated(exchanges: Sequence[Exchange]) -> Exchange | None:
    """A truncated reply whose question was never asked again in a way that allows more."""
    truncated = [exchange for exchange in exchanges if exchange.tc]
    if not truncated:
        return None
    whole = {question_of(exchange) for exchange in exchanges if _allows_more(exchange)}
    return next((exchange for exchange in truncated if question_of(exchange) not in whole), None)


def _allows_more(exchange: Exchange) -> bool:
    was_answered = exchange.rcode is not None or exchange.pending or exchange.failure is not None  # Perhaps too late.
    return not exchange.tc and (was_answered or exchange.transport == "tcp")


def question_of(exchange: Exchange) -> tuple[str, str | None]:
    return (exchange.name or "").lower(), exchange.type
