"""Turns messages into attempts and DNS messages. What it remembers is bounded by time."""

from collections import Counter, OrderedDict
from collections.abc import Iterable, Iterator
from ipaddress import ip_address
from typing import NamedTuple

from conformance.packets import gtp
from conformance.packets.messages import Attempt, DnsMessage, Message, UnreadPart
from conformance.remarks import Remark, remark

_RETRANSMISSION_SECONDS = 60  # T3 and N3 are the implementer's choice (TS 29.274 7.6).
_NEXT_TRY_SECONDS = 9  # A rejected UE attaches anew after 10 s (T3411, TS 24.301 10.2).
_DNS_HEADER_SIZE = 12
_MAX_LABEL = 63
_CREATE_PDP_CONTEXT = (b"\x32\x10", b"\x36\x10")  # TS 29.060 6


class _Tries(NamedTuple):
    """Those of one connection so far."""

    last_sent: float
    sender_teid: int
    gateways: tuple[object, ...]


def events_in(messages: Iterable[Message], unread: Counter[Remark]) -> Iterator[Attempt | DnsMessage]:
    """DNS is known by its form, for a lab's server may be on any port. `unread` counts what is broken."""
    reader = EventReader(unread)
    return filter(None, map(reader.event_in, messages))


class EventReader:
    def __init__(self, unread: Counter[Remark] | None = None) -> None:
        self._unread: Counter[Remark] = Counter() if unread is None else unread
        self._sent: OrderedDict[object, float] = OrderedDict()
        self._tries: OrderedDict[object, _Tries] = OrderedDict()  # By MME, subscriber, APN and purpose.

    def event_in(self, message: Message) -> Attempt | DnsMessage | None:
        if message.transport == "tcp" or gtp.PORT not in (message.source_port, message.destination_port):
            return _as_dns(message)
        if message.payload[:2] in _CREATE_PDP_CONTEXT:
            self._unread[remark(UnreadPart.GTPV1)] += 1
        try:
            request = gtp.session_request(message.payload)
        except gtp.Malformed:
            self._unread[remark(UnreadPart.MALFORMED_REQUEST)] += 1
            return None
        return self._attempt(request, message) if request else None

    def _attempt(self, request: gtp.SessionRequest, message: Message) -> Attempt | None:
        """None for a retransmission, which is the same in bytes, addresses and ports (TS 29.274 7.6)."""
        self._forget_before(message.time)
        datagram = (message.source, message.source_port, message.destination, message.payload)
        is_retransmission = self._sent.pop(datagram, None) is not None
        self._sent[datagram] = message.time

        connection = (message.source, request.imsi or request.sender.teid, request.apn, request.tac, request.purpose)
        earlier = self._tries.pop(connection, None)
        tried = earlier.gateways if earlier else ()
        if not is_retransmission:
            gateways = (message.destination, request.pgw.addresses if request.pgw else ())
            starts_again = tried[:1] == (gateways,)  # A new attach begins at the top of the list.
            has_new_teid = earlier is not None and earlier.sender_teid != request.sender.teid
            # Nothing says "second try". With a new TEID it may be a new draw, and taking it for one accuses nobody.
            tried = (gateways,) if starts_again or has_new_teid else (*tried, gateways)
        self._tries[connection] = _Tries(message.time, request.sender.teid, tried)
        if is_retransmission:
            return None
        mme, sgw = str(ip_address(message.source)), str(ip_address(message.destination))
        return Attempt(message.time, mme=mme, sgw=sgw, request=request, number=len(tried))

    def _forget_before(self, now: float) -> None:
        """Time jumps back where captures were joined."""
        while self._sent and abs(now - next(iter(self._sent.values()))) > _RETRANSMISSION_SECONDS:
            self._sent.popitem(last=False)
        while self._tries and abs(now - next(iter(self._tries.values())).last_sent) > _NEXT_TRY_SECONDS:
            self._tries.popitem(last=False)


def _as_dns(message: Message) -> DnsMessage | None:
    """None unless it is a standard query, or a reply to one, with one question of class IN."""
    wire = message.payload
    if len(wire) <= _DNS_HEADER_SIZE or wire[2] & 0x78 or wire[4:6] != b"\0\1":
        return None
    labels = []
    at = _DNS_HEADER_SIZE
    while at < len(wire) and 0 < wire[at] <= _MAX_LABEL:
        labels.append(wire[at + 1 : at + 1 + wire[at]])
        at += 1 + wire[at]
    if wire[at : at + 1] != b"\0" or wire[at + 3 : at + 5] != b"\0\1":
        return None
    is_reply = bool(wire[2] & 0x80)
    return DnsMessage(
        time=message.time,
        transport=message.transport,
        client=message.destination if is_reply else message.source,
        name=b".".join(labels).lower().decode("ascii", "backslashreplace"),
        type=int.from_bytes(wire[at + 1 : at + 3]),
        is_reply=is_reply,
        is_truncated=bool(wire[2] & 0x02),
        wire=wire,
    )
