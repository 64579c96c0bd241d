"""Writes the records of a generated network, as its draft says."""

from collections.abc import Container, Sequence
from itertools import count
from typing import Any, NamedTuple

import msgspec

from conformance.cases.generated.draft import Draft
from conformance.model.namespace import NameBlock
from conformance.model.records import AddressRecord, Name, NaptrRecord, PointerRecord, SrvRecord, TypedRecord
from conformance.reference.names.temporary_identities import Plmn
from conformance.reference.snaptr.services import ServiceTag
from fakedns.wire import CNAME

MAX_NAME = 253  # As text; 255 octets on the wire (RFC 1035 2.3.4).
MAX_LABEL = 63
MAX_FIELD = 255
MAX_NUMBER = 65535
TXT = 16


class Offer(NamedTuple):
    """One host of a list. `merit` is 0 for the best."""

    host: Name
    merit: int
    rank: int
    preference: int
    weight: int
    port: int
    field: str


class ZoneWriter:
    """`tags` and `field` are those of the list that is being written. `strangers` are services that nobody asks for."""

    def __init__(self, draft: Draft, plmn: Plmn, names: NameBlock, strangers: Sequence[ServiceTag]) -> None:
        self.draft = draft
        self.origin = f"epc.{plmn.labels}.3gppnetwork.org"
        self.other_zone = f"{plmn.labels}.example"  # No glue comes with a record that leads into it, or out of it.
        self.strangers = strangers
        self.records: list[TypedRecord] = []
        self.faults: list[dict[str, Any]] = []
        self.tags: Sequence[ServiceTag] = ()
        self.field = ""
        self.inner_names: list[Name] = []
        self._names = names
        self._inner_numbers = count(1)
        self._host_numbers: dict[Name, int] = {}

    @property
    def ahead(self) -> int:
        """An order that is not after any of the list's."""
        return max(self.draft.ranks[0] - 1, 0)

    @property
    def behind(self) -> int:
        return min(self.draft.ranks[-1] + 1, MAX_NUMBER)

    def naptr(
        self,
        owner: str,
        order: int,
        flag: str,
        target: str,
        field: str | None = None,
        preference: int = 10,
        regexp: str = "",
    ) -> None:
        service = self.field if field is None else field
        flags = self.draft.flag_form(flag)
        is_mid_chain = not flag and owner in self.inner_names  # Splitting each link would multiply the paths.
        is_split = self.draft.has_a_record_for_each_protocol and service == self.field and not is_mid_chain
        for own_service in [self.field_of([tag]) for tag in self.tags] if is_split else [service]:
            self.add(NaptrRecord(Name(owner), order, preference, flags, own_service, Name(target), regexp))

    def srv(self, owner: str, priority: int, target: str, weight: int = 10, port: int = 2123) -> None:
        self.add(SrvRecord(Name(owner), priority, weight, port, Name(target)))

    def alias(self, owner: str, target: str) -> Name:
        self.add(PointerRecord(Name(owner), CNAME, Name(target)))
        return Name(target)

    def add(self, record: TypedRecord) -> None:
        ttl = self.draft.ttl
        self.records.append(record if ttl == record.ttl else msgspec.structs.replace(record, ttl=ttl))

    def inner_name(self, stem: str) -> Name:
        """A new one, for an RRset on the way to a host."""
        label = f"{stem}{next(self._inner_numbers)}"
        form = self.draft.inner_form
        self.inner_names.append(Name(form(self, label) if form else f"{label}.nodes.{self.origin}"))
        return self.inner_names[-1]

    def host_name(self, first_label: str, interface: str, node: str) -> Name:
        """An empty `first_label` leaves topon and topoff out."""
        form = self.draft.host_form
        rest = form(self, interface, node) if form else f"{interface}.{node}.nodes.{self.origin}"
        return Name(f"{first_label}.{rest}" if first_label else rest)

    def dead_host(self) -> Name:
        return Name(f"topoff.s5.dead{next(self._inner_numbers)}.nodes.{self.origin}")

    def other_host(self, stem: str = "decoy") -> Name:
        """A new one with plain addresses, that is near nothing."""
        host = Name(f"topoff.s5.{stem}{next(self._inner_numbers)}.nodes.{self.origin}")
        self.plain_addresses(host, self._number_of(host))
        return host

    def give_addresses(self, host: Name) -> None:
        if host not in self._host_numbers:
            number = self._number_of(host)
            owner = self.draft.alias(self, host) if self.draft.alias else host
            (self.draft.addresses or ZoneWriter.plain_addresses)(self, owner, number)

    def plain_addresses(self, owner: Name, number: int, versions: Container[int] = (4, 6)) -> None:
        page, own = divmod(number - 1, 254)
        for address in self._names.addresses(own + 1):
            if address.version in versions:
                self.add(AddressRecord(owner, address + (page << 16)))

    def field_of(self, tags: Sequence[ServiceTag]) -> str:
        """A record names one service, so that of the first tag."""
        app = tags[0].app
        protocols = [self.draft.suffix_form(tag).partition(":")[2] for tag in tags if tag.app == app]
        plain = ":".join([app, *protocols])
        written = self.draft.field_form(app, protocols) if self.draft.field_form else plain
        return written if len(written) <= MAX_FIELD else plain

    def _number_of(self, host: Name) -> int:
        return self._host_numbers.setdefault(host, len(self._host_numbers) + 1)


def padded(start: str, end: str, room: int = MAX_NAME) -> str:
    """`start` and `end` joined, with labels between them and letters after the first label until it fills the room."""
    end = ".".join([*(letter * 50 for letter in "xyz"), end])
    first, dot, rest = start.partition(".")
    spare = room - len(start) - len(end) - 1
    return f"{first.ljust(min(len(first) + spare, MAX_LABEL), 'w')}{dot}{rest}.{end}"
