"""Hands out PLMNs and addresses that nothing else in a run has, so that no cache carries over between cases.

Each case has a slot, which is its place in the suite. A slot owns a block: one PLMN for the case itself, further ones
for the scenarios made from it, and a range of host addresses. So a case has the same names when it is run alone.
"""

from collections.abc import Iterable
from itertools import count

from conformance.model.records import IpAddress, parse_ip
from conformance.reference.names.temporary_identities import Plmn

# A host with an address here has both families only so that any resolver can use it. Showing either is enough.
EITHER_FAMILY_PREFIX = "2001:db8:ffff:"

_MNCS = 900
_MCCS = 100
_LEAST_MCCS_TO_A_PAGE = 3
_SPARE_SLOTS = 300


class Namespace:
    """`taken` has the slots of the suite. The seed moves the names, so that no cache outlives a run's data."""

    def __init__(self, seed: int, taken: Iterable[int] = ()) -> None:
        self._seed = seed
        self._taken = set(taken)
        first_free = max(self._taken, default=-1) + 1
        self._free = count(first_free)
        self._mccs_to_a_page = max((first_free + _SPARE_SLOTS) // _MNCS + 1, _LEAST_MCCS_TO_A_PAGE)

    def new_slot(self, wish: int | None = None) -> int:
        """`wish` is granted only if it is free."""
        if wish is None or wish in self._taken:
            return next(slot for slot in self._free if slot not in self._taken)
        self._taken.add(wish)
        return wish

    def block(self, slot: int) -> "NameBlock":
        return NameBlock(slot, self._seed + slot // _MNCS, self._mccs_to_a_page)


class NameBlock:
    def __init__(self, slot: int, first_mcc: int = 0, mccs_to_a_page: int = _LEAST_MCCS_TO_A_PAGE) -> None:
        self.slot = slot
        self._mccs = count(first_mcc, mccs_to_a_page)

    def new_plmn(self) -> Plmn:
        """MCC 9xx belongs to no country."""
        return Plmn(str(900 + next(self._mccs) % _MCCS), str(100 + self.slot % _MNCS))

    def addresses(self, number: int) -> list[IpAddress]:
        """Those of its host with this number, from 1 to 254. 198.18.0.0/15 is set aside for tests (RFC 2544)."""
        ipv4 = parse_ip(f"198.{18 + self.slot // 256 % 2}.{self.slot % 256}.{number}")
        return [ipv4, parse_ip(f"{EITHER_FAMILY_PREFIX}{self.slot % 10_000}::{number}")]

    def common_addresses(self, number: int) -> list[IpAddress]:
        """The same in every block, for a host that no case is about."""
        return [parse_ip(f"198.19.255.{number}"), parse_ip(f"{EITHER_FAMILY_PREFIX}ffff::{number}")]
