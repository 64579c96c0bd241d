"""Controls: a case's own request, put to the simplest network that shows one ability.

A resolver that ignores the empty flag also "survives" a loop of empty flags. The control tells the two apart.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from enum import StrEnum

import msgspec

from conformance.protocol.messages import Select
from conformance.reference.options import Options
from conformance.reference.selection import Sought
from conformance.reference.services import Service
from conformance.suite.prepared import PreparedCase, PreparedStep
from conformance.suite.renaming import Renaming
from fakedns.zone import Zone

_ANY_SERVICE = Service("x-3gpp-pgw", "x-s5-gtp")
_FIRST_ABILITY_PAGE = 3  # After the arrangements.
_FIRST_SERVICE_PAGE = 8


class Ability(StrEnum):
    """Each value completes "it does not ..."."""

    FIND = "find a host that one plain record offers for this request"
    EMPTY_FLAG = "follow the empty flag"
    FLAG_S = "follow flag s"
    HOST_ALIAS = "follow an alias of a host"
    NAME_ALIAS = "follow an alias of a NAPTR name"


_RECORDS = {
    Ability.FIND: ['{start} NAPTR 10 10 "a" "{field}" "" {host}'],
    Ability.EMPTY_FLAG: ['{start} NAPTR 10 10 "" "{field}" "" {via}', '{via} NAPTR 10 10 "a" "{field}" "" {host}'],
    Ability.FLAG_S: ['{start} NAPTR 10 10 "s" "{field}" "" _s5._udp.{via}', "_s5._udp.{via} SRV 10 1 2123 {host}"],
    Ability.HOST_ALIAS: ['{start} NAPTR 10 10 "a" "{field}" "" topoff.s5.{via}', "topoff.s5.{via} CNAME {host}"],
    Ability.NAME_ALIAS: ["{start} CNAME {via}", '{via} NAPTR 10 10 "a" "{field}" "" {host}'],
}
_ADDRESSES = ["{host} A 198.19.254.{number}", "{host} AAAA 2001:db8:ffff:fe::{number}"]


def ability_control(prepared: PreparedCase, step: PreparedStep, ability: Ability) -> PreparedCase | None:
    """None for a request that the reference refuses, which no network can make succeed."""
    pages = _FIRST_ABILITY_PAGE + list(Ability).index(ability)
    return _control(prepared, step, _first_attempts(step.plan.searches), ability, pages)


def service_control(prepared: PreparedCase, services: Sequence[Service], number: int) -> PreparedCase | None:
    """Shows whether the resolver looks for these services in the case's procedure: one, or one on each side."""
    step = prepared.steps[0]
    assert isinstance(step.request, Select)
    searches = [search for search in _first_attempts(step.plan.searches) if search.services is not None]
    if len(services) == 1:
        searches = [search._replace(services=tuple(services)) for search in searches]
    else:
        searches = [search._replace(services=(service,)) for search, service in zip(searches, services, strict=False)]
    plain_request = msgspec.structs.replace(step.request, options=_without_policy(step.request.options))
    return _control(
        prepared,
        replace(step, request=plain_request),
        searches,
        Ability.FIND,
        _FIRST_SERVICE_PAGE + number,
        seeking=tuple(services),
    )


def _without_policy(options: Options) -> Options:
    return msgspec.structs.replace(options, usage_type=None, capability=None, peer=None, prefer_ggsn=False, load={})


def _first_attempts(searches: Sequence[Sought]) -> list[Sought]:
    """Without the repeats of a search that drop a suffix."""
    first: dict[str, Sought] = {}
    for search in searches:
        first.setdefault(search.key, search)
    return list(first.values())


def _control(
    prepared: PreparedCase,
    step: PreparedStep,
    searches: Sequence[Sought],
    ability: Ability,
    pages: int,
    seeking: tuple[Service, ...] | None = None,
) -> PreparedCase | None:
    if not searches:
        return None
    renaming = Renaming(prepared.plmn, prepared.later_plmn(pages))
    origin = renaming.name(step.zones[0].origin)
    lines: list[str] = []
    for number, search in enumerate(searches, 1):
        lines += _records(search._replace(name=renaming.name(search.name)), ability, number)
    zone = Zone.from_text("\n".join(lines), origin)
    control = prepared.as_control(zone, renaming.message(step.request), seeking)
    return control if control.steps[0].plan.first.candidates() else None


def _records(search: Sought, ability: Ability, number: int) -> Iterator[str]:
    start = f"{search.name}."
    if search.services is None:
        yield from (line.format(host=start, number=number) for line in _ADDRESSES)
        return
    # Every side leads to one node, so that a procedure which wants a node found twice is satisfied too.
    names = {"start": start, "via": f"via{number}.nodes", "host": f"topoff.if{number}.control.nodes"}
    for service_field in _service_fields(search.services or (_ANY_SERVICE,)):
        yield from (line.format(field=service_field, **names) for line in _RECORDS[ability])
    yield from (line.format(number=number, **names) for line in _ADDRESSES)


def _service_fields(services: Sequence[Service]) -> list[str]:
    """A record names one service, with any number of protocols."""
    tags_by_app: dict[str, list[str]] = {}
    for service in services:
        tags_by_app.setdefault(service.app, []).append(str(service).partition(":")[2])
    return [":".join([app, *tags]) for app, tags in tags_by_app.items()]
