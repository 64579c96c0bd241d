"""Actions that lead a resolver in circles, or on for ever.

Each made-up name is the first name under one more label, such as `naptr-loop-2.NAME`, so no state is kept.
"""

import re
import struct
from typing import Annotated, Literal

from msgspec import Meta

from fakedns.faults.draft import Draft, Firing
from fakedns.faults.rule import Rule
from fakedns.wire.message import AA, NOERROR, SERVFAIL, Transport
from fakedns.wire.names import MAX_NAME_BYTES, name_from_labels, name_to_text, parent_of
from fakedns.wire.records import ANY, CNAME, NAPTR, RRset, naptr_service, records_of
from fakedns.zone.lookup import look_up

_TTL = 60
_ORDER_AND_PREFERENCE = struct.pack("!HH", 10, 10)
_HOP = re.compile(r"(?P<action>[a-z-]+)-(?P<number>\d{1,18})\.(?P<first>.+)")

Length = Annotated[int, Meta(ge=1, le=10_000)]
Service = Annotated[str, Meta(max_length=255, pattern=r"^[ -~]*$")]


class _Chain(Rule):
    def _hop(self, name: str) -> int:
        """The number of a name that this rule made up, else 0."""
        match = _HOP.fullmatch(name.lower())
        if match is None or match["action"] != self.action or not self.matches_name(match["first"]):
            return 0
        return int(match["number"])

    @property
    def _link_type(self) -> int:
        return NAPTR

    def _acts_on(self, qtype: int) -> bool:
        return self._link_type == CNAME or qtype in (NAPTR, ANY)

    def matches_query(self, name: str, qtype: int, transport: Transport, edns: bool) -> bool:
        return self._acts_on(qtype) and super().matches_query(name, qtype, transport, edns)

    def owns(self, name: str) -> bool:
        return self._hop(name) > 0

    def _lead_on(self, draft: Draft, length: int | None, service: str | None = None) -> None:
        """Answers with a link to the next name. After `length` links, if there is a length, that is the first again."""
        if not self._acts_on(draft.question.type):
            return
        asked = draft.question.name
        hop = self._hop(name_to_text(asked))
        first = parent_of(asked) if hop else asked
        next_hop = hop + 1
        if length is not None:
            next_hop %= length
        target = self._name_of_hop(next_hop, first)
        if len(target) > MAX_NAME_BYTES:
            draft.reply = draft.reply.emptied(SERVFAIL)
            return
        rdatas: tuple[bytes, ...] = (target,)
        if self._link_type == NAPTR:
            services = _services_at(draft, first) if service is None else [service.encode()]
            rdatas = tuple(_empty_flag_naptr(offered, target) for offered in services)
        link = RRset(name=asked, type=self._link_type, ttl=_TTL, rdatas=rdatas)
        reply = draft.reply.emptied(NOERROR)
        draft.reply = reply._replace(flags=reply.flags | AA, answer=(link,))

    def _name_of_hop(self, hop: int, first: bytes) -> bytes:
        if hop == 0:
            return first
        label = f"{self.action}-{hop}".encode()
        return name_from_labels([label], first)


def _empty_flag_naptr(service: bytes, replacement: bytes) -> bytes:
    no_flags = b"\0"
    no_regexp = b"\0"
    return _ORDER_AND_PREFERENCE + no_flags + bytes([len(service)]) + service + no_regexp + replacement


def _services_at(draft: Draft, name: bytes) -> list[bytes]:
    """A resolver follows only a record for its service, so the loop offers all that the true answer does."""
    records = records_of(look_up(draft.zones, name, NAPTR).answer)
    services = [naptr_service(record.data) for record in records if record.type == NAPTR]
    if not services:
        return [b""]
    return list(dict.fromkeys(services))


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
        self._lead_on(draft, length=None, service=self.service)
