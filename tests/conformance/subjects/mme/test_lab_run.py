"""`lab run` against the simulated MME, whose attaches run in this process to save its start."""

import csv
import importlib.util
import json
import socket
import subprocess
import sys
from argparse import Namespace
from copy import copy
from itertools import count
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from conformance.commands import lab_run
from conformance.packets.gtp_replies import Cause
from conformance.subjects.mme.listener import Listener
from conformance.subjects.sheet.reader import read_sheet
from fakedns.commands import Commands
from tests.support import ENVIRONMENT, ROOT, conformance

RUN = ("lab", "run", "--plmn", "001-01", "--port", 0, "--gtp-port", 0)
_SPEC = importlib.util.spec_from_file_location("mme", ROOT / "examples/mme/mme.py")
mme = importlib.util.module_from_spec(_SPEC)
_SPEC.loader.exec_module(mme)
mme.T3_SECONDS = 0.05


def attach(values, **behaviour):
    mme.attach(Namespace(**({"static_pgw": None, "blacklist": None, "defect": None} | behaviour), **values))


@pytest.fixture
def run(tmp_path):
    def run_lab(*case_ids, options=(), on_attach=attach, **behaviour):
        attached = []

        def attacher(values, meanwhile):
            attached.append(values["apn"])
            on_attach(values, **behaviour)

        command = copy(lab_run.run)
        command.callback = lambda **given: sys.exit(lab_run.run_lab(attacher, **given))
        files = ["--plan", tmp_path / "plan.csv", "--json", tmp_path / "r.json"]
        chosen = [word for case_id in case_ids for word in ("--case", case_id)]
        arguments = [*RUN[1:], "--wait", 0, *files, *chosen, *options]
        done = CliRunner().invoke(Commands(commands=[command]), list(map(str, arguments)), catch_exceptions=False)
        report = json.loads((tmp_path / "r.json").read_text()) if (tmp_path / "r.json").exists() else {}
        verdicts = {case["id"]: case["verdict"] for case in report.get("cases", ())}
        findings = [finding["id"] for finding in report.get("findings", ())]
        return SimpleNamespace(done=done, verdicts=verdicts, findings=findings, attached=attached, report=report)

    return run_lab


CASES = ("order/lowest-last", "matching/no-match", "annex-a/sgw-by-tai", "topology/collocated", "topology/no-b")


def test_a_sound_mme_passes_with_retries_a_blacklist_and_a_static_fallback(run, tmp_path):
    ran = run(*CASES, "annex-a/pgw-by-apn", blacklist=tmp_path / "failed.txt", static_pgw="198.18.0.9")
    assert ran.verdicts == dict.fromkeys((*CASES, "annex-a/pgw-by-apn"), "pass")
    assert "matching/no-match: SGW 127.64.0.1, PGW 198.18.0.9" in ran.done.output
    (ordered,) = [case for case in ran.report["cases"] if case["id"] == "order/lowest-last"]
    assert len(ordered["actual"]) > 1  # The rejections made it show more of its list.


@pytest.mark.parametrize(
    ("defect", "case_id", "finding"),
    [
        ("worst-first", "order/lowest-first", "naptr-order"),
        ("calls-s5", "annex-a/sgw-by-tai", "s11-interface"),
        ("s11-at-tai", "control/path", "wrong-services"),
    ],
)
def test_a_defect_gives_its_finding(run, defect, case_id, finding):
    ran = run("order/lowest-first", "annex-a/sgw-by-tai", "matching/one-record", defect=defect)
    assert ran.verdicts[case_id] == "fail"
    assert ran.verdicts["matching/one-record"] == "pass"
    assert ran.findings == [finding]


def test_the_plan_has_few_tacs_and_shares_no_address(run, tmp_path):
    ran = run("order/low*", "topology/collocated*", options=["--plan", tmp_path / "plan.xlsx"])
    rows = [row.cells for row in read_sheet(tmp_path / "plan.xlsx")]
    assert rows[0]["case"] == "control/path"
    assert len({row["imsi"] for row in rows}) == len(rows)
    assert {row["tac"] for row in rows if row["watch"] == "pgw"} == {"4096"}
    assert [row["tac"] for row in rows if "sgw" in row["watch"]] == ["4097", "4098", "4099"]
    pgws = [line.split("PGW ")[1] for line in ran.done.output.splitlines() if "PGW 127" in line]
    assert len(set(pgws)) == len(pgws) == 7


@pytest.mark.parametrize(("keeps_its_choice", "verdict"), [(False, "pass"), (True, "warn")])
def test_a_case_with_steps(run, monkeypatch, keeps_its_choice, verdict):
    if keeps_its_choice:
        chosen, choose = {}, mme.choices
        monkeypatch.setattr(mme, "choices", lambda options: chosen.setdefault(options.apn, list(choose(options))))
    assert run("caching/ttl-zero-in-first-naptr").verdicts == {"caching/ttl-zero-in-first-naptr": verdict}


def test_the_new_address_of_a_later_step_is_not_taken_for_a_static_one(run):
    assert run("caching/ttl-zero-in-a").verdicts == {"caching/ttl-zero-in-a": "pass"}


def test_a_row_that_needs_ipv6_is_judged_only_if_the_mme_shows_it(run):
    ran = run("addresses/ipv6-only", "addresses/both-families")
    assert ran.verdicts == {"addresses/ipv6-only": "pass", "addresses/both-families": "skip"}


def test_the_draws_catch_an_mme_that_takes_the_lighter_gateway_more_often(run):
    ran = run("weights/naptr", options=["--weights"], defect="worst-first")
    assert (ran.verdicts, ran.findings) == ({"weights/naptr": "fail"}, ["weights"])
    draws = [apn for apn in ran.attached if "-d" in apn]
    assert len(set(draws)) == len(draws) >= 160


def test_a_run_is_resumed_and_only_with_its_own_plan(run, tmp_path):
    first = run(*CASES[:2])
    seen = tmp_path / "plan.csv.seen"
    kept, _, _ = seen.read_text().partition('{"attached":"order/lowest-last"}')
    without_the_last_rows = kept[: kept.index('{"attached":"control/fallback"}')]
    seen.write_text(without_the_last_rows + '{"attached":"control/fallback"}\n{"half a li')
    again = run(*CASES[:2])
    assert again.verdicts == first.verdicts == dict.fromkeys(CASES[:2], "pass")
    assert again.attached == first.attached[2:] != []
    before = seen.read_bytes().removesuffix(b'{"finished":true}\n')
    seen.write_bytes(before)
    assert "a run with another plan" in run(*CASES[:3]).done.output
    assert seen.read_bytes() == before


def only_queries(values):
    list(mme.choices(Namespace(defect=None, **values)))


def after_the_controls(later):
    """Attaches soundly twice, and then does this."""
    attaches = count()
    return lambda values: attach(values) if next(attaches) < 2 else later(values)


def test_an_mme_that_has_given_up_on_the_shared_sgw_is_neither_failed_nor_passed(run):
    ran = run(*CASES[:2], "caching/ttl-zero-in-a", on_attach=after_the_controls(only_queries))
    assert set(ran.verdicts.values()) == {"skip"}


def test_rows_that_a_dead_simulator_never_attached_are_tried_again(run):
    run(*CASES[:2], on_attach=after_the_controls(lambda values: None))
    assert run(*CASES[:2]).verdicts == dict.fromkeys(CASES[:2], "pass")


def test_a_pgw_that_is_avoided_after_an_earlier_step_is_no_failure(run, tmp_path):
    assert run("caching/asked-twice", blacklist=tmp_path / "failed.txt").verdicts == {"caching/asked-twice": "skip"}


def test_lab_serve_does_not_write_over_the_plan_of_a_run(run, tmp_path):
    run(CASES[0])
    assert (
        "plan of a `lab run`" in conformance("lab", "serve", "--plmn", "001-01", "--plan", tmp_path / "plan.csv").output
    )


@pytest.mark.parametrize(
    ("on_attach", "words"), [(lambda values: None, "no DNS query came"), (only_queries, "give the MME a route")]
)
def test_the_control_row_says_what_is_wrong(run, on_attach, words):
    ran = run(*CASES, on_attach=on_attach)
    assert (ran.done.exit_code, len(ran.attached)) == (2, 1)
    assert words in ran.report["problem"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--pgw-cause", "16"], "no rejecting cause"),
        (["--addresses", "127.64.0.0/30"], "too few addresses"),
        (["--addresses", "gateways"], "no address prefix"),
        (["--first-imsi", "12x"], "no IMSI"),
    ],
)
def test_bad_options_are_refused(run, options, words):
    done = run(*CASES, options=options).done
    assert done.exit_code == 2
    assert words in done.output


def test_without_a_command_it_takes_rows_in_any_order_and_ends_when_all_are_in(tmp_path):
    line = [
        "conformance",
        *map(str, RUN),
        "--wait",
        "0.3",
        "--case",
        "order/lowest-last",
        "--case",
        "matching/no-match",
    ]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(line, cwd=tmp_path, env=ENVIRONMENT, text=True, **pipes) as process:
        try:
            ready = next(line for line in process.stderr if line.startswith("DNS is on")).split()
            with (tmp_path / "plan.csv").open(encoding="utf-8-sig") as plan:
                rows = list(csv.DictReader(plan))
            for row in reversed(rows):
                ports = {"dns": f"127.0.0.1:{ready[5].rstrip(',')}", "gtp_port": ready[-1]}
                attach({"apn": row["apn"], "tac": row["tac"], "imsi": row["imsi"][5:], "plmn": "001-01", **ports})
            output, _ = process.communicate(timeout=30)
        finally:
            process.kill()
    assert "PASSED: 2 pass" in output


@pytest.mark.parametrize("address", ["127.64.0.7", "::1"])
def test_the_listener_answers_echo_and_rejects_from_the_address_called(address):
    """The expected bytes are those of TS 29.274 5.1, 7.1.2, 8.4 and 8.5."""
    options = Namespace(plmn="001-01", apn="internet", imsi="001010000000001", tac="1")
    request = mme.session_request(options, teid=0x01020304, pgw="2001:db8::1")
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    seen = []
    with (
        Listener([address], 0, lambda request: Cause(73, blames_pgw=True), seen.append) as listener,
        socket.socket(family, socket.SOCK_DGRAM) as sock,
    ):
        sock.settimeout(5)
        sock.connect((address, listener.port))
        for garbage in (b"", b"\x48", request[:20], bytes(300)):
            sock.send(garbage)
        sock.send(bytes.fromhex("40010009 0a0b0c00 0300010005"))
        assert sock.recv(100) == bytes.fromhex("40020009 0a0b0c00 0300010001")
        for _ in range(2):
            sock.send(request)
            assert sock.recv(100) == bytes.fromhex("4821000e 01020304") + request[8:12] + bytes.fromhex("02000200 4901")
    assert [message.payload for message in seen[-2:]] == [request, request]


def test_the_simulated_mme_calls_no_address_outside_loopback(monkeypatch):
    monkeypatch.setattr(mme, "socket", None)
    assert mme.is_answered("192.0.2.1", 2123, b"") is False


def test_a_finished_run_does_not_vouch_for_the_next_mme(run, tmp_path):
    assert run("order/lowest-last").verdicts == {"order/lowest-last": "pass"}
    before = (tmp_path / "plan.csv.seen").read_bytes()
    assert run("order/lowest-last", defect="worst-first").verdicts == {"order/lowest-last": "fail"}
    assert (tmp_path / "plan.csv.seen.old").read_bytes() == before


def test_a_run_of_some_cases_keeps_the_known_findings_that_it_did_not_test(run, tmp_path):
    known = tmp_path / "known.txt"
    known.write_text("finding:ttl\n")
    run("order/lowest-last", options=["--write-known-failures", known, "--by-finding"], defect="worst-first")
    assert [line.split()[0] for line in known.read_text().splitlines()[1:]] == ["finding:ttl", "finding:no-sorting"]


def test_no_case_has_the_names_of_a_control(run, tmp_path):
    zone = '{name} NAPTR 10 10 "a" "{service}" "" {gw1}'
    (tmp_path / "many.toml").write_text("".join(f"[[case]]\nid = 'c{n}'\nzone = '{zone}'\n" for n in range(2402)))
    ran = run("c0", "c2400", "c2401", options=["--cases", tmp_path / "many.toml"])
    assert ran.verdicts == dict.fromkeys(["c0", "c2400", "c2401"], "pass")
    assert len({apn.partition("-")[0] for apn in ran.attached}) == 5


STEPS = ("caching/ttl-zero-in-first-naptr", "caching/ttl-zero-in-a", "caching/nodata-is-by-type")


@pytest.fixture
def keeping_its_choices(monkeypatch):
    chosen, choose = {}, mme.choices
    monkeypatch.setattr(mme, "choices", lambda options: chosen.setdefault(options.apn, list(choose(options))))


def test_a_resumed_run_gives_the_findings_of_a_whole_one(run, tmp_path, keeping_its_choices):
    whole = run(*STEPS)
    seen = tmp_path / "plan.csv.seen"
    seen.write_bytes(seen.read_bytes().removesuffix(b'{"finished":true}\n'))
    resumed = run(*STEPS)
    assert resumed.attached == []
    assert whole.findings == ["ttl"]
    assert (resumed.report["findings"], resumed.report["cases"]) == (whole.report["findings"], whole.report["cases"])


def test_a_run_of_release_0_2_0_is_resumed(run, tmp_path):
    (tmp_path / "plan.csv.seen").write_bytes((ROOT / "tests/formats/lab-run-1.seen").read_bytes())
    ran = run("order/lowest-last", "topology/collocated", "faults/lost-query", "caching/ttl-zero-in-a")
    assert ran.attached == []
    assert ran.verdicts == {
        "order/lowest-last": "fail",
        "topology/collocated": "pass",
        "faults/lost-query": "pass",
        "caching/ttl-zero-in-a": "pass",
    }
