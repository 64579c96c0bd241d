"""Checks of aliases and of NAPTR records with the empty flag: loops, and protocols that get lost on the way."""

from collections.abc import Iterator
from functools import cached_property

from conformance.lint.mistakes import Problem, error, warning
from conformance.lint.naptr import naptrs_at, read_naptr
from conformance.reference.answers import Naptr
from conformance.reference.profiles import Profile
from conformance.reference.services import Service, parse_field, surviving
from fakedns.wire import CNAME, NAPTR, naptr_flags, pointed_at
from fakedns.zone import Authorities, look_up


class ChainChecks:
    def __init__(self, zones: Authorities, profile: Profile) -> None:
        self._zones = zones
        self._profile = profile
        self._reachable: dict[bytes, set[bytes]] = {}

    def check_alias(self, owner: bytes, target: bytes) -> Iterator[Problem]:
        if owner in self._reachable_from(target.lower()):
            yield error("loop", "this alias leads back to its own name", clause="RFC 1034 3.6.2")

    def check_naptr(self, owner: bytes, record: Naptr, target: bytes) -> Iterator[Problem]:
        """For a record that leads to more NAPTR records at `target`."""
        if owner in self._reachable_from(target.lower()):
            yield error("loop", f"{record.replacement} leads back to this record's name", clause="RFC 1035 7.1")
        offered = parse_field(record.service, self._profile.suffixes)
        below = self._services_at(target)
        if not below:
            return
        for service in offered:
            if not surviving([service], below):
                yield error("lost-protocol", f"no record at {record.replacement} offers {service}", clause="B.2")
        for service in self._out_of_reach(offered, below, target):
            message = f"{record.replacement} offers {service}, but no record that leads there does"
            yield warning("lost-protocol", message, clause="B.2")

    def _reachable_from(self, start: bytes) -> set[bytes]:
        """Every name at which a walk from `start` asks for NAPTR. All names are in lower case."""
        if start in self._reachable:
            return self._reachable[start]
        reached = {start}
        waiting = [start]
        while waiting:
            new_names = self._next_names(waiting.pop()) - reached
            reached |= new_names
            waiting += new_names
        self._reachable[start] = reached
        return reached

    def _next_names(self, name: bytes) -> set[bytes]:
        names = set()
        for rrset in look_up(self._zones, name, NAPTR).answer:
            for data in rrset.rdatas:
                if rrset.type == CNAME:
                    names.add(data.lower())
                    continue
                target, wanted_types = pointed_at(rrset.type, data)
                if wanted_types == (NAPTR,):
                    names.add(target.lower())
        return names

    def _services_at(self, name: bytes) -> tuple[Service, ...]:
        services: list[Service] = []
        for record in naptrs_at(self._zones, name):
            services += parse_field(record.service, self._profile.suffixes)
        return tuple(services)

    def _out_of_reach(
        self, offered: tuple[Service, ...], below: tuple[Service, ...], target: bytes
    ) -> Iterator[Service]:
        """The services at the target, for a kind of node that is offered, which no record passes on to there."""
        offered_apps = {service.app for service in offered}
        offered_pairs = {service.pair for service in offered}
        for service in dict.fromkeys(below):
            if service.app not in offered_apps or service.pair in offered_pairs:
                continue
            if service.pair not in self._pairs_by_target.get(target.lower(), ()):
                yield service

    @cached_property
    def _pairs_by_target(self) -> dict[bytes, set[tuple[str, str]]]:
        """For each lower-case name, what the records with the empty flag that lead to it offer."""
        pairs_by_target: dict[bytes, set[tuple[str, str]]] = {}
        for zone in self._zones.values():
            for record in zone.records():
                if record.type != NAPTR or naptr_flags(record.data):
                    continue
                target, _ = pointed_at(NAPTR, record.data)
                services = parse_field(read_naptr(record.data).service)
                pairs = pairs_by_target.setdefault(target.lower(), set())
                pairs.update(service.pair for service in services)
        return pairs_by_target
