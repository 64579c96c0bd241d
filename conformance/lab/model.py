"""A case as the lab has it: its place, its network, and what follows from them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import msgspec

from conformance.lab.attach import GATEWAYS, lookups_of
from conformance.protocol.messages import Pair, Resolve
from conformance.reference.names import build_name
from conformance.suite.model import Case
from conformance.suite.prepared import PreparedStep, expected_plan
from fakedns.faults import Fault
from fakedns.wire import Record, name_from_text
from fakedns.zone import Authority, Zone, read_records

_APEX_RECORDS = "@ SOA ns.invalid. hostmaster.invalid. 1 3600 600 604800 60\n@ NS ns.invalid."


class Setting(NamedTuple):
    """What all rows of one plan have in common. Sheets store it, so its fields never change."""

    mcc: str
    mnc: str
    profile: str
    role: str
    first_tac: int

    @property
    def plmn(self) -> str:
        return f"{self.mcc}-{self.mnc}"

    @property
    def origin(self) -> str:
        return build_name("epc", plmn=self.plmn)

    def zone_of(self, records: list[Record]) -> Zone:
        apex = name_from_text(self.origin)
        apex_records = read_records(_APEX_RECORDS, "apex", apex)
        return Zone([Authority.from_records(apex, apex_records + records)])


class Layout(msgspec.Struct):
    """One row's network. Sheets store it, so its fields never change."""

    case_id: str
    setting: Setting
    slot: int
    records: list[Record]
    faults: list[Fault]
    request: Resolve | Pair


@dataclass(frozen=True, eq=False)
class LabCase:
    """`case` gives the title, the level and the like. Only `layout` says what is served."""

    case: Case
    apn: str
    layout: Layout

    @property
    def profile(self) -> str:
        return self.layout.setting.profile

    @property
    def tac(self) -> int:
        return self.layout.setting.first_tac + self.layout.slot

    @cached_property
    def watch(self) -> tuple[str, ...]:
        """The gateways that the case is about."""
        lookups = lookups_of(self.layout.request)
        return tuple(gateway.role for gateway in GATEWAYS if gateway.form in lookups)

    @cached_property
    def unusual(self) -> list[str]:
        """The services that a plain attach would not look for."""
        usual = [gateway.service for gateway in GATEWAYS]
        sought = [service for side in lookups_of(self.layout.request).values() for service in side.services]
        return [service for service in sought if service not in usual]

    @cached_property
    def step(self) -> PreparedStep:
        layout = self.layout
        zones = [layout.setting.zone_of(layout.records)]
        plan = expected_plan(zones, layout.faults, layout.request, self.profile)
        return PreparedStep(self.case, zones=zones, faults=layout.faults, request=layout.request, plan=plan)
