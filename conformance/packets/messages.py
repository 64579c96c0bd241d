"""What a capture is boiled down to: first messages, and from those the MME's attempts and DNS exchanges."""

from enum import Enum, auto
from typing import Literal, NamedTuple

from conformance.packets.gtp import SessionRequest


class UnreadPart(Enum):
    """What a capture holds that cannot be read. Each is counted as a remark."""

    CUT_FILE = auto()
    DAMAGED_BLOCK = auto()
    MALFORMED_BLOCK = auto()
    LINK_TYPE = auto()
    CUT_PACKET = auto()
    MALFORMED_HEADER = auto()
    TUNNEL = auto()
    LONE_FRAGMENT = auto()
    CUT_STREAM = auto()
    GTPV1 = auto()
    MALFORMED_REQUEST = auto()


class Message(NamedTuple):
    """A whole UDP datagram, or one DNS message out of a TCP stream without its length. Addresses are packed."""

    time: float
    transport: Literal["udp", "tcp"]
    source: bytes
    source_port: int
    destination: bytes
    destination_port: int
    payload: bytes


class Attempt(NamedTuple):
    """A Create Session Request that is no retransmission. `number` counts the tries for one connection, from 1."""

    time: float
    mme: str
    sgw: str
    request: SessionRequest
    number: int


class DnsMessage(NamedTuple):
    """A query or a reply. `name` is that of its question, in lower case and with no final dot."""

    time: float
    transport: Literal["udp", "tcp"]
    client: bytes
    name: str
    type: int
    is_reply: bool
    is_truncated: bool
    wire: bytes
