"""Makes a random network as small as it can be while a difference still shows."""

from collections.abc import Callable, Iterator, Sequence

from msgspec.structs import replace

from conformance.cases.generated.random_networks import Drawn
from conformance.model.records import NaptrRecord, SrvRecord

StillShows = Callable[[list[Drawn]], bool]


def shrink(records: list[Drawn], still_shows: StillShows) -> None:
    """Ends when no record can go and no step of a path can be cut out. The last zone that showed is the smallest."""
    while True:
        records = _without_spare_records(records, still_shows)
        shorter = next(filter(still_shows, _shortcuts(records)), None)
        if not shorter:
            return
        records = shorter


def _without_spare_records(records: list[Drawn], still_shows: StillShows) -> list[Drawn]:
    """Delta debugging: ever smaller runs of records are left out."""
    size = max(len(records) // 2, 1)
    while True:
        fewer = _without_runs(records, size, still_shows)
        if size == 1 and len(fewer) == len(records):
            return records
        records = fewer
        size = max(size // 2, 1)


def _without_runs(records: list[Drawn], size: int, still_shows: StillShows) -> list[Drawn]:
    start = 0
    while start < len(records):
        rest = records[:start] + records[start + size :]
        if rest and still_shows(rest):
            records = rest
        else:
            start += size
    return records


def _shortcuts(records: list[Drawn]) -> Iterator[list[Drawn]]:
    """Each zone that has one step of one path cut out."""
    links = [record for record in records if isinstance(record, NaptrRecord | SrvRecord)]
    for parent in links:
        if not isinstance(parent, NaptrRecord):
            continue
        children = [record for record in links if record.owner == parent.target]
        if children and isinstance(children[0], NaptrRecord):
            yield _without_parent(records, parent, children)
        for child in children:
            yield _without_child(records, parent, child)


def _without_parent(records: list[Drawn], parent: NaptrRecord, children: Sequence[Drawn]) -> list[Drawn]:
    """The children move up to the parent's name."""
    rest = [record for record in records if record is not parent]
    return [replace(record, owner=parent.owner) if record in children else record for record in rest]


def _without_child(records: list[Drawn], parent: NaptrRecord, child: NaptrRecord | SrvRecord) -> list[Drawn]:
    """The parent leads straight to where the child did."""
    direct = replace(parent, flags=child.flags if isinstance(child, NaptrRecord) else "a", target=child.target)
    rest = [record for record in records if record is not child]
    return [direct if record is parent else record for record in rest]
