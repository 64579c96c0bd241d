"""Which cases test each behaviour in each place, and in each procedure."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from conformance.cases.generated import procedures

MatrixCell = list[str] | str  # Case ids, or why the cell has no meaning.


class Matrix(NamedTuple):
    title: str
    row_heading: str
    rows: Mapping[str, Mapping[str, MatrixCell]]

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(column for row in self.rows.values() for column in row))

    def case_ids(self) -> set[str]:
        cells = [cell for row in self.rows.values() for cell in row.values()]
        return {case_id for cell in cells if isinstance(cell, list) for case_id in cell}


def matrices() -> list[Matrix]:
    places = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return [
        Matrix("Each behaviour in each place", "place", places),
        Matrix("Usage type, capability and collocation in each procedure", "procedure", procedures.MATRIX),
    ]
