"""All the cases of a plan, served at once in one PLMN."""

from collections.abc import Sequence

from conformance.lab.model import LabCase, Setting
from conformance.lab.packing import marked_case
from conformance.suite.binding import NotApplicable
from conformance.suite.loading import LoadedCase
from fakedns.faults import Fault
from fakedns.zone import Zone

_HARMLESS_ACTIONS = ("add-glue",)


class LabNetwork:
    """`cases` are those that an attach can show, and `left_out` has the reason for each of the others."""

    def __init__(
        self, cases: Sequence[LoadedCase], *, mcc: str, mnc: str, profile: str, first_tac: int, role: str
    ) -> None:
        self.setting = Setting(mcc=mcc, mnc=mnc, profile=profile, role=role, first_tac=first_tac)
        self.cases: list[LabCase] = []
        self.left_out: dict[str, str] = {}
        for loaded in cases:
            try:
                self.cases.append(marked_case(loaded, self.setting))
            except NotApplicable as reason:
                self.left_out[loaded.case.id] = str(reason)
        # A resolver may avoid a server after a fault, so those cases come last.
        self.cases.sort(key=lambda case: (has_harmful_fault(case), bool(case.unusual)))


def zone_of(cases: Sequence[LabCase]) -> Zone:
    """There is at least one case, and all have one setting."""
    return cases[0].layout.setting.zone_of([record for case in cases for record in case.layout.records])


def faults_of(cases: Sequence[LabCase]) -> list[Fault]:
    return [fault for case in cases for fault in case.layout.faults]


def has_harmful_fault(case: LabCase) -> bool:
    return any(fault.action not in _HARMLESS_ACTIONS for fault in case.layout.faults)
