"""Whether an adapter can take a request, and can show what the case is about."""

from typing import NamedTuple

import msgspec

from conformance.protocol.messages import FIELDS, Hello, Pair, Request, Resolve, Select, Side
from conformance.reference.options import Options
from conformance.reference.procedures import Reading, features_of, reading_for
from conformance.reference.selection import Plan
from conformance.reference.services import Service, parse_request
from conformance.reference.tree import Candidate, Ranking
from conformance.suite.binding import NotApplicable, without_suffixes
from conformance.suite.model import Case


def check_needs(case: Case, hello: Hello) -> None:
    """Raises NotApplicable, as all the checks here do."""
    if "second-server" in case.needs and not hello.second_server:
        raise NotApplicable("it does not take a second server")
    if "at-once" in case.needs and hello.at_once < 2:
        raise NotApplicable("it does not take several requests at once")
    if "builds-names" in case.needs and hello.input == "fqdn" and "select" not in hello.ops:
        raise NotApplicable("it is given the name, and so builds none")


def check_operation(request: Request, hello: Hello) -> None:
    operation = str(request.__struct_config__.tag)
    if operation not in hello.ops:
        raise NotApplicable(f"it does not offer {operation}")


def fitted(case: Case, request: Request, plan: Plan, hello: Hello) -> Request:
    """The request, narrowed to the services on offer."""
    check_visible(case, plan, hello)
    if isinstance(request, Select):
        _check_procedure(request, plan, hello)
        return request
    if isinstance(request, Resolve):
        lookup = Side(request.services, fqdn=request.fqdn, identity=request.identity)
        return msgspec.structs.replace(request, services=_fitted_side(lookup, plan.first, hello).services)
    b = _fitted_side(request.b, plan.other_side, hello) if plan.other_side else request.b
    a = _fitted_side(request.a, Ranking.of(plan.first.source), hello)
    return msgspec.structs.replace(request, a=a, b=b)


def check_visible(case: Case, plan: Plan, hello: Hello) -> None:
    _check_fields(case, hello)
    sides = [plan.first, plan.other_side] if plan.other_side else [plan.first]
    longest_list = max(len({candidate.key for candidate in side.candidates()}) for side in sides)
    if "list" in case.needs and hello.limit is not None and hello.limit < max(longest_list, 2):
        raise NotApplicable(f"it reveals only {hello.limit} of the candidates")
    for side in sides:
        _check_hosts_show(side.candidates(), hello)


def _check_fields(case: Case, hello: Hello) -> None:
    for need in case.needs:
        if need in FIELDS and need not in hello.fields:
            raise NotApplicable(f"it does not report {need}")
    if "address" in case.needs and not hello.families:
        raise NotApplicable("it reports no address")
    if "all-addresses" in case.needs and (hello.addresses == "one" or "ipv4" not in hello.fields):
        raise NotApplicable("it does not report every address")


def _check_hosts_show(candidates: list[Candidate], hello: Hello) -> None:
    owners: dict[str, str] = {}
    for candidate in candidates:
        addresses = [address for family in hello.families for address in getattr(candidate, family)]
        if hello.families and not addresses:
            raise NotApplicable(f"it reports only {hello.families[0]}, and a host here has no such address")
        host = candidate.key
        is_shared = any(owners.setdefault(address, host) != host for address in addresses)
        if is_shared and "host" not in hello.fields:
            raise NotApplicable("it reports no host name, and its addresses cannot tell these hosts apart")


def _fitted_side(side: Side, ranking: Ranking, hello: Hello) -> Side:
    if hello.input == "identity" and side.identity is None:
        raise NotApplicable("it builds the name itself, and this is no TS 23.003 name")
    if hello.services is None:
        return side
    offered = parse_request(hello.services)
    kept = tuple(str(service) for service in parse_request(side.services) if service in offered)
    if not kept:
        raise NotApplicable(f"it does not look for {', '.join(side.services) or 'all services'}")
    _check_offered(ranking, hello)
    return msgspec.structs.replace(side, services=kept)


def _check_offered(ranking: Ranking, hello: Hello) -> None:
    offered = parse_request(hello.services or ())
    for service in parse_request(ranking.services()):
        if service not in offered:
            raise NotApplicable(f"it does not look for {service}")


def _check_procedure(request: Select, plan: Plan, hello: Hello) -> None:
    for feature in features_of(request.procedure, request.options):
        if feature not in hello.features:
            raise NotApplicable(f"it does not offer the feature {feature}")
    if hello.services is None:
        return
    sides = [Ranking.of(plan.first.source), plan.other_side] if plan.other_side else [Ranking.of(plan.first.source)]
    if not plan.first.services() or len(plan.searches) > len(sides):
        raise NotApplicable("it looks for certain services only, which hides this procedure's fallbacks")
    for side in sides:
        _check_offered(side, hello)


def reading_of(request: Request, profile: str) -> Reading | None:
    return reading_for(request.procedure, request.options, profile) if isinstance(request, Select) else None


class DeclaredReading(NamedTuple):
    seeking: tuple[Service, ...] | None
    ruled_out: str = ""


def declared_reading(request: Request, hello: Hello, profile: str) -> DeclaredReading | None:
    """What the services in hello leave of a procedure. None if they say nothing about how it reads the clause."""
    if hello.services is None or not isinstance(request, Select):
        return None
    reading = reading_of(request, profile)
    if reading is None or request.options.usage_type is not None or request.options.capability:
        return None  # Dedicated networks and capabilities are an operator's option.
    declared = parse_request(hello.services)
    declared_apps = {service.app for service in declared}
    for group in reading.required:
        if declared_apps.isdisjoint(service.app for service in group):  # It selects no node of that kind.
            raise NotApplicable(f"it does not look for {group[0]}")
    unmet = reading.unmet_group(declared)
    if unmet is None:
        return DeclaredReading(tuple(service for service in reading.services if service in declared))
    if _is_for_another_kind_of_node(request.options):
        raise NotApplicable(f"it does not look for {unmet[0]}")
    demanded = " or ".join(map(str, unmet))
    cause = f"{reading.clause} demands {demanded}, but hello says that it looks only for {', '.join(hello.services)}"
    return DeclaredReading(seeking=None, ruled_out=cause)


def _is_for_another_kind_of_node(options: Options) -> bool:
    """An MME that speaks only GTP is right, so what only PMIP or another requester needs is not demanded of it."""
    return options.requester not in (None, "mme") or "pmip" in options.protocols or options.configuration != 3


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
