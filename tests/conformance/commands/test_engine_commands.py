"""`resolve`, `select` and `name`."""

import json

import pytest

from tests.support import APN, EPC, conformance


def test_resolve_gives_the_same_online_and_offline(fakedns_server):
    resolve = ["resolve", APN, "--service", "x-3gpp-pgw:x-s5-gtp", "--seed", 1, "--json"]
    online = conformance(*resolve, "--server", f"127.0.0.1:{fakedns_server.port}").stdout
    offline = conformance(*resolve, "--zone", "annex-a3").stdout
    assert online == offline
    hosts = [candidate["host"] for candidate in json.loads(online)["candidates"]]
    assert hosts == [f"topoff.vip1.gw21.nodes.{EPC}", f"topoff.vip1.gw01.nodes.{EPC}"]


def test_explain_gives_reasons_chances_and_degrees():
    identifiers = ["--plmn", "001-01", "--tac", "0x0101", "--apn", "internet"]
    attach = ["select", "attach", *identifiers, "--zone", "topology", "--explain"]
    text = conformance(*attach).stdout
    assert "first in 100.0%; degree 256" in text
    assert "degree 8: topon.sgw-s5.sgw2.bravo.west.node with topon.pgw-s5.pgw2" in text
    assert "dropped: it offers no wanted service" in text
    as_json = json.loads(conformance(*attach, "--json").stdout)
    assert set(as_json) == {"a", "b", "control", "explain"}


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["resolve", f"none.{EPC}", "--zone", "annex-a3"], 1, "no candidate"),
        (["resolve", "other.test", "--zone", "annex-a3"], 1, "outside the zones given"),
        (["resolve", APN], 2, "--server HOST:PORT or --zone ZONE"),
        (["resolve", APN, "--server", "dns.test:53"], 2, "not an IP address"),
        (["resolve", APN, "--zone", "annex-a5"], 2, "did you mean"),
        (["name", "tai", "--plmn", "31-1", "--tac", "1"], 2, "not a PLMN"),
        (["name", "www.example.org"], 2, "none of the forms"),
    ],
)
def test_errors(arguments, status, message):
    result = conformance(*arguments)
    assert result.exit_code == status
    assert message in result.stderr


def test_name_as_json():
    parsed = json.loads(conformance("name", f"tac-lb11.tac-hb40.tac.{EPC}", "--json").stdout)
    assert parsed["form"] == "tai"
    assert parsed["identifiers"] == {"tac": 0x4011, "mcc": "311", "mnc": "990"}


@pytest.mark.parametrize("procedure", ["pgw-u", "pgw-u-upf"])
@pytest.mark.parametrize(("label", "first"), [("topoff", "up1"), ("topon", "up2")])
def test_a_collocated_pgw_u_goes_first_only_under_topon(tmp_path, procedure, label, first):
    """TS 29.244 B.2.6.3."""
    origin = "epc.mnc001.mcc001.3gppnetwork.org"
    lines = [f"$ORIGIN {origin}.", "$TTL 60"]
    for number in (1, 2):
        host = f"{label}.u.up{number}.nodes"
        lines += [f'internet.apn NAPTR {number} 10 "a" "x-3gpp-upf:x-sxb:x-n4" "" {host}', f"{host} A 192.0.2.{number}"]
    zone = tmp_path / "up.zone"
    zone.write_text("\n".join(lines) + "\n")
    request = ["--plmn", "001-01", "--apn", "internet", "--peer", f"{label}.a.up2.nodes.{origin}"]
    output = conformance("select", procedure, *request, "--zone", zone).stdout
    assert min(("up1", "up2"), key=output.index) == first
