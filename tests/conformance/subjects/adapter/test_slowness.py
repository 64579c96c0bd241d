"""A slow answer is never a wrong one, and a search without end is still an error."""

import sys

import pytest

MANY_RECORDS = ["--case", "transport/150-records"]
TWENTY_HOSTS = """
[[case]]
id = "twenty"
zone = '''
$GENERATE 1-20 {name} NAPTR 10 10 "a" "{service}" "" topoff.s5.gw$.nodes
$GENERATE 1-20 topoff.s5.gw$.nodes A 192.0.2.$
'''
strength = "open"
fault = [{ action = "omit-glue" }]
"""


def slow(pause, mode="answers"):
    return ["--", sys.executable, "-m", "tests.conformance.subjects.adapter.slow", pause, mode]


def test_it_gets_time_while_its_queries_keep_coming(run, tmp_path):
    (tmp_path / "mine.toml").write_text(TWENTY_HOSTS)
    assert run("--cases", tmp_path / "mine.toml", "--timeout", 1, *slow(0.04)).verdicts == ["pass"]


def test_past_the_case_timeout_it_is_too_slow_and_has_no_finding(run):
    done = run(*MANY_RECORDS, "--timeout", 1, "--case-timeout", 1, *slow(0.02))
    assert done.verdicts == ["skip"]
    assert "too slow" in done.report["cases"][0]["cause"]
    assert not done.report.get("findings")


@pytest.mark.parametrize("mode", ["error", "crashed"])
def test_a_deadline_of_its_own_is_slowness_too(run, mode):
    done = run(*MANY_RECORDS, *slow(0.02, mode))
    assert done.verdicts == ["skip"]
    assert "too slow" in done.report["cases"][0]["cause"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case_id", "mode", "cause"),
    [("matching/one-record", "endless", "more than 2,500 queries"), ("faults/servfail", "retries", "30 tries")],
)
def test_a_search_without_end_is_an_error(run, case_id, mode, cause):
    done = run("--case", case_id, "--timeout", 1, *slow(0, mode))
    assert done.verdicts == ["error"]
    assert cause in done.cases[case_id]["cause"]
