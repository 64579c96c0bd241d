"""The suite catches the independent resolver's mutants. PROOF=all runs all, and otherwise the commit picks some."""

import subprocess
from pathlib import Path
from random import Random

import pytest

from tests.proof.memory import ALL
from tests.proof.mutants.generation import mutants_of
from tests.proof.mutants.hunt import Hunt
from tests.proof.mutants.left_out import to_run
from tests.proof.mutants.records import known_killers, listed_survivors, score
from tests.proof.mutants.trials import Trial, Variant, limits

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("mutants")]
LOWEST_SCORE = 0.95
SAMPLE_SIZE = 150
SIMPLE_TRIAL = Trial("order/lowest-last", "v18")


@pytest.fixture(autouse=True)
def within_limits():
    with limits():
        yield


def commit():
    try:
        return subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=Path(__file__).parent, text=True).strip()
    except (OSError, subprocess.CalledProcessError):
        return "no commit"


@pytest.mark.skipif(not ALL, reason="`make proof` runs it")
def test_every_mutant_is_caught_or_listed():
    hunt = Hunt(known_killers())
    survivors = hunt.survivors(to_run())
    ids, listed = {mutant.id for mutant in survivors}, listed_survivors().keys()
    assert sorted(ids - listed) == [], "these survive, and survivors.toml does not say why"
    assert sorted(listed - ids) == [], "survivors.toml lists these, but they are caught or gone"
    assert score(hunt.caught, survivors) >= LOWEST_SCORE


@pytest.mark.skipif(ALL, reason="all are run")
def test_a_sample_of_the_unlisted_mutants_is_caught():
    """It is quick while killers.txt is current. A mutant that gets past those cases is given the whole suite."""
    seed, listed = commit(), listed_survivors()
    sample = Random(seed).sample([mutant for mutant in to_run() if mutant.id not in listed], SAMPLE_SIZE)
    assert [mutant.id for mutant in Hunt(known_killers()).survivors(sample)] == [], f"the seed is {seed}"


def test_ids_are_distinct_and_the_listed_ones_exist():
    ids = [mutant.id for mutant in to_run()]
    assert len(set(ids)) == len(ids)
    assert sorted(listed_survivors().keys() - ids) == []


def test_a_copy_with_no_mutant_passes():
    assert Variant().verdict(SIMPLE_TRIAL) == "pass"


@pytest.mark.parametrize("runaway", ["any(False for _ in iter(bool, True))", "bytearray(1 << 40)"])
def test_a_runaway_is_an_error(runaway):
    mutant = next(mutant for mutant in mutants_of("ordering") if mutant.id.startswith("ordering.shuffled: items = [-"))
    assert Variant(mutant._replace(replacement=runaway)).verdict(SIMPLE_TRIAL) == "error"
