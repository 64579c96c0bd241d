"""Actions that give an error or a negative answer."""

from typing import Annotated, Literal

import dns.rcode
from msgspec import Meta

from fakedns.errors import clip, suggest
from fakedns.faults.draft import Draft, Firing
from fakedns.faults.rule import Rule
from fakedns.faults.sections import apex_servers, apex_soa, parse_section
from fakedns.wire.message import AA, FORMERR, NOERROR, NXDOMAIN, RCODE_MASK, RD, REFUSED
from fakedns.wire.records import SOA

_RCODES = {member.name: int(member) for member in dns.rcode.Rcode}


class Rcode(Rule, tag="rcode"):
    """Reply with this rcode, by name or number, and no answer."""

    rcode: str | Annotated[int, Meta(ge=0, le=4095)]

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.rcode, str) and self.rcode.upper() not in _RCODES:
            raise ValueError(f"unknown rcode {clip(self.rcode)!r}; {suggest(self.rcode, _RCODES)}")

    @property
    def code(self) -> int:
        return _RCODES[self.rcode.upper()] if isinstance(self.rcode, str) else self.rcode

    def apply(self, draft: Draft, firing: Firing) -> None:
        _fail(draft, self.code)


class BareError(Rcode, tag="bare-error"):
    """Reply with a header alone, which has this rcode: no question, and no OPT."""

    rcode: str | Annotated[int, Meta(ge=0, le=RCODE_MASK)] = "FORMERR"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.code > RCODE_MASK:
            raise ValueError(f"{self.rcode} does not fit in a header; use the action rcode, whose reply has OPT")

    def apply(self, draft: Draft, firing: Firing) -> None:
        draft.reply = draft.reply.emptied(self.code)._replace(question=None, edns=None)


class Nodata(Rule, tag="nodata"):
    """The name exists, but has no such records."""

    def apply(self, draft: Draft, firing: Firing) -> None:
        _fail(draft, NOERROR)


def _fail(draft: Draft, rcode: int) -> None:
    if rcode > RCODE_MASK and draft.reply.edns is None:
        rcode = FORMERR  # The upper bits of an rcode travel in OPT (RFC 6891 6.1.3).
    reply = draft.reply.emptied(rcode)
    if rcode in (NOERROR, NXDOMAIN):
        reply = reply._replace(flags=reply.flags | AA, authority=apex_soa(draft))
    draft.reply = reply


class RecursionRequired(Rule, tag="recursion-required"):
    """REFUSED unless the query has RD set, as from a caching server that answers only those who ask it to recurse."""

    def apply(self, draft: Draft, firing: Firing) -> None:
        if not draft.query.flags & RD:
            _fail(draft, REFUSED)


class LameReferral(Rule, tag="lame-referral"):
    """A referral back to the same zone, without authority."""

    def apply(self, draft: Draft, firing: Firing) -> None:
        servers = apex_servers(draft) or parse_section(". NS ns.invalid.")
        draft.reply = draft.reply.emptied(NOERROR)._replace(authority=servers)


class NegativeForm(Rule, tag="negative-form"):
    """Choose what a negative answer has in its authority section (RFC 2308 2)."""

    authority: Literal["soa", "soa-and-ns", "ns", "empty"]

    def apply(self, draft: Draft, firing: Firing) -> None:
        soa = tuple(rrset for rrset in draft.reply.authority if rrset.type == SOA)
        if not soa:
            return
        servers = apex_servers(draft)
        forms = {"soa": soa, "soa-and-ns": soa + servers, "ns": servers, "empty": ()}
        draft.reply = draft.reply._replace(authority=forms[self.authority])


class EdnsFormerr(Rule, tag="edns-formerr"):
    """FORMERR with no OPT, as from a server that predates EDNS (RFC 6891 7)."""

    only_with_edns = True

    def apply(self, draft: Draft, firing: Firing) -> None:
        draft.reply = draft.reply.emptied(FORMERR)._replace(edns=None)
