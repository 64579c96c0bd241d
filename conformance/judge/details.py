"""Judges what is reported of one host: its addresses, services and port."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from conformance.model.differences import (
    Difference,
    ExtraService,
    ForeignAddress,
    MissingAddress,
    MissingPort,
    MissingService,
    StrayPort,
    WrongFamily,
    WrongPort,
)
from conformance.model.namespace import EITHER_FAMILY_PREFIX
from conformance.model.protocol import Hello
from conformance.model.records import address_text, parse_ip
from conformance.reference.rules import SpecRule
from conformance.reference.snaptr.services import base_pair, standard_port
from conformance.reference.snaptr.tree import Candidate
from fakedns.errors import clip

_NO_PORT = (None, -1)  # C.1 writes it as -1.


class Listed(NamedTuple):
    """A reported candidate with everything that is never judged taken out."""

    host: str
    pairs: frozenset[str]
    port: int | None
    addresses: tuple[str, ...]
    misfiled: tuple[str, ...]  # Those of its addresses that stand under the wrong family.


def host_differences(
    entries: Sequence[Listed],
    found: Sequence[Candidate],
    hello: Hello,
    needs: Sequence[str],
    is_complete: bool,
    is_aliased: bool,
) -> Iterator[Difference]:
    """`entries` are the host's in the resolver's list, and `found` those in the tree."""
    yield from _wrong_addresses(entries, found[0], is_aliased)
    # A resolver may list a host once for each address, so the last host of a cut list may lack some.
    if hello.addresses == "all" and (is_complete or len(entries) == 1):
        yield from _lacking_addresses(entries, found[0], hello, every_family="all-addresses" in needs)
    yield from _services(entries, found, every_pair="services" in needs and is_complete)
    if "port" in hello.fields:
        yield from _ports(entries, found, is_complete)


def _wrong_addresses(entries: Sequence[Listed], host: Candidate, is_aliased: bool) -> Iterator[Difference]:
    true_addresses = set(map(plain_address, host.ipv4 + host.ipv6))
    rule = SpecRule.ALIASES if is_aliased else SpecRule.HOSTS_WITH_DETAILS
    for entry in entries:
        for address in entry.addresses:
            if address not in true_addresses:
                yield ForeignAddress(clip(address), rule=rule)
        for address in entry.misfiled:
            yield WrongFamily(address, rule=SpecRule.HOSTS_WITH_DETAILS)


def _lacking_addresses(
    entries: Sequence[Listed], host: Candidate, hello: Hello, every_family: bool
) -> Iterator[Difference]:
    shown = {address for entry in entries for address in entry.addresses}
    if not shown:  # It looks them up late.
        return
    either_will_do = not every_family and any(address.startswith(EITHER_FAMILY_PREFIX) for address in host.ipv6)
    for family in hello.families:
        true_addresses = [plain_address(address) for address in getattr(host, family)]
        lacking = [address for address in true_addresses if address not in shown]
        if not lacking:
            continue
        if lacking != true_addresses:
            yield MissingAddress(lacking[0], rule=SpecRule.HOSTS_WITH_DETAILS)
        elif not either_will_do:
            yield MissingAddress(lacking[0], rule=SpecRule.BOTH_FAMILIES)


def _services(entries: Sequence[Listed], found: Sequence[Candidate], every_pair: bool) -> Iterator[Difference]:
    surviving = _pairs_of(found)
    reported = {pair for entry in entries for pair in entry.pairs}
    if surviving:
        for pair in sorted(reported - surviving):
            yield ExtraService(clip(pair), rule=SpecRule.SURVIVING_PAIRS)
    if every_pair:
        for pair in sorted(surviving - reported):
            yield MissingService(pair, rule=SpecRule.SURVIVING_PAIRS)


def _ports(entries: Sequence[Listed], found: Sequence[Candidate], is_complete: bool) -> Iterator[Difference]:
    standard = {*_NO_PORT, *map(standard_port, _pairs_of(found) or [""])}
    spellings = {candidate.port: standard if candidate.port in standard else {candidate.port} for candidate in found}
    reported = [entry.port for entry in entries]
    for port in reported:
        if any(port in permitted for permitted in spellings.values()):
            continue
        if found[0].port is None:
            yield StrayPort(port, rule=SpecRule.FLAG_A)
        yield WrongPort(port, found[0].port, rule=SpecRule.FLAG_S)
    if not is_complete:
        return
    for port, permitted in spellings.items():
        if port is not None and permitted.isdisjoint(reported):
            yield MissingPort(port, rule=SpecRule.FLAG_S)


def _pairs_of(found: Sequence[Candidate]) -> set[str]:
    return {base_pair(service) for candidate in found for service in candidate.services}


@lru_cache(maxsize=4096)
def plain_address(address: str) -> str:
    if ":" not in address:  # An IPv4 address has only one spelling.
        return address.lower()
    try:
        return address_text(parse_ip(address))
    except ValueError:
        return address.lower()
