"""Finds the network that a row of a sheet was served with."""

import re
from collections.abc import Callable, Container, Sequence
from contextlib import suppress
from pathlib import Path

from conformance.cases.loading import LoadedCase
from conformance.cases.suite import Suite
from conformance.model.obstacles import NotApplicable
from conformance.model.scenario import Purpose
from conformance.reference.names.identity import read_number, read_plmn
from conformance.reference.profiles import profile_named
from conformance.subjects.sheet.packed_network import Unpacker, UnusableCell, has_network_mark, marked_case, rows_for
from conformance.subjects.sheet.reader import NETWORK_COLUMN, SheetRow, at_row
from conformance.subjects.sheet.rows import LabRow, LabSetting
from fakedns.errors import FakeDnsError, clip, suggest

_SLOT_IN_APN = re.compile(r"t(?P<slot>\d{1,5})-")
# What a spreadsheet adds to a whole number: zero decimals, and separators of thousands.
_NUMBER_FORMATTING = re.compile(r"[.,]0{1,2}$|[\s.,'\u2019]")
_RESTORE = "restore the row from the plan"


class Restorer:
    """For the rows of one sheet. Only a row that carries no usable network needs its case in `suite`.

    `unmarked` lays out a case as it was served by the release whose APNs had no mark.
    """

    def __init__(
        self, path: Path, suite: Sequence[LoadedCase], unmarked: Callable[[LoadedCase, LabSetting], LabRow]
    ) -> None:
        self.path = path
        self._unmarked = unmarked
        self._suite = {loaded.case.id.lower(): loaded for loaded in suite}
        self._unpacker = Unpacker()

    def purpose_of(self, row: SheetRow) -> Purpose:
        """For a row that is not judged, and so needs no network."""
        with suppress(UnusableCell):
            purpose = self._unpacker.unpack(row.cells.get(NETWORK_COLUMN, ""), row.apn).purpose
            if purpose.id.lower() == row.cells["case"].lower():
                return purpose
        return self._case_called(row.cells["case"]).purpose(row.cells["profile"].lower())

    def restore(self, row: SheetRow) -> LabRow:
        if not has_network_mark(row.apn):
            return self._as_first_served(row)
        try:
            lab_row = self._unpacker.unpack(row.cells.get(NETWORK_COLUMN, ""), row.apn)
        except UnusableCell as flaw:
            return self._rebuilt(row, flaw)
        _check_cells(row, lab_row)
        return lab_row

    def restore_all(self, rows: Sequence[SheetRow]) -> list[LabRow]:
        restored: dict[str, LabRow] = {}
        for row in rows:
            with at_row(self.path, row):
                lab_row = self.restore(row)
                if restored.setdefault(lab_row.id, lab_row) is not lab_row:
                    raise FakeDnsError(f"{lab_row.id} has two rows", "keep one")
        return list(restored.values())

    def resume(self, rows: Sequence[SheetRow], setting: LabSetting, not_chosen: Container[str]) -> list[LabRow]:
        """A plan that has entries is served as it was when they were made. Options that ask for another are refused."""
        by_slot: dict[int, LabRow] = {}
        for row in rows:
            with at_row(self.path, row):
                lab_row = self.restore(row)
                if lab_row.layout.setting != setting or lab_row.id in not_chosen:
                    remedy = "give the same options as before, or another --plan"
                    raise FakeDnsError("it has entries for another plan", remedy)
                first = by_slot.setdefault(lab_row.layout.slot, lab_row)
                if first.apn != lab_row.apn:
                    cause = f"{lab_row.apn} has the TAC of {first.apn}"
                    raise FakeDnsError(cause, "keep the rows of each plan in a sheet of their own")
        return list(by_slot.values())

    def _as_first_served(self, row: SheetRow) -> LabRow:
        loaded = self._case_called(row.cells["case"])._replace(slot=_slot_of(row))
        with suppress(NotApplicable):
            lab_row = self._unmarked(loaded, _setting_of(row))
            if lab_row.apn == row.apn:
                return lab_row
        raise _wrong_apn(row)

    def _rebuilt(self, row: SheetRow, flaw: UnusableCell) -> LabRow:
        """Today's case will do if it gives the same mark, and so the same network."""
        loaded = self._suite.get(row.cells["case"].lower())
        if loaded is not None:
            with suppress(NotApplicable):
                lab_row = marked_case(loaded._replace(slot=_slot_of(row)), _setting_of(row))
                if lab_row.apn == row.apn:
                    return lab_row
        cause = f"the cell {NETWORK_COLUMN} {flaw}, and no case here gives the network of {row.apn}"
        raise FakeDnsError(cause, f"{_RESTORE}, or use the release and the --cases that wrote it")

    def _case_called(self, name: str) -> LoadedCase:
        if name.lower() not in self._suite:
            raise FakeDnsError(f"no case is called {clip(name)!r}", suggest(name, self._suite))
        return self._suite[name.lower()]


def _slot_of(row: SheetRow) -> int:
    """The slot is in the APN, so that a plan stays good when a later release has more cases."""
    match = _SLOT_IN_APN.match(row.apn)
    if match is None:
        raise _wrong_apn(row)
    return int(match["slot"])


def _setting_of(row: SheetRow) -> LabSetting:
    tac = read_number("tac", _NUMBER_FORMATTING.sub("", row.cells["tac"]))
    mcc, mnc = read_plmn(row.cells["plmn"])
    profile = profile_named(row.cells["profile"].lower()).name
    return LabSetting(mcc=mcc, mnc=mnc, profile=profile, role=row.cells["role"].lower(), first_tac=tac - _slot_of(row))


def _check_cells(row: SheetRow, lab_row: LabRow) -> None:
    """The tester went by the cells that can be read, so they must be those of the network."""
    if lab_row.id.lower() != row.cells["case"].lower():
        raise _wrong_apn(row)
    served = lab_row.layout.setting
    if served != _setting_of(row):
        cells = f"tac {lab_row.tac}, plmn {served.plmn}, profile {served.profile} and role {served.role}"
        raise FakeDnsError(f"{row.apn} was served with {clip(cells, 120)}, but the row says otherwise", _RESTORE)


def _wrong_apn(row: SheetRow) -> FakeDnsError:
    return FakeDnsError(f"the APN {clip(row.cells['apn'])!r} is not that of {clip(row.cells['case'], 120)}", _RESTORE)


def has_every_case(rows: Sequence[SheetRow], suite: Suite) -> bool:
    """Whether the sheet has a row for each case that `lab serve` would have served."""
    present = {row.cells["case"].lower() for row in rows}
    absent = [loaded for loaded in suite.others_than([]) if loaded.case.id.lower() not in present]
    servable, _ = rows_for(absent, LabSetting("001", "01", suite.profile, rows[0].cells["role"].lower(), first_tac=1))
    return not servable
