"""`conformance run` and its kin, through real processes and sockets."""

import json
import os
import pty
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest

from benchmarks.peers import free_port
from tests.support import ENVIRONMENT, ROOT, SCRIPTED, WRONG, command, need, unavailable

TWO_CASES = ["--case", "annex-a/mme-by-guti", "--case", "annex-a/pgw-by-apn", "--jobs", "1"]
BUFFERED = {key: value for key, value in ENVIRONMENT.items() if key != "PYTHONUNBUFFERED"}


@pytest.fixture
def run(tmp_path):
    def run(*arguments, **options):
        done = command("conformance", "run", "--json", tmp_path / "report.json", *arguments, **options)
        if (tmp_path / "report.json").exists():
            done.report = json.loads((tmp_path / "report.json").read_text())
            done.cases = {case["id"]: case for case in done.report["cases"]}
            done.verdicts = [case["verdict"] for case in done.report["cases"]]
        return done

    return run


def is_gone(pid):
    for _ in range(100):
        try:
            if Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z":
                return True
        except (FileNotFoundError, ProcessLookupError):
            return True
        time.sleep(0.02)
    return False


def test_the_reference_passes_the_whole_suite(run):
    done = run("--reference", "--strict", "--seed", 7)
    assert done.returncode == 0, done.stdout
    assert set(done.verdicts) == {"pass"} and len(done.verdicts) >= 150
    assert done.report.items() >= {"format": 1, "profile": "v18", "seed": 7}.items()
    assert "\x1b" not in done.stdout and "incomplete" not in done.stdout


def test_a_wrong_resolver_fails_and_the_rerun_command_works(run, tmp_path):
    done = run("--group", "annex-a", "--junit", tmp_path / "junit.xml", *WRONG)
    assert done.returncode == 1 and "incomplete" in done.stdout
    assert "gw01 has order 200, so it must follow gw21, order 100" in done.stdout
    again = command(*shlex.split(done.cases["annex-a/pgw-by-apn"]["rerun"]))
    assert again.returncode == 1 and "FAILED: 1 fail" in again.stdout
    junit = ElementTree.parse(tmp_path / "junit.xml").getroot()
    counts = [int(junit.get(key)) for key in ("tests", "failures", "skipped")]
    assert counts == [len(done.verdicts), done.verdicts.count("fail"), done.verdicts.count("skip")]


def test_fail_fast(run):
    done = run("--fail-fast", "--jobs", 1, *WRONG)
    assert done.verdicts == ["pass", "fail"] and done.report["not_run"] > 100


@pytest.mark.parametrize(("flags", "status"), [([], 0), (["--strict"], 1)])
def test_a_warning_fails_only_when_strict(run, flags, status):
    done = run(
        "--case", "transport/edns", *flags, "--", sys.executable, "-m", "tests.independent", "--style", "no-edns"
    )
    assert (done.verdicts, done.returncode) == (["warn"], status)


@pytest.mark.parametrize(
    ("mode", "cause"),
    [
        ("crash", "killed by signal 6"),
        ("hang", "no answer within 2 s"),
        ("flood", "stray output 'log line'"),
        ("huge", "more than 4 MiB"),
        ("json", "bad JSON"),
        ("id", "with id 99"),
        ("type", "Expected `object`"),
    ],
)
def test_misbehaviour_costs_one_case(run, tmp_path, mode, cause):
    done = run(*TWO_CASES, "--timeout", 2, *SCRIPTED, mode, tmp_path / "pids")
    assert (done.verdicts, done.returncode) == (["error", "pass"], 1)
    broken = done.cases["annex-a/mme-by-guti"]
    assert cause in broken["cause"] and "last words" in broken["stderr"]
    if mode == "hang":
        assert all(map(is_gone, (tmp_path / "pids").read_text().split()))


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
def test_exit_status_2(run, arguments, message):
    done = run(*arguments)
    assert done.returncode == 2 and message in done.stderr


def test_ctrl_c_writes_the_reports_and_leaves_no_process(tmp_path):
    pids, report = tmp_path / "pids", tmp_path / "report.json"
    line = ["conformance", "run", "--group", "annex-a", "--jobs", "2", "--json", report, *SCRIPTED, "hang", pids]
    with subprocess.Popen(line, cwd=ROOT, env=ENVIRONMENT, stdout=subprocess.PIPE) as process:
        process.stdout.read(1)
        while not (pids.exists() and pids.read_text()):
            assert process.poll() is None
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
        assert b"incomplete" in process.stdout.read()
    assert process.returncode == 130 and json.loads(report.read_text())["cases"]
    assert all(map(is_gone, pids.read_text().split()))


@pytest.mark.parametrize(
    ("mode", "status", "message"),
    [
        ("right", 0, "found the one gateway"),
        ("banner", 2, "stray output 'Welcome!'"),
        ("buffered", 2, "does not flush"),
        ("json", 1, "bad JSON"),
        ("deaf", 1, "never queried the server"),
    ],
)
def test_check_adapter(mode, status, message):
    done = command("conformance", "check-adapter", "--timeout", 2, *SCRIPTED, mode, env=BUFFERED | {"ALWAYS": "1"})
    assert done.returncode == status and message in done.stdout


def test_no_verdict_depends_on_jobs_or_a_long_cache(run, tmp_path):
    (tmp_path / "sticky.py").write_text(
        "from tests.independent.__main__ import main\nfrom tests.independent import Resolver\n"
        "main(type('Sticky', (Resolver,), {'cache_ttl': lambda *_: 300, 'negative_ttl': lambda *_: 300}),"
        " ['--style', 'remember-failures'])"
    )
    for number in (1, 2):  # Two cases with other records under the same names.
        (tmp_path / f"{number}.toml").write_text(
            f'[[case]]\nid = "own/{number}"\nplmn = "001-01"\n'
            f'zone = \'{{name}} NAPTR 1 1 "a" "{{service}}" "" {{gw{number}}}\''
        )
    chosen = ["--cases", "bundled", "--cases", tmp_path, "--case", "faults/servfail*", "--case", "transport/edns*"]
    chosen += ["--group", "own", "--group", "annex-a", "--group", "order", "--exclude", "*dropped"]
    for jobs in (1, 3):
        done = run(
            *chosen,
            "--jobs",
            jobs,
            "--",
            sys.executable,
            tmp_path / "sticky.py",
            env=ENVIRONMENT | {"PYTHONPATH": str(ROOT)},
        )
        assert set(done.verdicts) == {"pass"}, done.stdout


def test_known_failures_stay_exact(run, tmp_path):
    known = tmp_path / "known.txt"
    assert run(*TWO_CASES, "--write-known-failures", known, *WRONG).returncode == 1
    assert run("--case", "order/numeric", "--write-known-failures", known, *WRONG).returncode == 1
    assert run(*TWO_CASES, "--known-failures", known, *WRONG).returncode == 0
    assert (
        "annex-a/pgw-by-apn now passes" in run(*TWO_CASES, "--known-failures", known, "--reference").report["stale"][0]
    )
    known.write_text("annex-a/pgw-*\r\norder/numeric\r\nno/such-case\r\n", encoding="utf-16")
    done = run(*TWO_CASES, "--known-failures", known, *WRONG)
    assert done.returncode == 1 and [entry.split(";")[0] for entry in done.report["stale"]] == [
        f"{known}:3: no/such-case matches no case"
    ]


def test_a_fixed_address_and_an_adapter_behind_another_command(run):
    port = free_port()
    remote = ["env", "-u", "FAKEDNS_PORT", "sh", "-c", "cat | conformance adapter"]  # As with ssh, no environment.
    done = run("--group", "annex-a", "--listen", f"127.0.0.2:{port}", "--", *remote)
    assert set(done.verdicts) == {"pass"}


def test_a_one_shot_command_that_builds_the_name_and_prints_one_address(run):
    need("dig")
    script = """ask() { dig -r +short "@$0" -p "$port" "$@"; }; port=$1
        host=$(ask NAPTR "$2.apn.epc.mnc$4.mcc$3.3gppnetwork.org" | head -1); ask A "${host##* }" """
    template = ["sh", "-c", script, "{server}", "{port}", "{apn}", "{mcc}", "{mnc}"]
    chosen = ["--case", "order/lowest-first", "--case", "order/lowest-last", "--case", "order/fallbacks-stay"]
    done = run(*chosen, "--one-shot", "--offers", "pgw:s5-gtp", "--limit", 1, "--", *template)
    assert done.verdicts == ["fail", "pass", "skip"]


def test_the_resolv_conf_recipe(tmp_path):
    need("ip")
    if command(need("unshare"), "-rnm", "true").returncode:
        unavailable("user namespaces are not permitted here")
    before = Path("/etc/resolv.conf").read_bytes()
    # dig is given no server, so it reads resolv.conf; the namespace has only loopback.
    script = 'dig -r +short NAPTR "$0" | sort -n | cut -d " " -f 6'
    one_shot = ["--one-shot", "--offers", "pgw:s5-gtp", "--", "sh", "-c", script, "{name}"]
    done = command("examples/resolv-conf/run.sh", "--case", "order/lowest-*", *one_shot)
    assert "PASSED: 3 pass" in done.stdout, done.stdout + done.stderr
    assert Path("/etc/resolv.conf").read_bytes() == before


@pytest.mark.parametrize(("extra", "coloured"), [({}, True), ({"NO_COLOR": "1"}, False)])
def test_colour_on_a_terminal_only(extra, coloured):
    ours, theirs = pty.openpty()
    environment = {key: value for key, value in ENVIRONMENT.items() if key != "NO_COLOR"} | {"TERM": "xterm"} | extra
    subprocess.run(
        ["conformance", "run", "--reference", "--case", "order/zero"], stdout=theirs, env=environment, check=True
    )
    output = os.read(ours, 65536)
    os.close(ours), os.close(theirs)
    assert (b"\x1b[" in output) == coloured


def test_explore_shrinks_a_difference_to_a_case_file(run, tmp_path):
    done = command("conformance", "explore", "--seed", 1, "--out", tmp_path / "found", *WRONG)
    (saved,) = (tmp_path / "found").iterdir()
    assert done.returncode == 1 and (saved.read_text().count(" NAPTR "), saved.read_text().count(" A ")) == (2, 2)
    assert [run("--cases", saved.parent, *who).verdicts for who in (WRONG, ["--reference"])] == [["fail"], ["pass"]]


@pytest.mark.parametrize("profile", ["v18", "v8"])
def test_explore_accuses_no_right_resolver(profile):
    right = [
        "--",
        sys.executable,
        "-m",
        "tests.independent",
        "--style",
        "one-protocol",
        "list-empty-hosts",
        "upper-case",
    ]
    done = command("conformance", "explore", "--seed", 1, "--count", 60, "--profile", profile, *right)
    assert (done.returncode, done.stdout) == (0, "no difference on 60 networks (seed 1)\n")


def test_a_failure_remembered_under_shared_names_does_not_reach_the_next_case(run, tmp_path):
    (tmp_path / "no_tcp.py").write_text(
        "from tests.independent.__main__ import main\nfrom tests.independent import Resolver\n"
        "main(type('R', (Resolver,), {'on_truncated': lambda s, q, e, cut: cut, 'negative_ttl': lambda *_: 300}),"
        " ['--style', 'no-edns'])"
    )
    chosen = ["--jobs", 1, "--case", "annex-a/sgw-by-tai", "--case", "annex-a/mme-by-tai"]
    done = run(*chosen, "--", sys.executable, tmp_path / "no_tcp.py", env=ENVIRONMENT | {"PYTHONPATH": str(ROOT)})
    assert done.verdicts == ["warn", "warn"]


def test_a_one_shot_command_that_crashes_behind_a_shell(run):
    done = run("--case", "matching/no-match", "--one-shot", "--", "sh", "-c", "exit 139", "{name}", "{services}")
    assert done.verdicts == ["error"]


def test_a_repeated_case_with_a_blank_owner(run, tmp_path):
    zone = '{name} NAPTR ( 1 1 "a"\n"{service}" "" {gw1} )\n  NAPTR 2 1 "a" "{service}" "" {gw2}\n'
    (tmp_path / "c.toml").write_text(f"[[case]]\nid = 'x'\nrepeat = 'plain'\nzone = '''{zone}'''\nexpect = 'gw1 gw2'")
    assert run("--cases", tmp_path / "c.toml", "--reference").verdicts == ["pass"]
