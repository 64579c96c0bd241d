"""Each defect is caught in its own group."""

import re

import pytest

from tests.proof.defects import DEFECTS, SEEN_IN_THE_FIELD
from tests.proof.memory import SUITE, each_result, is_slow
from tests.proof.partial import one_address, partial

pytestmark = pytest.mark.xdist_group("proof")  # One worker prepares the cases, once.
NOT_IN_ONE_ADDRESS = {"loses-the-port", "srv-owner-as-host", "merges-srv-targets", "no-aaaa", "does-not-sort-by-labels"}


def likeliest_first(name, group):
    """To save time only: the cases whose ids share words with the defect's name, and of those the quick ones."""
    stems = {word[:4] for word in name.split("-")}

    def unlikeness(loaded):
        words = re.split("[/-]", loaded.case.id)[1:]
        return -len(stems.intersection(word[:4] for word in words)), is_slow(loaded.case), len(words)

    return sorted((loaded for loaded in SUITE.values() if loaded.case.group == group), key=unlikeness)


def is_caught(resolver, name):
    _, own, profile = DEFECTS[name]
    results = each_result(resolver, profile, loaded_cases=likeliest_first(name, own))
    return any(result.breaks(strict=True) for result in results)


@pytest.mark.parametrize("name", DEFECTS)
def test_defect_is_caught_in_its_group(name):
    assert is_caught(DEFECTS[name][0], name)


@pytest.mark.parametrize("name", [name for name in SEEN_IN_THE_FIELD if name not in NOT_IN_ONE_ADDRESS])
def test_defect_shows_in_one_address(name):
    assert is_caught(one_address(DEFECTS[name][0]), name)


@pytest.mark.parametrize("name", ["falls-back-to-address", "srv-falls-back-to-address", "srv-owner-as-host"])
def test_a_stray_host_shows_in_names_alone(name):
    assert is_caught(partial(DEFECTS[name][0], fields=["host"]), name)
