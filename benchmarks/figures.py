"""One measurement beside its peer's."""

from typing import NamedTuple

HEADER = "| work | ours | peer | ratio | target |\n| --- | --- | --- | --- | --- |"


class Figure(NamedTuple):
    work: str
    unit: str
    ours: float
    peer: str
    theirs: float
    at_least: float | None = None
    at_most: float | None = None
    lost: int | None = None

    @property
    def ratio(self) -> float:
        return self.ours / self.theirs

    @property
    def meets_target(self) -> bool:
        if self.lost:
            return False
        lowest = self.at_least or 0
        highest = self.at_most or float("inf")
        return lowest <= self.ratio <= highest

    def __str__(self) -> str:
        ours = self._amount(self.ours)
        if self.lost is not None:
            ours += f", {self.lost} lost"
        theirs = self._amount(self.theirs)
        target = self._target()
        if not self.meets_target:
            target += " MISSED"
        return f"| {self.work} | {ours} | {self.peer}: {theirs} | {self.ratio:.3g} | {target} |"

    def _amount(self, value: float) -> str:
        if value >= 100:
            return f"{value:,.0f} {self.unit}"
        return f"{value:.3g} {self.unit}"

    def _target(self) -> str:
        if self.at_least:
            return f"at least {self.at_least:g}"
        if self.at_most:
            return f"at most {self.at_most:g}"
        return ""
