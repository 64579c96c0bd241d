"""The names at which the choice of a gateway starts. A wildcard stands for all the names that it answers."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from conformance.networks.lint.problems import Place
from conformance.networks.lint.record_fields import is_marked
from conformance.networks.lint.zone_index import ZoneIndex
from fakedns.wire import ADDRESS_TYPES, CNAME, NAPTR, WILDCARD, name_from_labels, name_to_text, parent_of

SGW = "x-3gpp-sgw"
PGW = "x-3gpp-pgw"
GGSN = "x-3gpp-ggsn"

# An area is any other name by which an SGW is chosen (5.2, 5.3). It need not lead to one.
StartRole = Literal["TAI", "APN", "area", "set"]

_BYTE = "[0-9a-f]{2}"
_HEADS: dict[StartRole, re.Pattern[str]] = {
    "TAI": re.compile(rf"(?:(?:tac-lb{_BYTE}|\*)\.tac-hb{_BYTE}|\*)\.tac"),
    "APN": re.compile(r"(?:\*|(?:\*\.)?[^*]+)\.apn"),
    "area": re.compile(r".+\.(?:enb|rac|rnc|lhn)"),
    "set": re.compile(r".+\.pgwset"),
}
_IN_EPC = re.compile(r"(?P<head>.+)\.epc\.(?P<plmn>mnc\d{3}\.mcc\d{3})\.3gppnetwork\.org")
_BYTE_VALUES = 256


class Start(NamedTuple):
    role: StartRole
    plmn: str
    name: bytes
    place: Place
    tais: int = 0

    @property
    def is_enb(self) -> bool:
        return self.role == "area" and ".enb.epc." in self.place.owner


def find_starts(index: ZoneIndex) -> Iterator[Start]:
    for owner, entries in index.by_owner.items():
        place = entries[0].place
        for text in [place.owner, *map(name_to_text, index.redirected_from(owner))]:
            match = _IN_EPC.fullmatch(text)
            if not match or index.answers.direct(owner).outside:
                continue
            for role in _roles(index, owner, match["head"]):
                tais = _count_tais(index, owner, match["head"]) if role == "TAI" else 0
                if tais or role != "TAI":
                    yield Start(role, match["plmn"], owner, place, tais)


def tais_left_under(index: ZoneIndex, high_byte: bytes) -> int:
    """How many TAIs under a `tac-hb` name have no records of their own."""
    names = (name_from_labels([b"tac-lb%02x" % low], high_byte) for low in range(_BYTE_VALUES))
    return sum(name not in index.answers.names for name in names)


def _roles(index: ZoneIndex, owner: bytes, head: str) -> Iterator[StartRole]:
    if head == "*":  # One wildcard for the whole domain, as small labs have.
        apps = {request.app for request in index.reaches.links(owner)}
        if SGW in apps and b"\x03tac" + parent_of(owner) not in index.answers.names:
            yield "TAI"
        if not apps.isdisjoint((PGW, GGSN)) and b"\x03apn" + parent_of(owner) not in index.answers.names:
            yield "APN"
    for role, pattern in _HEADS.items():
        if pattern.fullmatch(head) and (role != "APN" or _is_meant_as_apn(index, owner)):
            yield role


def _is_meant_as_apn(index: ZoneIndex, owner: bytes) -> bool:
    """Any name could be an APN, so hosts, nodes and other applications' names under `apn` are told by their use."""
    if is_marked(owner) or owner in index.hosts or owner in index.nodes:
        return False
    entries = index.by_owner[owner]
    if any(entry.type in (NAPTR, CNAME) and index.is_ours(entry) for entry in entries):
        return True
    if owner in index.targets:
        return index.answers.final(owner).name in index.naptr_owners
    return all(entry.type in ADDRESS_TYPES for entry in entries)


def _count_tais(index: ZoneIndex, owner: bytes, head: str) -> int:
    if not owner.startswith(WILDCARD):
        return 1
    parent = parent_of(owner)
    if head.startswith("*.tac-hb"):
        return tais_left_under(index, parent)
    names = (name_from_labels([b"tac-hb%02x" % high], parent) for high in range(_BYTE_VALUES))
    return _BYTE_VALUES * sum(name not in index.answers.names for name in names)
