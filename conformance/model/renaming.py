"""The one way to give records, requests and faults other names and addresses."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import msgspec

from conformance.model.records import AddressRecord, IpAddress, LinkRecord, Name, TypedRecord
from conformance.reference.names.temporary_identities import Plmn

_DOTTED_NAME = re.compile(r"[\w*-]+(?:\.[\w*-]+)+")

_Message = TypeVar("_Message", bound=msgspec.Struct)


@dataclass(frozen=True)
class Renaming:
    """`move` gives the new name for an old one. After it, a name in the PLMN `plmns[0]` goes to `plmns[1]`."""

    move: Callable[[Name], str] = str
    plmns: tuple[Plmn, Plmn] | None = None
    addresses: Mapping[IpAddress, IpAddress] = field(default_factory=dict)

    def name(self, name: str) -> str:
        moved = str(self.move(Name(name)))
        if self.plmns is None:
            return moved
        old, new = self.plmns
        return re.sub(old.labels, new.labels, moved, flags=re.IGNORECASE)

    def record(self, record: TypedRecord) -> TypedRecord:
        changes: dict[str, object] = {"owner": Name(self.name(record.owner))}
        if isinstance(record, LinkRecord):
            changes["target"] = Name(self.name(record.target))
        elif isinstance(record, AddressRecord):
            changes["address"] = self.addresses.get(record.address, record.address)
        return msgspec.structs.replace(record, **changes)

    def message(self, message: _Message) -> _Message:
        """A request or a fault rule."""
        return msgspec.convert(self._plain_data(msgspec.to_builtins(message)), type(message))

    def _plain_data(self, value: Any) -> Any:
        if isinstance(value, str):
            return _DOTTED_NAME.sub(lambda match: self.name(match[0]), value)
        if isinstance(value, list | tuple):
            return [self._plain_data(item) for item in value]
        if not isinstance(value, dict):
            return value
        renamed = {self._plain_data(key): self._plain_data(item) for key, item in value.items()}
        if self.plmns and self.plmns[0].is_named_like(Plmn(value.get("mcc", ""), value.get("mnc", ""))):
            renamed |= self.plmns[1]._asdict()
        return renamed
