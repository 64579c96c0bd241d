"""One query in, packets out: decode, lookup, fault rules, handler, encode. No sockets, and no clock."""

from typing import NamedTuple

from fakedns.faults.active import ActiveRule
from fakedns.faults.delivery import TcpRefuse
from fakedns.faults.draft import Draft, StreamFault
from fakedns.faults.handler import Handler, run_handler
from fakedns.journal.log import Summary
from fakedns.wire.decoding import decode_query
from fakedns.wire.encoding import encode_reply
from fakedns.wire.message import MAX_TCP_SIZE, SERVFAIL, TC, Query, Reply, Transport
from fakedns.wire.names import name_to_text
from fakedns.zone.answering import size_limit, true_reply
from fakedns.zone.authority import Authorities

MAX_CACHE_BYTES = 8 * 2**20
_CACHE_ENTRY_OVERHEAD = 400
_MAX_CACHED_QUERY = 512


class Delivery(NamedTuple):
    packets: tuple[bytes, ...]
    summary: Summary
    delay: float = 0
    stream: StreamFault = StreamFault()
    strays: tuple[bytes, ...] = ()

    def as_sent(self) -> tuple[bytes, ...]:
        """The messages, as far as they get onto the wire."""
        if self.stream.ending is None:
            return self.strays + self.packets
        left = self.stream.length(sum(2 + len(packet) for packet in self.packets))
        sent = []
        for packet in self.packets:
            sent += [packet[: left - 2]] * (left > 2)
            left -= 2 + len(packet)
        return tuple(sent)


class Responder:
    """Zones, rules and handler are fixed for its life, so its cache cannot go stale."""

    def __init__(
        self, zones: Authorities, rules: tuple[ActiveRule, ...], handler: Handler | None, failures: list[BaseException]
    ) -> None:
        self.zones = zones
        self.rules = rules
        self.handler = handler
        self._failures = failures
        # From a UDP query without its id, to the reply without its id.
        self.cache: dict[bytes, tuple[bytes, Summary]] = {}
        self._cached_bytes = 0

    def respond(self, wire: bytes, transport: Transport, client: str) -> Delivery:
        if transport == "udp" and (hit := self.cache.get(wire[2:])):
            return Delivery((wire[:2] + hit[0],), hit[1])
        query = decode_query(wire)
        if query is None:
            return Delivery((), Summary(transport))
        reply = true_reply(self.zones, query)
        limit = size_limit(query, transport)
        if query.question is not None and (self.rules or self.handler):
            draft = Draft(self.zones, query, query.question, reply, limit)
            fired = self._apply_rules(draft, transport, client)
            if fired is not None or self.handler:
                return self._deliver(draft, transport, fired or ())
        packet = encode_reply(reply, limit)
        summary = _summarise(query, transport, (), packet, reply.rcode)
        if transport == "udp" and len(wire) <= _MAX_CACHED_QUERY:
            self._remember(wire[2:], packet[2:], summary)
        return Delivery((packet,), summary)

    def refusing_rule(self, client: str) -> str | None:
        """The label of the rule that turns this TCP connection away, if one does."""
        refusing = [active for active in self.rules if isinstance(active.rule, TcpRefuse)]
        fired = [active.label for active in refusing if active.rule.matches_client(client) and active.count_match()]
        return fired[0] if fired else None

    @property
    def refuses_all_tcp(self) -> bool:
        return any(isinstance(active.rule, TcpRefuse) and active.rule.is_unconditional for active in self.rules)

    def _apply_rules(self, draft: Draft, transport: Transport, client: str) -> tuple[str, ...] | None:
        """The rules that fired, or None if no rule could ever act on this query, so that it may be cached."""
        name = name_to_text(draft.question.name)
        fired = []
        relevant = False
        for active in self.rules:
            rule = active.rule
            if isinstance(rule, TcpRefuse):
                continue
            if rule.owns(name):
                firing = active.continuation() if rule.matches_client(client) else None
            elif rule.matches_query(name, draft.question.type, transport, draft.query.edns is not None):
                firing = active.count_match() if rule.matches_client(client) else None
            else:
                continue
            relevant = True
            if firing:
                rule.apply(draft, firing)
                fired.append(active.label)
        return tuple(fired) if relevant else None

    def _deliver(self, draft: Draft, transport: Transport, fired: tuple[str, ...]) -> Delivery:
        try:
            messages = run_handler(self.handler, draft.query, draft.reply) if self.handler else [draft.reply]
            packets = [_encode(message, draft) for message in messages]
        except BaseException as failure:  # pytest's own failures are not Exceptions.
            if not self._failures:
                self._failures.append(failure)
            messages = [draft.reply.emptied(SERVFAIL)]
            packets, fired = [_encode(messages[0], draft)], (*fired, "handler raised")
        if draft.silent or not packets:
            return Delivery((), _summarise(draft.query, transport, fired, None))
        last = messages[-1]
        rcode = last.rcode if isinstance(last, Reply) and not draft.rewrites else None
        mute = draft.stream.size is not None and draft.stream.size <= 2  # Not even a header follows the length.
        summary = _summarise(draft.query, transport, fired, None if mute else packets[-1], rcode)
        sent = (*draft.decoys, *packets * draft.copies)
        return Delivery(sent, summary, draft.delay, draft.stream, tuple(draft.strays))

    def _remember(self, key: bytes, reply: bytes, summary: Summary) -> None:
        size = len(key) + len(reply) + _CACHE_ENTRY_OVERHEAD
        self._cached_bytes += size
        if self._cached_bytes > MAX_CACHE_BYTES:
            self.cache.clear()
            self._cached_bytes = size
        self.cache[key] = (reply, summary)


def _encode(message: Reply | bytes, draft: Draft) -> bytes:
    wire = encode_reply(message, draft.limit, draft.compress_targets) if isinstance(message, Reply) else message
    if len(wire) > MAX_TCP_SIZE:
        raise ValueError(f"the handler returned {len(wire):,} bytes; a DNS message has at most 65,535")
    for rewrite in draft.rewrites:
        wire = rewrite(wire)
    return wire


def _summarise(
    query: Query, transport: Transport, rules: tuple[str, ...], packet: bytes | None, rcode: int | None = None
) -> Summary:
    flags = int.from_bytes(packet[2:4]) if packet else 0
    if packet is None:
        rcode = None
    elif rcode is None:
        rcode = flags & 0xF
    return Summary(transport, query.question, query.edns and query.edns.size, rules, rcode, bool(flags & TC))
