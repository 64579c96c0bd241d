"""Reads what a tester entered under sgw_seen or pgw_seen, and finds the hosts that it means."""

import ipaddress
import re
from collections.abc import Mapping, Sequence

from conformance.cases.applicability import check_visible
from conformance.judge.calls import s11_hosts
from conformance.judge.details import plain_address
from conformance.model.network import Network, address_owners
from conformance.model.obstacles import CannotTell, NotApplicable, Obstacle
from conformance.model.protocol import VERSION, Answer, Hello, Reported
from conformance.model.records import TypedRecord
from conformance.model.subject import Calls, Observation
from conformance.reference.procedures.pairing import node_name
from conformance.reference.snaptr.tree import Ranking
from conformance.subjects.sheet.rows import WHAT_A_LAB_SHOWS, LabRow
from fakedns.errors import FakeDnsError, clip

# The word for "the MME tried no further gateway". It may only come last.
END = "none"

_NOT_TRIED = ("", "-", "n/a")
_IPV4 = re.compile(r"\d{1,3}(\.\d{1,3}){3}")
# Two numbers at the start show an address with a slip in it, such as 198.18.68.l.
_FULL_HOST_NAME = re.compile(r"(?!\d+\.\d+(\.\w+){2}\.?$)([\w-]+\.){3,}[a-z]+\.?")


def check_columns(entries: dict[str, str], watch: tuple[str, ...]) -> None:
    """Refuses a row whose only entry is one that would not be judged. `entries` has the cell of each role."""
    if any(entries[role] for role in watch):
        return
    watched = " and ".join(f"{role}_seen" for role in watch)
    for role, cell in entries.items():
        if cell.lower() not in _NOT_TRIED:
            cause = f"{clip(cell)!r} is under {role}_seen, which this row does not watch"
            raise FakeDnsError(cause, f"enter what the MME tried under {watched}")


def read_sightings(cell: str, role: str) -> list[str]:
    """The addresses and host names in a cell, and perhaps END. Empty when the case was not tried."""
    text = cell.lower()
    if text in _NOT_TRIED:
        return []
    words = _words_in(text)
    for number, word in enumerate(words, 1):
        is_end = word == END and number == len(words)
        if not is_end and not _is_address(word) and not _FULL_HOST_NAME.fullmatch(word):
            cause = f"{clip(word)!r} under {role}_seen is no address or full host name"
            raise FakeDnsError(cause, "enter those, or none")
    return words


def _words_in(text: str) -> list[str]:
    words = re.findall(r"[^\s,;>]+", text.replace("->", " "))
    return [_unpadded(word) for word in words]


def _unpadded(word: str) -> str:
    """Some consoles pad each part of an IPv4 address to three digits. They are still decimal."""
    groups, colon, dotted = word.rpartition(":")
    if not _IPV4.fullmatch(dotted):
        return word
    address = groups + colon + ".".join(str(int(part)) for part in dotted.split("."))
    return address if _is_address(address) else word


def _is_address(word: str) -> bool:
    try:
        ipaddress.ip_address(word)
    except ValueError:
        return False
    return "%" not in word  # With a zone index it would equal no address in a record.


def names_a_gateway(cell: str, records: Sequence[TypedRecord]) -> bool:
    """Whether the cell has an address or a host of this network. An MME's static gateways are not among those."""
    owners = address_owners(records)
    known = {*owners, *owners.values()}
    return any(plain_address(word).removesuffix(".") in known for word in _words_in(cell.lower()))


def observation_of(row: LabRow, entries: Mapping[str, str]) -> Observation:
    """`entries` has the cell of each gateway, by role. Raises CannotTell."""
    step = row.scenario.steps[0]
    plan = step.plan
    seen = [read_sightings(entries[role], role) for role in row.watch]
    if plan.other_side and not plan.other_side.candidates() and seen[-1] == [END]:
        seen[0] = [END]  # With a static PGW in place of none, any SGW is part of that fallback.
    if not all(seen) and seen[0] != [END]:
        raise CannotTell(Obstacle.EMPTY_COLUMN, columns=" and ".join(f"{role}_seen" for role in row.watch))
    if not row.is_in_profile:
        raise CannotTell(Obstacle.LEFT_THE_PROFILE, profile=row.layout.setting.profile)

    rankings = filter(None, (plan.first, plan.other_side))
    lists = [_hosts_seen(words, ranking, step.network) for words, ranking in zip(seen, rankings, strict=False)]
    if lists[0]:
        try:
            check_visible(row.purpose, plan, Hello(VERSION, name="lab", ops=(), limit=max(map(len, lists))))
        except NotApplicable as reason:  # An MME declares nothing, so nothing counts as withheld.
            raise CannotTell.of(reason) from None
    return Observation(answer_of(lists), WHAT_A_LAB_SHOWS, calls=Calls(row.watch, sgws=tuple(seen[0])))


def answer_of(lists: Sequence[Sequence[str]]) -> Answer:
    """From the hosts of one gateway, or of both."""
    first, *others = (tuple(map(Reported, hosts)) for hosts in lists)
    return Answer(id=0, a=first, b=others[0]) if others else Answer(id=0, candidates=first)


def _hosts_seen(sightings: list[str], ranking: Ranking, network: Network) -> list[str]:
    """An address stands for its host, and an S11 interface for the SGW that it is on."""
    host_by_address = {address: owner.lower() for address, owner in address_owners(network.records).items()}
    for candidate in ranking.candidates():  # Where hosts share an address, it stands for the one that is a candidate.
        host_by_address |= dict.fromkeys(map(plain_address, candidate.ipv4 + candidate.ipv6), candidate.key)
    offering_s11 = s11_hosts(network)
    expected = ranking.hosts()
    hosts = []
    for word in sightings:
        host = host_by_address.get(plain_address(word), word.removesuffix("."))
        if host in offering_s11 and host not in expected:
            host = next((sgw for sgw in expected if node_name(sgw) == node_name(host)), host)
        if word != END:
            hosts.append(host)
    return list(dict.fromkeys(hosts))
