"""Which cases an attach can show, and the lookups that it makes for them."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import msgspec

from conformance.cases.file_format import Case
from conformance.cases.loading import LoadedCase
from conformance.cases.preparation import prepare
from conformance.errors import InvalidRequest
from conformance.model.namespace import NameBlock
from conformance.model.obstacles import NotApplicable, Obstacle
from conformance.model.protocol import VERSION, Hello, Pair, Request, Resolve, Side
from conformance.model.scenario import ScenarioStep
from conformance.reference.names.fqdns import parse_name

_AN_MME = Hello(VERSION, name="lab", ops=("resolve", "pair"), fields=("host", "ipv4", "ipv6"), input="identity")


class Gateway(NamedTuple):
    """An attach finds it by looking for `service` at a name of the TS 23.003 form `form`."""

    role: str
    form: str
    service: str


SGW = Gateway(role="sgw", form="tai", service="x-3gpp-sgw:x-s5-gtp")
PGW = Gateway(role="pgw", form="apn", service="x-3gpp-pgw:x-s5-gtp")
GATEWAYS = (SGW, PGW)

_FORM_BY_APPLICATION = {"x-3gpp-sgw": SGW.form, "x-3gpp-pgw": PGW.form}


def prepare_for_attach(loaded: LoadedCase, profile: str, role: str, names: NameBlock) -> ScenarioStep:
    """The case's only step. Raises NotApplicable if the gateway that an MME chooses cannot show its outcome."""
    case = loaded.case
    if case.then and "at-once" not in case.needs:
        raise NotApplicable(Obstacle.SEVERAL_STEPS)
    if case.repeat:
        raise NotApplicable(Obstacle.MANY_DRAWS)
    return steps_for_attach(loaded, profile, role, names)[0]


def steps_for_attach(loaded: LoadedCase, profile: str, role: str, names: NameBlock) -> Sequence[ScenarioStep]:
    """Raises NotApplicable."""
    case = loaded.case
    if "second-server" in case.needs:
        raise NotApplicable(Obstacle.NEEDS_SECOND_SERVER)
    if "at-once" in case.needs:
        raise NotApplicable(Obstacle.NEEDS_REQUESTS_AT_ONCE)
    if "edns" in case.wire or "valid-opt" in case.wire:
        raise NotApplicable(Obstacle.JUDGED_ON_THE_WIRE)
    steps = _prepared_steps(loaded, profile, role, names)
    if any(fault.action in ("tcp-refuse", "udp-refuse") for step in steps for fault in step.faults):
        raise NotApplicable(Obstacle.FAULT_HITS_ALL)
    if any(step.request != steps[0].request for step in steps):
        raise NotApplicable(Obstacle.SEVERAL_REQUESTS)
    return steps


def _prepared_steps(loaded: LoadedCase, profile: str, role: str, names: NameBlock) -> Sequence[ScenarioStep]:
    """Prepared for a plain attach if that will do, or else for one with the case's own services."""
    selected, other = (SGW, PGW) if role == "sgw" else (PGW, SGW)
    plain = (selected.service, other.service)
    wider = (*plain, selected.service.replace("gtp", "pmip"), *_named_services(loaded.case))
    for services in (plain, wider):
        hello = msgspec.structs.replace(_AN_MME, services=services)
        with suppress(NotApplicable):
            return prepare(loaded, hello, profile, names).steps
    if loaded.case.needs:
        raise NotApplicable(Obstacle.NEEDS_DETAILS)
    raise NotApplicable(Obstacle.NOT_AN_ATTACH)


def _named_services(case: Case) -> list[str]:
    """The services that the case spells out, without its placeholders."""
    services = list(case.services or ())
    if case.pair:
        services += case.pair.a_services + case.pair.b_services
    return [service for service in services if "{" not in service]


def lookups_of(request: Request) -> dict[str, Side]:
    """The lookup at a TAI name, at an APN name, or both, by form. Raises NotApplicable for any other request."""
    if isinstance(request, Resolve):
        sides = [Side(request.services, request.fqdn)]
    elif isinstance(request, Pair) and request.collocation and request.topology:
        sides = [request.a, request.b]
    else:
        raise NotApplicable(Obstacle.NOT_AN_ATTACH)
    lookups = {_form_of(side): side for side in sides}
    if len(lookups) < len(sides):
        raise NotApplicable(Obstacle.NOT_AN_ATTACH)
    return lookups


def _form_of(side: Side) -> str:
    """The form of the name that the lookup starts at, which has to suit each of its services."""
    try:
        form = parse_name(side.fqdn or "").form
    except InvalidRequest:
        raise NotApplicable(Obstacle.NOT_AN_ATTACH) from None
    for service in side.services:
        application, _, _ = service.partition(":")
        if _FORM_BY_APPLICATION.get(application) != form:
            raise NotApplicable(Obstacle.NOT_AN_ATTACH)
    return form
