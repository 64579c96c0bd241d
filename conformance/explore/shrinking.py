"""Makes a random network as small as it can be while a difference still shows. A zone is one record a line."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

StillShows = Callable[[list[str]], bool]


@dataclass(frozen=True)
class _Record:
    owner: str
    type: str
    data: tuple[str, ...]

    @classmethod
    def from_text(cls, line: str) -> "_Record":
        owner, rtype, *data = line.split()
        return cls(owner, rtype, tuple(data))

    def to_text(self) -> str:
        return " ".join([self.owner, self.type, *self.data])

    @property
    def target(self) -> str:
        return self.data[-1]


def shrink(lines: list[str], still_shows: StillShows) -> None:
    """Ends when no line can go and no step of a path can be cut out. The last zone that showed is the smallest."""
    while True:
        lines = _without_spare_lines(lines, still_shows)
        shorter = _with_a_shorter_path(lines, still_shows)
        if not shorter:
            return
        lines = shorter


def _without_spare_lines(lines: list[str], still_shows: StillShows) -> list[str]:
    """Delta debugging: ever smaller runs of lines are left out."""
    size = max(len(lines) // 2, 1)
    while True:
        fewer = _without_runs(lines, size, still_shows)
        if size == 1 and len(fewer) == len(lines):
            return lines
        lines = fewer
        size = max(size // 2, 1)


def _without_runs(lines: list[str], size: int, still_shows: StillShows) -> list[str]:
    start = 0
    while start < len(lines):
        rest = lines[:start] + lines[start + size :]
        if rest and still_shows(rest):
            lines = rest
        else:
            start += size
    return lines


def _with_a_shorter_path(lines: list[str], still_shows: StillShows) -> list[str] | None:
    records = [_Record.from_text(line) for line in lines]
    for shortcut in _shortcuts(records):
        shorter = [record.to_text() for record in shortcut]
        if still_shows(shorter):
            return shorter
    return None


def _shortcuts(records: list[_Record]) -> Iterator[list[_Record]]:
    """Each zone that has one step of one path cut out."""
    for parent in records:
        if parent.type != "NAPTR":
            continue
        children = [record for record in records if record.owner == parent.target and record.type in ("NAPTR", "SRV")]
        if children and children[0].type == "NAPTR":
            yield _without_parent(records, parent, children)
        for child in children:
            yield _without_child(records, parent, child)


def _without_parent(records: list[_Record], parent: _Record, children: list[_Record]) -> list[_Record]:
    """The children move up to the parent's name."""
    rest = [record for record in records if record is not parent]
    return [replace(record, owner=parent.owner) if record in children else record for record in rest]


def _without_child(records: list[_Record], parent: _Record, child: _Record) -> list[_Record]:
    """The parent leads straight to where the child did."""
    order, preference, _, service, regexp, _ = parent.data
    flag = '"a"'
    if child.type == "NAPTR":
        _, _, flag, *_ = child.data
    direct = replace(parent, data=(order, preference, flag, service, regexp, child.target))
    rest = [record for record in records if record is not child]
    return [direct if record is parent else record for record in rest]
