"""Findings in each form of report, in known failures, and from one report to the next."""

import json
import sys
from xml.etree import ElementTree

import pytest

from conformance.cases.suite import Suite
from conformance.diagnose.catalogue import named_bugs
from conformance.reports.report_format import read_report
from conformance.reports.runs.known_failures import KnownFailures
from tests.support import ENVIRONMENT, ROOT, WRONG, command, conformance

FORMATS = ROOT / "tests/formats"
RIGHT = ["--", sys.executable, "examples/python/adapter.py"]
SOME = ["--case", "order/low*", "--case", "srv/priority", "--case", "order/any-wire-order", "--seed", 1, "--jobs", 1]
TITLE = "It does not sort: it uses records in the order in which they arrive"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The files of a run against a resolver that does not sort, and of one against the mended resolver."""
    folder = tmp_path_factory.mktemp("findings")
    outputs = ["--json", folder / "old.json", "--junit", folder / "junit.xml", "--html", folder / "page.html"]
    known = ["--write-known-failures", folder / "known.txt", "--by-finding"]
    (folder / "terminal.txt").write_text(command("conformance", "run", *SOME, *outputs, *known, *WRONG).stdout)
    command("conformance", "run", *SOME, "--json", folder / "new.json", *RIGHT)
    return folder


def test_every_red_case_is_in_exactly_one_finding(folder):
    report = json.loads((folder / "old.json").read_text())
    red = [case["id"] for case in report["cases"] if case["verdict"] in ("warn", "fail", "error")]
    (finding,) = report["findings"]
    assert (finding["id"], finding["title"], finding["cases"]) == ("no-sorting", TITLE, red)
    assert len(red) > 3


def test_the_terminal_shows_findings_and_with_v_every_case(folder):
    brief = (folder / "terminal.txt").read_text()
    assert f" 1. {TITLE}." in brief
    assert "rerun: conformance run --case order/lowest-last --seed 1" in brief
    assert "FAIL order" not in brief
    verbose = conformance("report", "-v", folder / "old.json").output
    assert "FAIL srv/priority" in verbose
    assert TITLE in verbose
    assert "pass     srv/priority" in conformance("report", "-v", folder / "new.json").output


def test_junit_names_the_finding(folder):
    messages = [failure.get("message") for failure in ElementTree.parse(folder / "junit.xml").iter("failure")]
    assert messages
    assert all(message.startswith(f"{TITLE} [finding:no-sorting]: ") for message in messages)


def test_the_page_opens_with_findings_and_abilities(folder):
    page = (folder / "page.html").read_text()
    assert page.index(TITLE) < page.index("sorts NAPTR records by order") < page.index('id="scorecard"')


def test_two_reports_say_what_is_mended_and_what_is_new(folder):
    old, new = folder / "old.json", folder / "new.json"
    assert f"Mended:\n    {TITLE}" in conformance("report", old, new).output
    assert f"New:\n    {TITLE}" in conformance("report", new, old).output


def test_a_finding_whose_cases_were_not_run_is_not_called_mended(folder, tmp_path):
    command("conformance", "run", "--case", "matching/one-record", "--json", tmp_path / "other.json", *RIGHT)
    output = conformance("report", folder / "old.json", tmp_path / "other.json").output
    assert "not shown to be mended" in output
    assert "Mended:" not in output


def test_a_report_of_the_first_release_gets_its_findings(folder):
    output = conformance("report", FORMATS / "report-0.1.0-unsorted.json", folder / "new.json").output
    assert f"Mended:\n    {TITLE} [finding:no-sorting]\n\n" in output


@pytest.mark.parametrize(
    "damage", [{"rule": 999}, {"zone": "$INCLUDE missing"}, {"request": {"op": "x"}}, {"answer": {"a": 1}}]
)
def test_an_old_report_opens_even_if_a_case_cannot_be_judged_again(damage, tmp_path):
    report = json.loads((FORMATS / "report-0.1.0-unsorted.json").read_text())
    report["cases"] = [case | damage for case in report["cases"]]
    (tmp_path / "report.json").write_text(json.dumps(report))
    shown = conformance("report", tmp_path / "report.json")
    assert shown.exit_code == 0
    assert " 1. It " in shown.output


def test_a_known_finding_covers_cases_that_the_file_never_saw(folder):
    assert (folder / "known.txt").read_text().splitlines()[1:] == [f"finding:no-sorting  # {TITLE}"]
    done = command(
        "conformance", "run", "--case", "annex-a/pgw-by-apn", "--known-failures", folder / "known.txt", *WRONG
    )
    assert done.returncode == 0
    assert f"{TITLE}. Known." in done.stdout


def test_a_known_finding_does_not_cover_another_bug(folder):
    flag_a_only = ["--", sys.executable, "-m", "tests.conformance.subjects.adapter.flag_a_only"]
    known = ["--known-failures", folder / "known.txt"]
    assert command("conformance", "run", "--case", "srv/priority", *known, *flag_a_only).returncode == 1


@pytest.mark.parametrize(("is_whole", "stale"), [(True, 1), (False, 0)])
def test_only_a_whole_run_makes_a_mended_finding_stale(folder, is_whole, stale):
    report = read_report(folder / "new.json")
    KnownFailures.read(folder / "known.txt").apply(report, Suite([], "v18"), is_whole)
    assert len(report.stale) == stale


def test_a_misspelt_finding_is_reported_with_its_line(tmp_path):
    (tmp_path / "known.txt").write_text("# mine\nFinding: no-sortin\n")
    (message,) = KnownFailures.read(tmp_path / "known.txt").unmatched([])
    assert "known.txt:2: there is no finding 'no-sortin'" in message
    assert "no-sorting" in message


def test_pytest_names_the_finding(tmp_path):
    (tmp_path / "test_it.py").write_text(f"from conformance.testing import suite\ntest_it = suite({WRONG[1:]!r})\n")
    item = f"{tmp_path / 'test_it.py'}::test_it[order/lowest-last]"
    done = command(sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", item)
    assert f"{TITLE} [finding:no-sorting]" in done.stdout


def test_a_wrapper_is_in_the_rerun_line():
    environment = ENVIRONMENT | {"CONFORMANCE_WRAPPER": "./my run.sh"}
    done = command("conformance", "run", "--case", "order/lowest-last", "--seed", 1, *WRONG, env=environment)
    assert "rerun: './my run.sh' --case order/lowest-last --seed 1 -- " in done.stdout


def test_released_finding_ids_remain():
    assert set((FORMATS / "finding-ids.txt").read_text().split()) <= named_bugs().keys()
