"""Reads the test plan back, as CSV or a workbook, however a spreadsheet saved it."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from conformance.subjects.sheet.xlsx import Line, Worksheet, is_workbook, read_workbook
from fakedns.errors import FakeDnsError, clip
from fakedns.files import MAX_DOCUMENT_BYTES, read_text

NETWORK_COLUMN = "packed_network"
IMSI_COLUMN = "imsi"  # Only a plan of `lab run` has it.
BY_SCRIPT = "lab run only"  # Under `watch`, for a case whose zone changes as it runs.
COLUMNS = (
    "case",
    "apn",
    "tac",
    "tac_hex",
    "watch",
    "sgw_seen",
    "pgw_seen",
    "only_if",
    "title",
    "plmn",
    "profile",
    "role",
    NETWORK_COLUMN,
)

_NEEDED = ("case", "apn", "tac", "sgw_seen", "pgw_seen", "plmn", "profile", "role")
_DELIMITERS = ",;\t|"
_ZERO_WIDTH_SPACE = "\u200b"


class SheetRow(NamedTuple):
    line: int
    cells: dict[str, str]

    @property
    def apn(self) -> str:
        return self.cells["apn"].lower()

    @property
    def is_filled_in(self) -> bool:
        """Whether a tester has entered a gateway, or written in a column of their own."""
        ours = (*COLUMNS, IMSI_COLUMN)
        return any(cell for column, cell in self.cells.items() if column.endswith("_seen") or column not in ours)


@contextmanager
def at_row(path: Path, row: SheetRow) -> Iterator[None]:
    """Gives an error the place of the row."""
    try:
        yield
    except FakeDnsError as problem:
        raise FakeDnsError(problem.cause, problem.remedy, file=str(path), line=row.line) from None


def read_sheet(path: Path) -> list[SheetRow]:
    if is_workbook(path):
        return _plan_among(read_workbook(path), path)
    return parse_sheet(read_text(path, limit=MAX_DOCUMENT_BYTES), path)


def rows_with_entries(path: Path) -> list[SheetRow]:
    """All the rows of a plan in which a tester has entered anything, or else none."""
    has_content = path.is_file() and path.stat().st_size > 0
    rows = read_sheet(path) if has_content else []
    if any(row.is_filled_in for row in rows):
        return rows
    has_further_sheets = is_workbook(path) and len(read_workbook(path)) > 1
    return rows if has_further_sheets else []


def parse_sheet(text: str, path: Path) -> list[SheetRow]:
    for delimiter in _DELIMITERS:
        rows = _rows_under_header(_split_lines(text, delimiter, path), path)
        if rows is not None:
            return rows
    raise _no_header(path)


def _plan_among(worksheets: list[Worksheet], path: Path) -> list[SheetRow]:
    """A tester may keep an empty copy of the plan beside the one with the entries."""
    plans = []
    for worksheet in worksheets:
        rows = _rows_under_header(iter(worksheet.lines), path)
        if rows is not None:
            plans.append((worksheet.name, rows))
    if not plans:
        raise _no_header(path)
    filled = [(name, rows) for name, rows in plans if any(row.is_filled_in for row in rows)]
    if len(filled) > 1:
        names = " and ".join(repr(name) for name, _ in filled)
        raise FakeDnsError(f"the sheets {clip(names)} each have entries", "keep one plan in a workbook", str(path))
    _, chosen = (filled or plans)[0]
    return chosen


def _rows_under_header(lines: Iterator[Line], path: Path) -> list[SheetRow] | None:
    for line in lines:
        header = [_column_name(cell) for cell in line.cells]
        if "case" in header and "apn" in header:
            _check_header(header, path, line.number)
            return list(_rows(lines, header, path))
    return None


def _no_header(path: Path) -> FakeDnsError:
    remedy = "give the sheet of `conformance lab serve`, as CSV or .xlsx"
    return FakeDnsError("no row has the columns case and apn", remedy, str(path))


def _split_lines(text: str, delimiter: str, path: Path) -> Iterator[Line]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield Line(reader.line_num, cells)
    except csv.Error as problem:
        remedy = "look for a quote that is not closed"
        raise FakeDnsError(f"not valid CSV ({problem})", remedy, file=str(path), line=reader.line_num) from None


def _column_name(cell: str) -> str:
    return re.sub(r"[\s_-]+", "_", _plain(cell).lower())


def _check_header(header: list[str], path: Path, line: int) -> None:
    for column in _NEEDED:
        if header.count(column) != 1:
            flaw = "repeated" if column in header else "missing"
            remedy = "keep the plan's columns, each once"
            raise FakeDnsError(f"the column {column} is {flaw}", remedy, file=str(path), line=line)


def _rows(lines: Iterator[Line], header: list[str], path: Path) -> Iterator[SheetRow]:
    for line in lines:
        cells = dict.fromkeys(header, "")
        for column, cell in zip(header, line.cells, strict=False):
            cells[column] = _plain(cell) or cells[column]  # Columns with no heading share a name.
        is_note = not any(cells[column] for column in ("apn", "sgw_seen", "pgw_seen"))
        is_repeated_header = cells["case"].lower() == "case"
        if is_note or is_repeated_header:
            continue
        surplus = line.cells[len(header) :]
        if any(cell.strip() for cell in surplus):
            remedy = "put quotes round a cell that holds the separator, or use spaces between addresses"
            raise FakeDnsError("the row has more cells than the header", remedy, file=str(path), line=line.number)
        yield SheetRow(line.number, cells)


def _plain(cell: str) -> str:
    return cell.replace(_ZERO_WIDTH_SPACE, "").strip().removeprefix("'")
