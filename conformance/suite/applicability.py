"""Whether an adapter can take a request, and can show what the case is about."""

import msgspec

from conformance.protocol.messages import FIELDS, Hello, Pair, Request, Resolve, Select, Side
from conformance.reference.selection import Plan
from conformance.reference.services import parse_request
from conformance.reference.tree import Ranking
from conformance.suite.binding import NotApplicable
from conformance.suite.model import Case


def check_operation(request: Request, hello: Hello) -> None:
    operation = str(request.__struct_config__.tag)
    if operation not in hello.ops:
        raise NotApplicable(f"it does not offer {operation}")


def fitted(case: Case, request: Request, plan: Plan, hello: Hello) -> Request:
    """The request, narrowed to the services on offer. Raises NotApplicable."""
    check_visible(case, plan, hello)
    if isinstance(request, Resolve):
        side = _fitted_side(Side(request.services, request.fqdn, None, request.identity), plan.first, hello)
        return msgspec.structs.replace(request, services=side.services)
    if isinstance(request, Pair):
        b = _fitted_side(request.b, plan.other_side, hello) if plan.other_side else request.b
        return msgspec.structs.replace(request, a=_fitted_side(request.a, Ranking.of(plan.first.source), hello), b=b)
    return _fitted_select(request, plan, hello)


def check_visible(case: Case, plan: Plan, hello: Hello) -> None:
    for need in case.needs:
        if need in FIELDS and need not in hello.fields:
            raise NotApplicable(f"it does not report {need}")
    if "all-addresses" in case.needs and (hello.addresses == "one" or "ipv4" not in hello.fields):
        raise NotApplicable("it does not report every address")
    expected = plan.first.candidates()
    longest = max(
        len({each.host.lower() for each in side.candidates()}) for side in (plan.first, plan.other_side or plan.first)
    )
    if "list" in case.needs and hello.limit is not None and hello.limit < max(longest, 2):
        raise NotApplicable(f"it reveals only {hello.limit} of the candidates")
    if "host" not in hello.fields:
        shown = [(each.ipv4 * ("ipv4" in hello.fields)) + (each.ipv6 * ("ipv6" in hello.fields)) for each in expected]
        owners = {
            (address, each.host.lower())
            for each, addresses in zip(expected, shown, strict=True)
            for address in addresses
        }
        if not all(shown) or len(owners) > len(dict(owners)):
            raise NotApplicable("it reports no host name, and its addresses cannot tell these hosts apart")


def _fitted_side(side: Side, ranking: Ranking, hello: Hello) -> Side:
    if hello.input == "identity" and side.identity is None:
        raise NotApplicable("it builds the name itself, and this is no TS 23.003 name")
    if hello.services is None:
        return side
    kept = tuple(str(service) for service in parse_request(side.services) if service in parse_request(hello.services))
    if not kept:
        raise NotApplicable(f"it does not look for {', '.join(side.services) or 'all services'}")
    _check_offered(ranking, hello)
    return msgspec.structs.replace(side, services=kept)


def _check_offered(ranking: Ranking, hello: Hello) -> None:
    offered = parse_request(hello.services or ())
    for candidate in ranking.candidates():
        for service in set(parse_request(candidate.services)).difference(offered):
            raise NotApplicable(f"it does not look for {service}")


def _fitted_select(request: Select, plan: Plan, hello: Hello) -> Select:
    for feature in ("prefer_ggsn", "load"):
        if getattr(request.options, feature) and feature not in hello.features:
            raise NotApplicable(f"it does not offer the feature {feature}")
    if hello.services is None:
        return request
    listed = plan.first.candidates()
    if not any(candidate.services for candidate in listed) or len(plan.searches) > 1 + bool(plan.partners):
        raise NotApplicable("it looks for certain services only, which hides this procedure's fallbacks")
    for ranking in filter(None, (Ranking.of(plan.first.source), plan.other_side)):
        _check_offered(ranking, hello)
    return request


def widened(request: Request, hello: Hello) -> Request:
    """With every plain pair on offer for the same service. Some resolvers cannot look for fewer."""

    def wider(services: tuple[str, ...]) -> tuple[str, ...]:
        apps = {each.app for each in parse_request(services) if not (each.usage or each.capabilities)}
        offered = (each for each in parse_request(hello.services or ()) if not (each.usage or each.capabilities))
        return tuple(dict.fromkeys([*services, *(str(each) for each in offered if each.app in apps)]))

    if isinstance(request, Resolve):
        return msgspec.structs.replace(request, services=wider(request.services))
    if isinstance(request, Pair):
        a, b = (msgspec.structs.replace(side, services=wider(side.services)) for side in (request.a, request.b))
        return msgspec.structs.replace(request, a=a, b=b)
    return request
