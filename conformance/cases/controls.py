"""Controls: a case's own request, put to the simplest network that shows one prerequisite.

A resolver that ignores the empty flag also "survives" a loop of empty flags. The control tells the two apart.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from enum import Enum, auto

import msgspec

from conformance.model.namespace import NameBlock
from conformance.model.network import Network
from conformance.model.protocol import Select
from conformance.model.records import AddressRecord, Name, zone_line
from conformance.model.renaming import Renaming
from conformance.model.scenario import Purpose, Scenario, ScenarioStep
from conformance.reference.procedures.options import Options
from conformance.reference.procedures.plan import Sought
from conformance.reference.snaptr.services import ServiceTag

_ANY_SERVICE = ServiceTag("x-3gpp-pgw", "x-s5-gtp")


class Prerequisite(Enum):
    """Something that a resolver must be able to do before a pass can mean anything."""

    FIND = auto()
    EMPTY_FLAG = auto()
    FLAG_S = auto()
    HOST_ALIAS = auto()
    NAME_ALIAS = auto()


_RECORDS = {
    Prerequisite.FIND: ['{start} NAPTR 10 10 "a" "{field}" "" {host}'],
    Prerequisite.EMPTY_FLAG: ['{start} NAPTR 10 10 "" "{field}" "" {via}', '{via} NAPTR 10 10 "a" "{field}" "" {host}'],
    Prerequisite.FLAG_S: ['{start} NAPTR 10 10 "s" "{field}" "" _s5._udp.{via}', "_s5._udp.{via} SRV 10 1 2123 {host}"],
    Prerequisite.HOST_ALIAS: ['{start} NAPTR 10 10 "a" "{field}" "" topoff.s5.{via}', "topoff.s5.{via} CNAME {host}"],
    Prerequisite.NAME_ALIAS: ["{start} CNAME {via}", '{via} NAPTR 10 10 "a" "{field}" "" {host}'],
}


def prerequisite_control(
    scenario: Scenario, step: ScenarioStep, prerequisite: Prerequisite, names: NameBlock
) -> Scenario | None:
    """None for a request that the reference refuses, which no network can make succeed."""
    return _control(scenario, step, _first_attempts(step.plan.searches), prerequisite, names)


def service_control(scenario: Scenario, services: Sequence[ServiceTag], names: NameBlock) -> Scenario | None:
    """Shows whether the resolver looks for these services in the case's procedure: one, or one on each side."""
    step = scenario.steps[0]
    assert isinstance(step.request, Select)
    searches = [search for search in _first_attempts(step.plan.searches) if search.services is not None]
    if len(services) == 1:
        searches = [search._replace(services=tuple(services)) for search in searches]
    else:
        searches = [search._replace(services=(service,)) for search, service in zip(searches, services, strict=False)]
    plain_request = msgspec.structs.replace(step.request, options=_without_policy(step.request.options))
    seeking_these = replace(scenario, oracle=replace(scenario.oracle, seeking=tuple(services)))
    return _control(seeking_these, replace(step, request=plain_request), searches, Prerequisite.FIND, names)


def _without_policy(options: Options) -> Options:
    return msgspec.structs.replace(options, usage_type=None, capability=None, peer=None, prefer_ggsn=False, load={})


def _first_attempts(searches: Sequence[Sought]) -> list[Sought]:
    """Without the repeats of a search that drop a suffix."""
    first: dict[str, Sought] = {}
    for search in searches:
        first.setdefault(search.key, search)
    return list(first.values())


def _control(
    scenario: Scenario, step: ScenarioStep, searches: Sequence[Sought], prerequisite: Prerequisite, names: NameBlock
) -> Scenario | None:
    if not searches:
        return None
    plmn = names.new_plmn()
    renaming = Renaming(plmns=(scenario.plmn, plmn))
    lines: list[str] = []
    for number, search in enumerate(searches, 1):
        lines += _records(search._replace(name=renaming.name(search.name)), prerequisite, number, names)
    network = Network.from_text("\n".join(lines), renaming.name(step.network.origin))
    plain_step = scenario.oracle.step(network, (), renaming.message(step.request))
    if not plain_step.plan.first.candidates():
        return None
    return Scenario(Purpose(scenario.purpose.id), [plain_step], scenario.oracle, plmn, scenario.ruled_out)


def _records(search: Sought, prerequisite: Prerequisite, number: int, names: NameBlock) -> Iterator[str]:
    host = start = f"{search.name}."
    if search.services is not None:
        # Every side leads to one node, so that a procedure which wants a node found twice is satisfied too.
        host = f"topoff.if{number}.control.nodes"
        for field in _service_fields(search.services or (_ANY_SERVICE,)):
            for line in _RECORDS[prerequisite]:
                yield line.format(start=start, via=f"via{number}.nodes", host=host, field=field)
    for address in names.addresses(number):
        yield zone_line(AddressRecord(Name(host), address))


def _service_fields(services: Sequence[ServiceTag]) -> list[str]:
    """A record names one service, with any number of protocols."""
    tags_by_app: dict[str, list[str]] = {}
    for service in services:
        tags_by_app.setdefault(service.app, []).append(str(service).partition(":")[2])
    return [":".join([app, *tags]) for app, tags in tags_by_app.items()]
