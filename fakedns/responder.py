"""One query in, packets out: decode, lookup, fault rules, handler, encode. No sockets, and no clock."""

from functools import cached_property
from typing import NamedTuple

from fakedns.faults.active import ActiveRule
from fakedns.faults.delivery import TcpRefuse, UdpRefuse
from fakedns.faults.draft import Draft, StreamFault
from fakedns.faults.handler import Handler, run_handler
from fakedns.journal.sending import LENGTH_SIZE, messages_within, stream_of
from fakedns.journal.store import Summary
from fakedns.wire.addresses import Address, host_of
from fakedns.wire.decoding import decode_query
from fakedns.wire.message import ID_SIZE, MAX_TCP_SIZE, RCODE_MASK, SERVFAIL, TC, Query, Question, Reply, Transport
from fakedns.wire.names import name_to_text
from fakedns.zone.answering import size_limit, true_reply
from fakedns.zone.authority import Authorities
from fakedns.zone.replies import Replies

MAX_CACHE_BYTES = 8 * 2**20
_CACHE_ENTRY_OVERHEAD = 400
_MAX_CACHED_QUERY = 512
_FLAGS = slice(2, 4)
_REFUSALS = (TcpRefuse, UdpRefuse)  # They act before there is a query.

# A reply that no rule or handler can touch, without its id. A plain tuple, which the fast paths unpack faster.
PlainReply = tuple[bytes, Summary]
ReplyCache = dict[bytes, PlainReply]  # By the query without its id.


class Delivery(NamedTuple):
    packets: tuple[bytes, ...]
    summary: Summary
    delay: float = 0
    stream: StreamFault = StreamFault()
    strays: tuple[bytes, ...] = ()

    def as_sent(self) -> tuple[bytes, ...]:
        """The messages, as far as they get onto the wire if nothing else goes wrong."""
        if self.stream.ending is None:
            return self.strays + self.packets
        whole = sum(LENGTH_SIZE + len(packet) for packet in self.packets)
        return messages_within(self.packets, self.stream.length(whole))

    def as_stream(self) -> bytes:
        """The bytes that a TCP connection carries, up to any fault that ends it."""
        whole = stream_of(self.packets)
        return whole[: self.stream.length(len(whole))]


def as_delivery(answer: PlainReply | Delivery, query: bytes) -> Delivery:
    if isinstance(answer, Delivery):
        return answer
    reply, summary = answer
    return Delivery((query[:ID_SIZE] + reply,), summary)


class _Relevant(NamedTuple):
    active: ActiveRule
    made_up_by_rule: bool


class Responder:
    """Zones, rules and handler are fixed for its life, so its caches cannot go stale."""

    def __init__(
        self, zones: Authorities, rules: tuple[ActiveRule, ...], handler: Handler | None, failures: list[BaseException]
    ) -> None:
        self.zones = zones
        self.rules = rules
        self.handler = handler
        self._failures = failures
        self._replies = Replies(zones)
        self.cache: ReplyCache = {}
        self.tcp_cache: ReplyCache = {}  # Apart, because the same query may get less over UDP.
        self._cached_bytes = 0

    def respond(self, wire: bytes, transport: Transport, client: Address) -> Delivery:
        cache = self.cache if transport == "udp" else self.tcp_cache
        answer = cache.get(wire[ID_SIZE:]) or self.answer(wire, transport, client)
        return as_delivery(answer, wire)

    def answer(self, wire: bytes, transport: Transport, client: Address | bytes) -> PlainReply | Delivery:
        """Does not look in the caches, but fills them."""
        query = decode_query(wire)
        if query is None:
            return Delivery(packets=(), summary=Summary(transport))
        question = query.question
        if question is not None and (self.rules or self.handler):
            relevant = self._relevant_rules(question, transport, has_edns=query.edns is not None)
            if relevant or self.handler:
                reply = true_reply(self.zones, query)
                limit = size_limit(query, transport)
                draft = Draft(zones=self.zones, query=query, question=question, reply=reply, limit=limit)
                return self._deliver(draft, transport, fired=_apply_rules(relevant, draft, host_of(client)))
        packet, rcode = self._replies.encode(query, transport)
        summary = _summarise(query, transport, rules=(), packet=packet, rcode=rcode)
        if len(wire) > _MAX_CACHED_QUERY:
            return Delivery((packet,), summary)
        plain = (packet[ID_SIZE:], summary)
        self._remember(self.cache if transport == "udp" else self.tcp_cache, wire[ID_SIZE:], plain)
        return plain

    def refusing_rule(self, client: str) -> str | None:
        """The label of the rule that turns this TCP connection away, if one does."""
        fired = []
        for active in self.rules:  # Every rule counts the connection, also after one has fired.
            applies = isinstance(active.rule, TcpRefuse) and active.rule.matches_client(client)
            if applies and active.count_match():
                fired.append(active.label)
        return fired[0] if fired else None

    @cached_property
    def closed_ports(self) -> set[Transport | None]:
        """The transports on which a rule refuses everybody."""
        refusals = [active.rule for active in self.rules if isinstance(active.rule, _REFUSALS)]
        return {rule.only_transport for rule in refusals if rule.is_unconditional}

    def _relevant_rules(self, question: Question, transport: Transport, has_edns: bool) -> list[_Relevant]:
        """The rules that could act on this query, whoever asks, because all clients share the cache."""
        name = name_to_text(question.name)
        relevant = []
        for active in self.rules:
            rule = active.rule
            if isinstance(rule, _REFUSALS):
                continue
            made_up_by_rule = rule.owns(name)
            if made_up_by_rule or rule.matches_query(name, question.type, transport, has_edns):
                relevant.append(_Relevant(active, made_up_by_rule))
        return relevant

    def _deliver(self, draft: Draft, transport: Transport, fired: tuple[str, ...]) -> Delivery:
        try:
            messages = run_handler(self.handler, draft.query, draft.reply) if self.handler else [draft.reply]
            packets = [_encode(message, draft) for message in messages]
        except BaseException as failure:  # pytest's own failures are not Exceptions.
            if not self._failures:
                self._failures.append(failure)
            messages = [draft.reply.emptied(SERVFAIL)]
            packets = [_encode(message, draft) for message in messages]
            fired = (*fired, "handler raised")
        if draft.silent or not packets:
            return Delivery(packets=(), summary=_summarise(draft.query, transport, fired, packet=None))
        last = messages[-1]
        # A reply knows its extended rcode. Of raw or rewritten bytes, only the header can tell.
        rcode = last.rcode if isinstance(last, Reply) and not draft.rewrites else None
        only_length_sent = draft.stream.size is not None and draft.stream.size <= LENGTH_SIZE
        last_sent = None if only_length_sent else packets[-1]
        return Delivery(
            packets=tuple(draft.decoys + packets * draft.copies),
            summary=_summarise(draft.query, transport, fired, packet=last_sent, rcode=rcode),
            delay=draft.delay,
            stream=draft.stream,
            strays=tuple(draft.strays),
        )

    def _remember(self, cache: ReplyCache, key: bytes, plain: PlainReply) -> None:
        reply, _summary = plain
        size = len(key) + len(reply) + _CACHE_ENTRY_OVERHEAD
        self._cached_bytes += size
        if self._cached_bytes > MAX_CACHE_BYTES:
            self.cache.clear()
            self.tcp_cache.clear()
            self._cached_bytes = size
        cache[key] = plain


def unanswered(wire: bytes, transport: Transport) -> Summary:
    """The summary of a query that is only recorded."""
    query = decode_query(wire)
    return _summarise(query, transport, rules=(), packet=None) if query else Summary(transport)


def _apply_rules(relevant: list[_Relevant], draft: Draft, client: str) -> tuple[str, ...]:
    """The labels of those that fired."""
    fired = []
    for active, made_up_by_rule in relevant:
        if not active.rule.matches_client(client):
            continue
        firing = active.continuation() if made_up_by_rule else active.count_match()
        if firing:
            active.rule.apply(draft, firing)
            fired.append(active.label)
    return tuple(fired)


def _encode(message: Reply | bytes, draft: Draft) -> bytes:
    wire = draft.encode(message, draft.limit, draft.layout) if isinstance(message, Reply) else message
    if len(wire) > MAX_TCP_SIZE:
        raise ValueError(f"the handler returned {len(wire):,} bytes; a DNS message has at most 65,535")
    for rewrite in draft.rewrites:
        wire = rewrite(wire)
    return wire


def _summarise(
    query: Query, transport: Transport, rules: tuple[str, ...], packet: bytes | None, rcode: int | None = None
) -> Summary:
    """`packet` is the last one sent, if any was. Without `rcode`, that of its header is taken."""
    edns_size = query.edns.size if query.edns else None
    if packet is None:
        return Summary(transport, query.question, edns_size, rules=rules)
    flags = int.from_bytes(packet[_FLAGS])
    if rcode is None:
        rcode = flags & RCODE_MASK
    return Summary(transport, query.question, edns_size, rules=rules, rcode=rcode, tc=bool(flags & TC))
