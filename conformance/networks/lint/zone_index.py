"""The records of all zones given, with those that TS 29.303 uses told from those of other applications."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from conformance.networks.lint.answers import Answers
from conformance.networks.lint.problems import Place
from conformance.networks.lint.reach import Reaches
from conformance.networks.lint.record_fields import is_3gpp_service, is_marked, node_of
from conformance.reference.profiles import Profile
from fakedns.wire import (
    ADDRESS_TYPES,
    CNAME,
    DNAME,
    NAPTR,
    SRV,
    name_to_text,
    naptr_flags,
    naptr_service,
    pointed_at,
    suffixes_of,
)
from fakedns.zone import Authorities, Located

_IN_CORE_DOMAIN = re.compile(r".+\.(?:epc|5gc)\.(?:nid\w+\.)?mnc\d+\.mcc\d+\.3gppnetwork\.org|.+\.gprs")


class ZoneEntry(NamedTuple):
    owner: bytes  # In lower case.
    type: int
    data: bytes
    place: Place
    target: bytes  # In lower case. It and the types wanted there are those of `pointed_at`.
    wanted_types: tuple[int, ...]


class ZoneIndex:
    """All names are in lower case."""

    def __init__(self, zones: Authorities, records: Iterable[Located], profile: Profile) -> None:
        self.profile = profile
        self.answers = Answers(zones)
        self.reaches = Reaches(self.answers, profile)
        self.entries: list[ZoneEntry] = []
        self.by_owner: dict[bytes, list[ZoneEntry]] = {}
        self.hosts: set[bytes] = set()  # That S-NAPTR records name.
        self._used: set[bytes] = set()  # Names at which S-NAPTR asks, with the aliases on its way.
        self._served: dict[tuple[bytes, int], set[bytes]] = {}
        self._redirected: dict[bytes, list[bytes]] = {}  # The owners of DNAME records, by their target.
        for record, file, line in records:
            self._add(record.name.lower(), record.type, record.data, file, line)
        self.targets = {entry.target for entry in self.entries}  # Of any application's records.
        self._pointed_at = {entry.target for entry in self.entries if entry.type != CNAME}
        self.naptr_owners = {entry.owner for entry in self.entries if _names_3gpp_service(entry)}
        for rtype in (NAPTR, SRV):  # An SRV record is ours if one of our NAPTR records leads to it.
            for entry in self.entries:
                if entry.type == rtype and self.is_ours(entry):
                    self._use_target(entry)
        self.nodes = set(map(node_of, self.hosts))
        self._led_to = {self.answers.owner_for(name) for name in self.targets | self.nodes}

    def is_led_to(self, owner: bytes) -> bool:
        """Whether a record's target or a host's node name gets this owner's records."""
        return owner in self._led_to

    def is_ours(self, entry: ZoneEntry) -> bool:
        if entry.type == NAPTR:
            if naptr_service(entry.data):
                return _names_3gpp_service(entry)
            # An empty service field is right under pub.3gppnetwork.org (TS 23.003 19.4.2.9.5), and in other DDDS.
            return _is_in_core_domain(entry) and not self._leads_to_others(entry)
        if entry.type == SRV:
            return entry.owner in self._used or is_marked(entry.target)
        if entry.type == CNAME:
            is_for_others = entry.owner in self._pointed_at or entry.place.owner.startswith("_")
            return entry.owner in self._used or (_is_in_core_domain(entry) and not is_for_others)
        return entry.type in ADDRESS_TYPES and (entry.owner in self._used or is_marked(entry.owner))

    def is_served(self, entry: ZoneEntry) -> bool:
        """False under a delegation or a DNAME, and under the apex of another zone."""
        key = entry.owner, entry.type
        if key not in self._served:
            rdatas = self.answers.direct(entry.owner).data.get(entry.type, ())
            self._served[key] = {data.lower() for data in rdatas}
        return entry.data.lower() in self._served[key]

    def redirected_from(self, owner: bytes) -> list[bytes]:
        """The names that a DNAME turns into this one."""
        if not self._redirected:
            return []
        names = []
        for suffix in suffixes_of(owner)[1:]:
            names += [owner.removesuffix(suffix) + source for source in self._redirected.get(suffix, ())]
        return names

    def _add(self, owner: bytes, rtype: int, data: bytes, file: str, line: int) -> None:
        siblings = self.by_owner.setdefault(owner, [])
        text = siblings[0].place.owner if siblings else name_to_text(owner)
        target, wanted_types = pointed_at(rtype, data)
        entry = ZoneEntry(owner, rtype, data, Place(file, line, text), target.lower(), wanted_types)
        siblings.append(entry)
        self.entries.append(entry)
        if rtype == DNAME:
            self._redirected.setdefault(data.lower(), []).append(owner)

    def _use_target(self, entry: ZoneEntry) -> None:
        name = entry.target
        if entry.wanted_types == ADDRESS_TYPES:
            self.hosts.add(name)
        while entry.wanted_types and name not in self._used:
            self._used |= {name, self.answers.owner_for(name)}
            name = self.answers.direct(name).data.get(CNAME, (name,))[0].lower()

    def _leads_to_others(self, entry: ZoneEntry) -> bool:
        below = self.answers.final(entry.target)
        has_only_others = below.name in self.by_owner and below.name not in self.naptr_owners
        return not naptr_flags(entry.data) and NAPTR in below.data and has_only_others


def _names_3gpp_service(entry: ZoneEntry) -> bool:
    return entry.type == NAPTR and is_3gpp_service(naptr_service(entry.data).decode("latin-1"))


def _is_in_core_domain(entry: ZoneEntry) -> bool:
    return bool(_IN_CORE_DOMAIN.fullmatch(entry.place.owner))
