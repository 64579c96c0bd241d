"""Gets one sound reply to one question: EDNS0 and its fall-back, TCP after TC, retries, several servers."""

import struct
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import dns.exception
import dns.flags
import dns.message
import dns.name
import dns.rcode
import dns.rdatatype

from conformance.reference.channels import Channel, ZoneChannel

ROUNDS = 3
UDP_SIZE = 1232  # Small enough not to be fragmented.
_TCP_TIMEOUT_FACTOR = 4
_HEADER_SIZE = 12
OUTSIDE_THE_ZONES = "is outside the zones given"


class NoUsableReply(Exception):
    pass


class _Received(NamedTuple):
    """A sound reply, or else whether one came that was truncated or damaged."""

    reply: dns.message.Message | None = None
    needs_tcp: bool = False


class Transport:
    def __init__(self, channels: Sequence[Channel], timeout: float) -> None:
        self._channels = tuple(channels)  # The one that answered last comes first (RFC 1035 7.2).
        self._timeout = timeout

    def ask(self, name: dns.name.Name, rtype: str) -> dns.message.Message:
        """A NOERROR or NXDOMAIN reply. Every server gets a turn before the wait doubles (RFC 1035 4.2.1)."""
        asked = name.to_text(omit_final_dot=True)
        channels = self._channels
        problem = ""
        for round_number in range(ROUNDS):
            timeout = self._timeout * 2**round_number
            # Some paths drop EDNS silently, so the last round goes without (RFC 6891 6.2.2).
            edns = round_number < ROUNDS - 1
            for channel in channels:
                reply = _exchange(channel, name, rtype, timeout=timeout, edns=edns)
                if reply is not None and _rejects_edns(reply):
                    reply = _exchange(channel, name, rtype, timeout=timeout, edns=False)
                if reply is not None and _lies_outside(reply, channel):
                    raise NoUsableReply(f"{asked} {OUTSIDE_THE_ZONES}")
                if reply is None:
                    problem = f"no usable reply from {channel}"
                elif reply.rcode() not in (dns.rcode.NOERROR, dns.rcode.NXDOMAIN):
                    problem = f"{dns.rcode.to_text(reply.rcode())} from {channel}"
                elif _is_referral(reply):
                    problem = f"a referral from {channel}"
                else:
                    self._channels = (channel, *(other for other in channels if other is not channel))
                    return reply
        raise NoUsableReply(f"{problem} for {asked} {rtype}")


def _exchange(
    channel: Channel, name: dns.name.Name, rtype: str, timeout: float, edns: bool
) -> dns.message.Message | None:
    if edns:
        query = dns.message.make_query(name, rtype, use_edns=0, payload=UDP_SIZE)
    else:
        query = dns.message.make_query(name, rtype, use_edns=False)
    wire = query.to_wire()
    received = _first_fitting(query, channel.udp(wire, timeout))
    if received.needs_tcp:
        received = _first_fitting(query, channel.tcp(wire, timeout * _TCP_TIMEOUT_FACTOR))
    return received.reply


def _first_fitting(query: dns.message.Message, messages: Iterable[bytes]) -> _Received:
    """Passes over messages that do not answer the query (RFC 5452 9.1). TC calls for TCP (RFC 2181 9)."""
    for wire in messages:
        try:
            reply = dns.message.from_wire(wire)
        except (dns.exception.DNSException, ValueError):
            if _has_header_of_reply(wire, query):
                return _Received(needs_tcp=True)
            continue
        if not query.is_response(reply):
            continue
        if reply.flags & dns.flags.TC:
            return _Received(needs_tcp=True)
        return _Received(reply)
    return _Received()


def _has_header_of_reply(wire: bytes, query: dns.message.Message) -> bool:
    if len(wire) < _HEADER_SIZE:
        return False
    message_id, flags = struct.unpack_from("!HH", wire)
    return message_id == query.id and bool(flags & dns.flags.QR)


def _rejects_edns(reply: dns.message.Message) -> bool:
    """RFC 6891 7: an error without an OPT record."""
    has_opt = reply.edns >= 0
    return not has_opt and reply.rcode() in (dns.rcode.FORMERR, dns.rcode.NOTIMP)


def _lies_outside(reply: dns.message.Message, channel: Channel) -> bool:
    return isinstance(channel, ZoneChannel) and (reply.rcode() == dns.rcode.REFUSED or _is_referral(reply))


def _is_referral(reply: dns.message.Message) -> bool:
    """RFC 2308 2.2: NOERROR with NS and no SOA."""
    types = {rrset.rdtype for rrset in reply.authority}
    is_empty = reply.rcode() == dns.rcode.NOERROR and not reply.answer
    return is_empty and dns.rdatatype.NS in types and dns.rdatatype.SOA not in types
