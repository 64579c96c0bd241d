"""Seeded random networks, as cases with the outcome left to the reference.

They avoid whatever the specifications leave open: there is no regexp, no root target, no +nc, no host without topon
or topoff, and no host on two paths.
"""

from itertools import count
from random import Random

from conformance.protocol.messages import Hello
from conformance.suite.model import Case, PairRequest

_CASE_ID = "explore/network"
_MAX_DEPTH = 3
_MAX_NAPTR_RECORDS = 4
_MAX_SRV_RECORDS = 3
_GATEWAYS_AT_A_SITE = 3

# The values to draw from. One that is listed several times comes more often.
_TERMINAL_FLAGS = ("a", "a", "a", "s")
_ORDERS = (0, 10, 20, 100, 300, 40000)
_PREFERENCES = (10, 20, 50000)
_PRIORITIES = (10, 20, 40000)
_WEIGHTS = (0, 1000, 5000)
_PORTS = (2123, 2124)
_SITES = ("alpha.west", "bravo.west", "alpha.east", "north")
_FIRST_LABELS = ("topon", "topon", "topoff")
_PAIR_PROTOCOLS = (("x-s5-gtp",), ("x-s5-gtp", "x-s5-pmip"))

_CHANCE_OF_PAIR = 0.3
_CHANCE_OF_CHECK = 0.8  # Of collocation being on, and of topology.
_CHANCE_OF_SECOND_PROTOCOL = 0.3
_CHANCE_OF_RECORDS_AT_TARGET = 0.9
_CHANCE_OF_CAPITAL_FLAG = 0.1
_CHANCE_OF_ADDRESS = 0.85
_CHANCE_OF_IPV6 = 0.2


def random_case(random: Random, hello: Hello, profile: str) -> Case:
    zone = _RandomZone(random, ipv6="ipv6" in hello.fields)
    takes_any_service = hello.services is None
    if "pair" in hello.ops and takes_any_service and random.random() < _CHANCE_OF_PAIR:
        return _pair_case(random, zone, profile)
    return _resolve_case(random, zone, takes_any_service)


def _pair_case(random: Random, zone: "_RandomZone", profile: str) -> Case:
    protocols = random.choice(_PAIR_PROTOCOLS)
    sgw_services = tuple(f"x-3gpp-sgw:{protocol}" for protocol in protocols)
    pgw_services = tuple(f"x-3gpp-pgw:{protocol}" for protocol in protocols)
    zone.add_naptr_rrset("{tai}", sgw_services)
    zone.add_naptr_rrset("{apn}", pgw_services)
    collocation = True
    topology = True
    if profile != "v8":  # V8 cannot turn either off.
        collocation = random.random() < _CHANCE_OF_CHECK
        topology = random.random() < _CHANCE_OF_CHECK
    request = PairRequest(a_services=sgw_services, b_services=pgw_services, collocation=collocation, topology=topology)
    return Case(id=_CASE_ID, zone=zone.shuffled_text(), pair=request)


def _resolve_case(random: Random, zone: "_RandomZone", takes_any_service: bool) -> Case:
    wanted = ["{service}"]
    if takes_any_service and random.random() < _CHANCE_OF_SECOND_PROTOCOL:
        wanted.append("{app}:{second_protocol}")
    service_fields = (*wanted, *wanted, *wanted, "{app}:{other_protocol}", "{service}:{other_protocol}")
    zone.add_naptr_rrset("{name}", service_fields)
    return Case(id=_CASE_ID, zone=zone.shuffled_text(), services=tuple(wanted))


class _RandomZone:
    def __init__(self, random: Random, ipv6: bool) -> None:
        self._random = random
        self._ipv6 = ipv6
        self._lines: list[str] = []
        self._numbers = count(1)

    def shuffled_text(self) -> str:
        self._random.shuffle(self._lines)
        return "\n".join(self._lines) + "\n"

    def add_naptr_rrset(self, owner: str, service_fields: tuple[str, ...], depth: int = 1) -> None:
        for _ in range(self._random.randint(1, _MAX_NAPTR_RECORDS)):
            self._add_naptr(owner, service_fields, depth)

    def _add_naptr(self, owner: str, service_fields: tuple[str, ...], depth: int) -> None:
        """One record, and all that lies under it."""
        random = self._random
        flags = list(_TERMINAL_FLAGS)
        if depth < _MAX_DEPTH:
            flags.append("")
        flag = random.choice(flags)
        target = self._new_target(flag)
        if random.random() < _CHANCE_OF_RECORDS_AT_TARGET:
            if flag == "s":
                self._add_srv_rrset(target)
            elif flag == "":
                self.add_naptr_rrset(target, service_fields, depth + 1)

        order = random.choice(_ORDERS)
        preference = random.choice(_PREFERENCES)
        if random.random() < _CHANCE_OF_CAPITAL_FLAG:
            flag = flag.upper()
        service = random.choice(service_fields)
        self._lines.append(f'{owner} NAPTR {order} {preference} "{flag}" "{service}" "" {target}')

    def _add_srv_rrset(self, owner: str) -> None:
        random = self._random
        for _ in range(random.randint(1, _MAX_SRV_RECORDS)):
            priority = random.choice(_PRIORITIES)
            weight = random.choice(_WEIGHTS)
            port = random.choice(_PORTS)
            host = self._new_host()
            self._lines.append(f"{owner} SRV {priority} {weight} {port} {host}")

    def _new_target(self, flag: str) -> str:
        if flag == "a":
            return self._new_host()
        kind = "pool" if flag == "s" else "area"
        number = next(self._numbers)
        return f"{kind}{number}.nodes"

    def _new_host(self) -> str:
        random = self._random
        number = next(self._numbers)
        gateway = random.randint(1, _GATEWAYS_AT_A_SITE)
        site = random.choice(_SITES)
        first_label = random.choice(_FIRST_LABELS)
        host = f"{first_label}.if{number}.gw{gateway}.{site}.nodes"
        if random.random() < _CHANCE_OF_ADDRESS:
            self._add_addresses(host, number)
        return host

    def _add_addresses(self, host: str, number: int) -> None:
        high, low = divmod(number, 256)
        self._lines.append(f"{host} A 198.18.{high}.{low}")
        if self._ipv6 and self._random.random() < _CHANCE_OF_IPV6:
            self._lines.append(f"{host} AAAA 2001:db8::{number:x}")
