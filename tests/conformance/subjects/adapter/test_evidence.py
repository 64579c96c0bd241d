"""Passes that were not earned, and rules that went unjudged, as `conformance run` reports them."""

import sys

import pytest

from tests.conformance.subjects.adapter.running import run_with_report
from tests.support import ROOT, WRONG

FLAG_A_ONLY = ["--", sys.executable, "-m", "tests.conformance.subjects.adapter.flag_a_only"]
VERDICTS_FOR_FLAG_A_ONLY = {
    "order/lowest-last": "pass",
    "backtracking/empty-flag": "fail",
    "matching/unknown-flag-is-not-empty": "skip",  # It rests on the case above.
    "faults/naptr-loop": "skip",  # It survives the loop by never entering it.
    "faults/servfail-on-a-branch": "skip",
    "srv/every-target-dead": "skip",
}


def choosing(case_ids):
    return [word for case_id in case_ids for word in ("--case", case_id)]


@pytest.fixture(scope="module")
def together(tmp_path_factory):
    report = tmp_path_factory.mktemp("together") / "report.json"
    return run_with_report(report, *choosing(VERDICTS_FOR_FLAG_A_ONLY), "--seed", 1, "--jobs", 1, *FLAG_A_ONLY)


def test_a_resolver_that_was_not_put_to_the_test_does_not_pass(together):
    assert {case_id: case["verdict"] for case_id, case in together.cases.items()} == VERDICTS_FOR_FLAG_A_ONLY
    assert "does not pass backtracking/empty-flag" in together.cases["matching/unknown-flag-is-not-empty"]["cause"]


@pytest.mark.parametrize("case_id", [key for key, verdict in VERDICTS_FOR_FLAG_A_ONLY.items() if verdict == "skip"])
def test_a_verdict_is_the_same_alone(run, together, case_id):
    (alone,) = run("--case", case_id, "--seed", 1, "--jobs", 1, *FLAG_A_ONLY).cases.values()
    assert alone["verdict"] == together.cases[case_id]["verdict"]
    assert alone["cause"] == together.cases[case_id]["cause"]


def test_known_failures_of_the_first_release_still_hold(run):
    known = ROOT / "tests/formats/known-failures-0.1.0.txt"
    listed = [line.split()[0] for line in known.read_text().splitlines() if not line.startswith("#")]
    done = run(*choosing(listed), "--known-failures", known, "--jobs", 1, *WRONG)
    assert done.returncode == 0, done.stdout
    assert [case.get("known") for case in done.cases.values()] == [True] * len(listed)


def test_a_known_failure_that_is_skipped_is_not_stale(run, tmp_path):
    known = tmp_path / "known.txt"
    known.write_text("faults/naptr-loop\n")
    chosen = choosing(["order/lowest-last", "faults/naptr-loop"])
    done = run(*chosen, "--known-failures", known, "--jobs", 1, *FLAG_A_ONLY)
    assert done.cases["faults/naptr-loop"]["verdict"] == "skip"
    assert done.report["stale"] == []
    assert done.returncode == 0


def test_the_summary_names_the_shall_rules_that_hello_hides(run):
    done = run(*choosing(["annex-a/mme-by-guti", "procedures/node"]), "--jobs", 1, *WRONG)
    summary = " ".join(done.stdout.split())
    assert "Shall rules that went unjudged because of what the adapter declares" in summary
    assert "it does not offer select: rule 84, " in summary
    assert done.cases["procedures/node"]["withheld"]
    assert [rule["rule"] for rule in done.report["unjudged"]] == [84]
