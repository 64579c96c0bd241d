"""Rows written by release 0.1.0, which name a case and carry no network.

lab-cases-0.1.0.json has the keys that decided the network of each case that its lab could serve.
"""

import zlib
from dataclasses import replace
from functools import cache
from pathlib import Path

import msgspec

from conformance.cases.file_format import Case
from conformance.cases.loading import LoadedCase, bundled_cases
from conformance.model.namespace import NameBlock
from conformance.model.obstacles import NotApplicable, Obstacle
from conformance.model.records import IpAddress
from conformance.subjects.sheet.row_layout import lay_out
from conformance.subjects.sheet.rows import LabRow, LabSetting

_FILE = Path(__file__).with_name("lab-cases-0.1.0.json")
_CASE_MARKS = 0x1000  # Three hexadecimal digits.


class _Ipv4Only(NameBlock):
    def addresses(self, number: int) -> list[IpAddress]:
        return super().addresses(number)[:1]

    def common_addresses(self, number: int) -> list[IpAddress]:
        return super().common_addresses(number)[:1]


def as_first_served(loaded: LoadedCase, setting: LabSetting) -> LabRow:
    """Today's case, with the network that release 0.1.0 gave it. Raises NotApplicable."""
    case = loaded.case
    served = loaded
    if case.id in bundled_cases() and bundled_cases()[case.id].case is case:  # A user's case may have the same id.
        if case.id not in _frozen_cases():
            raise NotApplicable(Obstacle.NOT_IN_FIRST_RELEASE)
        served = LoadedCase(_frozen_cases()[case.id], loaded.slot, _FILE)
    apn = f"t{loaded.slot}-{zlib.crc32(case.id.encode()) % _CASE_MARKS:03x}"
    layout = lay_out(served, setting, apn, _Ipv4Only(loaded.slot))
    purpose = replace(loaded.purpose(setting.profile), needs=tuple(dict.fromkeys(served.case.needs + case.needs)))
    return LabRow(purpose, apn, layout, is_in_profile=setting.profile in case.profiles)


@cache
def _frozen_cases() -> dict[str, Case]:
    return {case.id: case for case in msgspec.json.decode(_FILE.read_bytes(), type=list[Case])}
