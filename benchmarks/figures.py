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
    def meets_target(self) -> bool:
        return not self.lost and (self.at_least or 0) <= self.ours / self.theirs <= (self.at_most or float("inf"))

    def __str__(self) -> str:
        ours, theirs = (f"{value:,.0f}" if value >= 100 else f"{value:.3g}" for value in (self.ours, self.theirs))
        lost = "" if self.lost is None else f", {self.lost} lost"
        target = f"at least {self.at_least:g}" if self.at_least else f"at most {self.at_most:g}" if self.at_most else ""
        return (
            f"| {self.work} | {ours} {self.unit}{lost} | {self.peer}: {theirs} {self.unit} "
            f"| {self.ours / self.theirs:.3g} | {target}{'' if self.meets_target else ' MISSED'} |"
        )
