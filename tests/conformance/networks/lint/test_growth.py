"""The work grows in step with the network. Calls are counted, since time varies."""

import cProfile

import pytest

from benchmarks.linting import APEX, SHAPES
from conformance.networks.lint.linter import lint_zones
from conformance.networks.lint.reach import MAX_HOSTS
from conformance.reference.profiles import PROFILES
from fakedns.zone import read_zone


def source_of(folder, shape, size):
    path = folder / "z"
    path.write_text(APEX + "".join(SHAPES[shape](size)))
    return read_zone(str(path))


def calls_for(source):
    profile = cProfile.Profile()
    profile.runcall(lint_zones, [source], PROFILES["v18"])
    return sum(entry.callcount for entry in profile.getstats())


@pytest.mark.parametrize("shape", SHAPES)
def test_four_times_the_network_is_about_four_times_the_work(tmp_path, shape):
    size = 2 * MAX_HOSTS  # Up to that limit, the hosts of a chain do add up.
    small = calls_for(source_of(tmp_path, shape, size))
    large = calls_for(source_of(tmp_path, shape, 4 * size))
    assert large < 5.5 * small


@pytest.mark.parametrize("shape", ["empty flags in a chain", "aliases in a chain"])
def test_a_chain_may_be_longer_than_the_stack_is_deep(tmp_path, shape):
    mistakes = lint_zones([source_of(tmp_path, shape, 1100)], PROFILES["v18"])
    assert {mistake.problem.check for mistake in mistakes} == {"depth", "single-gateway"}
