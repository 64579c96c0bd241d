"""Renames a case's records and rules: start names to the lab's, and all others under a subdomain."""

from collections.abc import Iterator

import msgspec

from conformance.suite.binding import NotApplicable
from conformance.suite.prepared import PreparedStep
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
    """`starts` maps each name at which a lookup starts to its name in the lab. Other names go under `origin`."""

    def __init__(self, step: PreparedStep, origin: str, starts: dict[str, str]) -> None:
        self._step = step
        self._old_origin_text = step.zones[0].origin
        self._old_origin = name_from_text(self._old_origin_text)
        self._origin_text = origin
        self.origin = name_from_text(origin)
        self._start_texts = starts
        self._starts = {name_from_text(old).lower(): name_from_text(new) for old, new in starts.items()}

    def records(self) -> Iterator[Record]:
        for record in self._original_records():
            name = self._moved_name(record.name)
            yield record._replace(name=name, data=self._moved_data(record))

    def faults(self) -> list[Fault]:
        moved = []
        for fault in self._step.faults:
            keys = msgspec.to_builtins(fault)
            for key in ("name", "records"):
                if key in keys:
                    keys[key] = self._moved_text(keys[key])
            for glob in self._confined(keys.get("name", "*")):
                moved.append(msgspec.convert(keys | {"name": glob}, type(fault)))
        return moved

    def _original_records(self) -> list[Record]:
        authorities = {authority.apex: authority for zone in self._step.zones for authority in zone.authorities}
        if len(authorities) > 1:
            raise NotApplicable("it has several zones")
        records = [record for record in self._step.zones[0].records() if record.type not in (SOA, NS)]
        # A start name that owns no records is answered by a wildcard, if at all.
        for start in self._starts.keys() - authorities[self._old_origin].nodes.keys():
            answer = look_up(authorities, start, NAPTR).answer
            if answer and answer[0].type in (NAPTR, CNAME):
                records += records_of([answer[0]])
        return records

    def _confined(self, glob: str) -> list[str]:
        """Globs that match what this one did, and no name of another case."""
        if glob == "*":
            return [f"*.{self._origin_text}", *self._start_texts.values()]
        if glob.endswith("*"):
            return [f"{glob}.{self._origin_text}"]
        return [glob]

    def _moved_data(self, record: Record) -> bytes:
        offset = target_offset(record.type, record.data)
        if offset is None:
            return record.data
        return record.data[:offset] + self._moved_name(record.data[offset:])

    def _moved_name(self, name: bytes) -> bytes:
        key = name.lower()
        if key in self._starts:
            name = self._starts[key]
        elif is_under(key, self._old_origin):
            name = name[: -len(self._old_origin)] + self.origin
        if len(name) > MAX_NAME_BYTES:
            raise NotApplicable("its names would be too long")
        return name

    def _moved_text(self, text: str) -> str:
        text = text.replace(self._old_origin_text, self._origin_text)
        for old_start, new_start in self._start_texts.items():
            under_new_origin = old_start.replace(self._old_origin_text, self._origin_text)
            text = text.replace(under_new_origin, new_start)
        return text
