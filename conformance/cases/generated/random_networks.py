"""Seeded random networks, as cases with the outcome left to the reference.

They avoid whatever the specifications leave open: there is no regexp, no root target, no +nc, no loop, no host without
topon or topoff, no SRV target that is an alias, and no host with two ports.
"""

from collections import defaultdict
from ipaddress import ip_address
from itertools import count
from random import Random
from typing import NamedTuple

from conformance.cases.file_format import Case, PairRequest
from conformance.model.namespace import EITHER_FAMILY_PREFIX
from conformance.model.oracle import without_suffixes
from conformance.model.protocol import Hello
from conformance.model.records import AddressRecord, LinkRecord, Name, NaptrRecord, PointerRecord, SrvRecord, zone_line
from fakedns.wire import CNAME

_CASE_ID = "explore/network"
_MAX_DEPTH = 3
_MAX_NAPTR_RECORDS = 4
_MAX_SRV_RECORDS = 3
_GATEWAYS_AT_A_SITE = 3
_OTHER_ZONE = "{plmn}.example."  # No glue comes with a record that leads into it, or from it to a host.
_LONG_LABELS = ".".join(letter * 50 for letter in "xyz")

# The values to draw from. One that is listed several times comes more often.
_TERMINAL_FLAGS = ("a", "a", "a", "s")
_FLAGS = (*_TERMINAL_FLAGS, "a", "s", "", "", "")
_ORDERS = (0, 10, 20, 20, 100, 300, 40000)
_PREFERENCES = (10, 20, 50000)
_PRIORITIES = (10, 20, 20, 40000)
_WEIGHTS = (0, 1000, 5000)
_PORTS = (2123, 2124)
_SITES = ("alpha.west", "bravo.west", "alpha.east", "north")
_FIRST_LABELS = ("topon", "topon", "topoff")
_PAIR_PROTOCOLS = (("x-s5-gtp",), ("x-s5-gtp", "x-s5-pmip"))

_CHANCE_OF_PAIR = 0.3
_CHANCE_OF_CHECK = 0.8  # Of collocation being on, and of topology.
_CHANCE_OF_SECOND_PROTOCOL = 0.5
_CHANCE_OF_RECORDS_AT_TARGET = 0.9
_CHANCE_OF_CAPITALS = 0.1
_CHANCE_OF_ADDRESS = 0.85
_CHANCE_OF_ONE_FAMILY = 0.2
_CHANCE_OF_KNOWN_TARGET = 0.25
_CHANCE_OF_SECOND_WAY_TO_A_CHILD = 0.6
_CHANCE_OF_DEAD_BEST_RANK = 0.1
_CHANCE_OF_ALIAS = 0.1
_CHANCE_OF_OTHER_ZONE = 0.25
_CHANCE_OF_LONG_NAME = 0.05


Drawn = LinkRecord | AddressRecord  # Its names and services may hold a case file's placeholders.


class RandomCase(NamedTuple):
    records: list[Drawn]
    services: tuple[str, ...] | None = None
    pair: PairRequest | None = None

    def case(self) -> Case:
        zone = "".join(f"{zone_line(record)}\n" for record in self.records)
        return Case(id=_CASE_ID, zone=zone, services=self.services, pair=self.pair)


def random_case(random: Random, hello: Hello, profile: str) -> RandomCase:
    zone = _RandomZone(random, shows_one_family=len(hello.families) == 1)
    if "pair" in hello.ops and hello.services is None and random.random() < _CHANCE_OF_PAIR:
        return _pair_case(random, zone, profile)
    return _resolve_case(random, zone, _has_second_protocol(hello))


def _has_second_protocol(hello: Hello) -> bool:
    if hello.services is None:
        return True
    apps = [service.app for service in without_suffixes(hello.services)]
    return bool(apps) and apps.count(apps[0]) > 1


def _pair_case(random: Random, zone: "_RandomZone", profile: str) -> RandomCase:
    protocols = random.choice(_PAIR_PROTOCOLS)
    sgw_services = tuple(f"x-3gpp-sgw:{protocol}" for protocol in protocols)
    pgw_services = tuple(f"x-3gpp-pgw:{protocol}" for protocol in protocols)
    zone.add_tree("{tai}", sgw_services)
    zone.add_tree("{apn}", pgw_services)
    collocation = True
    topology = True
    if profile != "v8":  # V8 cannot turn either off.
        collocation = random.random() < _CHANCE_OF_CHECK
        topology = random.random() < _CHANCE_OF_CHECK
    request = PairRequest(a_services=sgw_services, b_services=pgw_services, collocation=collocation, topology=topology)
    return RandomCase(zone.shuffled(), pair=request)


def _resolve_case(random: Random, zone: "_RandomZone", has_second_protocol: bool) -> RandomCase:
    wanted = ["{service}"]
    service_fields = ["{app}:{other_protocol}", "{service}:{other_protocol}", "{SERVICE}"]
    if has_second_protocol and random.random() < _CHANCE_OF_SECOND_PROTOCOL:
        wanted.append("{app}:{second_protocol}")
        service_fields += ["{app}:{second_protocol}", "{service}:{second_protocol}"]
    zone.add_tree("{name}", (*service_fields, *wanted, *wanted))
    return RandomCase(zone.shuffled(), services=tuple(wanted))


class _RandomZone:
    def __init__(self, random: Random, shows_one_family: bool) -> None:
        self._random = random
        self._shows_one_family = shows_one_family
        self._records: dict[str, Drawn] = {}  # By their line in lower case, so that none stands twice.
        self._numbers = count(1)
        self._service_fields: tuple[str, ...] = ()
        # A name is known only when all under it is made, so leading to it again makes no loop.
        self._known_children: defaultdict[int, list[str]] = defaultdict(list)  # By depth.
        self._known_pools: list[str] = []
        self._known_hosts: defaultdict[int | None, list[str]] = defaultdict(list)  # By port.

    def shuffled(self) -> list[Drawn]:
        records = list(self._records.values())
        self._random.shuffle(records)
        return records

    def add_tree(self, start: str, service_fields: tuple[str, ...]) -> None:
        self._service_fields = service_fields
        self._known_children.clear()  # Those of another tree have other services.
        self._add_naptr_rrset(start, depth=1)

    def _add_naptr_rrset(self, owner: str, depth: int) -> None:
        random = self._random
        if self._happens(_CHANCE_OF_DEAD_BEST_RANK):
            self._add_naptr(owner, "a", self._host_name(), order=min(_ORDERS))
        flags = _FLAGS if depth < _MAX_DEPTH else _TERMINAL_FLAGS
        for _ in range(random.randint(1, _MAX_NAPTR_RECORDS)):
            flag = random.choice(flags)
            target = self._target(flag, depth)
            self._add_naptr(owner, flag, target, random.choice(_ORDERS))
            if flag == "" and self._happens(_CHANCE_OF_SECOND_WAY_TO_A_CHILD):
                self._add_naptr(owner, flag, target, random.choice(_ORDERS))

    def _add_naptr(self, owner: str, flag: str, target: str, order: int) -> None:
        preference = self._random.choice(_PREFERENCES)
        service = self._random.choice(self._service_fields)
        self._add(NaptrRecord(Name(owner), order, preference, self._spelt(flag), service, Name(self._spelt(target))))

    def _target(self, flag: str, depth: int) -> str:
        """A name for a record with this flag to lead to, with all that lies under it."""
        if flag == "a":
            return self._host(port=None)
        known = self._known_pools if flag == "s" else self._known_children[depth]
        if known and self._happens(_CHANCE_OF_KNOWN_TARGET):
            return self._random.choice(known)
        kind = "pool" if flag == "s" else "area"
        has_records = self._happens(_CHANCE_OF_RECORDS_AT_TARGET)
        zone = _OTHER_ZONE if has_records and self._happens(_CHANCE_OF_OTHER_ZONE) else "nodes"
        name = self._perhaps_long(f"{kind}{next(self._numbers)}") + f".{zone}"
        if has_records:
            owner = self._perhaps_aliased(name)
            if flag == "s":
                self._add_srv_rrset(owner)
            else:
                self._add_naptr_rrset(owner, depth + 1)
        known.append(name)
        return name

    def _add_srv_rrset(self, owner: str) -> None:
        random = self._random
        for _ in range(random.randint(1, _MAX_SRV_RECORDS)):
            priority = random.choice(_PRIORITIES)
            weight = random.choice(_WEIGHTS)
            port = random.choice(_PORTS)
            self._add(SrvRecord(Name(owner), priority, weight, port, Name(self._spelt(self._host(port)))))

    def _host(self, port: int | None) -> str:
        """`port` is None for flag a."""
        known = self._known_hosts[port]
        if known and self._happens(_CHANCE_OF_KNOWN_TARGET):
            return self._random.choice(known)
        host = self._host_name()
        if self._happens(_CHANCE_OF_ADDRESS):
            self._add_addresses(self._perhaps_aliased(host) if port is None else host)
        known.append(host)
        return host

    def _host_name(self) -> str:
        random = self._random
        first_label = random.choice(_FIRST_LABELS)
        gateway = random.randint(1, _GATEWAYS_AT_A_SITE)
        site = random.choice(_SITES)
        return self._perhaps_long(f"{first_label}.if{next(self._numbers)}.gw{gateway}.{site}") + ".nodes"

    def _add_addresses(self, owner: str) -> None:
        number = next(self._numbers)
        high, low = divmod(number, 256)
        addresses = [f"198.18.{high}.{low}", f"{EITHER_FAMILY_PREFIX}:{number:x}"]
        if not self._shows_one_family and self._happens(_CHANCE_OF_ONE_FAMILY):
            addresses = [self._random.choice(addresses)]
        for address in addresses:
            self._add(AddressRecord(Name(owner), ip_address(address)))

    def _perhaps_aliased(self, name: str) -> str:
        """The owner of the name's records."""
        if not self._happens(_CHANCE_OF_ALIAS):
            return name
        real_name = f"real{next(self._numbers)}.nodes"
        self._add(PointerRecord(Name(name), CNAME, Name(self._spelt(real_name))))
        return real_name

    def _perhaps_long(self, labels: str) -> str:
        return f"{labels}.{_LONG_LABELS}" if self._happens(_CHANCE_OF_LONG_NAME) else labels

    def _spelt(self, text: str) -> str:
        """Now and then in capitals, up to any placeholder."""
        if not self._happens(_CHANCE_OF_CAPITALS):
            return text
        plain, brace, rest = text.partition("{")
        return plain.upper() + brace + rest

    def _add(self, record: Drawn) -> None:
        self._records.setdefault(zone_line(record).lower(), record)

    def _happens(self, chance: float) -> bool:
        return self._random.random() < chance
