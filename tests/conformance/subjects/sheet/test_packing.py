"""Rows that carry their network."""

import base64
import hashlib
import zlib
from random import Random

import msgspec
import pytest

from conformance.cases.loading import Choice, load_suite
from conformance.subjects.sheet import packed_network as packing
from conformance.subjects.sheet.reader import NETWORK_COLUMN
from tests.conformance.subjects.sheet.sheets import (
    FORMATS,
    LAB_SERVE,
    as_csv,
    judge,
    lab_rows,
    planned,
    results_of,
    rows_in,
)
from tests.support import ask, conformance, serving

SAMPLE = (FORMATS / "lab-sheet-2.csv").read_bytes()
CASE = """[[case]]
id = "own/two"
title = "Two gateways"
strength = "should"
zone = '''
{name} NAPTR 10 10 "a" "{service}" "" {gw1}
{name} NAPTR 20 10 "a" "{service}" "" {gw2}
'''
"""


def cell_of(content):
    return "v1." + base64.b32encode(zlib.compress(content)).decode()


@pytest.fixture
def cases(tmp_path):
    path = tmp_path / "own.toml"
    path.write_text(CASE)
    return path


@pytest.fixture
def row(cases):
    return planned(sources=[cases])["own/two"] | {"pgw_seen": "198.18.0.1"}


@pytest.mark.parametrize("content", [SAMPLE, SAMPLE.upper()], ids=["as-written", "upper-case"])
def test_the_stored_sample(tmp_path, content):
    verdicts, _ = judge(tmp_path, content)
    assert verdicts == {"annex-a/sgw-by-tai": "pass", "order/numeric": "fail", "faults/lost-query": "pass"}


def test_every_bundled_network_fits_a_cell_and_comes_back_whole():
    unpacker = packing.Unpacker()
    for lab_case in lab_rows(Choice().apply(load_suite(), "v18")):
        cell = packing.pack(lab_case)
        assert 0 < len(cell) <= 32_767
        assert cell.replace(".", "").isalnum()
        restored = unpacker.unpack(cell, lab_case.apn)
        assert restored.layout == lab_case.layout
        for key in ("id", "title", "level", "rule", "clause", "needs", "giving_up", "rests_on"):
            assert getattr(restored.purpose, key) == getattr(lab_case.purpose, key)


def test_a_row_needs_no_case_file_and_outlives_a_change_to_it(tmp_path, cases, row):
    cases.write_text(CASE.replace("NAPTR 10", "NAPTR 30").replace("should", "shall"))
    known = tmp_path / "known.txt"
    known.write_text("own/two\n")
    assert judge(tmp_path, as_csv([row]), "--cases", cases)[0] == {"own/two": "pass"}
    results, result = results_of(tmp_path, as_csv([row | {"pgw_seen": "198.18.0.2"}]), "--known-failures", known)
    assert (results["own/two"]["verdict"], results["own/two"]["title"]) == ("warn", "Two gateways")
    assert result.exit_code == 0


def test_a_restart_serves_what_the_row_carries(tmp_path, cases, row):
    cases.write_text(CASE.replace("NAPTR 10", "NAPTR 30"))
    plan = tmp_path / "plan.csv"
    plan.write_text(as_csv([row]))
    with serving("--plmn", "001-01", "--plan", plan, "--cases", cases, program=LAB_SERVE) as server:
        reply = ask(server, f"{row['apn']}.apn.epc.mnc001.mcc001.3gppnetwork.org")
    assert sorted(record.order for record in reply.answer[0]) == [10, 20]


@pytest.mark.parametrize("options", [["--role", "sgw"], ["--first-tac", 1], ["--profile", "v8"], ["--group", "srv"]])
def test_a_restart_with_other_options_is_refused(tmp_path, options):
    plan = tmp_path / "plan.csv"
    plan.write_bytes(SAMPLE)
    result = conformance("lab", "serve", "--plmn", "001-01", "--port", 0, "--plan", plan, *options)
    assert "it has entries for another plan" in result.stderr


@pytest.mark.parametrize(
    ("damage", "flaw"),
    [
        (lambda cell: "", "is empty or missing"),
        (lambda cell: cell[:259], "is cut short"),
        (lambda cell: cell[:99] + cell[99:].swapcase()[::-1], "is "),
        (lambda cell: "#VALUE!", "is damaged"),
        (lambda cell: cell.replace("v1.", "v2."), "is from a later release"),
        (lambda cell: rows_in(SAMPLE)[0][NETWORK_COLUMN], "is not that of this APN"),
        (lambda cell: cell_of(bytes(20 * 2**20)), "unpacks to more than 1 MiB"),
        (lambda cell: cell_of(b"\x81\xa1x" + b"\x91" * 100_000), "is damaged"),
    ],
    ids=["lost", "cut", "garbled", "overwritten", "later", "another-rows", "bomb", "nested"],
)
def test_a_damaged_cell_is_rebuilt_only_from_the_same_network(tmp_path, cases, row, damage, flaw):
    sheet = as_csv([row | {NETWORK_COLUMN: damage(row[NETWORK_COLUMN])}])
    cases.write_text(CASE.replace("Two gateways", "Another title"))
    assert judge(tmp_path, sheet, "--cases", cases)[0] == {"own/two": "pass"}
    cases.write_text(CASE.replace("NAPTR 20", "NAPTR 21"))
    _, result = judge(tmp_path, sheet, "--cases", cases)
    assert f":2: the cell {NETWORK_COLUMN} {flaw}" in result.stderr


def test_a_lost_column_is_rebuilt(tmp_path, cases, row):
    del row[NETWORK_COLUMN]
    assert judge(tmp_path, as_csv([row]), "--cases", cases)[0] == {"own/two": "pass"}


@pytest.mark.parametrize("change", [{"tac": "7"}, {"profile": "v8"}, {"plmn": "999-99"}, {"case": "order/numeric"}])
def test_a_row_that_disagrees_with_its_network_is_refused(tmp_path, row, change):
    _, result = judge(tmp_path, as_csv([row | change]))
    assert "restore the row from the plan" in result.stderr


def test_a_malformed_record_is_refused_though_the_mark_fits(tmp_path, row):
    digits = row[NETWORK_COLUMN].removeprefix("v1.").upper()
    packed = msgspec.msgpack.decode(zlib.decompress(base64.b32decode(digits + "=" * (-len(digits) % 8))))
    layout = msgspec.msgpack.decode(packed["layout"])
    layout["records"][0][3] = b"\0"
    packed["layout"] = msgspec.msgpack.encode(layout)
    apn = "t0-n" + hashlib.sha256(packed["layout"]).hexdigest()[:8]
    forged = row | {"apn": apn, NETWORK_COLUMN: cell_of(msgspec.msgpack.encode(packed))}
    _, result = judge(tmp_path, as_csv([forged]))
    assert f"the cell {NETWORK_COLUMN} is damaged" in result.stderr


def test_the_cells_of_a_sheet_are_bounded_together(tmp_path):
    bomb = cell_of(bytes(2**20))
    rows = [row | {NETWORK_COLUMN: bomb} for row in planned("matching/*").values()]
    _, result = judge(tmp_path, as_csv(rows))
    assert "more than 32 MiB" in result.stderr


def test_a_network_too_large_for_a_cell_is_judged_from_its_case_file(tmp_path, cases):
    noise = "".join(f'noise{number} TXT "{Random(number).randbytes(100).hex()}"\n' for number in range(300))
    cases.write_text(CASE.replace("zone = '''\n", f"zone = '''\n{noise}"))
    row = planned(sources=[cases])["own/two"] | {"pgw_seen": "198.18.0.1"}
    assert row[NETWORK_COLUMN] == ""
    assert judge(tmp_path, as_csv([row]), "--cases", cases)[0] == {"own/two": "pass"}
