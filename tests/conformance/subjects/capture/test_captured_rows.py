"""Verdicts from attempts and DNS queries, as a capture gives them."""

import json
from collections import Counter
from ipaddress import ip_address
from pathlib import Path

import pytest

from conformance.cases.loading import load_suite
from conformance.legacy.sheets import as_first_served
from conformance.packets.gtp import Endpoint, SessionRequest
from conformance.packets.messages import Attempt, DnsMessage
from conformance.subjects.capture.subject import judge_capture
from conformance.subjects.capture.watcher import Watcher
from conformance.subjects.sheet.reader import parse_sheet
from conformance.subjects.sheet.restorer import Restorer
from tests.conformance.subjects.sheet.sheets import as_csv, planned
from tests.support import ROOT, conformance

CAPTURES = ROOT.parent / "shared/captures"
STATIC = "10.0.0.4"
FOUND, NOTHING = "order/lowest-first", "matching/no-match"


@pytest.fixture(scope="module")
def plan():
    return planned(FOUND, NOTHING, "matching/one-record")


def address(row, host_number):
    """A host's address is 198.18.SLOT.N."""
    slot = int(row["apn"][1:].split("-")[0])
    return str(ip_address("198.18.0.0") + slot * 256 + host_number)


def request(row, pgw, time=1, number=1, teid=0, pgw_teid=0, interface=10):
    sender, gateway = Endpoint(interface, 1, ()), pgw and Endpoint(7, pgw_teid, (pgw,))
    sent = SessionRequest(teid, 1, sender, gateway, "001", row["apn"], None, "001-01", "001-01", int(row["tac"]), False)
    return Attempt(time, mme="10.0.0.1", sgw="198.19.255.1", request=sent, number=number)


def query(row, time=0.5):
    name = f"{row['apn']}.apn.epc.mnc001.mcc001.3gppnetwork.org"
    return DnsMessage(time, "udp", b"", name, type=35, is_reply=False, is_truncated=False, wire=b"")


def verdicts(plan, *events, control_time=9):
    control = request(plan["matching/one-record"], address(plan["matching/one-record"], 1), time=control_time)
    rows = parse_sheet(as_csv(plan.values()), Path("plan"))
    in_order = sorted([*events, control], key=lambda event: event.time)
    watcher = Watcher(Restorer(Path("plan"), load_suite(), as_first_served).restore_all(rows))
    watcher.watch(in_order)
    return {outcome.purpose.id: outcome.verdict for outcome in judge_capture(watcher)}


def test_a_static_gateway_means_none_only_if_the_query_came(plan):
    fallbacks = [request(plan[FOUND], STATIC), request(plan[NOTHING], STATIC)]
    assert {verdicts(plan, *fallbacks)[case_id] for case_id in (FOUND, NOTHING)} == {"skip"}
    asked = verdicts(plan, *fallbacks, query(plan[FOUND]), query(plan[NOTHING]))
    assert (asked[FOUND], asked[NOTHING]) == ("fail", "pass")


def test_silence_means_none_only_if_a_later_request_follows(plan):
    assert verdicts(plan, query(plan[FOUND]))[FOUND] == "fail"
    assert verdicts(plan, query(plan[FOUND]), control_time=0.1)[FOUND] == "skip"


@pytest.mark.parametrize("kind", [{"teid": 5}, {"pgw_teid": 5}, {"interface": 6}], ids=["pdn", "mobility", "s5"])
def test_only_an_attach_is_judged(plan, kind):
    assert verdicts(plan, query(plan[FOUND]), request(plan[FOUND], STATIC, **kind))[FOUND] == "skip"


def test_a_request_that_names_no_pgw_is_not_judged(plan):
    assert verdicts(plan, query(plan[FOUND]), request(plan[FOUND], None))[FOUND] == "skip"


def test_a_later_attach_does_not_mend_or_spoil_the_first(plan):
    row = plan[FOUND]
    alone = [verdicts(plan, request(row, address(row, number)))[FOUND] for number in (1, 2, 3)]
    assert Counter(alone) == {"pass": 1, "fail": 2}
    for number, verdict in enumerate(alone, 1):
        later = request(row, address(row, number % 3 + 1), time=2)
        assert verdicts(plan, request(row, address(row, number)), later)[FOUND] == verdict


@pytest.mark.skipif(not CAPTURES.exists(), reason="the recordings are not beside the project")
@pytest.mark.slow
def test_the_recording_of_open5gs_fails_only_what_the_testers_sheet_fails(tmp_path):
    def judged(*options):
        conformance("lab", "judge", CAPTURES / "open5gs-238-rows.csv", "--json", tmp_path / "r.json", *options)
        report = json.loads((tmp_path / "r.json").read_text())
        assert report["findings"][0]["id"] == "empty-flag"
        return {case["id"]: case["verdict"] for case in report["cases"]}

    by_hand = judged()
    recorded = judged("--capture", CAPTURES / "open5gs-238-rows.pcapng")
    with_a_verdict = {case_id: verdict for case_id, verdict in recorded.items() if verdict != "skip"}
    assert len(with_a_verdict) >= 200
    assert with_a_verdict.items() <= by_hand.items()
    assert recorded["topology/no-b"] == "pass"  # Its static PGW is no choice.
