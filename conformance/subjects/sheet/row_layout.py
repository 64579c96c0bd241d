"""Moves one case into the lab's PLMN: its start names to an APN and a TAC of its own, and the rest into a subdomain.

An APN holds a hash of what this gives. If that changes, a row whose packed network is lost cannot be built again.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial

import msgspec

from conformance.cases.loading import LoadedCase
from conformance.judge.calls import S11, hosts_reached
from conformance.model.namespace import NameBlock
from conformance.model.network import Network
from conformance.model.obstacles import NotApplicable, Obstacle
from conformance.model.oracle import expected_plan
from conformance.model.protocol import Pair, Request, Resolve, Side
from conformance.model.records import AddressRecord, Name, NaptrRecord, TypedRecord, from_wire
from conformance.model.renaming import Renaming
from conformance.model.scenario import ScenarioStep
from conformance.reference.procedures.pairing import node_name
from conformance.subjects.sheet.attach_cases import GATEWAYS, SGW, lookups_of, prepare_for_attach
from conformance.subjects.sheet.rows import LabSetting, Layout
from fakedns.faults import Fault
from fakedns.wire import CNAME, NAPTR, NS, SOA, name_from_text, records_of
from fakedns.zone import look_up


def lay_out(loaded: LoadedCase, setting: LabSetting, apn: str, names: NameBlock) -> Layout:
    """Raises NotApplicable if an attach cannot show the case."""
    original = prepare_for_attach(loaded, setting.profile, setting.role, names)
    return lay_out_step(original, setting, apn, names, with_spare_sgw=True)


def lay_out_step(
    original: ScenarioStep,
    setting: LabSetting,
    apn: str,
    names: NameBlock,
    with_spare_sgw: bool = False,
    below: str = "",
) -> Layout:
    """`below` is a further label in the case's subdomain. Raises NotApplicable."""
    lookups = lookups_of(original.request)
    starts = {gateway.form: setting.start_name(gateway.form, apn, names.slot) for gateway in GATEWAYS}
    subdomain = ".".join(filter(None, [below, f"c{names.slot}", setting.origin]))
    new_starts = {Name(side.fqdn or ""): starts[form] for form, side in lookups.items()}
    renaming = Renaming(partial(_moved, new_starts=new_starts, origin=original.network.origin, subdomain=subdomain))

    records = [renaming.record(record) for record in _records_to_move(original.network, new_starts)]
    try:
        Network.of(setting.origin, records)
    except ValueError:
        raise NotApplicable(Obstacle.NAMES_TOO_LONG) from None
    sgws = []
    for number, gateway in enumerate(GATEWAYS, 1):
        if gateway.form not in lookups and (with_spare_sgw or gateway is not SGW):  # An attach needs both.
            spare = Name(f"topoff.s5.{gateway.form}-side.{subdomain}")
            records.append(NaptrRecord(starts[gateway.form], 10, 10, "a", gateway.service, spare))
            records += [AddressRecord(spare, address) for address in names.common_addresses(number)]
            sgws += [spare] if gateway is SGW else []

    own_names = [f"*.{subdomain}", *new_starts.values()]
    faults = [rule for fault in original.faults for rule in _confined(renaming.message(fault), subdomain, own_names)]
    request = _request_for([Side(side.services, str(starts[form])) for form, side in lookups.items()])
    if SGW.form in lookups:  # The hosts of dropped records count too, so that a wrong choice shows as itself.
        sgws = hosts_reached(expected_plan(Network.of(setting.origin, records), faults, request, setting.profile).first)
    return Layout(setting, names.slot, records + _s11_records(sgws, records), faults, request)


def _moved(name: Name, new_starts: Mapping[Name, Name], origin: Name, subdomain: str) -> str:
    if name in new_starts:
        return new_starts[name]
    return name[: -len(origin)] + subdomain if name.is_under(origin) else name


def _records_to_move(network: Network, starts: Iterable[Name]) -> list[TypedRecord]:
    authorities = {authority.apex: authority for zone in network.zones for authority in zone.authorities}
    if len(authorities) > 1:
        raise NotApplicable(Obstacle.SEVERAL_ZONES)
    (authority,) = authorities.values()
    records = [record for record in network.records if record.type not in (SOA, NS)]
    for start in {name_from_text(start.lower()) for start in starts} - authority.nodes.keys():
        answer = look_up(authorities, start, NAPTR).answer  # From a wildcard, if there is any.
        if answer and answer[0].type in (NAPTR, CNAME):
            records += map(from_wire, records_of([answer[0]]))
    return records


def _confined(fault: Fault, subdomain: str, own_names: list[str]) -> list[Fault]:
    """Rules that match what this one did, and no name of another case."""
    keys = msgspec.to_builtins(fault)
    glob = keys.get("name", "*")
    globs = [glob]
    if glob.endswith("*"):
        globs = own_names if glob == "*" else [f"{glob}.{subdomain}"]
    return [msgspec.convert(keys | {"name": str(each)}, type(fault)) for each in globs]


def _request_for(sides: list[Side]) -> Request:
    if len(sides) > 1:
        return Pair(id=0, a=sides[0], b=sides[1])
    return Resolve(id=0, fqdn=sides[0].fqdn or "", services=sides[0].services)


def _s11_records(sgws: Sequence[Name], present: list[TypedRecord]) -> list[TypedRecord]:
    """An MME contacts an SGW on S11. Where a case gives none, the S5 host serves, so that its address shows."""
    owners = {record.owner for record in present}
    first_hosts = {Name(node_name(host)): host for host in reversed(sgws)}
    return [NaptrRecord(node, 10, 10, "a", S11, host) for node, host in first_hosts.items() if node not in owners]
