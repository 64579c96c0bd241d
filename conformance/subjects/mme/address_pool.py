"""Gives each case gateway addresses of its own, so that one which an MME has given up on spoils no other case."""

from collections.abc import Sequence
from ipaddress import IPv4Network, IPv6Network, ip_network

from conformance.model.records import AddressRecord, IpAddress, TypedRecord
from conformance.model.renaming import Renaming
from fakedns.errors import FakeDnsError, clip

DEFAULT_PREFIX = "127.64.0.0/16"
_UNROUTED = ("198.18.0.0/15", "2001:db8::/32")  # For a family with no prefix, where an address is only data.


class AddressPool:
    """`routed` has the IP versions whose addresses lead to this machine."""

    def __init__(self, prefixes: Sequence[str]) -> None:
        self._networks: dict[int, IPv4Network | IPv6Network] = {
            network.version: network for network in map(ip_network, _UNROUTED)
        }
        self._taken = dict.fromkeys(self._networks, 0)
        self.routed: set[int] = set()
        for network in map(_read_prefix, prefixes):
            if network.version in self.routed:
                raise FakeDnsError("--addresses has two prefixes of one family", "give one of each at most")
            self.routed.add(network.version)
            self._networks[network.version] = network

    def readdressed(self, records: Sequence[TypedRecord], given: dict[IpAddress, IpAddress]) -> list[TypedRecord]:
        """`given` has the new address for each old one, and grows. The steps of one case share it."""
        new = {record.address for record in records if isinstance(record, AddressRecord)} - given.keys()
        for address in sorted(new, key=int):
            given[address] = self._next(address.version)
        return list(map(Renaming(addresses=given).record, records))

    def _next(self, version: int) -> IpAddress:
        network = self._networks[version]
        self._taken[version] += 1
        if self._taken[version] % 256 in (0, 255):  # Some stacks take these for a network or a broadcast.
            return self._next(version)
        if self._taken[version] >= network.num_addresses - 1:
            raise FakeDnsError(f"{network} has too few addresses", "give a larger prefix, or choose fewer cases")
        return network[self._taken[version]]


def _read_prefix(text: str) -> IPv4Network | IPv6Network:
    try:
        network = ip_network(text.strip(), strict=False)
    except ValueError:
        raise FakeDnsError(f"{clip(text)!r} is no address prefix", "write it as 198.18.0.0/16") from None
    if network.is_multicast or network.network_address.is_unspecified:
        raise FakeDnsError(f"no gateway can be in {network}", "give a unicast prefix, such as 198.18.0.0/16")
    return network
