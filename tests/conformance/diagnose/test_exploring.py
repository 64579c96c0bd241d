"""`conformance explore`, through real processes and sockets."""

import tomllib

import pytest

from tests.conformance.subjects.adapter.running import INDEPENDENT, run_with_report
from tests.support import WRONG, command


def test_explore_shrinks_a_difference_to_a_case_file(tmp_path):
    done = command("conformance", "explore", "--seed", 1, "--out", tmp_path / "found", *WRONG)
    (saved,) = (tmp_path / "found").iterdir()
    assert done.returncode == 1
    (case,) = tomllib.loads(saved.read_text())["case"]
    types = [line.split()[3] for line in case["zone"].splitlines()[1:]]
    assert sorted(types) == ["A", "A", "AAAA", "AAAA", "NAPTR", "NAPTR", "NS", "SOA"]  # Two records to rank.
    report = tmp_path / "report.json"
    assert run_with_report(report, "--cases", saved.parent, *WRONG).verdicts == ["fail"]
    assert run_with_report(report, "--cases", saved.parent, "--reference").verdicts == ["pass"]


@pytest.mark.parametrize("profile", ["v18", "v8"])
@pytest.mark.slow
def test_explore_accuses_no_right_resolver(profile):
    right = [*INDEPENDENT, "--style", "one-protocol", "list-empty-hosts", "upper-case"]
    done = command("conformance", "explore", "--seed", 1, "--count", 60, "--profile", profile, *right)
    assert done.returncode == 0
    assert done.stdout == "no difference on 60 networks (seed 1)\n"


def test_explore_stops_when_its_time_is_up():
    done = command("conformance", "explore", "--time", 0.01, "--count", 10**6, "--reference")
    assert done.returncode == 0
    assert 1 <= int(done.stdout.split()[3]) < 10**6
