"""Moves cases into one PLMN, each under an APN and a TAC of its own."""

import zlib
from collections.abc import Sequence
from typing import NamedTuple

from conformance.lab.attach import GATEWAYS, SGW, Gateway, lookups_of, prepare_for_attach
from conformance.lab.moving import Mover
from conformance.protocol.messages import Pair, Request, Resolve, Side
from conformance.reference.names import build_name
from conformance.reference.pairing import node_name
from conformance.reference.selection import Plan
from conformance.reference.tree import Candidate, all_branches
from conformance.suite.binding import NotApplicable
from conformance.suite.loading import LoadedCase
from conformance.suite.preparation import PreparedStep, expected_plan
from fakedns.faults import Fault
from fakedns.wire import Record, name_from_text
from fakedns.zone import Authority, Zone, read_records

_APEX_RECORDS = "@ SOA ns.invalid. hostmaster.invalid. 1 3600 600 604800 60\n@ NS ns.invalid."
_CASE_MARKS = 0x1000  # Three hexadecimal digits.


class LabCase(NamedTuple):
    """`watch` says which gateways the case is about, and `unusual` what a plain attach would not look for."""

    loaded: LoadedCase
    apn: str
    tac: int
    watch: tuple[str, ...]
    unusual: list[str]
    records: list[Record]
    step: PreparedStep


class LabNetwork:
    """`cases` are those that an attach can show, and `left_out` has the reason for each of the others."""

    def __init__(
        self, cases: Sequence[LoadedCase], *, mcc: str, mnc: str, profile: str, first_tac: int, role: str
    ) -> None:
        self.mcc = mcc
        self.mnc = mnc
        self.profile = profile
        self.role = role
        self._plmn = f"{mcc}-{mnc}"
        self._first_tac = first_tac
        self.origin = build_name("epc", plmn=self._plmn)
        self._apex_records = read_records(_APEX_RECORDS, "apex", name_from_text(self.origin))
        self.cases: list[LabCase] = []
        self.left_out: dict[str, str] = {}
        for loaded in cases:
            try:
                self.cases.append(self._move_in(loaded))
            except NotApplicable as reason:
                self.left_out[loaded.case.id] = str(reason)
        # A resolver may avoid a server after a fault, so those cases come last.
        self.cases.sort(key=lambda case: (bool(case.step.faults), bool(case.unusual)))

    def zone(self) -> Zone:
        return self._zone_of([record for case in self.cases for record in case.records])

    def faults(self) -> list[Fault]:
        return [fault for case in self.cases for fault in case.step.faults]

    def _zone_of(self, records: list[Record]) -> Zone:
        authority = Authority.from_records(name_from_text(self.origin), self._apex_records + records)
        return Zone([authority])

    def _move_in(self, loaded: LoadedCase) -> LabCase:
        original = prepare_for_attach(loaded, self.profile, self.role)
        lookups = lookups_of(original.request)

        apn = _apn_of(loaded)
        tac = self._first_tac + loaded.slot
        name_by_form = {
            "apn": build_name("apn", plmn=self._plmn, apn=apn),
            "tai": build_name("tai", plmn=self._plmn, tac=tac),
        }
        subdomain = f"c{loaded.slot}.{self.origin}"
        new_starts = {side.fqdn or "": name_by_form[form] for form, side in lookups.items()}
        mover = Mover(original, subdomain, new_starts)

        records = list(mover.records())
        for number, gateway in enumerate(GATEWAYS, 1):
            if gateway.form not in lookups:
                text = _spare_gateway(gateway, name_by_form[gateway.form], address=f"198.19.255.{number}")
                records += read_records(text, "spare", mover.origin)

        sides = [Side(side.services, name_by_form[form]) for form, side in lookups.items()]
        request = _request_for(sides)
        faults = mover.faults()
        plan = expected_plan([self._zone_of(records)], faults, request, self.profile)

        sgws = _first_hosts(plan) if SGW.form in lookups else [f"{_spare_host(SGW)}.{subdomain}"]
        records += _s11_records(sgws, records)
        step = PreparedStep(original.written, zones=[self._zone_of(records)], faults=faults, request=request, plan=plan)
        watch = tuple(gateway.role for gateway in GATEWAYS if gateway.form in lookups)
        return LabCase(
            loaded, apn=apn, tac=tac, watch=watch, unusual=_unusual_services(sides), records=records, step=step
        )


def _apn_of(loaded: LoadedCase) -> str:
    """It carries a mark of the case, so that a sheet is never judged against another case's network."""
    mark = zlib.crc32(loaded.case.id.encode()) % _CASE_MARKS
    return f"t{loaded.slot}-{mark:03x}"


def _spare_host(gateway: Gateway) -> str:
    return f"topoff.s5.{gateway.form}-side"


def _spare_gateway(gateway: Gateway, start: str, address: str) -> str:
    """An attach needs both gateways, so one that the case is not about gets these records."""
    host = _spare_host(gateway)
    return f'{start}. NAPTR 10 10 "a" "{gateway.service}" "" {host}\n{host} A {address}\n'


def _request_for(sides: list[Side]) -> Request:
    if len(sides) > 1:
        a, b = sides
        return Pair(id=0, a=a, b=b)
    [side] = sides
    return Resolve(id=0, fqdn=side.fqdn or "", services=side.services)


def _unusual_services(sides: list[Side]) -> list[str]:
    usual = [gateway.service for gateway in GATEWAYS]
    sought = [service for side in sides for service in side.services]
    return [service for service in sought if service not in usual]


def _first_hosts(plan: Plan) -> list[str]:
    """The hosts of the first lookup. Those of dropped records count too, so that a wrong choice shows as itself."""
    return [branch.target for branch in all_branches(plan.first.source) if isinstance(branch.below, Candidate)]


def _s11_records(sgws: list[str], present: list[Record]) -> list[Record]:
    """An MME contacts an SGW on S11. Where a case gives none, the S5 host serves, so that its address shows."""
    owners = {record.name.lower() for record in present}
    first_host_by_node = {node_name(host): host for host in reversed(sgws)}
    lines = [
        f'{node}. NAPTR 10 10 "a" "x-3gpp-sgw:x-s11" "" {host}.'
        for node, host in first_host_by_node.items()
        if name_from_text(node) not in owners
    ]
    return read_records("\n".join(lines), "S11", origin=None)
