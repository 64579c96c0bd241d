"""Adapters that misbehave, are interrupted, or run behind another command."""

import json
import signal
import subprocess
import time
from pathlib import Path

import pytest

from benchmarks.peers import free_port
from tests.conformance.subjects.adapter.running import TWO_CASES
from tests.support import ENVIRONMENT, ROOT, SCRIPTED, command

BUFFERED = {key: value for key, value in ENVIRONMENT.items() if key != "PYTHONUNBUFFERED"}


def is_gone(pid):
    for _ in range(100):
        try:
            stat = Path(f"/proc/{pid}/stat").read_text()
        except (FileNotFoundError, ProcessLookupError):
            return True
        _, _, after_name = stat.rpartition(")")
        state = after_name.split()[0]
        if state == "Z":
            return True
        time.sleep(0.02)
    return False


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
    assert done.verdicts == ["error", "pass"]
    assert done.returncode == 1
    broken = done.cases["annex-a/mme-by-guti"]
    assert cause in broken["cause"]
    assert "last words" in broken["stderr"]
    if mode == "hang":
        assert all(map(is_gone, (tmp_path / "pids").read_text().split()))


def test_ctrl_c_writes_the_reports_and_leaves_no_process(tmp_path):
    pids = tmp_path / "pids"
    report = tmp_path / "report.json"
    line = ["conformance", "run", "--group", "annex-a", "--jobs", "2", "--json", report, *SCRIPTED, "hang", pids]
    with subprocess.Popen(line, cwd=ROOT, env=ENVIRONMENT, stdout=subprocess.PIPE) as process:
        process.stdout.read(1)
        while not (pids.exists() and pids.read_text()):
            assert process.poll() is None
            time.sleep(0.02)
        process.send_signal(signal.SIGINT)
        assert b"incomplete" in process.stdout.read()
    assert process.returncode == 130
    assert json.loads(report.read_text())["cases"]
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
    assert done.returncode == status
    assert message in done.stdout


def test_a_fixed_address_and_an_adapter_behind_another_command(run):
    port = free_port()
    remote = ["env", "-u", "FAKEDNS_PORT", "sh", "-c", "cat | conformance adapter"]  # As with ssh, no environment.
    done = run("--group", "annex-a", "--listen", f"127.0.0.2:{port}", "--", *remote)
    assert set(done.verdicts) == {"pass"}
