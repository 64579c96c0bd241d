"""`conformance run`, through real processes and sockets."""

import os
import pty
import shlex
import subprocess
from xml.etree import ElementTree

import pytest

from tests.conformance.subjects.adapter.running import INDEPENDENT, TWO_CASES
from tests.support import ENVIRONMENT, SCRIPTED, WRONG, command


def test_the_reference_passes(run):
    """.ci/run has it pass the whole suite."""
    groups = ["--group", "annex-a", "--group", "matching", "--group", "procedures"]
    done = run("--reference", "--strict", "--seed", 7, "--jobs", 2, *groups)
    assert done.returncode == 0, done.stdout
    assert set(done.verdicts) == {"pass"}
    assert len(done.verdicts) >= 150
    assert done.report.items() >= {"format": 1, "profile": "v18", "seed": 7}.items()
    assert "\x1b" not in done.stdout
    assert "incomplete" not in done.stdout


def test_a_wrong_resolver_fails_and_the_rerun_command_works(run, tmp_path):
    done = run("--group", "annex-a", "--junit", tmp_path / "junit.xml", *WRONG)
    assert done.returncode == 1
    assert "incomplete" in done.stdout
    assert "gw01 has order 200, so it must follow gw21, order 100" in done.stdout
    again = command(*shlex.split(done.cases["annex-a/pgw-by-apn"]["rerun"]))
    assert again.returncode == 1
    assert "FAILED: 1 fail" in again.stdout
    junit = ElementTree.parse(tmp_path / "junit.xml").getroot()
    assert int(junit.get("tests")) == len(done.verdicts)
    assert int(junit.get("failures")) == done.verdicts.count("fail")
    assert int(junit.get("skipped")) == done.verdicts.count("skip")


def test_fail_fast(run):
    done = run("--fail-fast", "--jobs", 1, *WRONG)
    assert done.verdicts == ["pass", "fail"]
    assert done.report["not_run"] > 100


@pytest.mark.parametrize(("flags", "status"), [([], 0), (["--strict"], 1)])
def test_a_warning_fails_only_when_strict(run, flags, status):
    done = run("--case", "transport/edns", *flags, *INDEPENDENT, "--style", "no-edns")
    assert done.verdicts == ["warn"]
    assert done.returncode == status


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "either --reference or -- COMMAND"),
        (["--", "./no-such-adapter"], "cannot start"),
        (["--", "sh", "-c", "echo oops >&2; exit 3"], "exited with status 3"),
        ([*SCRIPTED, "deaf"], "never queried the server"),
        (["--group", "order", *SCRIPTED, "declines"], "no case was judged"),
        (["--reference", "--case", "order/numric"], "did you mean 'order/numeric'"),
        (["--reference", "--html", "/dev/null/x"], "cannot write it"),
        (["--reference", "--timeout", "nan"], "not a positive number"),
        (["--reference", "--html", "same", "--junit", "same"], "its own file"),
        (["--one-shot", "--", "echo", "{nmae}"], "did you mean 'name'"),
    ],
)
def test_exit_status_2(run, tmp_path, arguments, message):
    done = run(*(tmp_path / word if word == "same" else word for word in arguments))
    assert done.returncode == 2
    assert message in done.stderr


def test_known_failures_stay_exact(run, tmp_path):
    known = tmp_path / "known.txt"
    assert run(*TWO_CASES, "--write-known-failures", known, *WRONG).returncode == 1
    assert run("--case", "order/numeric", "--write-known-failures", known, *WRONG).returncode == 1
    assert run(*TWO_CASES, "--known-failures", known, *WRONG).returncode == 0
    fixed = run(*TWO_CASES, "--known-failures", known, "--reference")
    assert "annex-a/pgw-by-apn now passes" in fixed.report["stale"][0]
    known.write_text("annex-a/pgw-*\r\norder/numeric\r\nno/such-case\r\n", encoding="utf-16")
    done = run(*TWO_CASES, "--known-failures", known, *WRONG)
    assert done.returncode == 1
    causes = [message.split(";")[0] for message in done.report["stale"]]
    assert causes == [f"{known}:3: no/such-case matches no case"]


@pytest.mark.parametrize(("extra", "coloured"), [({}, True), ({"NO_COLOR": "1"}, False)])
def test_colour_on_a_terminal_only(extra, coloured):
    ours, theirs = pty.openpty()
    environment = ENVIRONMENT | {"TERM": "xterm"}
    environment.pop("NO_COLOR", None)
    line = ["conformance", "run", "--reference", "--case", "order/zero"]
    subprocess.run(line, stdout=theirs, env=environment | extra, check=True)
    output = os.read(ours, 65536)
    os.close(ours)
    os.close(theirs)
    assert (b"\x1b[" in output) == coloured


def test_a_repeated_case_with_a_blank_owner(run, tmp_path):
    zone = '{name} NAPTR ( 1 1 "a"\n"{service}" "" {gw1} )\n  NAPTR 2 1 "a" "{service}" "" {gw2}\n'
    (tmp_path / "c.toml").write_text(f"[[case]]\nid = 'x'\nrepeat = 'plain'\nzone = '''{zone}'''\nexpect = 'gw1 gw2'")
    assert run("--cases", tmp_path / "c.toml", "--reference").verdicts == ["pass"]


def test_a_clean_run_shows_its_tables_only_with_v(run):
    options = ["--case", "matching/one-record", "--case", "transport/wrong-port", "--reference"]
    brief, verbose = run(*options).stdout, run("-v", *options).stdout
    for table in ("Open points", "\ngroup "):
        assert table in verbose
        assert table not in brief
    assert "-v shows" in brief
