"""Asks the reference engine what a request permits in a network."""

from collections.abc import Iterable, Sequence

import msgspec

from conformance.errors import InvalidRequest
from conformance.model.network import Network
from conformance.model.protocol import Hello, Pair, Request, Resolve, Select
from conformance.reference.dns.channels import MemoryChannel
from conformance.reference.dns.lookups import Failure
from conformance.reference.engine import Engine
from conformance.reference.procedures.pairing import PairingChecks
from conformance.reference.procedures.plan import Plan
from conformance.reference.profiles import PROFILES
from conformance.reference.snaptr.services import ServiceTag, parse_request
from conformance.reference.snaptr.tree import Candidate, Ranking, TreeNode
from fakedns.faults import Fault
from fakedns.service import Service

Seeking = (
    tuple[ServiceTag, ...] | None
)  # A procedure's services as the resolver reads its clause; None for the engine's.


def expected_plan(
    network: Network,
    faults: Sequence[Fault],
    request: Request,
    profile: str,
    may_refuse: bool = False,
    seeking: Seeking = None,
) -> Plan:
    """Worked out in memory, against the real server with the faults in force."""
    server = Service(*network.zones, journal_size=0)
    server.set_rules(faults)
    engine = Engine([MemoryChannel(server)], PROFILES[profile], clock=lambda: 0, look_behind=True)
    try:
        return plan_for(engine, request, seeking)
    except InvalidRequest as refusal:
        if not may_refuse:
            raise
        return Plan(Ranking.of(TreeNode("", "NAPTR", failure=Failure(f"the request is refused: {refusal.cause}"))))


def plan_for(engine: Engine, request: Request, seeking: tuple[ServiceTag, ...] | None = None) -> Plan:
    if isinstance(request, Resolve):
        return engine.resolve(request.fqdn, request.services)
    if isinstance(request, Select):
        return engine.select(request.procedure, request.identity, request.options, seeking)
    return _plan_for_pair(engine, request)


def _plan_for_pair(engine: Engine, request: Pair) -> Plan:
    a = request.a
    b = request.b
    if a.fqdn is None or (b.fqdn is None and b.host is None):
        raise InvalidRequest("side a needs an fqdn, and side b an fqdn or a host")
    checks = PairingChecks(request.collocation, request.topology)
    if b.host:
        return engine.pair((a.fqdn, a.services), Candidate(b.host, b.services), checks)
    return engine.pair((a.fqdn, a.services), (b.fqdn or "", b.services), checks)


def widened(request: Request, hello: Hello) -> Request:
    """With every plain pair on offer for the same service. Some resolvers cannot look for fewer."""
    if isinstance(request, Resolve):
        return msgspec.structs.replace(request, services=_with_siblings(request.services, hello))
    if isinstance(request, Pair):
        a = msgspec.structs.replace(request.a, services=_with_siblings(request.a.services, hello))
        b = msgspec.structs.replace(request.b, services=_with_siblings(request.b.services, hello))
        return msgspec.structs.replace(request, a=a, b=b)
    return request


def _with_siblings(services: tuple[str, ...], hello: Hello) -> tuple[str, ...]:
    apps = {service.app for service in without_suffixes(services)}
    siblings = [str(service) for service in without_suffixes(hello.services or ()) if service.app in apps]
    return tuple(dict.fromkeys([*services, *siblings]))


def without_suffixes(services: Iterable[str]) -> list[ServiceTag]:
    return [service for service in parse_request(services) if not (service.usage or service.capabilities)]
