"""Actions that change the records and flags of a reply."""

from collections.abc import Callable
from itertools import islice
from random import Random
from typing import Annotated, Literal

from msgspec import Meta

from fakedns.faults.draft import Draft, Firing
from fakedns.faults.rule import Count, Glob, Rule, matches_glob
from fakedns.faults.sections import apex_soa, parse_section, section_of
from fakedns.wire.encoding import Opaque
from fakedns.wire.message import AA, AD, NOERROR, RA, TC, Reply, Transport
from fakedns.wire.names import name_to_text
from fakedns.wire.records import ADDRESS_TYPES, CNAME, NAPTR, SOA, RRset, Section, records_of, target_offset, type_code
from fakedns.zone.lookup import look_up

_MAX_RECORDS_IN_SECTION = 65535
_SALT_BYTES = 8


def _map_rrsets(reply: Reply, change: Callable[[RRset], RRset]) -> Reply:
    return reply._replace(
        answer=tuple(map(change, reply.answer)),
        authority=tuple(map(change, reply.authority)),
        additional=tuple(map(change, reply.additional)),
    )


class Truncate(Rule, tag="truncate"):
    """Set TC, keeping the first `keep` answer records. Over UDP, unless the rule names TCP."""

    keep: Count = 0

    def matches_query(self, name: str, qtype: int, transport: Transport, edns: bool) -> bool:
        acts_on = self.transport or "udp"
        return transport == acts_on and super().matches_query(name, qtype, transport, edns)

    def apply(self, draft: Draft, firing: Firing) -> None:
        reply = draft.reply
        count = min(self.keep, _MAX_RECORDS_IN_SECTION)
        kept = section_of(islice(records_of(reply.answer), count))
        draft.reply = reply._replace(flags=reply.flags | TC, answer=kept, authority=(), additional=())


class _AddressRule(Rule):
    only: Literal["A", "AAAA"] | None = None
    hosts: tuple[Glob, ...] = ()

    def _covers(self, rrset: RRset, addresses_only: bool) -> bool:
        if self.only and rrset.type != type_code(self.only):
            return False
        if addresses_only and rrset.type not in ADDRESS_TYPES:
            return False
        if not self.hosts:
            return True
        owner = name_to_text(rrset.name)
        return any(matches_glob(host, owner) for host in self.hosts)

    def _without_covered(self, section: Section, addresses_only: bool) -> Section:
        return tuple(rrset for rrset in section if not self._covers(rrset, addresses_only))


class OmitGlue(_AddressRule, tag="omit-glue"):
    """Leave out the additional section, or only one address type, or only some hosts."""

    def apply(self, draft: Draft, firing: Firing) -> None:
        kept = self._without_covered(draft.reply.additional, addresses_only=False)
        draft.reply = draft.reply._replace(additional=kept)


class AddGlue(Rule, tag="add-glue"):
    """The additional section gets the addresses of every NAPTR replacement, whatever the record's flag."""

    def apply(self, draft: Draft, firing: Firing) -> None:
        additional = list(draft.reply.additional)
        for record in records_of(draft.reply.answer):
            if record.type != NAPTR or type(record.data) is Opaque:
                continue
            target = record.data[target_offset(NAPTR, record.data) :]
            for address_type in ADDRESS_TYPES:
                found = look_up(draft.zones, target, address_type).answer
                additional += [rrset for rrset in found if rrset.type == address_type and rrset not in additional]
        draft.reply = draft.reply._replace(additional=tuple(additional))


class RemoveAddresses(_AddressRule, tag="remove-addresses"):
    """The hosts' addresses are gone, from the additional section and when asked for."""

    def apply(self, draft: Draft, firing: Firing) -> None:
        reply = draft.reply
        answer = self._without_covered(reply.answer, addresses_only=True)
        became_nodata = answer != reply.answer and all(rrset.type == CNAME for rrset in answer)
        if became_nodata:
            draft.reply = reply._replace(answer=answer, authority=apex_soa(draft), additional=())
        else:
            additional = self._without_covered(reply.additional, addresses_only=True)
            draft.reply = reply._replace(answer=answer, additional=additional)


class AliasOnly(Rule, tag="alias-only"):
    """An answer that begins with a CNAME holds that alone, as BIND sends for a target in another zone."""

    def apply(self, draft: Draft, firing: Firing) -> None:
        answer = draft.reply.answer
        if answer and answer[0].type == CNAME:
            draft.reply = draft.reply._replace(rcode=NOERROR, answer=answer[:1], authority=(), additional=())


class Minimal(Rule, tag="minimal"):
    """A positive answer has no authority records, and no additional ones but OPT."""

    def apply(self, draft: Draft, firing: Firing) -> None:
        reply = draft.reply
        is_negative = any(rrset.type == SOA for rrset in reply.authority)  # Perhaps after an alias.
        if reply.answer and not is_negative:
            draft.reply = reply._replace(authority=(), additional=())


class MalformedRdata(Rule, tag="malformed-rdata"):
    """The first answer record's data loses its last bytes; its length field agrees."""

    def apply(self, draft: Draft, firing: Firing) -> None:
        if not draft.reply.answer:
            return
        rrset, *other_rrsets = draft.reply.answer
        data, *other_data = rrset.rdatas
        first_half = Opaque(data[: len(data) // 2])
        broken = rrset._replace(rdatas=(first_half, *other_data))
        draft.reply = draft.reply._replace(answer=(broken, *other_rrsets))


class ScrambleCase(Rule, tag="scramble-case"):
    """Random letter case in owners and targets; in the question too, if asked."""

    question: bool = False

    def apply(self, draft: Draft, firing: Firing) -> None:
        salt = firing.random.randbytes(_SALT_BYTES)
        draft.reply = _map_rrsets(draft.reply, lambda rrset: _scramble_rrset(rrset, salt))
        if self.question:
            question = draft.question._replace(name=_scramble_name(draft.question.name, salt))
            draft.reply = draft.reply._replace(question=question)


def _scramble_rrset(rrset: RRset, salt: bytes) -> RRset:
    rdatas = tuple(_scramble_target(rrset.type, data, salt) for data in rrset.rdatas)
    return rrset._replace(name=_scramble_name(rrset.name, salt), rdatas=rdatas)


def _scramble_target(rtype: int, data: bytes, salt: bytes) -> bytes:
    if type(data) is Opaque:
        return data
    offset = target_offset(rtype, data)
    if offset is None:
        return data
    return data[:offset] + _scramble_name(data[offset:], salt)


def _scramble_name(name: bytes, salt: bytes) -> bytes:
    # One spelling for each name in a reply, so that it still compresses.
    random = Random(salt + name.lower())
    both_cases = zip(name.lower(), name.upper(), strict=True)
    return bytes(random.choice(pair) for pair in both_cases)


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

    authentic: bool = False  # AD too, as from one that validates (RFC 4035 3.2.3).

    def apply(self, draft: Draft, firing: Firing) -> None:
        flags = (draft.reply.flags & ~AA) | RA | (AD if self.authentic else 0)
        draft.reply = draft.reply._replace(flags=flags)
