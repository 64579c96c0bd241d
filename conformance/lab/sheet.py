"""The test plan as CSV, and the same sheet read back however a spreadsheet saved it."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from conformance.lab.network import LabNetwork
from fakedns.errors import FakeDnsError
from fakedns.files import MAX_DOCUMENT_BYTES, read_text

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
)

_NEEDED = ("case", "apn", "tac", "sgw_seen", "pgw_seen", "plmn", "profile", "role")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n", "\uff1d")


class Row(NamedTuple):
    line: int
    cells: dict[str, str]

    @property
    def place(self) -> tuple[str, ...]:
        """What decides the row's network."""
        return tuple(self.cells[column].lower() for column in ("apn", "tac", "plmn", "profile", "role"))

    @property
    def is_filled_in(self) -> bool:
        return any(cell for column, cell in self.cells.items() if column.endswith("_seen") or column not in COLUMNS)


def plan_sheet(network: LabNetwork, mcc: str, mnc: str, profile: str, role: str) -> bytes:
    """No cell looks like a date or a number with a leading zero, which a spreadsheet would rewrite."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(COLUMNS)
    for placed in network.placed:
        case = placed.entry.case
        cells = [case.id, placed.apn, str(placed.tac), f"{placed.tac:#06x}", " and ".join(placed.watch), "", ""]
        demands = [f"looks for {service}" for service in placed.unusual] + ["uses IPv6"] * ("ipv6" in case.needs)
        condition = f"the MME {' and '.join(demands)}" if demands else ""
        writer.writerow(map(_inert, [*cells, condition, case.title, f"mcc{mcc}.mnc{mnc}", profile, role]))
    return text.getvalue().encode("utf-8-sig")  # The mark tells Excel that it is UTF-8.


def _inert(cell: str) -> str:
    # A spreadsheet set to semicolons or tabs would split the cell there, and could find a formula in the rest.
    cell = re.sub(r'[;\t\r\n]+[\s"]*(?=[=+@-])', " ", cell)
    return f"'{cell}" if cell.lstrip(' "').startswith(_FORMULA_STARTS) else cell


def read_sheet(path: Path) -> list[Row]:
    return parse_sheet(read_text(path, limit=MAX_DOCUMENT_BYTES), path)


def parse_sheet(text: str, path: Path) -> list[Row]:
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            for cells in reader:
                header = [re.sub(r"[\s_-]+", "_", _plain(cell).lower()) for cell in cells]
                if {"case", "apn"} <= set(header):
                    _check_header(header, path, reader.line_num)
                    return list(_rows(((reader.line_num, cells) for cells in reader), header, path))
        except csv.Error as problem:
            raise FakeDnsError(
                f"not valid CSV ({problem})", "look for a quote that is not closed", str(path), reader.line_num
            ) from None
    raise FakeDnsError(
        "no row has the columns case and apn", "give the sheet of `conformance lab serve`, as CSV", str(path)
    )


def _check_header(header: list[str], path: Path, line: int) -> None:
    for column in _NEEDED:
        if header.count(column) != 1:
            cause = f"the column {column} is {'repeated' if column in header else 'missing'}"
            raise FakeDnsError(cause, "keep the plan's columns, each once", str(path), line)


def _rows(lines: Iterator[tuple[int, list[str]]], header: list[str], path: Path) -> Iterator[Row]:
    for line, cells in lines:
        row = dict.fromkeys(header, "") | dict(zip(header, map(_plain, cells), strict=False))
        is_note = not any(row[column] for column in ("apn", "sgw_seen", "pgw_seen"))
        if not is_note and row["case"].lower() != "case":
            if any(map(str.strip, cells[len(header) :])):
                remedy = "put quotes round a cell that holds the separator, or use spaces between addresses"
                raise FakeDnsError("the row has more cells than the header", remedy, str(path), line)
            yield Row(line, row)


def _plain(cell: str) -> str:
    return cell.replace("\u200b", "").strip().removeprefix("'")
