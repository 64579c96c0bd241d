"""Reads the cells of an .xlsx workbook as text (ECMA-376 part 1, 18.3 and 18.4)."""

import re
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

from conformance.subjects.sheet.xlsx_parts import COPY_THE_PLAN, MAGIC_NUMBERS, MAX_BYTES, MAX_MIB, Package, damaged
from fakedns.errors import FakeDnsError

MAX_ROWS = 20_000
MAX_COLUMNS = 256

_MAGIC_LENGTH = 4
_LETTERS = 26
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_CELL_REFERENCE = re.compile(r"([A-Z]{1,3})[0-9]*")
_INDEX = re.compile(r"[0-9]{1,9}")


class Line(NamedTuple):
    number: int
    cells: list[str]


class Worksheet(NamedTuple):
    """It has no empty line, and all its lines are of one length."""

    name: str
    lines: list[Line]


def is_workbook(path: Path) -> bool:
    """Also true of the formats that `read_workbook` refuses by name."""
    try:
        if not path.is_file():
            return False  # A look into a pipe would take its first bytes.
        with path.open("rb") as file:
            return file.read(_MAGIC_LENGTH) in MAGIC_NUMBERS
    except OSError:
        return False  # Reading it as text will say why.


def read_workbook(path: Path) -> list[Worksheet]:
    """The worksheets that have any text."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as problem:
        raise FakeDnsError(f"cannot read it ({problem.strerror})", "check the path", str(path)) from None
    if len(data) > MAX_BYTES:
        raise FakeDnsError(f"it is larger than {MAX_MIB} MiB", COPY_THE_PLAN, str(path))
    try:
        return _worksheets(Package(data))
    except FakeDnsError as problem:
        raise FakeDnsError(problem.cause, problem.remedy, file=str(path), line=problem.line) from None


def _worksheets(package: Package) -> list[Worksheet]:
    parts = {link.kind: link.part for link in package.links_of("").values()}
    if "officeDocument" not in parts:
        raise damaged("it names no main part")
    workbook = package.read(parts["officeDocument"])
    if workbook.tag != "workbook":
        raise FakeDnsError("it is an office document, but no workbook", "give the plan as .xlsx or CSV")
    links = package.links_of(parts["officeDocument"])
    tables = [package.read(link.part) for link in links.values() if link.kind == "sharedStrings"]
    reader = _CellReader([_string(item) for table in tables for item in table.findall("si")])
    worksheets = []
    for sheet in workbook.findall("sheets/sheet"):
        name = _unescaped(sheet.get("name", ""))
        link = links.get(sheet.get("id", ""))
        if link is None:
            raise damaged(f"it lacks the sheet {name!r}")
        if link.kind == "worksheet" and (lines := reader.lines_of(package.read(link.part))):
            worksheets.append(Worksheet(name, lines))
    return worksheets


class _CellReader:
    """The limits count only what has text, since spreadsheets also store empty cells for their format."""

    def __init__(self, shared_strings: list[str]) -> None:
        self._shared_strings = shared_strings
        self._rows_left = MAX_ROWS
        self._characters_left = MAX_BYTES

    def lines_of(self, worksheet: Element) -> list[Line]:
        rows = []
        number = 0
        for row in worksheet.findall("sheetData/row"):
            number = _row_number(row, previous=number)
            if texts := self._texts_by_column(row, number):
                self._count(texts, number)
                rows.append((number, texts))
        columns = range(1, max((max(texts) for _, texts in rows), default=0) + 1)
        return [Line(number, [texts.get(column, "") for column in columns]) for number, texts in rows]

    def _count(self, texts: dict[int, str], row: int) -> None:
        self._rows_left -= 1
        self._characters_left -= sum(map(len, texts.values()))  # One shared string can fill any number of cells.
        if self._rows_left < 0:
            raise FakeDnsError(f"the workbook has more than {MAX_ROWS:,} rows", COPY_THE_PLAN, line=row)
        if self._characters_left < 0:
            raise FakeDnsError(f"the cells hold more than {MAX_MIB} MiB", COPY_THE_PLAN, line=row)
        if max(texts) > MAX_COLUMNS:
            raise FakeDnsError(f"the row has more than {MAX_COLUMNS} columns", COPY_THE_PLAN, line=row)

    def _texts_by_column(self, row: Element, number: int) -> dict[int, str]:
        texts = {}
        column = 0
        for cell in row.findall("c"):
            column = _column_number(cell, previous=column, row=number)
            if column in texts:
                raise damaged("two cells have one place", number)
            if text := self._text(cell, number):
                texts[column] = text
        return texts

    def _text(self, cell: Element, row: int) -> str:
        kind = cell.get("t", "n")
        value = cell.findtext("v")
        if (inline := cell.find("is")) is not None:
            return _string(inline)
        if value is None or (not value and kind != "str"):
            # A formula that was never calculated must not pass for an empty cell.
            formula = cell.findtext("f")
            return "" if formula is None else f"={formula}"
        if kind == "s":
            return self._shared_string(value.strip(), row)
        if kind == "b":
            return "FALSE" if value == "0" else "TRUE"
        if kind == "n":
            return _number(value)
        return _unescaped(value)

    def _shared_string(self, index: str, row: int) -> str:
        if not _INDEX.fullmatch(index) or int(index) >= len(self._shared_strings):
            raise damaged("the text of a cell is missing", row)
        return self._shared_strings[int(index)]


def _row_number(row: Element, previous: int) -> int:
    reference = row.get("r")
    if reference is None:
        return previous + 1
    if not _INDEX.fullmatch(reference):
        raise damaged(f"{reference!r} is no row number")
    return int(reference)


def _column_number(cell: Element, previous: int, row: int) -> int:
    reference = cell.get("r")
    if reference is None:
        return previous + 1
    match = _CELL_REFERENCE.fullmatch(reference.upper())
    if match is None:
        raise damaged(f"{reference!r} is no cell", row)
    number = 0
    for letter in match[1]:
        number = number * _LETTERS + ord(letter) - ord("A") + 1
    return number


def _string(item: Element) -> str:
    """Plain or in runs, without the phonetic guide that may follow."""
    pieces = item.findall("t") + item.findall("r/t")
    return "".join(_unescaped(piece.text or "") for piece in pieces)


def _unescaped(text: str) -> str:
    """An escape is one unit of UTF-16 (22.9.2.19), so two may make one character."""
    units = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)
    return units.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")


def _number(value: str) -> str:
    try:
        number = float(value)
    except ValueError:
        return value
    return str(int(number)) if number.is_integer() else value
