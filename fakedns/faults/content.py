"""Actions that change what a reply says."""

from collections.abc import Callable
from itertools import islice
from random import Random
from typing import Annotated, Literal

import dns.rcode
from msgspec import Meta

from fakedns.errors import ZoneError, clip, suggest
from fakedns.faults.draft import Draft, Firing
from fakedns.faults.rule import Count, Glob, Rule, matches_glob
from fakedns.files.zonefile.reader import read_records
from fakedns.wire.encoding import Opaque
from fakedns.wire.message import AA, FORMERR, NOERROR, NXDOMAIN, RA, TC, Reply
from fakedns.wire.names import name_to_text
from fakedns.wire.records import ADDRESS_TYPES, CNAME, NS, SOA, RRset, Section, records_of, target_offset, type_code
from fakedns.zone.authority import closest_apex
from fakedns.zone.lookup import negative_authority

_RCODES = {member.name: int(member) for member in dns.rcode.Rcode}


def _map_rrsets(reply: Reply, change: Callable[[RRset], RRset]) -> Reply:
    answer, authority, additional = (
        tuple(map(change, part)) for part in (reply.answer, reply.authority, reply.additional)
    )
    return reply._replace(answer=answer, authority=authority, additional=additional)


def _apex_records(draft: Draft) -> tuple[Section, Section]:
    """The SOA and the NS of the zone asked about."""
    apex = closest_apex(draft.zones, draft.question.name.lower())
    if apex is None:
        return (), ()
    return negative_authority(draft.zones[apex]), (draft.zones[apex].nodes[apex][NS],)


def parse_section(text: str) -> Section:
    try:
        return tuple(RRset(*record[:3], (record.data,)) for record in read_records(text, "records", None))
    except ZoneError as problem:
        raise ValueError(str(problem)) from None


class Truncate(Rule, tag="truncate"):
    """Set TC, keeping the first `keep` answer records. Over UDP, unless the rule names TCP."""

    keep: Count = 0

    def matches_query(self, name: str, qtype: int, transport: Literal["udp", "tcp"], edns: bool) -> bool:
        return transport == (self.transport or "udp") and super().matches_query(name, qtype, transport, edns)

    def apply(self, draft: Draft, firing: Firing) -> None:
        reply = draft.reply
        kept = tuple(
            RRset(*record[:3], (record.data,)) for record in islice(records_of(reply.answer), min(self.keep, 65535))
        )
        draft.reply = reply._replace(flags=reply.flags | TC, answer=kept, authority=(), additional=())


class _AddressRule(Rule):
    only: Literal["A", "AAAA"] | None = None
    hosts: tuple[Glob, ...] = ()

    def _covers(self, rrset: RRset, addresses_only: bool) -> bool:
        if self.only and rrset.type != type_code(self.only):
            return False
        if addresses_only and rrset.type not in ADDRESS_TYPES:
            return False
        return not self.hosts or any(matches_glob(host, name_to_text(rrset.name)) for host in self.hosts)


class OmitGlue(_AddressRule, tag="omit-glue"):
    """Leave out the additional section, or only one address type, or only some hosts."""

    def apply(self, draft: Draft, firing: Firing) -> None:
        kept = tuple(rrset for rrset in draft.reply.additional if not self._covers(rrset, addresses_only=False))
        draft.reply = draft.reply._replace(additional=kept)


class RemoveAddresses(_AddressRule, tag="remove-addresses"):
    """The hosts' addresses are gone, from the additional section and when asked for."""

    def apply(self, draft: Draft, firing: Firing) -> None:
        reply = draft.reply
        answer, additional = (
            tuple(rrset for rrset in section if not self._covers(rrset, addresses_only=True))
            for section in (reply.answer, reply.additional)
        )
        if answer != reply.answer and all(rrset.type == CNAME for rrset in answer):
            draft.reply = reply._replace(answer=answer, authority=_apex_records(draft)[0], additional=())
        else:
            draft.reply = reply._replace(answer=answer, additional=additional)


class Rcode(Rule, tag="rcode"):
    """Reply with this rcode, by name or number, and no answer."""

    rcode: str | Annotated[int, Meta(ge=0, le=4095)]

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.rcode, str) and self.rcode.upper() not in _RCODES:
            raise ValueError(f"unknown rcode {clip(self.rcode)!r}; {suggest(self.rcode, _RCODES)}")

    def apply(self, draft: Draft, firing: Firing) -> None:
        code = _RCODES[self.rcode.upper()] if isinstance(self.rcode, str) else self.rcode
        _fail(draft, code)


class Nodata(Rule, tag="nodata"):
    """The name exists, but has no such records."""

    def apply(self, draft: Draft, firing: Firing) -> None:
        _fail(draft, NOERROR)


def _fail(draft: Draft, rcode: int) -> None:
    if rcode > 0xF and draft.reply.edns is None:
        rcode = FORMERR  # The upper bits of an rcode travel in OPT (RFC 6891 6.1.3).
    reply = draft.reply.emptied(rcode)
    negative = rcode in (NOERROR, NXDOMAIN)
    draft.reply = reply._replace(flags=reply.flags | AA, authority=_apex_records(draft)[0]) if negative else reply


class LameReferral(Rule, tag="lame-referral"):
    """A referral back to the same zone, without authority."""

    def apply(self, draft: Draft, firing: Firing) -> None:
        servers = _apex_records(draft)[1] or parse_section(". NS ns.invalid.")
        draft.reply = draft.reply.emptied(NOERROR)._replace(authority=servers)


class NegativeForm(Rule, tag="negative-form"):
    """Choose what a negative answer has in its authority section (RFC 2308 2)."""

    authority: Literal["soa", "soa-and-ns", "ns", "empty"]

    def apply(self, draft: Draft, firing: Firing) -> None:
        soa = tuple(rrset for rrset in draft.reply.authority if rrset.type == SOA)
        if soa:
            servers = _apex_records(draft)[1]
            forms = {"soa": soa, "soa-and-ns": soa + servers, "ns": servers, "empty": ()}
            draft.reply = draft.reply._replace(authority=forms[self.authority])


class EdnsFormerr(Rule, tag="edns-formerr"):
    """FORMERR with no OPT, as from a server that predates EDNS (RFC 6891 7)."""

    only_with_edns = True

    def apply(self, draft: Draft, firing: Firing) -> None:
        draft.reply = draft.reply.emptied(FORMERR)._replace(edns=None)


class MalformedRdata(Rule, tag="malformed-rdata"):
    """The first answer record's data loses its last bytes; its length field agrees."""

    def apply(self, draft: Draft, firing: Firing) -> None:
        if draft.reply.answer:
            first, *others = draft.reply.answer
            broken = Opaque(first.rdatas[0][: len(first.rdatas[0]) // 2])
            draft.reply = draft.reply._replace(answer=(first._replace(rdatas=(broken, *first.rdatas[1:])), *others))


class ScrambleCase(Rule, tag="scramble-case"):
    """Random letter case in owners and targets; in the question too, if asked."""

    question: bool = False

    def apply(self, draft: Draft, firing: Firing) -> None:
        def scramble(name: bytes) -> bytes:
            # One spelling for each name in a reply, so that it still compresses.
            random = Random(salt + name.lower())
            return bytes(random.choice(pair) for pair in zip(name.lower(), name.upper(), strict=True))

        def scramble_target(rtype: int, data: bytes) -> bytes:
            offset = None if type(data) is Opaque else target_offset(rtype, data)
            return data if offset is None else data[:offset] + scramble(data[offset:])

        def change(rrset: RRset) -> RRset:
            rdatas = tuple(scramble_target(rrset.type, data) for data in rrset.rdatas)
            return rrset._replace(name=scramble(rrset.name), rdatas=rdatas)

        salt = firing.random.randbytes(8)
        draft.reply = _map_rrsets(draft.reply, change)
        if self.question:
            draft.reply = draft.reply._replace(question=draft.question._replace(name=scramble(draft.question.name)))


class ExtraRecord(Rule, tag="extra-record"):
    """Put records that nobody asked for at the front of a section. Their names are full names."""

    records: str = "unrelated.invalid. 60 IN A 192.0.2.254"
    section: Literal["answer", "authority", "additional"] = "answer"

    def __post_init__(self) -> None:
        super().__post_init__()
        parse_section(self.records)

    def apply(self, draft: Draft, firing: Firing) -> None:
        extended = parse_section(self.records) + getattr(draft.reply, self.section)
        draft.reply = draft.reply._replace(**{self.section: extended})


class Ttl(Rule, tag="ttl"):
    """Every record gets this TTL."""

    ttl: Annotated[int, Meta(ge=0, le=0xFFFFFFFF)]

    def apply(self, draft: Draft, firing: Firing) -> None:
        draft.reply = _map_rrsets(draft.reply, lambda rrset: rrset._replace(ttl=self.ttl))


class Order(Rule, tag="order"):
    """The order of the records within each RRset. `zone` leaves them as they are."""

    order: Literal["zone", "reversed", "rotated", "shuffled"]

    def apply(self, draft: Draft, firing: Firing) -> None:
        def arrange(rrset: RRset) -> RRset:
            rdatas = list(rrset.rdatas)
            if self.order == "reversed":
                rdatas.reverse()
            elif self.order == "rotated":
                turn = (firing.earlier + 1) % len(rdatas)
                rdatas = rdatas[turn:] + rdatas[:turn]
            elif self.order == "shuffled":
                firing.random.shuffle(rdatas)
            return rrset._replace(rdatas=tuple(rdatas))

        draft.reply = _map_rrsets(draft.reply, arrange)


class RecursionAvailable(Rule, tag="recursion-available"):
    """RA set and AA clear, as from a caching server. Nothing is ever forwarded."""

    def apply(self, draft: Draft, firing: Firing) -> None:
        draft.reply = draft.reply._replace(flags=draft.reply.flags & ~AA | RA)
