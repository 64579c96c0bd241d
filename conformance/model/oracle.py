"""Asks the reference engine what a request permits in a network."""

from collections.abc import Iterable, Sequence
from functools import cache, partial

import msgspec

from conformance.errors import InvalidRequest
from conformance.model.network import Network
from conformance.model.protocol import Hello, Pair, Request, Resolve, Select
from conformance.reference.dns.channels import MemoryChannel
from conformance.reference.dns.domains import parse_domain
from conformance.reference.dns.lookups import Failure, LookupResult
from conformance.reference.dns.replies import read_alone
from conformance.reference.engine import Engine
from conformance.reference.procedures.pairing import PairingChecks
from conformance.reference.procedures.plan import Plan
from conformance.reference.profiles import PROFILES
from conformance.reference.snaptr.services import ServiceTag, parse_request
from conformance.reference.snaptr.tree import Candidate, Ranking, TreeNode
from fakedns.faults import Fault
from fakedns.service import Service
from fakedns.wire import AAAA, NAPTR, SRV, A
from fakedns.zone import Authorities, look_up

# A procedure's services as the resolver reads its clause; None for the engine's.
Seeking = tuple[ServiceTag, ...] | None

_TYPES = {"A": A, "AAAA": AAAA, "NAPTR": NAPTR, "SRV": SRV}
_MOST_RECORDS = 50  # So many of the longest still fit in a message.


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
    shortcut = None if faults else cache(partial(_plain_lookup, network.authorities))
    engine = Engine([MemoryChannel(server)], PROFILES[profile], clock=lambda: 0, look_behind=True, shortcut=shortcut)
    try:
        return plan_for(engine, request, seeking)
    except InvalidRequest as refusal:
        if not may_refuse:
            raise
        return Plan(Ranking.of(TreeNode("", "NAPTR", failure=Failure(f"the request is refused: {refusal.cause}"))))


def _plain_lookup(zones: Authorities, name: str, type_name: str) -> LookupResult | None:
    """The server's own lookup, without the messages around it. None unless it gives one modest RRset, or nothing."""
    rtype = _TYPES[type_name]
    _, is_authoritative, answer, *_ = look_up(zones, parse_domain(name).to_wire(), rtype)
    if not is_authoritative or any(rrset.type != rtype or len(rrset.rdatas) > _MOST_RECORDS for rrset in answer):
        return None
    return LookupResult(tuple(read_alone(rtype, data) for rrset in answer for data in rrset.rdatas))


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
