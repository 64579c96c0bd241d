"""Actions that change how a reply is encoded and sent."""

from typing import Annotated, Literal

from msgspec import Meta

from fakedns.faults.draft import Draft, Firing
from fakedns.faults.rule import Rule, Seconds, Size
from fakedns.faults.sections import parse_section
from fakedns.wire.encoding import encode_cut_in_answer, encode_reply
from fakedns.wire.message import (
    AA,
    FORMERR,
    MAX_TCP_SIZE,
    NOERROR,
    NXDOMAIN,
    PLAIN_UDP_SIZE,
    QR,
    RCODE_MASK,
    Question,
    Reply,
)
from fakedns.wire.names import name_from_text
from fakedns.wire.records import NAPTR, SRV

MAX_COPIES = 100

_DECOY_ID_BITS = 0x5555  # Flipped in the true id.


class UdpLimit(Rule, tag="udp-limit"):
    """Fit UDP replies into `size` bytes, whatever the client offers."""

    only_transport = "udp"
    size: Size = PLAIN_UDP_SIZE

    def apply(self, draft: Draft, firing: Firing) -> None:
        draft.limit = min(draft.limit, self.size)


class Cut(Rule, tag="cut"):
    """The datagram ends after `size` bytes (by default half of it), without TC."""

    only_transport = "udp"
    size: Size | None = None

    def apply(self, draft: Draft, firing: Firing) -> None:
        draft.rewrites.append(self._cut)

    def _cut(self, wire: bytes) -> bytes:
        size = len(wire) // 2 if self.size is None else self.size
        return wire[:size]


class TruncateMidRecord(Rule, tag="truncate-mid-record"):
    """Set TC and end the datagram inside an answer record, with the counts left as they were."""

    only_transport = "udp"

    def apply(self, draft: Draft, firing: Firing) -> None:
        draft.encode = encode_cut_in_answer


class Raw(Rule, tag="raw"):
    """Send these bytes instead; the query's id replaces the first two unless `copy_id` is false."""

    hex: Annotated[str, Meta(max_length=3 * MAX_TCP_SIZE)]
    copy_id: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            fits = len(bytes.fromhex(self.hex)) <= MAX_TCP_SIZE
        except ValueError:
            fits = False
        if not fits:
            raise ValueError('hex is not a message; write up to 65,535 pairs of hex digits, as in "0000 8180"')

    def apply(self, draft: Draft, firing: Firing) -> None:
        data = bytes.fromhex(self.hex)
        if self.copy_id:
            with_id = draft.query.id.to_bytes(2) + data[2:]
            data = with_id[: len(data)]  # The data may be shorter than an id.
        draft.rewrites.append(lambda wire: data)


class CompressTargets(Rule, tag="compress-targets"):
    """Compress NAPTR replacements and SRV targets, which RFC 3403 and RFC 2782 forbid."""

    def apply(self, draft: Draft, firing: Firing) -> None:
        draft.layout = draft.layout._replace(compress_targets=True)


class Drop(Rule, tag="drop"):
    """No reply."""

    def apply(self, draft: Draft, firing: Firing) -> None:
        draft.silent = True


class EdnsDrop(Drop, tag="edns-drop"):
    """No reply to a query with EDNS."""

    only_with_edns = True


class EdnsStrip(Rule, tag="edns-strip"):
    """Reply as if the query had no OPT record."""

    only_with_edns = True

    def apply(self, draft: Draft, firing: Firing) -> None:
        rcode = draft.reply.rcode
        if rcode > RCODE_MASK:
            rcode = FORMERR  # The upper bits of an rcode travel in OPT (RFC 6891 6.1.3).
        draft.reply = draft.reply._replace(edns=None, rcode=rcode)
        over_udp = draft.limit < MAX_TCP_SIZE
        if over_udp:
            draft.limit = min(draft.limit, PLAIN_UDP_SIZE)


class Delay(Rule, tag="delay"):
    """Reply after `seconds` and up to `jitter` more. Other queries go on meanwhile."""

    seconds: Seconds
    jitter: Seconds = 0

    def apply(self, draft: Draft, firing: Firing) -> None:
        draft.delay += self.seconds + firing.random.uniform(0, self.jitter)


class Duplicate(Rule, tag="duplicate"):
    """Send the reply `copies` times in all."""

    copies: Annotated[int, Meta(ge=2, le=MAX_COPIES)] = 2

    def apply(self, draft: Draft, firing: Firing) -> None:
        draft.copies = min(draft.copies * self.copies, MAX_COPIES)


class Decoy(Rule, tag="decoy"):
    """Before the true reply, one that a client must ignore. It answers with `records`, or says NXDOMAIN."""

    wrong: Literal["id", "question", "type", "port", "qr"] = "id"
    records: str = ""

    def __post_init__(self) -> None:
        super().__post_init__()
        parse_section(self.records)
        if self.wrong == "port":
            if self.transport == "tcp":
                raise ValueError("a decoy from another port exists on udp only; remove the transport key")
            self.transport = "udp"

    def apply(self, draft: Draft, firing: Firing) -> None:
        answer = parse_section(self.records)
        decoy = draft.reply.emptied(NOERROR if answer else NXDOMAIN)
        decoy = decoy._replace(flags=decoy.flags | AA, answer=answer)
        packet = encode_reply(self._made_wrong(decoy, draft.question), draft.limit)
        if self.wrong == "port":
            draft.strays.append(packet)
        else:
            draft.decoys.append(packet)

    def _made_wrong(self, decoy: Reply, question: Question) -> Reply:
        if self.wrong == "id":
            return decoy._replace(id=decoy.id ^ _DECOY_ID_BITS)
        if self.wrong == "question":
            other_name = name_from_text("decoy.invalid")
            return decoy._replace(question=question._replace(name=other_name))
        if self.wrong == "type":
            other_type = SRV if question.type == NAPTR else NAPTR
            return decoy._replace(question=question._replace(type=other_type))
        if self.wrong == "qr":
            return decoy._replace(flags=decoy.flags & ~QR)
        return decoy


class UdpRefuse(Rule, tag="udp-refuse"):
    """Close the UDP port, so that a client gets ICMP port unreachable."""

    only_transport = "udp"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.looks_at_query or not self.is_unconditional:
            raise ValueError("udp-refuse closes the port to every query; use drop with a matcher or a schedule")


class _TcpRule(Rule):
    only_transport = "tcp"


class TcpRefuse(_TcpRule, tag="tcp-refuse"):
    """Refuse connections. With a client or a schedule they have to be accepted to be counted, and are then reset."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.looks_at_query:
            raise ValueError("tcp-refuse acts before there is a query; use tcp-reset to match a name, type or EDNS")


class TcpReset(_TcpRule, tag="tcp-reset"):
    """Reset the connection instead of replying."""

    def apply(self, draft: Draft, firing: Firing) -> None:
        draft.stream = draft.stream._replace(ending="reset", size=0)


class TcpClose(_TcpRule, tag="tcp-close"):
    """Close after `size` bytes of the stream (by default half of the reply)."""

    size: Size | None = None

    def apply(self, draft: Draft, firing: Firing) -> None:
        draft.stream = draft.stream._replace(ending="close", size=self.size)


class TcpStall(_TcpRule, tag="tcp-stall"):
    """Send `size` bytes of the stream, then keep the connection open and silent."""

    size: Size = 0

    def apply(self, draft: Draft, firing: Firing) -> None:
        draft.stream = draft.stream._replace(ending="stall", size=self.size)


class TcpTrickle(_TcpRule, tag="tcp-trickle"):
    """Send byte by byte, `seconds` apart: the first `size` bytes of the stream, or all."""

    seconds: Seconds = 0.001
    size: Size | None = None

    def apply(self, draft: Draft, firing: Firing) -> None:
        draft.stream = draft.stream._replace(pause=self.seconds, slow_bytes=self.size)


class TcpReorder(_TcpRule, tag="tcp-reorder"):
    """Hold the reply until the connection's next one has gone, or for `seconds` if none follows."""

    seconds: Seconds = 0.2

    def apply(self, draft: Draft, firing: Firing) -> None:
        draft.stream = draft.stream._replace(hold=self.seconds)
