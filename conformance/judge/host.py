"""Judges what a list says about one host: its addresses, its services and its port."""

from collections.abc import Sequence
from typing import NamedTuple

from conformance.judge.difference import Difference
from conformance.reference.services import base_pair, standard_port
from conformance.reference.tree import Candidate
from conformance.rules import Rule
from fakedns.errors import clip

_NO_PORT = (None, -1)  # C.1 writes it as -1.


class Listed(NamedTuple):
    """A reported candidate with everything that is never judged taken out."""

    host: str
    pairs: frozenset[str]
    port: int | None
    addresses: tuple[str, ...]
    misfiled: tuple[str, ...]  # The addresses that it lists under the wrong family.


class HostJudge:
    """`listings` are the host's places in the reported list, and `expected` its places in the tree."""

    def __init__(self, name: str, listings: Sequence[Listed], expected: Sequence[Candidate]) -> None:
        self._name = name
        self._listings = listings
        self._expected = expected
        self._offered_pairs: set[str] = set()
        for candidate in expected:
            self._offered_pairs.update(map(base_pair, candidate.services))

    def judge_addresses(self, true_addresses: Sequence[str], needs_all: bool) -> Difference | None:
        given: list[str] = []
        misfiled: list[str] = []
        for listed in self._listings:
            given += listed.addresses
            misfiled += listed.misfiled

        false = [address for address in given if address not in true_addresses]
        if false:
            return Difference(f"{clip(false[0])!r} is not an address of {self._name}", Rule.HOSTS_WITH_DETAILS)
        if misfiled:
            cause = f"the address {misfiled[0]} of {self._name} is listed under the wrong family"
            return Difference(cause, Rule.HOSTS_WITH_DETAILS)
        lacking = [address for address in true_addresses if address not in given]
        if needs_all and lacking:
            return Difference(f"{self._name} lacks its address {lacking[0]}", Rule.BOTH_FAMILIES)
        return None

    def judge_services(self, needs_all: bool) -> Difference | None:
        reported: set[str] = set()
        for listed in self._listings:
            reported |= listed.pairs

        surplus = reported - self._offered_pairs
        if self._offered_pairs and surplus:
            pair = clip(min(surplus))
            cause = f"{self._name} is reported with {pair}, which was not wanted or did not survive its path"
            return Difference(cause, Rule.SURVIVING_PAIRS)
        lacking = self._offered_pairs - reported
        if needs_all and lacking:
            pair = min(lacking)
            return Difference(f"{self._name} is not reported with {pair}, which it offers", Rule.SURVIVING_PAIRS)
        return None

    def judge_port(self) -> Difference | None:
        permitted = self._permitted_ports()
        wrong = [listed.port for listed in self._listings if listed.port not in permitted]
        if not wrong:
            return None
        port = wrong[0]
        srv_port = self._expected[0].port
        if srv_port is None:
            return Difference(f"{self._name} has port {port}, but no SRV record gives it one", Rule.FLAG_A)
        given = f"port {port}" if port else "no port"
        return Difference(f"{self._name} has {given}, but its SRV record says {srv_port}", Rule.FLAG_S)

    def _permitted_ports(self) -> set[int | None]:
        """No port and the protocol's standard port mean the same."""
        standard = {*_NO_PORT, *map(standard_port, self._offered_pairs or [""])}
        permitted = {candidate.port for candidate in self._expected}
        if permitted & standard:
            permitted |= standard
        return permitted
