"""Each defect is caught in its own group, and reddens no unrelated one.

By default a defect outside the weights gets only a few draws there, and the other groups are run for the defects seen
in the field and for a sample of the rest. PROOF=all runs the whole suite for every defect.
"""

import os

import pytest

from conformance.harness import trial
from tests.proof.defects import DEFECTS, SEEN_IN_THE_FIELD
from tests.proof.memory import run_suite
from tests.proof.partial import one_address, partial

ALL = os.environ.get("PROOF") == "all"
SAMPLE = {*SEEN_IN_THE_FIELD, *list(DEFECTS)[::8]}
NOT_IN_ONE_ADDRESS = {"loses-the-port", "srv-owner-as-host", "merges-srv-targets", "no-aaaa", "does-not-sort-by-labels"}


def red_groups(resolver, profile, only):
    return {result.group for result in run_suite(resolver, profile, only=only) if result.breaks(strict=True)}


@pytest.mark.parametrize("name", DEFECTS)
def test_defect(name, monkeypatch):
    resolver, (own, *related), profile = DEFECTS[name]
    assert red_groups(resolver, profile, lambda case: case.group == own) == {own}
    if ALL or name in SAMPLE:
        monkeypatch.setattr(trial, "LOOKS", trial.LOOKS if ALL else (10,))
        assert red_groups(resolver, profile, lambda case: case.group not in (own, *related)) == set()


@pytest.mark.parametrize("name", [name for name in SEEN_IN_THE_FIELD if name not in NOT_IN_ONE_ADDRESS])
def test_defect_shows_in_one_address(name):
    resolver, (own, *_), profile = DEFECTS[name]
    assert red_groups(one_address(resolver), profile, lambda case: case.group == own) == {own}


@pytest.mark.parametrize("name", ["falls-back-to-address", "srv-falls-back-to-address", "srv-owner-as-host"])
def test_a_stray_host_shows_in_names_alone(name):
    resolver, (own, *_), profile = DEFECTS[name]
    assert red_groups(partial(resolver, fields=["host"]), profile, lambda case: case.group == own) == {own}
