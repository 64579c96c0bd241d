"""The batches of tests/batches stay caught, and their right resolvers are not failed."""

from pathlib import Path

import pytest

from tests.batches import RIGHT, WRONG
from tests.proof.memory import ALL, DEFAULT_RUN, GENERATED, SUITE, generated_sample, is_slow, red_among

pytestmark = pytest.mark.xdist_group("generated")

# A case that shows each defect, and its profile. It saves trying them all.
_LINES = (Path(__file__).parents[1] / "batches/caught-by.txt").read_text().splitlines()
CAUGHT_BY = {name: (profile, (SUITE | GENERATED)[case_id]) for name, profile, case_id in map(str.split, _LINES)}
# It shows only after minutes, for a resolver may avoid a server that failed for five (RFC 2308 7.2).
ESCAPES = {"third/TcpGivenUpForGood"}


def test_every_defect_is_caught_or_known_to_escape():
    assert WRONG.keys() - CAUGHT_BY.keys() == ESCAPES
    assert (len(WRONG), len(RIGHT)) == (120, 30)


@pytest.mark.parametrize("name", [name for name, (_, loaded) in CAUGHT_BY.items() if ALL or not is_slow(loaded.case)])
def test_a_defect_stays_caught(name):
    profile, loaded = CAUGHT_BY[name]
    assert list(red_among([loaded], WRONG[name], profile))


@pytest.mark.parametrize("name", RIGHT)
def test_no_permitted_design_is_failed(name):
    resolver = RIGHT[name]
    cases = DEFAULT_RUN if ALL else generated_sample(name, 8)
    red = [outcome for profile in resolver.profiles for outcome in red_among(cases, resolver, profile)]
    assert [outcome.purpose.id for outcome in red if outcome.verdict != "warn"] == []
