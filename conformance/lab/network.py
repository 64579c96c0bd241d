"""Moves cases into one PLMN, each under an APN and a TAC of its own."""

import zlib
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from conformance.errors import InvalidRequest
from conformance.lab.moving import Mover
from conformance.protocol.messages import Hello, Pair, Request, Resolve, Side
from conformance.reference.names import build_name, parse_name
from conformance.reference.pairing import node_name
from conformance.reference.tree import Candidate, all_branches
from conformance.suite.binding import NotApplicable
from conformance.suite.loading import LoadedCase
from conformance.suite.preparation import PreparedCase, PreparedStep, expected_plan
from fakedns.faults import Fault
from fakedns.wire import Record, name_from_text
from fakedns.zone import Authority, Zone, read_records

_SGW, _PGW = "x-3gpp-sgw:x-s5-gtp", "x-3gpp-pgw:x-s5-gtp"
_NOT_AN_ATTACH = "an attach does not make its request"
_FORM_OF = {"x-3gpp-sgw": "tai", "x-3gpp-pgw": "apn"}


class LabCase(NamedTuple):
    """`watch` says which gateways the case is about, and `unusual` what a plain attach would not look for."""

    entry: LoadedCase
    apn: str
    tac: int
    watch: tuple[str, ...]
    unusual: list[str]
    records: list[Record]
    stage: PreparedStep


class LabNetwork:
    """`left_out` has the reason for each case that an attach cannot show."""

    def __init__(
        self, entries: Sequence[LoadedCase], mcc: str, mnc: str, profile: str, first_tac: int, role: str
    ) -> None:
        self._plmn = f"{mcc}-{mnc}"
        self._profile = profile
        self._first_tac = first_tac
        self._offered = (_SGW, _PGW) if role == "sgw" else (_PGW, _SGW)
        self.origin = build_name("epc", plmn=self._plmn)
        self._apex = read_records(
            "@ SOA ns.invalid. hostmaster.invalid. 1 3600 600 604800 60\n@ NS ns.invalid.",
            "apex",
            name_from_text(self.origin),
        )
        self.placed: list[LabCase] = []
        self.left_out: dict[str, str] = {}
        for entry in entries:
            try:
                self.placed.append(self._place(entry))
            except NotApplicable as reason:
                self.left_out[entry.case.id] = str(reason)
        # A resolver may think less of a server after a fault, so those cases come last.
        self.placed.sort(key=lambda placed: (bool(placed.stage.faults), bool(placed.unusual)))

    def zone(self, records: list[Record] | None = None) -> Zone:
        records = [record for placed in self.placed for record in placed.records] if records is None else records
        return Zone([Authority.from_records(name_from_text(self.origin), self._apex + records)])

    def faults(self) -> list[Fault]:
        return [fault for placed in self.placed for fault in placed.stage.faults]

    def _place(self, entry: LoadedCase) -> LabCase:
        case = entry.case
        if case.then or case.repeat:
            raise NotApplicable("it takes several steps" if case.then else "it takes many draws")
        if {"edns", "valid-opt"} & set(case.wire):
            raise NotApplicable("it is judged on the wire, not by the gateway chosen")
        stage = self._prepare(entry)
        if any(fault.action == "tcp-refuse" for fault in stage.faults):
            raise NotApplicable("its fault would hit every other case")
        starts = self._sides(stage.request)

        # The name carries a mark of the case, so that a sheet is never judged against another case's network.
        apn, tac = f"t{entry.slot}-{zlib.crc32(case.id.encode()) % 4096:03x}", self._first_tac + entry.slot
        own = {"apn": build_name("apn", plmn=self._plmn, apn=apn), "tai": build_name("tai", plmn=self._plmn, tac=tac)}
        mover = Mover(stage, f"c{entry.slot}.{self.origin}", {starts[form].fqdn or "": own[form] for form in starts})
        records = list(mover.records())
        spare = "".join(
            f'{own[form]}. NAPTR 10 10 "a" "{service}" "" topoff.s5.{form}-side\n'
            f"topoff.s5.{form}-side A 198.19.255.{number}\n"
            for number, (form, service) in enumerate((("tai", _SGW), ("apn", _PGW)), 1)
            if form not in starts
        )
        records += read_records(spare, "spare", mover.origin)

        sides = [Side(side.services, own[form]) for form, side in starts.items()]
        request = Pair(0, sides[0], sides[1]) if len(sides) > 1 else Resolve(0, sides[0].fqdn or "", sides[0].services)
        unusual = [service for side in sides for service in side.services if service not in (_SGW, _PGW)]
        faults = mover.faults()
        plan = expected_plan([self.zone(records)], faults, request, self._profile)
        # The hosts of dropped records too, so that a wrong choice shows as itself.
        sgws = [each.target for each in all_branches(plan.first.source) if isinstance(each.below, Candidate)]
        records += _s11_records(
            sgws if "tai" in starts else [f"topoff.s5.tai-side.c{entry.slot}.{self.origin}"], records
        )
        zones = [self.zone(records)]
        watch = tuple(role for form, role in (("tai", "sgw"), ("apn", "pgw")) if form in starts)
        return LabCase(
            entry, apn, tac, watch, unusual, records, PreparedStep(stage.written, zones, faults, request, plan)
        )

    def _prepare(self, entry: LoadedCase) -> PreparedStep:
        """For a plain attach if that will do, or else for one with the case's own services."""
        case = entry.case
        named = [*(case.services or ()), *(case.pair.a_services + case.pair.b_services if case.pair else ())]
        wider = (*self._offered, self._offered[0].replace("gtp", "pmip"), *(each for each in named if "{" not in each))
        for services in (self._offered, wider):
            hello = Hello(1, "lab", ("resolve", "pair"), services, fields=("host", "ipv4", "ipv6"))
            with suppress(NotApplicable):
                return PreparedCase(entry, hello, self._profile, 0).steps[0]
        raise NotApplicable("it needs a port or a service to be shown" if case.needs else _NOT_AN_ATTACH)

    def _sides(self, request: Request) -> dict[str, Side]:
        """The case's lookup at a TAI name, at an APN name, or both."""
        if isinstance(request, Resolve):
            sides = [Side(request.services, request.fqdn)]
        elif isinstance(request, Pair) and request.collocation and request.topology:
            sides = [request.a, request.b]
        else:
            raise NotApplicable(_NOT_AN_ATTACH)
        by_form = {}
        for side in sides:
            with suppress(InvalidRequest):
                form = parse_name(side.fqdn or "").form
                if all(_FORM_OF.get(service.partition(":")[0]) == form for service in side.services):
                    by_form[form] = side
        if len(by_form) < len(sides):
            raise NotApplicable(_NOT_AN_ATTACH)
        return by_form


def _s11_records(sgws: list[str], present: list[Record]) -> list[Record]:
    """An MME contacts an SGW on S11. Where a case gives none, the S5 host serves, so that its address shows."""
    owners = {record.name.lower() for record in present}
    hosts = {node_name(host): host for host in reversed(sgws)}
    lines = [
        f'{node}. NAPTR 10 10 "a" "x-3gpp-sgw:x-s11" "" {host}.'
        for node, host in hosts.items()
        if name_from_text(node) not in owners
    ]
    return read_records("\n".join(lines), "S11", None)
