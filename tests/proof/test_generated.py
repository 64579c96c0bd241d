"""Generated cases accuse no right resolver, and say of a wrong one no more than its failure needs.

By default each resolver gets a sample of the cases. PROOF=all gives it all of them.
"""

from random import Random

import pytest

from conformance.cases.file_format import case_file
from conformance.cases.generated.factors import VALUES, in_order, random_point
from conformance.cases.generated.purposes import listed_case
from conformance.cases.loading import load_suite
from conformance.cases.saving import case_of
from tests.independent import Resolver
from tests.proof.defects import DEFECTS
from tests.proof.memory import ALL, GENERATED, generated_sample, half_of_the_styles, pipeline_of, red_among
from tests.proof.partial import one_address, partial
from tests.second_opinion import RIGHT

pytestmark = pytest.mark.xdist_group("generated")


def case_at(pipeline, *names):
    point = in_order(VALUES[name] for name in names)
    return pipeline.examiner.suite.admit(listed_case("own", point), point)


def result_at(resolver, *names):
    pipeline = pipeline_of(resolver)
    return pipeline.run(case_at(pipeline, *names)).result


@pytest.mark.parametrize("profile", ["v18", "v8"])
@pytest.mark.parametrize("seed", range(4 if ALL else 2))
def test_no_permitted_style_is_accused(profile, seed):
    red = red_among(generated_sample(seed, 60), Resolver, profile, styles=half_of_the_styles(seed))
    assert [outcome.purpose.title for outcome in red] == []


@pytest.mark.parametrize("name", RIGHT)
def test_no_resolver_of_the_second_opinion_is_failed(name):
    red = red_among(generated_sample(name, 15), RIGHT[name])
    assert [outcome.purpose.title for outcome in red if outcome.verdict != "warn"] == []


PARTIAL = {
    "one-address": one_address(),
    "first-address": partial(limit=1, fields=["ipv4"], addresses="one", ops=["resolve", "pair", "select"]),
    "only-sgsn": partial(services=["x-3gpp-sgsn:x-gn", "x-3gpp-sgsn:x-gp"], fields=["ipv6"]),
}


@pytest.mark.parametrize("name", PARTIAL)
def test_no_resolver_that_shows_little_is_accused(name):
    assert [outcome.purpose.title for outcome in red_among(generated_sample(name, 30), PARTIAL[name])] == []


CROWDED = ("request=pgw", "texts=longest", "ranked-by=a-child-each", "host-name=in-capitals")


def test_a_failure_is_reduced_to_the_value_that_it_needs():
    result = result_at(DEFECTS["signed-order"].resolver, *CROWDED, "ranks=across-the-top-bit")
    assert (result.verdict, result.title, result.rule) == ("fail", "request=pgw ranks=across-the-top-bit", 19)
    assert result.finding == "order-values"


def test_a_should_gives_a_warning_and_hides_no_shall():
    no_aliases = DEFECTS["alias-as-address"].resolver
    assert result_at(no_aliases, *CROWDED, "host-alias=one", "ranks=across-the-top-bit").verdict == "warn"
    both = type("Both", (no_aliases, DEFECTS["signed-order"].resolver), {})
    assert result_at(both, *CROWDED, "host-alias=one", "ranks=across-the-top-bit").verdict == "fail"


def test_a_value_that_the_adapter_cannot_take_is_left_out_and_the_rest_is_judged():
    values = ("request=resolve", "ranks=across-the-top-bit", "addresses=ipv6-only")
    result = result_at(partial(fields=["host", "ipv4"]), *values)
    assert (result.verdict, result.title) == ("pass", "request=resolve ranks=across-the-top-bit")
    assert result_at(partial(ops=["resolve"]), "request=pair").verdict == "skip"


def test_a_verdict_does_not_depend_on_the_cases_before_it():
    resolver = DEFECTS["skips-empty-flag"].resolver
    cases = [loaded for loaded in GENERATED.values() if "nesting=below-three" in loaded.case.title][:8]
    together = [(outcome.verdict, outcome.point) for outcome in red_among(cases, resolver)]
    alone = [(outcome.verdict, outcome.point) for loaded in cases for outcome in red_among([loaded], resolver)]
    assert len(together) == len(cases)
    assert together == alone


def saved_and_run(point, resolver, folder):
    pipeline = pipeline_of(resolver)
    suite = pipeline.examiner.suite
    scenario = suite.scenarios(suite.admit(listed_case("own", point), point), pipeline.examiner.subject.hello).at(point)
    (folder / "saved.toml").write_bytes(case_file(case_of(scenario, "saved/own")))
    (loaded,) = load_suite([str(folder)])
    return pipeline.examiner.examine(suite.admit(loaded.case))


@pytest.mark.parametrize("seed", range(300 if ALL else 12))
def test_any_point_can_be_saved_as_a_case_that_a_right_resolver_passes(seed, tmp_path):
    point = random_point(Random(seed), ["resolve", "pair", "select"], "v18")
    assert not saved_and_run(point, Resolver, tmp_path).is_red


DRAWN = [loaded for loaded in GENERATED.values() if loaded.case.repeat and "v18" in loaded.case.profiles]


@pytest.mark.parametrize("loaded", DRAWN if ALL else DRAWN[::14], ids=lambda loaded: loaded.case.id)
def test_a_saved_draw_has_names_of_its_own(loaded, tmp_path):
    """This resolver keeps the order that it drew for a name."""
    sticky = type(
        "Sticky", (Resolver,), {"__init__": lambda self, *given: Resolver.__init__(self, *given[:3], ["sticky-order"])}
    )
    outcome = saved_and_run(loaded.point, sticky, tmp_path)
    assert outcome.verdict == "pass"
    assert outcome.draws >= 160
