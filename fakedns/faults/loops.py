"""Actions that lead a resolver in circles, or on for ever.

Each made-up name is the first name under one more label, such as `naptr-loop-2.NAME`, so no state is kept.
"""

import re
from typing import Annotated, Literal

from msgspec import Meta

from fakedns.faults.draft import Draft, Firing
from fakedns.faults.rule import Rule
from fakedns.wire.message import AA, NOERROR, SERVFAIL, Transport
from fakedns.wire.names import MAX_NAME_BYTES, name_from_labels, name_to_text, parent_of
from fakedns.wire.records import ANY, CNAME, NAPTR, RRset, naptr_service
from fakedns.zone.lookup import look_up

_TTL = 60
_HOP = re.compile(r"([a-z-]+)-(\d{1,18})\.(.+)")

Length = Annotated[int, Meta(ge=1, le=10_000)]
Service = Annotated[str, Meta(max_length=255, pattern=r"^[ -~]*$")]


class _Chain(Rule):
    def _hop(self, name: str) -> int:
        """The number of a name that this rule made up, else 0."""
        match = _HOP.fullmatch(name.lower())
        return int(match[2]) if match and match[1] == self.action and self.matches_name(match[3]) else 0

    @property
    def _link_type(self) -> int:
        return NAPTR

    def matches_query(self, name: str, qtype: int, transport: Transport, edns: bool) -> bool:
        acts = self._link_type == CNAME or qtype in (NAPTR, ANY)
        return acts and super().matches_query(name, qtype, transport, edns)

    def owns(self, name: str) -> bool:
        return self._hop(name) > 0

    def _lead_on(self, draft: Draft, length: int | None, service: str | None = None) -> None:
        asked, rtype = draft.question.name, self._link_type
        if rtype == NAPTR and draft.question.type not in (NAPTR, ANY):
            return
        hop = self._hop(name_to_text(asked))
        first = parent_of(asked) if hop else asked
        following = (hop + 1) % length if length else hop + 1
        target = name_from_labels([f"{self.action}-{following}".encode()], first) if following else first
        if len(target) > MAX_NAME_BYTES:
            draft.reply = draft.reply.emptied(SERVFAIL)
            return
        rdatas: tuple[bytes, ...] = (target,)
        if rtype == NAPTR:
            offered = _services_at(draft, first) if service is None else [service.encode()]
            rdatas = tuple(b"\0\x0a\0\x0a\0" + bytes([len(field)]) + field + b"\0" + target for field in offered)
        reply = draft.reply.emptied(NOERROR)
        draft.reply = reply._replace(flags=reply.flags | AA, answer=(RRset(asked, rtype, _TTL, rdatas),))


def _services_at(draft: Draft, name: bytes) -> list[bytes]:
    """A resolver follows only a record for its service, so the loop offers all that the true answer does."""
    rrsets = [rrset for rrset in look_up(draft.zones, name, NAPTR).answer if rrset.type == NAPTR]
    return list(dict.fromkeys(naptr_service(data) for rrset in rrsets for data in rrset.rdatas)) or [b""]


class NaptrLoop(_Chain, tag="naptr-loop"):
    """Empty-flag NAPTR records that come back to the name after `length` steps."""

    length: Length = 2
    service: Service | None = None

    def apply(self, draft: Draft, firing: Firing) -> None:
        self._lead_on(draft, self.length, self.service)


class CnameLoop(_Chain, tag="cname-loop"):
    """CNAME records, one to a reply, that come back to the name after `length` steps."""

    length: Length = 2

    @property
    def _link_type(self) -> int:
        return CNAME

    def apply(self, draft: Draft, firing: Firing) -> None:
        self._lead_on(draft, self.length)


class EndlessChain(_Chain, tag="endless-chain"):
    """Each reply leads to a name never seen before."""

    via: Literal["NAPTR", "CNAME"] = "NAPTR"
    service: Service | None = None

    @property
    def _link_type(self) -> int:
        return NAPTR if self.via == "NAPTR" else CNAME

    def apply(self, draft: Draft, firing: Firing) -> None:
        self._lead_on(draft, None, self.service)
