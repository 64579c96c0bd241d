"""Whatever goes wrong in a run, what was judged is reported, and no report is green."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest

from conformance.cases.loading import load_suite
from conformance.cases.suite import Suite
from conformance.jobs import RunSettings, run_cases
from conformance.reports import progress
from conformance.reports.report_format import Result
from conformance.subjects.adapter.target import Target
from tests.conformance.subjects.adapter.running import TWO_CASES
from tests.support import ENVIRONMENT, ROOT, SCRIPTED, conformance

GOOD_CASE = """
[[case]]
id = "mine/{}"
zone = '{{name}} NAPTR 1 1 "a" "{{service}}" "" {{gw1}}'
expect = "{}"
"""


class Reports:
    """The three reports, which begin as those of an earlier run."""

    def __init__(self, folder):
        self.paths = {kind: folder / f"report.{kind}" for kind in ("json", "junit", "html")}
        for path in self.paths.values():
            path.write_text("PASSED")
        self.options = [word for kind, path in self.paths.items() for word in (f"--{kind}", str(path))]

    @property
    def verdicts(self):
        return [case["verdict"] for case in json.loads(self.paths["json"].read_text())["cases"]]

    def all_say(self, words):
        assert words in json.loads(self.paths["json"].read_text())["problem"]
        errors = ElementTree.parse(self.paths["junit"]).findall(".//error")
        assert any(words in error.get("message") for error in errors)
        page = self.paths["html"].read_text()
        return words in page and "PASSED" not in page


@pytest.fixture
def reports(tmp_path):
    return Reports(tmp_path)


def started(*arguments, **options):
    line = ["conformance", "run", *map(str, arguments)]
    return subprocess.Popen(line, cwd=ROOT, env=ENVIRONMENT, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options)


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def hanging_in_the_second_case(reports, pids):
    cases = ["--case", "matching/one-record", "--case", "mine/*", "--cases", "bundled", "--jobs", 1]
    mine = pids.with_name("mine.toml")
    mine.write_text(GOOD_CASE.format("a", "gw1").replace("{name}", "mmec01") + 'fqdn = "mmec01"\n')
    process = started(*reports.options, *cases, "--cases", mine, *SCRIPTED, "hang", pids)
    eventually(lambda: pids.exists() and pids.read_text().endswith("\n"))
    return process


def test_a_full_disk_costs_one_report(reports):
    done = conformance("run", *reports.options, "--json", "/dev/full", *TWO_CASES, "--reference")
    assert done.exit_code == 2
    assert "/dev/full: cannot write it" in done.stderr
    assert "2 pass" in done.stdout
    assert ElementTree.parse(reports.paths["junit"]).getroot().get("tests") == "2"
    assert "2 pass" in reports.paths["html"].read_text()


def test_the_reader_of_the_output_leaves(reports):
    with started(*reports.options, *TWO_CASES, "--reference") as process:
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 0
    assert reports.verdicts == ["pass", "pass"]


def test_a_reader_who_never_reads(reports):
    ours, theirs = os.pipe()
    os.set_blocking(theirs, False)
    with pytest.raises(BlockingIOError):
        while True:
            os.write(theirs, bytes(4096))
    os.set_blocking(theirs, True)
    line = ["conformance", "run", *reports.options, *TWO_CASES, "--reference"]
    with subprocess.Popen(line, env=ENVIRONMENT, stdout=theirs) as process:
        try:
            eventually(lambda: "2 pass" in reports.paths["html"].read_text())
            eventually(lambda: process.terminate() or process.poll() is not None)
        finally:
            os.close(ours)
            os.close(theirs)


def test_a_slip_in_one_case_costs_no_other(reports, tmp_path):
    cases = GOOD_CASE.format("a", "gw1") + GOOD_CASE.format("b", "gw2") + GOOD_CASE.format("c", "gw1")
    (tmp_path / "mine.toml").write_text(cases)
    done = conformance("run", *reports.options, "--cases", tmp_path / "mine.toml", "--jobs", 1, "--reference")
    assert done.exit_code == 2
    assert reports.verdicts == ["pass", "skip", "pass"]
    assert reports.all_say("mine.toml:7: mine/b: expect is")


def test_a_defect_of_the_harness_costs_no_result():
    class BrokenSuite(Suite):
        def scenarios(self, loaded, hello):
            if loaded.case.id.endswith("apn"):
                raise KeyError("oops")
            return super().scenarios(loaded, hello)

    suite = BrokenSuite(load_suite(), "v18")
    cases = [suite.case("annex-a/mme-by-guti"), suite.case("annex-a/pgw-by-apn")]
    report = run_cases(cases, RunSettings(Target(reference=True).settings(seed=0), suite), jobs=1)
    assert (report.status, [case.verdict for case in report.cases]) == (2, ["pass"])
    assert report.problem.startswith("the harness failed at test_mishaps.py")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "--", "./no-such-adapter"], "cannot start"),
        (["run", "--reference", "--case", "order/numric"], "no case matches"),
        (["run", "--reference", "--known-failures", "no-such.txt"], "no-such.txt"),
        (["run", "--reference", "--write-known-failures", "/dev/null/x"], "cannot write it"),
        (["lab", "judge", "no-such.csv"], "no-such.csv"),
        (["lab", "run", "--plmn", "1"], "not a PLMN"),
    ],
)
def test_a_run_that_cannot_start_leaves_no_green_report(reports, arguments, words):
    words_of_the_command = 2 if arguments[0] == "lab" else 1
    done = conformance(*arguments[:words_of_the_command], *reports.options, *arguments[words_of_the_command:])
    assert done.exit_code == 2
    assert words in done.stderr
    assert reports.all_say(words)


def test_an_input_is_never_overwritten_with_the_error(tmp_path):
    known = tmp_path / "known.txt"
    known.write_text("order/zero\n")
    assert conformance("run", "--known-failures", known, "--json", known, "--reference").exit_code == 2
    assert known.read_text() == "order/zero\n"


def test_sigterm(reports, tmp_path):
    with hanging_in_the_second_case(reports, tmp_path / "pids") as process:
        process.terminate()
        process.communicate()
    assert process.returncode == 130
    assert reports.verdicts == ["pass"]
    assert reports.all_say("a signal stopped the run")


@pytest.mark.skipif(sys.platform != "linux", reason="it looks at /proc")
def test_sigkill_ends_the_adapters_too(reports, tmp_path):
    with hanging_in_the_second_case(
        reports,
        tmp_path / "pids",
    ) as process:
        pids = (tmp_path / "pids").read_text().split()
        assert all(map(is_running, pids))
        os.kill(process.pid, signal.SIGKILL)
    eventually(lambda: not any(map(is_running, pids)))
    assert reports.all_say("has not finished")


def test_an_adapter_that_always_hangs_is_given_up(reports):
    script = """read -r line; echo '{"protocol":1,"name":"x","ops":["resolve"]}'; exec sleep 60"""
    done = conformance("run", *reports.options, "--timeout", 0.05, "--jobs", 1, "--", "sh", "-c", script)
    assert done.exit_code == 2
    assert 1 <= reports.verdicts.count("error") <= 3
    assert reports.all_say("hung 3 times in a row")


@pytest.mark.slow
def test_one_that_hangs_on_some_cases_is_asked_the_others(reports, tmp_path):
    hanging = GOOD_CASE.replace("{{name}}", "{{tai}}") + 'fqdn = "{{tai}}"\n'
    cases = "".join(hanging.format(name, "gw1") for name in "abc") + GOOD_CASE.format("d", "gw1")
    (tmp_path / "mine.toml").write_text(cases)
    options = ["--cases", tmp_path / "mine.toml", "--timeout", 2, "--jobs", 1]
    assert conformance("run", *reports.options, *options, *SCRIPTED, "hangs-on-tai").exit_code == 1
    assert reports.verdicts == ["error", "error", "error", "pass"]


def test_a_slow_case_is_cut_short_and_not_blamed(reports):
    options = ["--case", "weights/srv", "--case", "matching/one-record", "--case-timeout", 0.2, "--jobs", 1]
    done = conformance("run", *reports.options, *options, *SCRIPTED, "slow")
    assert reports.verdicts == ["pass", "skip"]
    assert "took over 0.2 s in all" in done.stdout


def test_under_pytest_a_silent_adapter_is_started_once(pytester):
    command = ["sh", "-c", "echo started >> starts; exec sleep 60"]
    (pytester.path / "mine.toml").write_text("".join(GOOD_CASE.format(name, "gw1") for name in "abc"))
    pytester.makepyfile(
        f"from conformance.testing import suite\ntest_it = suite({command}, timeout=0.1, cases=['mine.toml'])"
    )
    pytester.runpytest_inprocess().assert_outcomes(failed=3)
    assert (pytester.path / "starts").read_text() == "started\n"


def test_progress_comes_by_the_clock(capsys):
    printed = []
    with progress.progress(9, seconds_per_line=0.01) as advance:
        advance(Result("a/b", "pass"))
        eventually(lambda: printed.append(capsys.readouterr().out) or "".join(printed).count(" 1/9\n") > 1)
    assert ". 1/9\n 1/9\n" in "".join(printed)
