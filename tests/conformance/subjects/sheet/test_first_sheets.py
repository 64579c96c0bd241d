"""Sheets of release 0.1.0, whose rows name a case and carry no network."""

import hashlib
import json
from collections import Counter

import msgspec
import pytest

from conformance.cases.loading import load_suite
from conformance.legacy.sheets import as_first_served
from conformance.model.records import to_wire
from conformance.subjects.sheet.attach_cases import lookups_of
from conformance.subjects.sheet.reader import SheetRow
from conformance.subjects.sheet.restorer import Restorer
from tests.conformance.subjects.sheet.sheets import FORMATS, LAB_SERVE, judge, results_of, rows_in
from tests.support import ROOT, ask, serving

SHEET = (FORMATS / "lab-sheet-1.csv").read_bytes()
CAPTURE = ROOT.parent / "shared/captures/open5gs-238-rows.csv"
ORIGIN = "epc.mnc001.mcc001.3gppnetwork.org"


def digest(layout):
    """Of the records, their order, the faults and the request."""
    records = list(map(to_wire, layout.records))
    parts = [
        sorted([record.name.hex(), record.type, record.ttl, record.data.hex()] for record in records),
        [record.data.hex() for record in records],
        msgspec.to_builtins(layout.faults),
        [[side.fqdn, side.services] for side in lookups_of(layout.request).values()],
    ]
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:12]


@pytest.mark.parametrize("role", ["pgw", "sgw"])
@pytest.mark.parametrize(("profile", "count"), [("v18", 271), ("v8", 243)])
@pytest.mark.slow
def test_every_row_has_the_network_that_the_release_served(profile, count, role):
    """Release 0.1.0 computed the digests. If one differs, keep the earlier behaviour for these rows."""
    column = f"{profile} {role}"
    served = [row for row in rows_in((FORMATS / "lab-networks-1.csv").read_bytes()) if row[column]]
    restorer = Restorer(FORMATS, load_suite(), as_first_served)
    setting = {"plmn": "mcc001.mnc01", "profile": profile, "role": role}
    digests = {row["case"]: digest(restorer.restore(SheetRow(0, row | setting)).layout) for row in served}
    assert len(served) == count
    assert digests == {row["case"]: row[column] for row in served}


def test_a_restart_serves_the_network_of_the_sheet(tmp_path):
    plan = tmp_path / "plan.csv"
    plan.write_bytes(SHEET)
    host = f"topoff.s5.gw2.nodes.c124.{ORIGIN}"
    with serving("--plmn", "001-01", "--plan", plan, program=LAB_SERVE) as server:
        assert len(ask(server, f"t65-490.apn.{ORIGIN}").answer[0]) == 2
        assert ask(server, host, "A").answer[0][0].address == "198.18.124.2"
        assert not ask(server, host, "AAAA").answer
    assert plan.read_bytes() == SHEET


def test_a_users_own_case_goes_before_the_frozen_one_of_that_id(tmp_path):
    cases = tmp_path / "own.toml"
    cases.write_text("""[[case]]\nid = "order/numeric"\nzone = '{name} NAPTR 1 1 "a" "{service}" "" {gw1}'""")
    header, numeric, _ = SHEET.splitlines(keepends=True)
    results, _ = results_of(tmp_path, header + numeric, "--cases", cases)
    assert results["order/numeric"]["verdict"] == "pass"
    assert "AAAA" not in results["order/numeric"]["zone"]


def test_the_citation_is_todays_for_the_profile(tmp_path):
    [today] = [loaded.case for loaded in load_suite() if loaded.case.id == "order/numeric"]
    for profile in ("v18", "v8"):
        results, _ = results_of(tmp_path, SHEET.replace(b",v18,", f",{profile},".encode()))
        assert results["order/numeric"]["clause"] == today.in_profile(profile).citation


@pytest.mark.skipif(not CAPTURE.exists(), reason="the sheet of a real Open5GS MME is not in ../shared")
def test_a_real_sheet(tmp_path):
    """That MME calls the S5 address, does not follow the empty flag, and orders plain records rightly."""
    verdicts, _ = judge(tmp_path, CAPTURE.read_bytes())
    assert len(verdicts) == 271
    assert Counter(verdicts.values())["pass"] > 140
    assert verdicts["order/numeric"] == verdicts["matching/no-match"] == "pass"
    assert verdicts["annex-a/sgw-by-tai"] == verdicts["backtracking/empty-flag"] == "fail"
    assert verdicts["faults/naptr-loop"] == verdicts["backtracking/two-levels-up"] == "skip"
