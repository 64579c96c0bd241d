"""Gets one sound reply to one question: EDNS0 and its fall-back, TCP after TC, retries, several servers."""

import secrets
import struct
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import dns.exception
import dns.flags
import dns.rcode
import dns.rdataclass
import dns.rdatatype

from conformance.reference.dns.channels import Channel, ZoneChannel
from conformance.reference.dns.domains import Domain
from conformance.reference.dns.lookups import Failure
from conformance.reference.dns.replies import Key, ParsedReply, read_reply

ROUNDS = 3
UDP_SIZE = 1232  # Small enough not to be fragmented.
_TCP_TIMEOUT_FACTOR = 4
_HEADER_SIZE = 12
_OPCODE_MASK = 0x7800
_QR = int(dns.flags.QR)  # `&` on one of dnspython's flags makes a new one, which is slow.
_TC = int(dns.flags.TC)
_OPT_RECORD = struct.pack("!BHHIH", 0, dns.rdatatype.OPT, UDP_SIZE, 0, 0)  # RFC 6891 6.1.2
_MAY_LACK_THE_QUESTION = (dns.rcode.FORMERR, dns.rcode.SERVFAIL, dns.rcode.NOTIMP, dns.rcode.REFUSED)


class _Query(NamedTuple):
    id: int
    question: Key
    wire: bytes


class _Received(NamedTuple):
    """A sound reply, or else whether one came that was truncated or damaged."""

    reply: ParsedReply | None = None
    needs_tcp: bool = False


class Exchanger:
    def __init__(self, channels: Sequence[Channel], timeout: float) -> None:
        self._channels = tuple(channels)  # The one that answered last comes first (RFC 1035 7.2).
        self._timeout = timeout

    def ask(self, name: Domain, rtype: str) -> ParsedReply | Failure:
        """A NOERROR or NXDOMAIN reply. Every server gets a turn before the wait doubles (RFC 1035 4.2.1)."""
        asked = name.text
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
                    return Failure(f"{asked} is outside the zones given", "give the zone that holds it too")
                if reply is None:
                    problem = f"no usable reply from {channel}"
                elif reply.rcode not in (dns.rcode.NOERROR, dns.rcode.NXDOMAIN):
                    problem = f"{dns.rcode.to_text(dns.rcode.Rcode.make(reply.rcode))} from {channel}"
                elif _is_referral(reply):
                    problem = f"a referral from {channel}"
                else:
                    self._channels = (channel, *(other for other in channels if other is not channel))
                    return reply
        return Failure(f"{problem} for {asked} {rtype}")


def _exchange(channel: Channel, name: Domain, rtype: str, timeout: float, edns: bool) -> ParsedReply | None:
    query = _query_for(name, rtype, edns)
    received = _first_fitting(query, channel.udp(query.wire, timeout))
    if received.needs_tcp:
        received = _first_fitting(query, channel.tcp(query.wire, timeout * _TCP_TIMEOUT_FACTOR))
    return received.reply


def _query_for(name: Domain, rtype: str, edns: bool) -> _Query:
    message_id = secrets.randbits(16)
    header = struct.pack("!6H", message_id, dns.flags.RD, 1, 0, 0, int(edns))
    question = name.to_wire() + struct.pack("!HH", dns.rdatatype.RdataType[rtype], dns.rdataclass.IN)
    wire = header + question + (_OPT_RECORD if edns else b"")
    return _Query(message_id, (name.text.lower(), rtype), wire)


def _first_fitting(query: _Query, messages: Iterable[bytes]) -> _Received:
    """Passes over messages that do not answer the query (RFC 5452 9.1). TC calls for TCP (RFC 2181 9)."""
    for wire in messages:
        if not _has_header_of_reply(wire, query):
            continue
        try:
            reply = read_reply(wire)
        except (dns.exception.DNSException, ValueError):
            return _Received(needs_tcp=True)
        if not _answers(reply, query):
            continue
        if reply.flags & _TC:
            return _Received(needs_tcp=True)
        return _Received(reply)
    return _Received()


def _has_header_of_reply(wire: bytes, query: _Query) -> bool:
    if len(wire) < _HEADER_SIZE:
        return False
    message_id, flags = struct.unpack_from("!HH", wire)
    return message_id == query.id and bool(flags & _QR)


def _answers(reply: ParsedReply, query: _Query) -> bool:
    if reply.flags & _OPCODE_MASK:  # That of a query is 0.
        return False
    if not reply.questions:
        return reply.rcode in _MAY_LACK_THE_QUESTION
    return set(reply.questions) == {query.question}


def _rejects_edns(reply: ParsedReply) -> bool:
    """RFC 6891 7: an error without an OPT record."""
    return not reply.has_opt and reply.rcode in (dns.rcode.FORMERR, dns.rcode.NOTIMP)


def _lies_outside(reply: ParsedReply, channel: Channel) -> bool:
    return isinstance(channel, ZoneChannel) and (reply.rcode == dns.rcode.REFUSED or _is_referral(reply))


def _is_referral(reply: ParsedReply) -> bool:
    """RFC 2308 2.2: NOERROR with NS and no SOA."""
    if reply.answer or reply.rcode != dns.rcode.NOERROR:
        return False
    types = {rtype for _, rtype in reply.authority}
    return "NS" in types and "SOA" not in types
