"""All the factors, in the order in which they are chosen, and points as text and by chance."""

from collections.abc import Container, Iterable, Mapping
from pathlib import Path
from random import Random

from conformance.cases.generated.draft import Draft
from conformance.cases.generated.factors import hosts, obstacles, records, replies, requests, sequences
from conformance.cases.generated.space import Point, Value, draft_of

FACTORS = (
    requests.REQUEST,
    requests.REQUESTER,
    requests.CONNECTIONS,
    requests.START,
    requests.WANTED,
    requests.EMPTY_NAME,
    requests.GIVEN,
    requests.PLMN,
    requests.NUMBERS_IN_NAMES,
    requests.TEXTS,
    requests.USAGE,
    requests.CAPABILITY,
    requests.FALLBACK,
    requests.SUFFIX_FORM,
    hosts.NEARNESS,
    requests.PARTNER,
    requests.POLICY,
    requests.CONTROL,
    records.RANKED_BY,
    records.NESTING,
    records.WEIGHTS,
    records.LOAD,
    requests.OPERATOR,
    records.TIES,
    records.RANKS,
    records.LESSER,
    records.PORTS,
    records.ARRANGEMENT,
    records.OFFER,
    records.FIELD,
    obstacles.OBSTACLE,
    obstacles.CROWD,
    hosts.HOST_NAME,
    hosts.INNER_NAME,
    hosts.ADDRESSES,
    hosts.ALIAS,
    replies.TTL,
    replies.GLUE,
    replies.LAYOUT,
    replies.DELIVERY,
    replies.AT,
    sequences.EARLIER,
    sequences.CHANGE,
    sequences.MEANWHILE,
)
ASKING = FACTORS[:3]  # They say who asks for what.
REFINING = (replies.AT, sequences.MEANWHILE)  # They only say where or when another factor's slow value acts.
VALUES = {repr(value): value for factor in FACTORS for value in factor.values}
_PLACES = {value: place for place, value in enumerate(VALUES.values())}

ONLY_IN_V8 = "v8-"  # Begins the name of a row that the later profile does not need.
_COVERING = Path(__file__).parent.with_name("covering.txt")
_CHANCE_OF_A_VALUE = 0.4
_CHANCE_OF_A_SLOW_ONE = 0.1  # Of keeping one that has been drawn.


def in_order(values: Iterable[Value]) -> Point:
    return tuple(sorted(set(values), key=_PLACES.__getitem__))


def without(point: Point, unwanted: Container[Value], profile: str) -> Point:
    """With those values plain again, and also any that cannot stand without them."""
    draft = Draft(profile)
    kept = []
    for value in point:
        if value not in unwanted and value.suits(draft):
            value.apply(draft)
            kept.append(value)
    return tuple(kept)


def random_point(random: Random, operations: Container[str], profile: str) -> Point | None:
    """Each operation that is offered comes equally often. None if there is none."""
    by_operation: dict[str, list[Value]] = {}
    for request in requests.REQUEST.values:
        draft = draft_of([request], profile)
        if draft and draft.operation in operations:
            by_operation.setdefault(draft.operation, []).append(request)
    if not by_operation:
        return None
    point = [random.choice(random.choice(list(by_operation.values())))]
    draft = Draft(profile)
    point[0].apply(draft)
    for factor in FACTORS[1:]:
        suiting = [value for value in factor.values if value.suits(draft)]
        if suiting and random.random() < _CHANCE_OF_A_VALUE:
            value = random.choice(suiting)
            if value.meets is None or random.random() < _CHANCE_OF_A_SLOW_ONE or factor in REFINING:
                value.apply(draft)
                point.append(value)
    return tuple(point)


def is_slow(point: Point) -> bool:
    return any(value.meets is not None for value in point)


def in_profile(name: str, row: Point, profile: str) -> Point | None:
    """A row, without the values that the profile lacks. None if it lacks the request, or a part of a slow point."""
    if name.startswith(ONLY_IN_V8) and profile != "v8":
        return None
    kept = without(row, (), profile)
    return kept if kept[:1] == row[:1] and (kept == row or not is_slow(row)) else None


def read_rows() -> dict[str, Point]:
    """The points of the default run, by the last part of their ids."""
    lines = [line.split() for line in _COVERING.read_text().splitlines() if not line.startswith("#")]
    return {name: tuple(map(VALUES.__getitem__, values)) for name, *values in lines}


def write_rows(rows: Mapping[str, Point]) -> None:
    lines = [" ".join([name, *map(repr, point)]) for name, point in rows.items()]
    _COVERING.write_text("\n".join(["# Written by `make generated`; see covering.py.", *lines, ""]))
