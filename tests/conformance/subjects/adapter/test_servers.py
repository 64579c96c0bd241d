"""A second server and requests at once, with real processes and sockets."""

import json
import sys

from tests.support import command

ADAPTER = ["--", sys.executable, "-m", "tests.conformance.subjects.adapter.two_servers"]


def verdicts(tmp_path, mode, *choice):
    report = tmp_path / "report.json"
    command("conformance", "run", *choice, "--json", report, *ADAPTER, mode)
    return {case["id"]: case["verdict"] for case in json.loads(report.read_text())["cases"]}


def test_a_sound_resolver_passes(tmp_path):
    found = verdicts(tmp_path, "sound", "--group", "servers", "--case", "faults/lost-query", "--case", "faults/refused")
    assert len(found) == 11
    assert set(found.values()) == {"pass"}


def test_a_resolver_that_stays_with_a_failing_server_is_warned(tmp_path):
    assert verdicts(tmp_path, "turns-on-silence-only", "--case", "servers/first-s*", "--case", "*/first-refuses") == {
        "servers/first-silent": "pass",
        "servers/first-refuses": "warn",
        "servers/first-servfail": "warn",
    }


def test_an_answer_given_to_another_request_fails(tmp_path):
    assert set(verdicts(tmp_path, "mixes-answers", "--case", "servers/crossed-*").values()) == {"fail"}


def test_taking_them_one_at_a_time_earns_no_pass(tmp_path):
    found = verdicts(tmp_path, "one-at-a-time", "--case", "servers/crossed-*", "--case", "servers/one-slow-lookup")
    assert set(found.values()) == {"skip"}
