"""Renames a case's records and rules: start names to the lab's, and all others under a subdomain."""

from collections.abc import Iterator

import msgspec

from conformance.suite.binding import NotApplicable
from conformance.suite.preparation import PreparedStep
from fakedns.faults import Fault
from fakedns.wire import (
    CNAME,
    MAX_NAME_BYTES,
    NAPTR,
    NS,
    SOA,
    Record,
    is_under,
    name_from_text,
    records_of,
    target_offset,
)
from fakedns.zone import look_up


class Mover:
    def __init__(self, stage: PreparedStep, origin: str, starts: dict[str, str]) -> None:
        self._stage = stage
        self._old_text, self._new_text = stage.zones[0].origin, origin
        self._old, self.origin = name_from_text(self._old_text), name_from_text(origin)
        self._start_texts = starts
        self._starts = {name_from_text(old).lower(): name_from_text(new) for old, new in starts.items()}

    def records(self) -> Iterator[Record]:
        zones = {each.apex: each for zone in self._stage.zones for each in zone.authorities}
        if len(zones) > 1:
            raise NotApplicable("it has several zones")
        own = [record for record in self._stage.zones[0].records() if record.type not in (SOA, NS)]
        for start in self._starts.keys() - zones[self._old].nodes.keys():  # Answered by a wildcard, if at all.
            own += records_of(each for each in look_up(zones, start, NAPTR).answer[:1] if each.type in (NAPTR, CNAME))
        for name, rtype, ttl, data in own:
            offset = target_offset(rtype, data)
            yield Record(
                self._moved(name), rtype, ttl, data if offset is None else data[:offset] + self._moved(data[offset:])
            )

    def faults(self) -> list[Fault]:
        moved = []
        for fault in self._stage.faults:
            plain = msgspec.to_builtins(fault)
            plain |= {key: self._moved_text(plain[key]) for key in ("name", "records") if key in plain}
            glob = plain.get("name", "*")
            if glob == "*":
                scopes = [f"*.{self._new_text}", *self._start_texts.values()]
            else:
                scopes = [f"{glob}.{self._new_text}" if glob.endswith("*") else glob]
            moved += [msgspec.convert(plain | {"name": scope}, type(fault)) for scope in scopes]
        return moved

    def _moved(self, name: bytes) -> bytes:
        key = name.lower()
        moved = self._starts.get(key) or (name[: -len(self._old)] + self.origin if is_under(key, self._old) else name)
        if len(moved) > MAX_NAME_BYTES:
            raise NotApplicable("its names would be too long")
        return moved

    def _moved_text(self, text: str) -> str:
        text = text.replace(self._old_text, self._new_text)
        for old, new in self._start_texts.items():
            text = text.replace(old.replace(self._old_text, self._new_text), new)
        return text
