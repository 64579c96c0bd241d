"""`Resolver`: the engine as a library."""

import time
from collections.abc import Iterable, Iterator
from random import Random
from typing import TYPE_CHECKING, Any

from conformance.errors import InvalidRequest, LookupFailed
from conformance.reference.dns.channels import DNS_PORT, Channel, SocketChannel, ZoneChannel
from conformance.reference.engine import DEFAULT_TIMEOUT, Engine, PairSide
from conformance.reference.names.identity import IDENTIFIERS, Identity, read_identity
from conformance.reference.names.traced_identities import TracePurpose
from conformance.reference.procedures.options import Options
from conformance.reference.procedures.pairing import PairingChecks
from conformance.reference.procedures.plan import Selection, carry_out
from conformance.reference.procedures.table import PROCEDURES
from conformance.reference.profiles import profile_named
from conformance.reference.snaptr.tree import Candidate
from fakedns.errors import suggest
from fakedns.files import convert
from fakedns.wire import parse_address, parse_host

if TYPE_CHECKING:
    from fakedns import Zone


class Resolver:
    """Asks only the servers it is given ("HOST:PORT" or a pair), or works offline on zones. For one thread at a time.

    `timeout` is the first wait for a reply, in seconds; it doubles twice.
    """

    def __init__(
        self,
        *sources: "str | tuple[str, int] | Zone",
        profile: str = "v18",
        seed: int | None = None,
        timeout: float = DEFAULT_TIMEOUT,
    ) -> None:
        self._engine = engine_for(sources, profile, timeout)
        self._random = Random(seed)

    def resolve(self, fqdn: str, services: Iterable[str] = ()) -> list[Candidate]:
        """The whole candidate list (Annex C.3). No services means all."""
        plan = self._engine.resolve(fqdn, services)
        return carry_out(plan, self._random).candidates

    def iterate(self, fqdn: str, services: Iterable[str] = ()) -> Iterator[Candidate]:
        """One candidate at a time, asking only what that needs (Annex C.2)."""
        name, wanted = self._engine.start(fqdn, services)
        walk = self._engine.walk()
        has_candidates = False
        for candidate in walk.one_by_one(name, wanted, self._random):
            has_candidates = True
            yield candidate
        if walk.failure and not has_candidates:
            raise LookupFailed(walk.failure.cause, walk.failure.remedy)

    def pair(
        self, a: PairSide, b: PairSide | Candidate, *, collocation: bool = True, topology: bool = True
    ) -> Selection:
        """Annex C.4. Each side is a name and its services; `b` may be a node already chosen."""
        plan = self._engine.pair(a, b, PairingChecks(collocation, topology))
        return carry_out(plan, self._random)

    def select(self, procedure: str, **keys: Any) -> Selection:
        """A whole procedure, as in `select("attach", plmn="311-990", tac=0x4011, apn="imsTV2")`."""
        identity, options = split_keys(keys, procedure)
        given = [key for key, value in keys.items() if value not in (None, (), [], {})]
        plan = self._engine.select_as_asked(procedure, identity, options, given)
        return carry_out(plan, self._random)


def engine_for(
    sources: "tuple[str | tuple[str, int] | Zone, ...]", profile: str, timeout: float = DEFAULT_TIMEOUT
) -> Engine:
    return Engine(_channels(sources), profile_named(profile), clock=time.monotonic, timeout=timeout)


def split_keys(keys: dict[str, Any], procedure: str | None = None) -> tuple[Identity, Options]:
    """The procedure decides what a GUTI or a P-TMSI gives; without one they give all that they can."""
    known = (*IDENTIFIERS, *Options.__struct_fields__)
    for key in keys:
        if key not in known:
            raise InvalidRequest(f"unknown key {key!r}", suggest(key, known))
    identifiers = {key: value for key, value in keys.items() if key in IDENTIFIERS}
    options = {key: value for key, value in keys.items() if key not in IDENTIFIERS and value is not None}
    purpose: TracePurpose = "old node"
    if procedure is not None:
        purpose = PROCEDURES[procedure].purpose if procedure in PROCEDURES else "other"
    return read_identity(purpose, **identifiers), convert(options, Options, InvalidRequest)


def _channels(sources: "tuple[str | tuple[str, int] | Zone, ...]") -> list[Channel]:
    servers = [source for source in sources if isinstance(source, str | tuple)]
    zones = [source for source in sources if not isinstance(source, str | tuple)]
    if bool(servers) == bool(zones):
        raise InvalidRequest("a resolver needs either servers or zones", "the system's resolver is never used")
    if zones:
        from fakedns.service import Service

        return [ZoneChannel(Service(*zones, journal_size=0))]
    return [_socket_channel(server) for server in servers]


def _socket_channel(server: str | tuple[str, int]) -> SocketChannel:
    if isinstance(server, str):
        host, port = parse_address(server, DNS_PORT)
        return SocketChannel(host, port)
    host, port, *_ = server  # An IPv6 socket's address has two more members.
    return SocketChannel(parse_host(host), port)
