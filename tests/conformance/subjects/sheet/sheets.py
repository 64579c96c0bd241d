"""Writes, fills in and judges sheets, as a tester would."""

import csv
import io
import json
from pathlib import Path

from conformance.cases.loading import Choice, load_suite
from conformance.reports.plan_sheet import plan_cells, sheet_file
from conformance.reports.report_format import NO_VERDICT_STATUS
from conformance.subjects.sheet.packed_network import rows_for
from conformance.subjects.sheet.rows import LabSetting
from tests.support import ROOT, conformance

FORMATS = ROOT / "tests/formats"
LAB_SERVE = ("conformance", "lab", "serve")


def lab_rows(cases, first_tac=4096, profile="v18", role="pgw"):
    rows, _ = rows_for(cases, LabSetting("001", "01", profile, role, first_tac))
    return rows


def plan_file(rows, name="plan.csv"):
    return sheet_file(list(map(plan_cells, rows)), Path(name))


def rows_in(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def planned(*ids, sources=(), profile="v18", role="pgw"):
    """The rows of a new plan, by case id."""
    chosen = Choice(ids=ids).apply(load_suite([str(source) for source in sources]), profile)
    sheet = plan_file(lab_rows(chosen, profile=profile, role=role))
    return {row["case"]: row for row in rows_in(sheet)}


def as_csv(rows):
    rows = list(rows)
    text = io.StringIO()
    writer = csv.DictWriter(text, fieldnames=rows[0])
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def results_of(tmp_path, content, *options):
    """The report's entry for each case id, and the command's result."""
    if isinstance(content, str):
        content = content.encode()
    sheet = tmp_path / "filled.csv"
    report = tmp_path / "r.json"
    sheet.write_bytes(content)
    report.unlink(missing_ok=True)
    result = conformance("lab", "judge", sheet, "--json", report, *options)
    if not report.exists():
        assert result.exit_code == NO_VERDICT_STATUS
        return {}, result
    return {case["id"]: case for case in json.loads(report.read_text())["cases"]}, result


def judge(tmp_path, content, *options):
    """The verdict for each case id, and the command's result."""
    results, result = results_of(tmp_path, content, *options)
    return {case_id: case["verdict"] for case_id, case in results.items()}, result
