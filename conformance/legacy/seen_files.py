"""The `.seen` files of release 0.2.0. They have another digest of the plan, and results in place of observations."""

import hashlib

from conformance.model.records import to_wire
from conformance.reports.report_format import Result
from conformance.subjects.mme.log import RunLog
from conformance.subjects.mme.plan import LabPlan
from conformance.subjects.sheet.rows import LabRow
from fakedns.errors import FakeDnsError
from fakedns.files import convert


def digest_of_release_0_2(plan: LabPlan) -> str:
    """It hashed the `repr` of its own classes."""
    rows = [f"({row.imsi!r}, [{', '.join(map(_layout_text, row.steps))}])" for row in plan.rows]
    return hashlib.sha256(f"[{', '.join(rows)}]".encode()).hexdigest()


def _layout_text(row: LabRow) -> str:
    setting, slot, records, faults, request = row.layout
    setting_text = "Setting(mcc={!r}, mnc={!r}, profile={!r}, role={!r}, first_tac={})".format(*setting)
    on_the_wire = list(map(to_wire, records))
    fields = f"setting={setting_text}, slot={slot}, records={on_the_wire}, faults={faults}, request={request}"
    return f"Layout(case_id={row.id!r}, {fields})"


def logged_results(log: RunLog) -> list[Result]:
    return [convert(entry.result, Result, FakeDnsError, str(log.path)) for entry in log.earlier if entry.result]
