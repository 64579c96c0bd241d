"""Reads what a tester entered under sgw_seen or pgw_seen, and finds the hosts that it means."""

import ipaddress
import re

from conformance.judge.details import plain_address
from conformance.protocol.messages import Reported
from conformance.reference.pairing import node_name
from conformance.reference.tree import Ranking
from fakedns.errors import FakeDnsError, clip
from fakedns.wire import ADDRESS_TYPES, NAPTR, Record, name_to_text, naptr_service, pointed_at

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


def names_a_gateway(cell: str, records: list[Record]) -> bool:
    """Whether the cell has an address or a host of this network. An MME's static gateways are not among those."""
    owners = address_owners(records)
    known = {*owners, *owners.values()}
    return any(plain_address(word).removesuffix(".") in known for word in _words_in(cell.lower()))


def hosts_seen(sightings: list[str], ranking: Ranking, records: list[Record]) -> tuple[Reported, ...]:
    """An address stands for its host, and an S11 interface for the SGW that it is on."""
    host_by_address = _hosts_by_address(ranking, records)
    offering_s11 = s11_hosts(records)
    expected = [candidate.key for candidate in ranking.candidates()]
    hosts = []
    for word in sightings:
        if word == END:
            continue
        host = host_by_address.get(plain_address(word), word.removesuffix("."))
        if host in offering_s11 and host not in expected:
            host = _on_same_node(host, expected)
        hosts.append(host)
    return tuple(Reported(host) for host in dict.fromkeys(hosts))


def _hosts_by_address(ranking: Ranking, records: list[Record]) -> dict[str, str]:
    """Where hosts share an address, it stands for the one that is a candidate."""
    hosts = address_owners(records)
    for candidate in ranking.candidates():
        for address in candidate.ipv4 + candidate.ipv6:
            hosts[plain_address(address)] = candidate.key
    return hosts


def address_owners(records: list[Record]) -> dict[str, str]:
    owners = {}
    for record in records:
        if record.type in ADDRESS_TYPES:
            address = record.to_text().split()[-1]
            owners[plain_address(address)] = name_to_text(record.name.lower())
    return owners


def s11_hosts(records: list[Record]) -> set[str]:
    hosts = set()
    for record in records:
        if record.type == NAPTR and b":x-s11" in naptr_service(record.data).lower():
            target, _ = pointed_at(NAPTR, record.data)
            hosts.add(name_to_text(target.lower()))
    return hosts


def _on_same_node(host: str, expected: list[str]) -> str:
    """The first expected host on this one's node, or else the host itself."""
    for expected_host in expected:
        if node_name(expected_host) == node_name(host):
            return expected_host
    return host
