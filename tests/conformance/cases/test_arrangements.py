"""Further arrangements of the cases that users write."""

import pytest

from conformance.cases.loading import load_suite
from conformance.cases.suite import Suite
from conformance.subjects.adapter.reference_adapter import HELLO

CASE = """\
[[case]]
id = "own/elsewhere"
zone = '''
{name} NAPTR 10 10 "a" "{service}" "" HOST
{name} NAPTR 20 10 "a" "{service}" "" {gw2}
HOST A 192.0.2.9
MORE
'''
"""


@pytest.mark.parametrize(
    ("host", "more"),
    [
        ("topoff.s5.gw1.example.net.", ""),
        ("topon.S5.gw1.example.net.", "other.s5.gw1.example.net. A 192.0.2.10"),
        ("topoff.s5.gw1.example.net.", "s5.gw1.example.net. SOA ns.example.net. admin.example.net. 1 60 60 60 60"),
        ("gw1.example.net.", ""),
    ],
)
def test_a_host_in_another_zone_is_rearranged(tmp_path, host, more):
    path = tmp_path / "own.toml"
    path.write_text(CASE.replace("HOST", host).replace("MORE", more))
    (loaded,) = load_suite([str(path)])
    source = Suite([loaded], "v18").scenarios(loaded, HELLO)
    written = source.written()

    best_sorts_first = set()
    for arranged in [written, *source.arrangements(written)]:
        best, worst = arranged.steps[0].plan.first.candidates()
        assert best.host.endswith("gw1.example.net")
        assert "gw2" in worst.host
        assert len(best.ipv4) == 1
        best_sorts_first.add(best.ipv4 < worst.ipv4)
    assert best_sorts_first == {True, False}
