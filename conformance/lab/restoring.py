"""Finds the network that a row of a sheet was served with."""

import re
from collections.abc import Sequence
from contextlib import suppress

from conformance.lab.frozen import as_first_served
from conformance.lab.model import LabCase, Setting
from conformance.lab.packing import Unpacker, UnusableCell, has_network_mark, marked_case
from conformance.lab.sheet import NETWORK_COLUMN, Row
from conformance.reference.identity import read_number, read_plmn
from conformance.reference.profiles import profile_named
from conformance.suite.binding import NotApplicable
from conformance.suite.loading import LoadedCase
from conformance.suite.model import Case
from fakedns.errors import FakeDnsError, clip, suggest

_SLOT_IN_APN = re.compile(r"t(?P<slot>\d{1,5})-")
# What a spreadsheet adds to a whole number: zero decimals, and separators of thousands.
_NUMBER_FORMATTING = re.compile(r"[.,]0{1,2}$|[\s.,'\u2019]")
_RESTORE = "restore the row from the plan"


class Restorer:
    """For the rows of one sheet. Only a row that carries no usable network needs its case in `suite`."""

    def __init__(self, suite: Sequence[LoadedCase]) -> None:
        self._suite = {loaded.case.id.lower(): loaded for loaded in suite}
        self._unpacker = Unpacker()

    def case_of(self, row: Row) -> Case:
        """For a row that is not judged, and so needs no network."""
        with suppress(UnusableCell):
            case = self._unpacker.unpack(row.cells.get(NETWORK_COLUMN, ""), row.apn).case
            if case.id.lower() == row.cells["case"].lower():
                return case
        return self._case_called(row.cells["case"]).case.in_profile(row.cells["profile"].lower())

    def restore(self, row: Row) -> LabCase:
        if not has_network_mark(row.apn):
            return self._as_first_served(row)
        try:
            lab_case = self._unpacker.unpack(row.cells.get(NETWORK_COLUMN, ""), row.apn)
        except UnusableCell as flaw:
            return self._rebuilt(row, flaw)
        _check_cells(row, lab_case)
        return lab_case

    def _as_first_served(self, row: Row) -> LabCase:
        loaded = self._case_called(row.cells["case"])._replace(slot=_slot_of(row))
        with suppress(NotApplicable):
            lab_case = as_first_served(loaded, _setting_of(row))
            if lab_case.apn == row.apn:
                return lab_case
        raise _wrong_apn(row)

    def _rebuilt(self, row: Row, flaw: UnusableCell) -> LabCase:
        """Today's case will do if it gives the same mark, and so the same network."""
        loaded = self._suite.get(row.cells["case"].lower())
        if loaded is not None:
            with suppress(NotApplicable):
                lab_case = marked_case(loaded._replace(slot=_slot_of(row)), _setting_of(row))
                if lab_case.apn == row.apn:
                    return lab_case
        cause = f"the cell {NETWORK_COLUMN} {flaw}, and no case here gives the network of {row.apn}"
        raise FakeDnsError(cause, f"{_RESTORE}, or use the release and the --cases that wrote it")

    def _case_called(self, name: str) -> LoadedCase:
        if name.lower() not in self._suite:
            raise FakeDnsError(f"no case is called {clip(name)!r}", suggest(name, self._suite))
        return self._suite[name.lower()]


def _slot_of(row: Row) -> int:
    """The slot is in the APN, so that a plan stays good when a later release has more cases."""
    match = _SLOT_IN_APN.match(row.apn)
    if match is None:
        raise _wrong_apn(row)
    return int(match["slot"])


def _setting_of(row: Row) -> Setting:
    tac = read_number("tac", _NUMBER_FORMATTING.sub("", row.cells["tac"]))
    mcc, mnc = read_plmn(row.cells["plmn"])
    profile = profile_named(row.cells["profile"].lower()).name
    return Setting(mcc=mcc, mnc=mnc, profile=profile, role=row.cells["role"].lower(), first_tac=tac - _slot_of(row))


def _check_cells(row: Row, lab_case: LabCase) -> None:
    """The tester went by the cells that can be read, so they must be those of the network."""
    if lab_case.case.id.lower() != row.cells["case"].lower():
        raise _wrong_apn(row)
    served = lab_case.layout.setting
    if served != _setting_of(row):
        cells = f"tac {lab_case.tac}, plmn {served.plmn}, profile {served.profile} and role {served.role}"
        raise FakeDnsError(f"{row.apn} was served with {clip(cells, 120)}, but the row says otherwise", _RESTORE)


def _wrong_apn(row: Row) -> FakeDnsError:
    return FakeDnsError(f"the APN {clip(row.cells['apn'])!r} is not that of {clip(row.cells['case'], 120)}", _RESTORE)
