"""Rows written by release 0.1.0, which name a case and carry no network.

cases-0.1.0.json has the keys that decided the network of each case that its lab could serve. Never edit it.
"""

import zlib
from functools import cache
from pathlib import Path

import msgspec

from conformance.lab.model import LabCase, Setting
from conformance.lab.placing import lay_out
from conformance.suite.binding import NotApplicable
from conformance.suite.loading import LoadedCase, by_id
from conformance.suite.model import Case

_FILE = Path(__file__).with_name("cases-0.1.0.json")
_CASE_MARKS = 0x1000  # Three hexadecimal digits.


def as_first_served(loaded: LoadedCase, setting: Setting) -> LabCase:
    """Today's case, with the network that release 0.1.0 gave it. Raises NotApplicable."""
    served = _frozen(loaded) if _is_bundled(loaded.case) else loaded
    mark = zlib.crc32(loaded.case.id.encode()) % _CASE_MARKS
    apn = f"t{loaded.slot}-{mark:03x}"
    layout = lay_out(served, setting, apn, supply_ipv6=False)
    needs = tuple(dict.fromkeys(served.case.needs + loaded.case.needs))
    case = msgspec.structs.replace(loaded.case.in_profile(setting.profile), needs=needs)
    return LabCase(case, apn, layout)


def _is_bundled(case: Case) -> bool:
    """A user's own case may have the id of a bundled one."""
    namesake = _bundled_cases().get(case.id)
    return namesake is not None and namesake.case is case


def _frozen(loaded: LoadedCase) -> LoadedCase:
    case = _frozen_cases().get(loaded.case.id)
    if case is None:
        raise NotApplicable("release 0.1.0 did not serve it")
    return LoadedCase(case, loaded.slot, _FILE)


@cache
def _bundled_cases() -> dict[str, LoadedCase]:
    return by_id()


@cache
def _frozen_cases() -> dict[str, Case]:
    return {case.id: case for case in msgspec.json.decode(_FILE.read_bytes(), type=list[Case])}
