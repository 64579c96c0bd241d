"""A plan that has entries is served as it was when they were made."""

from collections.abc import Sequence
from pathlib import Path

from conformance.lab.model import LabCase, Setting
from conformance.lab.restoring import Restorer
from conformance.lab.sheet import Row, at_row, read_sheet
from conformance.lab.xlsx import is_workbook, read_workbook
from conformance.suite.loading import LoadedCase
from fakedns.errors import FakeDnsError


def rows_to_resume(path: Path) -> list[Row]:
    """All the rows of a plan in which a tester has entered anything, or else none."""
    has_content = path.is_file() and path.stat().st_size > 0
    rows = read_sheet(path) if has_content else []
    if any(row.is_filled_in for row in rows):
        return rows
    has_further_sheets = is_workbook(path) and len(read_workbook(path)) > 1
    return rows if has_further_sheets else []


def resume(
    rows: list[Row], suite: Sequence[LoadedCase], *, path: Path, setting: Setting, chosen: Sequence[LoadedCase]
) -> list[LabCase]:
    """Refuses options that ask for another plan than this one."""
    not_chosen = {loaded.case.id for loaded in suite} - {loaded.case.id for loaded in chosen}
    restorer = Restorer(suite)
    cases_by_slot: dict[int, LabCase] = {}
    for row in rows:
        with at_row(path, row):
            lab_case = restorer.restore(row)
            if lab_case.layout.setting != setting or lab_case.case.id in not_chosen:
                remedy = "give the same options as before, or another --plan"
                raise FakeDnsError("it has entries for another plan", remedy)
            first = cases_by_slot.setdefault(lab_case.layout.slot, lab_case)
            if first.apn != lab_case.apn:
                cause = f"{lab_case.apn} has the TAC of {first.apn}"
                raise FakeDnsError(cause, "keep the rows of each plan in a sheet of their own")
    return list(cases_by_slot.values())
