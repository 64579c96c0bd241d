"""What a query for each name gets from the zones given. Every name is looked up once, and is in lower case."""

from collections.abc import Mapping
from typing import NamedTuple

from fakedns.wire import ADDRESS_TYPES, ANY, CNAME, WILDCARD, suffixes_of
from fakedns.zone import Authorities, look_up


class NameData(NamedTuple):
    name: bytes  # Where the aliases end.
    data: Mapping[int, tuple[bytes, ...]]  # By type.
    outside: bool = False  # Other servers answer for it, so nothing is known.
    loops: bool = False
    aliases: int = 0

    @property
    def has_address(self) -> bool:
        return not self.data.keys().isdisjoint(ADDRESS_TYPES)


class Answers:
    def __init__(self, zones: Authorities) -> None:
        self.zones = zones
        self.names = {name for zone in zones.values() for name in zone.nodes}  # With the empty non-terminals.
        self._direct: dict[bytes, NameData] = {}
        self._final: dict[bytes, NameData] = {}
        self._on_loop: set[bytes] = set()

    def direct(self, name: bytes) -> NameData:
        """Through wildcards, but with no alias followed. A DNAME shows as the CNAME that it makes."""
        if name not in self._direct:
            reply = look_up(self.zones, name, ANY)
            data = {rrset.type: rrset.rdatas for rrset in reply.answer}
            self._direct[name] = NameData(name, data, outside=not reply.authoritative)
        return self._direct[name]

    def final(self, name: bytes) -> NameData:
        if name not in self._final:
            self._follow(name)
        return self._final[name]

    def owner_for(self, name: bytes) -> bytes:
        """The name itself, or the wildcard that would answer for it."""
        if name in self.names:
            return name
        encloser = next((suffix for suffix in suffixes_of(name) if suffix in self.names), name)
        return WILDCARD + encloser

    def is_on_loop(self, alias: bytes) -> bool:
        return self.final(alias).loops and alias in self._on_loop

    def _follow(self, name: bytes) -> None:
        trail: dict[bytes, int] = {}  # The position of each alias.
        while name not in self._final and name not in trail:
            answer = self.direct(name)
            if CNAME not in answer.data:
                self._final[name] = answer
                break
            trail[name] = len(trail)
            name = answer.data[CNAME][0].lower()
        if name in trail:
            self._on_loop.update(map(self.owner_for, list(trail)[trail[name] :]))
            end = NameData(name, {}, loops=True)
        else:
            end = self._final[name]
        for distance, alias in enumerate(reversed(trail), start=1):
            self._final[alias] = end._replace(aliases=end.aliases + distance)
