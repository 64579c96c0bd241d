"""Gets one sound reply to one question: EDNS0 and its fall-back, TCP after TC, retries, several servers."""

from collections.abc import Iterable, Sequence

import dns.exception
import dns.flags
import dns.message
import dns.name
import dns.rcode
import dns.rdatatype

from conformance.reference.channels import Channel

ROUNDS = 3
UDP_SIZE = 1232  # Small enough not to be fragmented.
_TCP_TIMEOUT_FACTOR = 4


class NoUsableReply(Exception):
    pass


class Transport:
    def __init__(self, channels: Sequence[Channel], timeout: float) -> None:
        self._channels = channels
        self._timeout = timeout

    def ask(self, name: dns.name.Name, rtype: str) -> dns.message.Message:
        """A NOERROR or NXDOMAIN reply. Every server gets a turn before the wait doubles (RFC 1035 4.2.1)."""
        problem = ""
        for round_number in range(ROUNDS):
            timeout = self._timeout * 2**round_number
            for channel in self._channels:
                # Some paths drop EDNS silently, so the last round goes without (RFC 6891 6.2.2).
                reply = _exchange(channel, name, rtype, timeout, edns=round_number < ROUNDS - 1)
                if reply is not None and reply.edns < 0 and reply.rcode() in (dns.rcode.FORMERR, dns.rcode.NOTIMP):
                    reply = _exchange(channel, name, rtype, timeout, edns=False)
                if reply is None:
                    problem = f"no usable reply from {channel}"
                elif reply.rcode() not in (dns.rcode.NOERROR, dns.rcode.NXDOMAIN):
                    problem = f"{dns.rcode.to_text(reply.rcode())} from {channel}"
                elif _is_referral(reply):
                    problem = f"a referral from {channel}"
                else:
                    return reply
        raise NoUsableReply(f"{problem} for {name.to_text(omit_final_dot=True)} {rtype}")


def _exchange(
    channel: Channel, name: dns.name.Name, rtype: str, timeout: float, edns: bool
) -> dns.message.Message | None:
    query = dns.message.make_query(name, rtype, use_edns=0 if edns else False, payload=UDP_SIZE if edns else None)
    wire = query.to_wire()
    reply, needs_tcp = _first_fitting(query, channel.udp(wire, timeout))
    if needs_tcp:
        reply, _ = _first_fitting(query, channel.tcp(wire, timeout * _TCP_TIMEOUT_FACTOR))
    return reply


def _first_fitting(query: dns.message.Message, messages: Iterable[bytes]) -> tuple[dns.message.Message | None, bool]:
    """The reply, or else whether one came that was truncated or damaged (RFC 2181 9, RFC 5452 9.1)."""
    for wire in messages:
        try:
            reply = dns.message.from_wire(wire)
        except (dns.exception.DNSException, ValueError):
            if len(wire) >= 12 and int.from_bytes(wire[:2]) == query.id and wire[2] & 0x80:
                return None, True
            continue
        if query.is_response(reply):
            return (None, True) if reply.flags & dns.flags.TC else (reply, False)
    return None, False


def _is_referral(reply: dns.message.Message) -> bool:
    """RFC 2308 2.2: NOERROR with NS and no SOA."""
    types = {rrset.rdtype for rrset in reply.authority}
    is_empty = reply.rcode() == dns.rcode.NOERROR and not reply.answer
    return is_empty and dns.rdatatype.NS in types and dns.rdatatype.SOA not in types
