"""Finds records that load but that no query can reach."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from operator import attrgetter

from fakedns.files.zonefile import notes
from fakedns.files.zonefile.notes import Remark
from fakedns.files.zonefile.places import Located
from fakedns.wire.names import name_to_text, parent_of
from fakedns.wire.records import ADDRESS_TYPES, ANY, DNAME, DS, NS, NSEC, RRSIG, SOA, Record, canonical, type_name
from fakedns.zone.authority import Authorities, Authority, closest_apex
from fakedns.zone.lookup import Match, descend

_AT_A_CUT = (NS, DS, NSEC, RRSIG)


class Reach:
    """Says why a record of one of these zones is never in an answer."""

    def __init__(self, zones: Authorities) -> None:
        self._zones = zones
        self._servers: dict[bytes, set[bytes]] = {}
        is_nested = any(closest_apex(zones, parent_of(apex)) not in (None, apex) for apex in zones)
        self.can_hide = is_nested or any(zone.has_cuts for zone in zones.values())

    def remarks(self, records: Iterable[Located], own: Authorities) -> Iterator[Remark]:
        """`own` are the zones into which these records were loaded."""
        if not self.can_hide:
            return
        for name, run in groupby(records, key=attrgetter("record.name")):
            if self._is_in_the_open(name.lower(), own):
                continue
            for record, file, line in run:
                text = self.why_hidden(record, own)
                if text:
                    yield Remark(notes.HIDDEN, text, file, line)

    def _is_in_the_open(self, key: bytes, own: Authorities) -> bool:
        """True if nothing can hide a record of this name, whatever its type."""
        home = self._zones[closest_apex(self._zones, key) or key]
        if own is not self._zones and home.apex != closest_apex(own, key):
            return False
        match, _ = descend(home, key, ANY)
        return match is Match.EXACT

    def why_hidden(self, record: Record, own: Authorities) -> str | None:
        key = record.name.lower()
        loaded_in = own[closest_apex(own, key) or key]
        home = self._zones[closest_apex(self._zones, key) or key]
        if home.apex != loaded_in.apex and not loaded_in.implied:
            obstacle = self._other_zone(record, loaded_in, home)
        else:
            obstacle = self._cut(record, home)
        if obstacle is None:
            return None
        return f"the {type_name(record.type)} record of {name_to_text(record.name)} is never served: {obstacle}"

    def _other_zone(self, record: Record, parent: Authority, child: Authority) -> str | None:
        key = record.name.lower()
        if (key == child.apex and record.type in (*_AT_A_CUT, SOA)) or self._is_glue(record, parent):
            return None
        served = child.nodes.get(key, {}).get(record.type)
        if served and canonical(record.type, record.data) in (canonical(record.type, data) for data in served.rdatas):
            return None
        return f"the zone {name_to_text(child.apex)} answers for the name"

    def _cut(self, record: Record, zone: Authority) -> str | None:
        if not zone.has_cuts:
            return None
        key = record.name.lower()
        match, node = descend(zone, key, ANY)
        if match is Match.REDIRECTION:
            return f"it is below the DNAME of {name_to_text(node[DNAME].name)}"
        if match is not Match.DELEGATION:
            return None
        cut = node[NS].name.lower()
        if (key == cut and record.type in _AT_A_CUT) or self._is_glue(record, zone):
            return None
        return f"{name_to_text(cut)} is delegated"

    def _is_glue(self, record: Record, zone: Authority) -> bool:
        if record.type not in ADDRESS_TYPES:
            return False
        if zone.apex not in self._servers:
            rrsets = (node[NS] for node in zone.nodes.values() if NS in node)
            self._servers[zone.apex] = {server.lower() for rrset in rrsets for server in rrset.rdatas}
        return record.name.lower() in self._servers[zone.apex]
