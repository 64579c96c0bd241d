"""What we answer as an SGW: Echo, and a rejection of each session. Clauses are of TS 29.274."""

from collections.abc import Callable
from typing import NamedTuple

from conformance.packets import gtp
from fakedns.errors import FakeDnsError, clip

ECHO_REQUEST = b"\x40\x01"
_ECHO_SIZE = 8
_REJECTING_CAUSES = range(64, 256)


class Cause(NamedTuple):
    """`blames_pgw` is the CS flag (8.4)."""

    value: int
    blames_pgw: bool = False


def read_cause(text: str) -> Cause | None:
    """None stands for silence."""
    if text.lower() == "silent":
        return None
    number = text.lower().removesuffix("+cs")
    if not (number.isascii() and number.isdigit() and len(number) <= 3 and int(number) in _REJECTING_CAUSES):
        raise FakeDnsError(f"{clip(text)!r} is no rejecting cause", "give 64 to 255, perhaps with +cs, or silent")
    return Cause(int(number), blames_pgw=number != text.lower())


def reply_to(datagram: bytes, cause_for: Callable[[gtp.SessionRequest], Cause | None]) -> bytes | None:
    """It depends on the request alone, so a retransmission gets the same (7.6)."""
    if datagram.startswith(ECHO_REQUEST) and len(datagram) >= _ECHO_SIZE:
        recovery = b"\x03\x00\x01\x00\x01"  # A restart counter that never changes.
        return b"\x40\x02\x00\x09" + datagram[4:7] + b"\0" + recovery
    try:
        request = gtp.session_request(datagram)
    except gtp.Malformed:
        return None
    cause = cause_for(request) if request else None
    if request is None or cause is None:
        return None
    header = b"\x48\x21\x00\x0e" + request.sender.teid.to_bytes(4) + request.sequence.to_bytes(3) + b"\0"
    return header + b"\x02\x00\x02\x00" + bytes([cause.value, cause.blames_pgw])
