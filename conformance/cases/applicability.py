"""Whether an adapter can take a request, and can show what the case is about."""

from typing import NamedTuple

import msgspec

from conformance.model.differences import RuledOut
from conformance.model.obstacles import NotApplicable, Obstacle
from conformance.model.protocol import FIELDS, Hello, Request, Resolve, Select, Side
from conformance.model.scenario import Purpose
from conformance.reference.procedures.options import Options
from conformance.reference.procedures.plan import Plan
from conformance.reference.procedures.table import Reading, features_of, reading_for
from conformance.reference.snaptr.services import ServiceTag, parse_request
from conformance.reference.snaptr.tree import Candidate, Ranking


def check_needs(purpose: Purpose, hello: Hello) -> None:
    """Raises NotApplicable, as all the checks here do."""
    if "second-server" in purpose.needs and not hello.second_server:
        raise NotApplicable(Obstacle.NO_SECOND_SERVER)
    if "at-once" in purpose.needs and hello.at_once < 2:
        raise NotApplicable(Obstacle.ONE_REQUEST_AT_A_TIME)
    if "builds-names" in purpose.needs and hello.input == "fqdn" and "select" not in hello.ops:
        raise NotApplicable(Obstacle.BUILDS_NO_NAMES)


def check_operation(request: Request, hello: Hello) -> None:
    operation = str(request.__struct_config__.tag)
    if operation not in hello.ops:
        raise NotApplicable(Obstacle.NO_OPERATION, operation=operation)


def fitted(purpose: Purpose, request: Request, plan: Plan, hello: Hello) -> Request:
    """The request, narrowed to the services on offer."""
    check_visible(purpose, plan, hello)
    return narrowed(request, plan, hello)


def narrowed(request: Request, plan: Plan, hello: Hello) -> Request:
    """`fitted`, for a plan that is known to be visible."""
    if isinstance(request, Select):
        _check_procedure(request, plan, hello)
        return request
    if isinstance(request, Resolve):
        lookup = Side(request.services, fqdn=request.fqdn, identity=request.identity)
        return msgspec.structs.replace(request, services=_fitted_side(lookup, plan.first, hello).services)
    b = _fitted_side(request.b, plan.other_side, hello) if plan.other_side else request.b
    a = _fitted_side(request.a, Ranking.of(plan.first.source), hello)
    return msgspec.structs.replace(request, a=a, b=b)


def check_visible(purpose: Purpose, plan: Plan, hello: Hello) -> None:
    _check_fields(purpose, hello)
    sides = [plan.first, plan.other_side] if plan.other_side else [plan.first]
    longest_list = max(len({candidate.key for candidate in side.candidates()}) for side in sides)
    if "list" in purpose.needs and hello.limit is not None and hello.limit < max(longest_list, 2):
        raise NotApplicable(Obstacle.SHORT_LIST, limit=hello.limit)
    for side in sides:
        _check_hosts_show(side.candidates(), hello)


def _check_fields(purpose: Purpose, hello: Hello) -> None:
    for need in purpose.needs:
        if need in FIELDS and need not in hello.fields:
            raise NotApplicable(Obstacle.NO_FIELD, field=need)
    if "address" in purpose.needs and not hello.families:
        raise NotApplicable(Obstacle.NO_ADDRESSES)
    if "all-addresses" in purpose.needs and (hello.addresses == "one" or "ipv4" not in hello.fields):
        raise NotApplicable(Obstacle.NOT_EVERY_ADDRESS)


def _check_hosts_show(candidates: list[Candidate], hello: Hello) -> None:
    owners: dict[str, str] = {}
    for candidate in candidates:
        addresses = [address for family in hello.families for address in getattr(candidate, family)]
        if hello.families and not addresses:
            raise NotApplicable(Obstacle.OTHER_FAMILY, family=hello.families[0])
        host = candidate.key
        is_shared = any(owners.setdefault(address, host) != host for address in addresses)
        if is_shared and "host" not in hello.fields:
            raise NotApplicable(Obstacle.HOSTS_LOOK_ALIKE)


def _fitted_side(side: Side, ranking: Ranking, hello: Hello) -> Side:
    if hello.input == "identity" and side.identity is None:
        raise NotApplicable(Obstacle.NO_STANDARD_NAME)
    if hello.services is None:
        return side
    offered = parse_request(hello.services)
    kept = tuple(str(service) for service in parse_request(side.services) if service in offered)
    if not kept:
        raise NotApplicable(Obstacle.NOT_SOUGHT if side.services else Obstacle.NOT_ALL_SERVICES, services=side.services)
    _check_offered(ranking, hello)
    return msgspec.structs.replace(side, services=kept)


def _check_offered(ranking: Ranking, hello: Hello) -> None:
    offered = parse_request(hello.services or ())
    for service in parse_request(ranking.services()):
        if service not in offered:
            raise NotApplicable(Obstacle.NOT_SOUGHT, services=str(service))


def _check_procedure(request: Select, plan: Plan, hello: Hello) -> None:
    for feature in features_of(request.procedure, request.options):
        if feature not in hello.features:
            raise NotApplicable(Obstacle.NO_FEATURE, feature=feature)
    if hello.services is None:
        return
    sides = [Ranking.of(plan.first.source), plan.other_side] if plan.other_side else [Ranking.of(plan.first.source)]
    if not plan.first.services() or len(plan.searches) > len(sides):
        raise NotApplicable(Obstacle.HIDDEN_FALLBACKS)
    for side in sides:
        _check_offered(side, hello)


def reading_of(request: Request, profile: str) -> Reading | None:
    return reading_for(request.procedure, request.options, profile) if isinstance(request, Select) else None


class DeclaredReading(NamedTuple):
    seeking: tuple[ServiceTag, ...] | None
    ruled_out: RuledOut | None = None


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
            raise NotApplicable(Obstacle.NOT_SOUGHT, services=str(group[0]))
    unmet = reading.unmet_group(declared)
    if unmet is None:
        return DeclaredReading(tuple(service for service in reading.services if service in declared))
    if _is_for_another_kind_of_node(request.options):
        raise NotApplicable(Obstacle.NOT_SOUGHT, services=str(unmet[0]))
    return DeclaredReading(seeking=None, ruled_out=RuledOut(reading.clause, tuple(map(str, unmet)), hello.services))


def _is_for_another_kind_of_node(options: Options) -> bool:
    """An MME that speaks only GTP is right, so what only PMIP or another requester needs is not demanded of it."""
    return options.requester not in (None, "mme") or "pmip" in options.protocols or options.configuration != 3
