"""Gives each case gateway addresses of its own, so that one which an MME has given up on spoils no other case."""

from collections.abc import Sequence
from ipaddress import IPv4Network, IPv6Network, ip_network

from fakedns.errors import FakeDnsError, clip
from fakedns.wire import AAAA, ADDRESS_TYPES, A, Record

DEFAULT_PREFIX = "127.64.0.0/16"
_UNROUTED = {A: "198.18.0.0/15", AAAA: "2001:db8::/32"}  # For a family with no prefix, where an address is only data.


class Pool:
    """`routed` has the record types whose addresses lead to this machine."""

    def __init__(self, prefixes: Sequence[str]) -> None:
        self._networks = {rtype: ip_network(prefix) for rtype, prefix in _UNROUTED.items()}
        self._taken = dict.fromkeys(self._networks, 0)
        self.routed: set[int] = set()
        for prefix in prefixes:
            network = _read_prefix(prefix)
            rtype = A if network.version == 4 else AAAA
            if rtype in self.routed:
                raise FakeDnsError("--addresses has two prefixes of one family", "give one of each at most")
            self.routed.add(rtype)
            self._networks[rtype] = network

    def readdressed(self, records: Sequence[Record], given: dict[bytes, bytes]) -> list[Record]:
        """`given` has the new address for each old one, and grows. The steps of one case share it."""
        for rtype, old in sorted({(record.type, record.data) for record in records if record.type in ADDRESS_TYPES}):
            if old not in given:
                given[old] = self._next(rtype)
        return [
            record._replace(data=given[record.data]) if record.type in ADDRESS_TYPES else record for record in records
        ]

    def _next(self, rtype: int) -> bytes:
        network = self._networks[rtype]
        self._taken[rtype] += 1
        if self._taken[rtype] % 256 in (0, 255):  # Some stacks take these for a network or a broadcast.
            return self._next(rtype)
        if self._taken[rtype] >= network.num_addresses - 1:
            raise FakeDnsError(f"{network} has too few addresses", "give a larger prefix, or choose fewer cases")
        return network[self._taken[rtype]].packed


def _read_prefix(text: str) -> IPv4Network | IPv6Network:
    try:
        network = ip_network(text.strip(), strict=False)
    except ValueError:
        raise FakeDnsError(f"{clip(text)!r} is no address prefix", "write it as 198.18.0.0/16") from None
    if network.is_multicast or network.network_address.is_unspecified:
        raise FakeDnsError(f"no gateway can be in {network}", "give a unicast prefix, such as 198.18.0.0/16")
    return network
