"""The records that an audit goes by. A lookup that fails is one whose answer is unknown."""

from collections.abc import Sequence
from typing import Any

import dns.exception
import dns.message
import dns.name
import dns.rcode
import dns.rdatatype
import dns.rrset

from conformance.packets.messages import DnsMessage
from conformance.reference.dns.channels import MemoryChannel
from conformance.reference.dns.lookups import Failure, LookupResult
from conformance.reference.dns.replies import read_alone
from conformance.reference.dns.stub import MAX_ALIASES, Stub
from conformance.reference.dns.transport import Exchanger
from conformance.reference.engine import DEFAULT_TIMEOUT
from fakedns.service import Service
from fakedns.zone import Zone

_TYPES = (dns.rdatatype.NAPTR, dns.rdatatype.SRV, dns.rdatatype.A, dns.rdatatype.AAAA, dns.rdatatype.CNAME)
_EVERY_TYPE = "*"  # NXDOMAIN is about the name, NODATA about one type.
_ID_SIZE = 2

_RRsets = dict[str, tuple[Any, ...]]  # Those of one name, by type.


class ZoneRecords:
    changes = 0

    def __init__(self, zones: Sequence[Zone]) -> None:
        channel = MemoryChannel(Service(*zones, journal_size=0))
        self._stub = Stub(Exchanger([channel], DEFAULT_TIMEOUT), clock=lambda: 0)

    def learn(self, message: DnsMessage) -> None:
        """The zones stand in place of the capture's replies."""

    def lookup(self, name: str, rtype: str) -> LookupResult:
        answer = self._stub.lookup(name, rtype)
        if answer.failure:
            return LookupResult(failure=Failure(f"the zones do not answer for {name} {rtype}"))
        return answer


class CapturedRecords:
    """The latest that any reply said. Nothing expires, for MMEs keep records past their TTL."""

    def __init__(self) -> None:
        self.changes = 0  # Rises whenever a lookup may give another answer than before.
        self._names: dict[str, _RRsets] = {}
        self._last_replies: dict[tuple[str, int], tuple[int, int]] = {}  # By question: its hash, and `changes`.

    def lookup(self, name: str, rtype: str) -> LookupResult:
        name = name.lower()
        for cost in range(1, MAX_ALIASES + 1):
            rrsets = self._names.get(name, {})
            if rtype in rrsets or _EVERY_TYPE in rrsets:
                return LookupResult(rrsets.get(rtype, ()), cost=cost)
            if not rrsets.get("CNAME"):
                return LookupResult(failure=Failure(f"the capture has no answer for {name} {rtype}"), cost=cost)
            name = rrsets["CNAME"][0]
        return LookupResult(cost=MAX_ALIASES)  # Aliases that do not end are known to lead nowhere.

    def learn(self, message: DnsMessage) -> None:
        if not message.is_reply or message.is_truncated or message.type not in _TYPES:
            return
        question = message.name, message.type
        content = hash(message.wire[_ID_SIZE:])
        if self._last_replies.get(question) == (content, self.changes):
            return  # Most replies are repeats, and parsing is the slow part.
        try:
            reply = dns.message.from_wire(message.wire, keyring=False)
        except (dns.exception.DNSException, ValueError):
            return
        if reply.rcode() in (dns.rcode.NOERROR, dns.rcode.NXDOMAIN):
            self._learn_from(reply)
        self._last_replies[question] = content, self.changes

    def _learn_from(self, reply: dns.message.Message) -> None:
        for rrset in reply.additional + reply.answer:
            if rrset and rrset.rdtype in _TYPES and rrset.rdclass == reply.question[0].rdclass:
                self._keep(_text(rrset.name), rrset.rdtype.name, _plain(rrset))
        if absent := _absence(reply):
            self._keep(*absent, records=())

    def _keep(self, name: str, rtype: str, records: tuple[Any, ...]) -> None:
        before = self._names.get(name, {})
        if rtype == _EVERY_TYPE or (rtype == "CNAME" and records):  # Neither leaves room for other records.
            after = {rtype: records}
        else:
            after = {kind: held for kind, held in before.items() if kind not in (_EVERY_TYPE, "CNAME")}
            after[rtype] = records
        if after != before:
            self._names[name] = after
            self.changes += 1


Records = ZoneRecords | CapturedRecords


def _absence(reply: dns.message.Message) -> tuple[str, str] | None:
    """The name and type that a negative answer denies (RFC 2308 2)."""
    question = reply.question[0]
    aliases = {rrset.name: rrset[0].target for rrset in reply.answer if rrset and rrset.rdtype == dns.rdatatype.CNAME}
    name = question.name
    while name in aliases and question.rdtype != dns.rdatatype.CNAME:
        name = aliases.pop(name)
    if any(rrset.name == name and rrset.rdtype in (question.rdtype, dns.rdatatype.CNAME) for rrset in reply.answer):
        return None
    if reply.rcode() == dns.rcode.NXDOMAIN:
        return _text(name), _EVERY_TYPE
    authority = {rrset.rdtype for rrset in reply.authority}
    # A referral says nothing, nor does a chain of aliases that just stops.
    if dns.rdatatype.SOA in authority or (name == question.name and dns.rdatatype.NS not in authority):
        return _text(name), question.rdtype.name
    return None


def _text(name: dns.name.Name) -> str:
    return name.to_text(omit_final_dot=True).lower()


def _plain(rrset: dns.rrset.RRset) -> tuple[Any, ...]:
    """Sorted and with names in lower case (RFC 4034 6.2), so that a server which varies either changes nothing."""
    return tuple(sorted(read_alone(rrset.rdtype, rdata.to_digestable()) for rdata in rrset))
