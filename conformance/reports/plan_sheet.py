"""Writes a lab's test plan, as CSV or as a workbook in which everything is text."""

import csv
import io
import re
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from conformance.subjects.mme.plan import PlanRow
from conformance.subjects.sheet.packed_network import pack
from conformance.subjects.sheet.reader import BY_SCRIPT, IMSI_COLUMN, NETWORK_COLUMN
from conformance.subjects.sheet.rows import LabRow

_WIDTHS = {"sgw_seen": 32, "pgw_seen": 32, "only_if": 30, NETWORK_COLUMN: 18}
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", "\uff1d")
_SEPARATOR_BEFORE_FORMULA = re.compile(r'[;\t\r\n]+[\s"]*(?=[=+@-])')
_LEAST_WIDTH = 10
_MOST_WIDTH = 60
_MARGIN = 2
_TEXT = {"num_format": 49}  # The built-in format for text (ECMA-376 part 1, 18.8.30).
_NO_DATE = datetime(1980, 1, 1)  # The same plan then gives the same bytes.


def sheet_file(rows: Sequence[dict[str, str]], path: Path) -> bytes:
    """A workbook if the name asks for one, or else CSV. There is at least one row."""
    table = [list(rows[0]), *(list(row.values()) for row in rows)]
    if path.suffix.lower() == ".xlsx":
        return workbook_of(table)
    text = io.StringIO()
    csv.writer(text).writerows(map(_inert, cells) for cells in table)
    return text.getvalue().encode("utf-8-sig")  # The mark tells Excel that it is UTF-8.


def workbook_of(table: Sequence[Sequence[str]]) -> bytes:
    """The first row is the header."""
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as workbook:
        workbook.set_properties({"created": _NO_DATE})
        plain, bold = workbook.add_format(_TEXT), workbook.add_format(_TEXT | {"bold": True})
        sheet = workbook.add_worksheet("plan")
        sheet.freeze_panes(1, 0)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        for column, cells in enumerate(zip(*table, strict=True)):
            fitting = min(max(_LEAST_WIDTH, *(len(cell) + _MARGIN for cell in cells)), _MOST_WIDTH)
            sheet.set_column(column, column, _WIDTHS.get(cells[0], fitting), plain)
            for line, cell in enumerate(cells):
                if cell:
                    sheet.write_string(line, column, cell, plain if line else bold)
    return content.getvalue()


def run_plan_cells(row: PlanRow) -> dict[str, str]:
    """The IMSI is written as TS 29.571 writes it, because a spreadsheet would round a bare one."""
    cells = plan_cells(row.first)
    network = cells.pop(NETWORK_COLUMN)
    if row.is_scripted:
        cells["watch"] = BY_SCRIPT
    return cells | {IMSI_COLUMN: f"imsi-{row.imsi}", NETWORK_COLUMN: "" if row.is_scripted else network}


def plan_cells(row: LabRow) -> dict[str, str]:
    """No cell looks like a date or a number with a leading zero, which a spreadsheet would rewrite."""
    setting = row.layout.setting
    return {
        "case": row.id,
        "apn": row.apn,
        "tac": str(row.tac),
        "tac_hex": f"{row.tac:#06x}",
        "watch": " and ".join(row.watch),
        "sgw_seen": "",
        "pgw_seen": "",
        "only_if": _condition(row),
        "title": row.purpose.title,
        "plmn": f"mcc{setting.mcc}.mnc{setting.mnc}",
        "profile": setting.profile,
        "role": setting.role,
        NETWORK_COLUMN: pack(row),
    }


def _condition(row: LabRow) -> str:
    demands = [f"looks for {service}" for service in row.unusual]
    if "ipv6" in row.purpose.needs:
        demands.append("uses IPv6")
    if not demands:
        return ""
    return "the MME " + " and ".join(demands)


def _inert(cell: str) -> str:
    """The cell, written so that no spreadsheet takes it for a formula."""
    # A spreadsheet set to semicolons or tabs would split the cell there, and could find a formula in the rest.
    cell = _SEPARATOR_BEFORE_FORMULA.sub(" ", cell)
    if cell.lstrip(' "').startswith(_FORMULA_STARTS):
        return f"'{cell}"
    return cell
