"""A case as a lab has it: one row, with an APN, a TAC and a network in the lab's PLMN."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from conformance.model.network import Network
from conformance.model.protocol import VERSION, Hello, Request
from conformance.model.records import Name, TypedRecord
from conformance.model.scenario import Oracle, Purpose, Scenario
from conformance.reference.names.fqdns import build_name
from conformance.reference.names.temporary_identities import Plmn
from conformance.subjects.sheet.attach_cases import GATEWAYS, lookups_of
from fakedns import Server
from fakedns.faults import Fault

# An MME may limit its attempts (C.4 NOTE 5), so a list that is not empty is only a beginning.
WHAT_A_LAB_SHOWS = Hello(VERSION, name="lab", ops=(), limit=1, fields=("host",))
_HARMLESS_ACTIONS = ("add-glue",)


class LabSetting(NamedTuple):
    """What all rows of one plan have in common."""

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

    def start_name(self, form: str, apn: str, slot: int) -> Name:
        """Where a lookup of this form, `apn` or `tai`, starts for a row."""
        identity = {"apn": apn} if form == "apn" else {"tac": self.first_tac + slot}
        return Name(build_name(form, plmn=self.plmn, **identity))


class Layout(NamedTuple):
    """One row's network."""

    setting: LabSetting
    slot: int
    records: list[TypedRecord]
    faults: list[Fault]
    request: Request


@dataclass(frozen=True, eq=False)
class LabRow:
    purpose: Purpose
    apn: str
    layout: Layout
    is_in_profile: bool = True  # A case may have left the profile since its row was written.

    @property
    def id(self) -> str:
        return self.purpose.id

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

    @property
    def has_harmful_fault(self) -> bool:
        """A resolver may avoid the server after it, so such rows come last."""
        return any(fault.action not in _HARMLESS_ACTIONS for fault in self.layout.faults)

    @cached_property
    def scenario(self) -> Scenario:
        setting, _, records, faults, request = self.layout
        oracle = Oracle(setting.profile, WHAT_A_LAB_SHOWS)
        step = oracle.step(Network.of(setting.origin, records), faults, request)
        return Scenario(self.purpose, [step], oracle, Plmn(setting.mcc, setting.mnc))


def serve_rows(server: Server, rows: Sequence[LabRow]) -> None:
    """All at once. There is at least one row, and all are in one PLMN."""
    records = [record for row in rows for record in row.layout.records]
    server.set_zones(*Network.of(rows[0].layout.setting.origin, records).zones)
    server.set_rules([fault for row in rows for fault in row.layout.faults])
