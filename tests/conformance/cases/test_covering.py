"""The generated cases of the default run have the combinations that the coverage page says."""

from itertools import combinations
from random import Random

import pytest

from conformance.cases.generated.covering import completed
from conformance.cases.generated.factors import VALUES, in_profile, is_slow, random_point, read_rows
from conformance.cases.generated.space import draft_of
from conformance.cases.generated.targets import TRIPLES

OPERATIONS = ("resolve", "pair", "select")
ROWS = read_rows()


def points_of(profile):
    return [point for name, row in ROWS.items() if (point := in_profile(name, row, profile))]


def drawn_points(profile, operations=OPERATIONS):
    """By chance, and so with no help from the search that made the rows."""
    points = (random_point(Random(seed), operations, profile) for seed in range(400))
    return [point for point in points if not is_slow(point)]


def combinations_in(points, size, factors=None):
    values = ([value for value in point if factors is None or value.factor in factors] for point in points)
    return {some for own in values for some in combinations(own, size)}


@pytest.mark.parametrize("profile", ["v18", "v8"])
def test_two_values_that_meet_by_chance_meet_in_a_case(profile):
    assert combinations_in(drawn_points(profile), 2) - combinations_in(points_of(profile), 2) == set()


@pytest.mark.parametrize("factors", TRIPLES)
def test_a_resolver_with_only_resolve_meets_every_triple(factors):
    rows = [point for point in points_of("v18") if point[0] is VALUES["request=resolve"]]
    drawn = combinations_in(drawn_points("v18", ["resolve"]), 3, factors)
    assert drawn
    assert drawn - combinations_in(rows, 3, factors) == set()


def test_every_value_is_in_a_case_and_every_row_is_a_point():
    assert {value for profile in ("v18", "v8") for point in points_of(profile) for value in point} == {*VALUES.values()}
    assert [name for name, row in ROWS.items() if not (draft_of(row, "v18") or draft_of(row, "v8"))] == []


@pytest.mark.slow
def test_make_generated_puts_back_what_is_missing_and_changes_no_other_row():
    fewer = dict(list(ROWS.items())[:-1])
    again = completed(fewer)
    assert list(again.items()) == list(ROWS.items())
