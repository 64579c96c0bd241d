"""The same network under other names and addresses, and with its records in another order."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import msgspec

from fakedns.wire import (
    ADDRESS_TYPES,
    NS,
    SOA,
    Record,
    labels_of,
    name_from_text,
    name_to_text,
    parent_of,
    target_offset,
)
from fakedns.zone import Authority, Zone

_DOTTED_NAME = re.compile(r"[\w*-]+(?:\.[\w*-]+)+")

Message = TypeVar("Message", bound=msgspec.Struct)


class Plmn(NamedTuple):
    mcc: str
    mnc: str

    @property
    def labels(self) -> str:
        return f"mnc{self.mnc:0>3}.mcc{self.mcc}"


@dataclass(frozen=True)
class Renaming:
    """Names are keys in lower case. A mark is text put before a label, so that the name sorts elsewhere."""

    old_plmn: Plmn
    new_plmn: Plmn
    target_marks: Mapping[str, str] = field(default_factory=dict)  # For the first free label of a record's target.
    label_marks: Mapping[str, str] = field(default_factory=dict)  # For a label wherever it stands.
    addresses: Mapping[bytes, bytes] = field(default_factory=dict)
    wire_places: Mapping[str, int] = field(default_factory=dict)  # By target: where its record stands in a reply.

    def name(self, name: str) -> str:
        labels = [self.label_marks.get(label.lower(), "") + label for label in name.split(".")]
        if mark := self.target_marks.get(name.lower()):
            _mark_first_free_label(labels, mark)
        return re.sub(self.old_plmn.labels, self.new_plmn.labels, ".".join(labels), flags=re.IGNORECASE)

    def zone(self, zone: Zone) -> Zone:
        return Zone(renamed for authority in zone.authorities for renamed in self._authorities(authority))

    def message(self, message: Message) -> Message:
        """A request or a fault rule."""
        return msgspec.convert(self._plain_data(msgspec.to_builtins(message)), type(message))

    def _authorities(self, authority: Authority) -> Iterator[Authority]:
        """A host's mark can fall on a label of its apex. The host then moves to an apex that has the mark too."""
        main_apex = self._wire_name(authority.apex)
        by_apex: dict[bytes, list[Record]] = {main_apex: []}
        for record in map(self._record, sorted(authority.records(), key=self._wire_place)):
            by_apex.setdefault(_ancestor_as_deep_as(main_apex, record.name), []).append(record)
        heading = [record for record in by_apex[main_apex] if _heads_the_zone(record, main_apex)]
        for apex, records in by_apex.items():
            copied = [] if apex == main_apex else [record._replace(name=apex) for record in heading]
            yield replace(Authority.from_records(apex, copied + records), implied=authority.implied)

    def _wire_place(self, record: Record) -> int:
        return self.wire_places.get(target_of(record), 0)

    def _record(self, record: Record) -> Record:
        data = record.data
        offset = target_offset(record.type, data)
        if offset is not None:
            data = data[:offset] + self._wire_name(data[offset:])
        elif record.type in ADDRESS_TYPES:
            data = self.addresses.get(data, data)
        return record._replace(name=self._wire_name(record.name), data=data)

    def _wire_name(self, name: bytes) -> bytes:
        return name_from_text(self.name(name_to_text(name)))

    def _plain_data(self, value: Any) -> Any:
        if isinstance(value, str):
            return _DOTTED_NAME.sub(lambda match: self.name(match[0]), value)
        if isinstance(value, list | tuple):
            return [self._plain_data(item) for item in value]
        if not isinstance(value, dict):
            return value
        renamed = {self._plain_data(key): self._plain_data(item) for key, item in value.items()}
        if Plmn(value.get("mcc", ""), value.get("mnc", "")).labels == self.old_plmn.labels:
            renamed |= self.new_plmn._asdict()
        return renamed


def target_of(record: Record) -> str:
    """The name that it points at, in lower case; empty if it points at none."""
    offset = target_offset(record.type, record.data)
    return "" if offset is None else name_to_text(record.data[offset:].lower())


def _heads_the_zone(record: Record, apex: bytes) -> bool:
    return record.type in (SOA, NS) and record.name.lower() == apex


def _ancestor_as_deep_as(apex: bytes, name: bytes) -> bytes:
    ancestor = name.lower()
    for _ in range(len(labels_of(name)) - len(labels_of(apex))):
        ancestor = parent_of(ancestor)
    return ancestor


def _mark_first_free_label(labels: list[str], mark: str) -> None:
    """`topon` and `topoff` keep their meaning, and an SRV name its leading underscore."""
    if labels[0].lower() in ("topon", "topoff"):
        labels[1] = mark + labels[1]
    elif labels[0].startswith("_"):
        labels[0] = f"_{mark}{labels[0][1:]}"
    else:
        labels[0] = mark + labels[0]
