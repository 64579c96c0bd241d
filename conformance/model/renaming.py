"""The one way to give records, requests and faults other names and addresses."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import msgspec

from conformance.model.records import AddressRecord, IpAddress, LinkRecord, Name, TypedRecord
from conformance.reference.names.temporary_identities import Plmn

_DOTTED_NAME = re.compile(r"[\w*-]+(?:\.[\w*-]+)+")
_PLMN_LABELS = re.compile(r"mnc\d{3}\.mcc\d{3}", re.IGNORECASE)

_Message = TypeVar("_Message", bound=msgspec.Struct)


@dataclass(frozen=True)
class Renaming:
    """`move` gives the new name for an old one. After it, a name in the PLMN `plmns[0]` goes to `plmns[1]`."""

    move: Callable[[Name], str] = str
    plmns: tuple[Plmn, Plmn] | None = None
    addresses: Mapping[IpAddress, IpAddress] = field(default_factory=dict)
    _new_names: dict[str, Name] = field(default_factory=dict, init=False, repr=False, compare=False)  # By spelling.

    def name(self, name: str) -> str:
        return str(self._new_name(name))

    def record(self, record: TypedRecord) -> TypedRecord:
        owner = self._new_name(record.owner)
        if isinstance(record, LinkRecord):
            return msgspec.structs.replace(record, owner=owner, target=self._new_name(record.target))
        if isinstance(record, AddressRecord):
            address = self.addresses.get(record.address, record.address)
            return msgspec.structs.replace(record, owner=owner, address=address)
        return msgspec.structs.replace(record, owner=owner)

    def message(self, message: _Message) -> _Message:
        """A request or a fault rule."""
        return msgspec.convert(self._plain_data(msgspec.to_builtins(message)), type(message))

    def _new_name(self, name: str) -> Name:
        spelling = str(name)
        if spelling not in self._new_names:
            self._new_names[spelling] = Name(self._in_new_plmn(str(self.move(Name(name)))))
        return self._new_names[spelling]

    def _in_new_plmn(self, name: str) -> str:
        if self.plmns is None:
            return name
        old, new = self.plmns
        return _PLMN_LABELS.sub(lambda labels: new.labels if labels[0].lower() == old.labels else labels[0], name)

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
