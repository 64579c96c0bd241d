"""The matrices are full, their cases catch wrong resolvers and `explore` finds those and accuses no right one.

test_right_resolvers.py puts right resolvers to these cases too. PROOF=all tries many more random networks.
"""

import pytest

from conformance.cases.loading import load_suite
from conformance.diagnose.explorer import Explorer
from conformance.reports.coverage import cases_in, coverage_page, matrices
from tests.independent import Resolver
from tests.proof.memory import (
    ALL,
    SUITE,
    half_of_the_styles,
    pipeline_of,
    result_of,
    run_suite,
    with_verdict,
)
from tests.proof.partial import one_address
from tests.proof.place_defects import PLACE_DEFECTS, VisitsEachNameOnce

pytestmark = pytest.mark.xdist_group("proof")  # One worker prepares the cases, once.

OWN_IDS = {case_id for case_id, loaded in SUITE.items() if loaded.file.stem == "by-place"}
RED = ("fail", "warn", "error")
NETWORKS = 200


@pytest.mark.parametrize("matrix", matrices().values(), ids=matrices())
def test_every_cell_has_cases_that_exist_or_a_reason(matrix):
    columns = {column for row in matrix.values() for column in row}
    assert [(name, column) for name, row in matrix.items() for column in columns if not row.get(column)] == []
    assert cases_in(matrix) - SUITE.keys() == set()


def test_every_case_made_for_a_place_is_in_the_matrix():
    assert OWN_IDS - cases_in(matrices()["place"]) == set()


def test_the_coverage_page_has_the_matrices_only_for_the_whole_suite():
    page = coverage_page(load_suite())
    assert "| place | weights | expiry | letter case | failure | order within a reply | name length |" in page
    assert "| CNAME | None: a name has one alias, with no weight. | `caching/ttl-in-alias`<br>" in page
    assert "| procedure | usage type | capability | collocation |" in page
    assert "## " not in coverage_page(load_suite()[:20])


@pytest.mark.parametrize("name", PLACE_DEFECTS)
def test_a_defect_in_one_place_is_caught_there(name):
    resolver, case_id = PLACE_DEFECTS[name]
    assert result_of(resolver, case_id).verdict in ("fail", "warn")
    assert result_of(resolver, "backtracking/empty-flag-to-srv").verdict == "pass"  # It is not simply broken.


@pytest.mark.parametrize("name", ["DrawsInBestOrderOnly", "DrawsInBestPriorityOnly", "KeepsForEverChildNaptr"])
def test_it_shows_in_the_first_pick(name):
    resolver, case_id = PLACE_DEFECTS[name]
    assert result_of(one_address(resolver), case_id).verdict == "fail"


@pytest.mark.parametrize("service", ["x-3gpp-pgw:x-s5-gtp", "x-3gpp-sgw:x-s11"])
def test_a_resolver_that_shows_one_address_is_not_accused(service):
    results = run_suite(one_address(service=service), only=lambda case: case.id in OWN_IDS and (ALL or not case.repeat))
    assert with_verdict(results, *RED) == {}
    assert len(with_verdict(results, "pass")) > len(results) * 3 / 4


def explored(resolver, seed, networks, profile="v18", styles=()):
    """The first counterexample or None, and how many networks were judged."""
    explorer = Explorer(pipeline_of(resolver, profile, styles=styles).examiner, seed)
    found = next(filter(None, map(explorer.try_network, range(networks))), None)
    return found, explorer.judged


@pytest.mark.parametrize("seed", range(20) if ALL else [1])
def test_explore_finds_a_resolver_that_visits_each_name_once(seed):
    found, _ = explored(VisitsEachNameOnce, seed, NETWORKS)
    assert found.diagnosed.outcome.verdict in ("fail", "warn")
    assert found.case.zone.count(" NAPTR ") <= 6  # It takes two ways to a child, and the child's record.


@pytest.mark.parametrize("seed", range(16 if ALL else 2))
def test_explore_accuses_no_right_style(seed):
    networks = NETWORKS if ALL else 15
    found, judged = explored(Resolver, seed, networks, "v8" if seed % 4 > 1 else "v18", half_of_the_styles(seed))
    assert found is None
    assert judged > networks * 0.8
