"""Whether an adapter can take a request, and can show what the case is about."""

from collections.abc import Iterable

from msgspec.structs import replace

from conformance.protocol.messages import FIELDS, Hello, Pair, Request, Resolve, Select, Side
from conformance.reference.selection import Plan
from conformance.reference.services import parse_request
from conformance.reference.tree import Candidate, Ranking
from conformance.suite.binding import NotApplicable, without_suffix
from conformance.suite.model import Case

_SHORTEST_LIST = 2  # One candidate is only the first pick.


def check_operation(request: Request, hello: Hello) -> None:
    operation = str(request.__struct_config__.tag)
    if operation not in hello.ops:
        raise NotApplicable(f"it does not offer {operation}")


def fitted(case: Case, request: Request, plan: Plan, hello: Hello) -> Request:
    """The request, narrowed to the services on offer. Raises NotApplicable."""
    check_visible(case, plan, hello)
    if isinstance(request, Resolve):
        return _fitted_resolve(request, plan, hello)
    if isinstance(request, Pair):
        return _fitted_pair(request, plan, hello)
    _check_select(request, plan, hello)
    return request


def check_visible(case: Case, plan: Plan, hello: Hello) -> None:
    """Raises NotApplicable unless the adapter reports enough for the case to be judged."""
    for need in case.needs:
        if need in FIELDS and need not in hello.fields:
            raise NotApplicable(f"it does not report {need}")
    reports_every_address = hello.addresses == "all" and "ipv4" in hello.fields
    if "all-addresses" in case.needs and not reports_every_address:
        raise NotApplicable("it does not report every address")
    if "list" in case.needs and not _reveals_whole_lists(plan, hello):
        raise NotApplicable(f"it reveals only {hello.limit} of the candidates")
    if "host" not in hello.fields and not _addresses_tell_apart(plan.first.candidates(), hello):
        raise NotApplicable("it reports no host name, and its addresses cannot tell these hosts apart")


def _reveals_whole_lists(plan: Plan, hello: Hello) -> bool:
    if hello.limit is None:
        return True
    needed = max(_SHORTEST_LIST, _count_hosts(plan.first))
    if plan.other_side:
        needed = max(needed, _count_hosts(plan.other_side))
    return hello.limit >= needed


def _count_hosts(ranking: Ranking) -> int:
    return len({candidate.host.lower() for candidate in ranking.candidates()})


def _addresses_tell_apart(candidates: Iterable[Candidate], hello: Hello) -> bool:
    """Whether every host has an address that the adapter reports, and no two hosts share one."""
    host_at: dict[str, str] = {}
    for candidate in candidates:
        host = candidate.host.lower()
        addresses = _reported_addresses(candidate, hello)
        if not addresses:
            return False
        for address in addresses:
            first_host = host_at.setdefault(address, host)
            if first_host != host:
                return False
    return True


def _reported_addresses(candidate: Candidate, hello: Hello) -> list[str]:
    addresses: list[str] = []
    if "ipv4" in hello.fields:
        addresses += candidate.ipv4
    if "ipv6" in hello.fields:
        addresses += candidate.ipv6
    return addresses


def _fitted_resolve(request: Resolve, plan: Plan, hello: Hello) -> Resolve:
    side = Side(request.services, fqdn=request.fqdn, identity=request.identity)
    narrowed = _fitted_side(side, plan.first, hello)
    return replace(request, services=narrowed.services)


def _fitted_pair(request: Pair, plan: Plan, hello: Hello) -> Pair:
    b = request.b
    if plan.other_side:
        b = _fitted_side(b, plan.other_side, hello)
    a = _fitted_side(request.a, Ranking.of(plan.first.source), hello)
    return replace(request, a=a, b=b)


def _fitted_side(side: Side, ranking: Ranking, hello: Hello) -> Side:
    if hello.input == "identity" and side.identity is None:
        raise NotApplicable("it builds the name itself, and this is no TS 23.003 name")
    if hello.services is None:
        return side
    offered = parse_request(hello.services)
    kept = tuple(str(service) for service in parse_request(side.services) if service in offered)
    if not kept:
        wanted = ", ".join(side.services) or "all services"
        raise NotApplicable(f"it does not look for {wanted}")
    _check_offered(ranking, hello.services)
    return replace(side, services=kept)


def _check_offered(ranking: Ranking, offered_services: tuple[str, ...]) -> None:
    offered = parse_request(offered_services)
    for candidate in ranking.candidates():
        for service in parse_request(candidate.services):
            if service not in offered:
                raise NotApplicable(f"it does not look for {service}")


def _check_select(request: Select, plan: Plan, hello: Hello) -> None:
    for feature in ("prefer_ggsn", "load"):
        if getattr(request.options, feature) and feature not in hello.features:
            raise NotApplicable(f"it does not offer the feature {feature}")
    if hello.services is None:
        return
    if _needs_fallback(plan):
        raise NotApplicable("it looks for certain services only, which hides this procedure's fallbacks")
    _check_offered(Ranking.of(plan.first.source), hello.services)
    if plan.other_side:
        _check_offered(plan.other_side, hello.services)


def _needs_fallback(plan: Plan) -> bool:
    """Whether one S-NAPTR search for each side is not enough to find the candidates."""
    found_by_naptr = any(candidate.services for candidate in plan.first.candidates())
    sides = 2 if plan.partners else 1
    return not found_by_naptr or len(plan.searches) > sides


def widened(request: Request, hello: Hello) -> Request:
    """The request, with all the adapter's protocols of each service in it. Some resolvers cannot look for fewer."""
    if isinstance(request, Resolve):
        return replace(request, services=_with_other_protocols(request.services, hello))
    if isinstance(request, Pair):
        a = replace(request.a, services=_with_other_protocols(request.a.services, hello))
        b = replace(request.b, services=_with_other_protocols(request.b.services, hello))
        return replace(request, a=a, b=b)
    return request


def _with_other_protocols(services: tuple[str, ...], hello: Hello) -> tuple[str, ...]:
    apps = {service.app for service in without_suffix(parse_request(services))}
    offered = without_suffix(parse_request(hello.services or ()))
    others = [str(service) for service in offered if service.app in apps]
    return tuple(dict.fromkeys([*services, *others]))
