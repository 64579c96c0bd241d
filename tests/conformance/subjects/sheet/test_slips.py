"""What a tester may get slightly wrong in a sheet is never held against the MME."""

import pytest

from conformance.subjects.sheet.reader import parse_sheet
from conformance.subjects.sheet.sightings import check_columns, read_sightings
from fakedns.errors import FakeDnsError
from tests.conformance.subjects.sheet.sheets import FORMATS, judge

SHEET = (FORMATS / "lab-sheet-1.csv").read_text("utf-8-sig")
ENTRY = ",,198.18.124.2,"


@pytest.mark.parametrize(
    ("entry", "meaning"),
    [
        ("198.018.068.002", ["198.18.68.2"]),
        ("010.000.000.010 -> 198.18.068.1, none", ["10.0.0.10", "198.18.68.1", "none"]),
        ("64:ff9b::198.018.068.002", ["64:ff9b::198.18.68.2"]),
        ("01.02.nodes.example.org", ["01.02.nodes.example.org"]),
    ],
)
def test_padding_is_decimal(entry, meaning):
    assert read_sightings(entry, "pgw") == meaning


@pytest.mark.parametrize(
    "entry",
    ["198.18.68.256", "198.018.068.999", "198.18.68.l", "2001:db8::1::2", "2001:db8:1", "2001:db8::12345", "::1%eth0"],
)
def test_an_impossible_address_is_refused_as_typed(entry):
    with pytest.raises(FakeDnsError, match=f"'{entry}' under pgw_seen"):
        read_sightings(entry, "pgw")


def test_a_padded_address_gets_the_verdict_of_the_plain_one(tmp_path):
    plain, _ = judge(tmp_path, SHEET)
    padded, _ = judge(tmp_path, SHEET.replace("198.18.124.2", "198.018.124.002").replace(".65.1", ".065.001"))
    assert padded == plain
    assert "pass" in padded.values()


@pytest.mark.parametrize(
    ("cells", "advice"), [(",,198.18.124.256,", "no address"), (",198.18.124.2,,", "tried under pgw_seen")]
)
def test_a_slip_is_an_error_that_names_the_row(tmp_path, cells, advice):
    verdicts, result = judge(tmp_path, SHEET.replace(ENTRY, cells))
    assert not verdicts
    assert "filled.csv:3: " in result.output
    assert advice in result.output


def test_the_other_column_may_be_filled_in_too():
    for sgw, pgw in [("198.18.0.1", "198.18.0.2"), ("198.18.0.1", "-"), ("N/A", "")]:
        check_columns({"sgw": sgw, "pgw": pgw}, ("pgw",))
    with pytest.raises(FakeDnsError, match="tried under sgw_seen"):
        check_columns({"sgw": "", "pgw": "none"}, ("sgw",))


def test_a_note_under_no_heading_is_an_entry(tmp_path):
    text = "case,apn,tac,sgw_seen,pgw_seen,plmn,profile,role,,\na,t1,1,,,001-01,v18,pgw,try again,\n"
    (row,) = parse_sheet(text, tmp_path)
    assert row.is_filled_in
