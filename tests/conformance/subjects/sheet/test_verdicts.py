"""The interface that an MME calls, and passes that the other rows must bear out."""

import pytest

from tests.conformance.subjects.sheet.sheets import as_csv, planned, results_of

CASES = """
[[case]]
id = "plain"
zone = '''
{name} NAPTR 10 10 "a" "{service}" "" {gw1}
{name} NAPTR 20 10 "a" "{service}" "" {gw2}
'''
[[case]]
id = "nothing"
zone = '{name} NAPTR 10 10 "a" "{other_app}:{protocol}" "" {gw1}'
[[case]]
id = "child"
zone = '''
{name} NAPTR 10 10 "" "{service}" "" area
area NAPTR 10 10 "a" "{service}" "" {gw1}
area NAPTR 20 10 "a" "{service}" "" {gw2}
'''
[[case]]
id = "dead-end"
zone = '''
{name} NAPTR 10 10 "" "{service}" "" nowhere
{name} NAPTR 20 10 "a" "{service}" "" {gw1}
'''
[[case]]
id = "resting"
rests_on = ["s11"]
zone = '{name} NAPTR 10 10 "a" "{service}" "" {gw1}'
[[case]]
id = "s11"
zone = '''
{name} NAPTR 10 10 "a" "{service}" "" {gw1}
{name} NAPTR 20 10 "a" "{service}" "" {gw2}
gw1.nodes NAPTR 10 10 "a" "x-3gpp-sgw:x-s11" "" {topoff.s11.gw1}
gw2.nodes NAPTR 10 10 "a" "x-3gpp-sgw:x-s11" "" {topoff.s11.gw2}
'''
"""
# A host's address is 198.18.SLOT.N, where the slot counts the cases from 0 and N the hosts of a case from 1.


@pytest.fixture
def judged(tmp_path):
    (tmp_path / "own.toml").write_text(CASES)

    def judge_entries(entries, column="sgw_seen", profile="v18"):
        rows = planned(sources=[tmp_path / "own.toml"], role="sgw", profile=profile)
        for case_id, entry in entries.items():
            rows[case_id]["sgw_seen"] = "-"
            rows[case_id]["sgw_seen" if entry == "none" else column] = entry
        results, _ = results_of(tmp_path, as_csv(rows.values()))
        return results

    return judge_entries


@pytest.mark.parametrize(
    ("entry", "verdict", "cause"),
    [
        ("198.18.5.3 198.18.5.4", "pass", ""),
        ("2001:DB8:FFFF:5:0:0:0:3", "pass", ""),
        ("topoff.s5.gw1.nodes.c5.epc.mnc001.mcc001.3gppnetwork.org", "pass", ""),
        ("198.18.5.1", "fail", "it called 198.18.5.1, the S5 address of gw1, whose S11 interface is at 198.18.5.3"),
        ("2001:db8:ffff:5::1", "fail", "the S5 address of gw1"),
        ("198.18.5.3 198.18.5.2", "fail", "the S5 address of gw2"),
        ("198.18.5.2", "fail", "gw2 has order 20, so it must follow gw1"),
    ],
)
def test_an_sgw_is_called_on_s11(judged, entry, verdict, cause):
    result = judged({"s11": entry})["s11"]
    assert result["verdict"] == verdict
    assert cause in result.get("cause", "")


def test_the_s5_address_is_only_a_warning_in_v8(judged):
    result = judged({"s11": "198.18.5.1"}, profile="v8")["s11"]
    assert result["verdict"] == "warn"
    assert "only in a note" in result["milder"]


@pytest.mark.parametrize("entry", ["198.18.0.1", "2001:db8:ffff::1", "198.18.0.1 2001:db8:ffff::1 198.18.0.2"])
def test_either_s5_address_serves_where_the_case_gives_no_s11(judged, entry):
    assert judged({"plain": entry})["plain"]["verdict"] == "pass"


@pytest.mark.parametrize(
    ("entry", "column", "verdict"),
    [
        ("none", "sgw_seen", "skip"),
        ("203.0.113.9", "sgw_seen", "skip"),
        ("198.19.255.2", "pgw_seen", "skip"),
        ("198.18.0.1", "sgw_seen", "pass"),
        ("198.18.0.2", "sgw_seen", "pass"),
    ],
    ids=["finds-nothing", "static-gateway", "other-side", "right-gateway", "wrong-gateway"],
)
def test_none_passes_only_if_it_finds_such_a_gateway_elsewhere(judged, entry, column, verdict):
    result = judged({"nothing": "none", "plain": entry}, column)["nothing"]
    assert result["verdict"] == verdict
    assert ("finds any SGW" in result.get("cause", "")) == (verdict == "skip")


@pytest.mark.parametrize(
    ("child", "verdict"), [("none", "skip"), ("198.18.2.1", "pass"), ("198.18.2.2", "pass"), ("", "pass")]
)
def test_a_dead_end_is_no_test_for_an_mme_that_does_not_go_there(judged, child, verdict):
    result = judged({"dead-end": "198.18.3.1", "child": child})["dead-end"]
    assert result["verdict"] == verdict
    assert ("does not follow the empty flag in child" in result.get("cause", "")) == (verdict == "skip")


@pytest.mark.parametrize(
    ("below", "verdict"),
    [("198.18.5.4", "skip"), ("198.18.5.3", "pass"), ("198.18.5.1", "pass"), ("", "pass")],
    ids=["wrong-choice", "right-choice", "wrong-interface", "not-tried"],
)
def test_a_case_that_rests_on_another(judged, below, verdict):
    assert judged({"resting": "198.18.4.1", "s11": below})["resting"]["verdict"] == verdict


def test_no_blame_for_an_sgw_that_cannot_be_called(tmp_path):
    """Its node name lies under the case's DNAME, and so has no S11 record."""
    row = planned("addresses/dname", role="sgw")["addresses/dname"] | {"sgw_seen": "none"}
    results, _ = results_of(tmp_path, as_csv([row]))
    assert results["addresses/dname"]["verdict"] == "skip"
    assert "no S11 interface" in results["addresses/dname"]["cause"]
