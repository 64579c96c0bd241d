"""Moves one case into the lab's PLMN, under an APN and a TAC of its own.

The networks of release 0.1.0's sheets are built here too, so what `supply_ipv6=False` gives must never change.
"""

from conformance.lab.attach import GATEWAYS, SGW, Gateway, lookups_of, prepare_for_attach
from conformance.lab.model import Layout, Setting
from conformance.lab.moving import Mover
from conformance.protocol.messages import Pair, Resolve, Side
from conformance.reference.names import build_name
from conformance.reference.pairing import node_name
from conformance.reference.tree import Candidate, Ranking, all_branches
from conformance.suite.binding import EITHER_FAMILY_PREFIX
from conformance.suite.loading import LoadedCase
from conformance.suite.prepared import PreparedStep, expected_plan
from fakedns.wire import Record, name_from_text
from fakedns.zone import read_records

S11 = "x-3gpp-sgw:x-s11"


def lay_out(loaded: LoadedCase, setting: Setting, apn: str, *, supply_ipv6: bool = True) -> Layout:
    """Raises NotApplicable if an attach cannot show the case."""
    original = prepare_for_attach(loaded, setting.profile, setting.role, supply_ipv6=supply_ipv6)
    return lay_out_step(original, loaded, setting, apn, supply_ipv6=supply_ipv6)


def lay_out_step(
    original: PreparedStep,
    loaded: LoadedCase,
    setting: Setting,
    apn: str,
    *,
    supply_ipv6: bool = True,
    with_spare_sgw: bool = True,
    below: str = "",
) -> Layout:
    """`below` is a further label in the case's subdomain. Raises NotApplicable."""
    lookups = lookups_of(original.request)

    name_by_form = {
        "apn": build_name("apn", plmn=setting.plmn, apn=apn),
        "tai": build_name("tai", plmn=setting.plmn, tac=setting.first_tac + loaded.slot),
    }
    subdomain = f"c{loaded.slot}.{setting.origin}"
    if below:
        subdomain = f"{below}.{subdomain}"
    new_starts = {side.fqdn or "": name_by_form[form] for form, side in lookups.items()}
    mover = Mover(original, subdomain, new_starts)

    records = list(mover.records())
    for number, gateway in enumerate(GATEWAYS, 1):
        if gateway.form not in lookups and (with_spare_sgw or gateway is not SGW):
            text = _spare_gateway(gateway, name_by_form[gateway.form], number, supply_ipv6)
            records += read_records(text, "spare", mover.origin)

    request = _request_for([Side(side.services, name_by_form[form]) for form, side in lookups.items()])
    faults = mover.faults()
    sgws = [f"{_spare_host(SGW)}.{subdomain}"] if with_spare_sgw else []
    if SGW.form in lookups:
        plan = expected_plan([setting.zone_of(records)], faults, request, setting.profile)
        sgws = hosts_reached(plan.first)
    records += _s11_records(sgws, records)
    return Layout(loaded.case.id, setting, loaded.slot, records=records, faults=faults, request=request)


def hosts_reached(ranking: Ranking) -> list[str]:
    """Those of dropped records count too, so that a wrong choice shows as itself."""
    return [branch.target for branch in all_branches(ranking.source) if isinstance(branch.below, Candidate)]


def _spare_host(gateway: Gateway) -> str:
    return f"topoff.s5.{gateway.form}-side"


def _spare_gateway(gateway: Gateway, start: str, number: int, supply_ipv6: bool) -> str:
    """An attach needs both gateways, so one that the case is not about gets these records."""
    host = _spare_host(gateway)
    lines = [f'{start}. NAPTR 10 10 "a" "{gateway.service}" "" {host}', f"{host} A 198.19.255.{number}"]
    if supply_ipv6:
        lines.append(f"{host} AAAA {EITHER_FAMILY_PREFIX}ffff::{number}")
    return "\n".join(lines)


def _request_for(sides: list[Side]) -> Resolve | Pair:
    if len(sides) > 1:
        a, b = sides
        return Pair(id=0, a=a, b=b)
    [side] = sides
    return Resolve(id=0, fqdn=side.fqdn or "", services=side.services)


def _s11_records(sgws: list[str], present: list[Record]) -> list[Record]:
    """An MME contacts an SGW on S11. Where a case gives none, the S5 host serves, so that its address shows."""
    owners = {record.name.lower() for record in present}
    first_host_by_node = {node_name(host): host for host in reversed(sgws)}
    lines = [
        f'{node}. NAPTR 10 10 "a" "{S11}" "" {host}.'
        for node, host in first_host_by_node.items()
        if name_from_text(node) not in owners
    ]
    return read_records("\n".join(lines), "S11", origin=None)
