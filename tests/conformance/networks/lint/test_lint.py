"""`conformance lint`: the checks of single records, and the command."""

import json
from pathlib import Path

import pytest

from tests.conformance.networks.lint.networks import EPC, PGW, SGW, SOUND, apex, both, counting, lint, naptr, only
from tests.support import conformance

INPUTS = Path(__file__).parent / "inputs"
AREA = SOUND + naptr("area.node", PGW, "topon.a.gw1")


def record(flag="a", service=PGW, target="topon.a.gw1", **fields):
    return naptr("x.node", service, target, flag, **fields)


@pytest.mark.parametrize(
    ("text", "check", "message"),
    [
        (record(service="x-3ggp-sgw:x-s5-gtp"), "service", "did you mean 'x-3gpp-sgw'"),
        (record(service="pgw:s5-gtp"), "service", "unknown service pgw"),
        (record(service="x-3gpp-pgw:x-s5-gpt"), "service", "did you mean 'x-s5-gtp'"),
        (record(service=f"{PGW}+ue-1000"), "service", "suffix"),
        (record(service=f"{PGW}+ue-256"), "service", "at most 255"),
        (record(service="x-3gpp-pgw+x-s5-gtp"), "service", f'write "{PGW}"'),
        (record(service=f"{PGW}, x-s8-gtp"), "service", f'write "{PGW}:x-s8-gtp"'),
        (record(service=""), "service", "names no protocol"),
        (record(flag="u"), "flag", 'no flag "u"'),
        (record(regexp="!a!b!"), "regexp", "leave it empty"),
        (record(flag="s"), "dangling", f'topon.a.gw1.{EPC} has no SRV record; its records need the flag "a"'),
        (record(target="topon.a.gw1."), "dangling", f"but topon.a.gw1.{EPC} is in them"),
        (record(target=f"topon.a.gw1.{EPC.replace('mnc001', 'mnc01')}."), "dangling", "is in them"),
        (record(target="192.0.2.9"), "dangling", "the address 192.0.2.9"),
        (record(target="2001:db8::1."), "dangling", "the address 2001:db8::1"),
        (record(target="topon.b.gw1") + "topon.b.gw1 CNAME gw1", "dangling", "is an alias"),
        (record(flag="", target="x.node"), "loop", "leads back"),
        ("x CNAME x", "loop", "alias"),
        (record("", f"{PGW}:x-s8-gtp", "area.node"), "lost-protocol", "offers x-3gpp-pgw:x-s8-gtp"),
        (record("", f"{PGW}+ue-1", "area.node"), "lost-protocol", "offers x-3gpp-pgw:x-s5-gtp+ue-1"),
        (record(service="x-3gpp-mme:x-s10", target="gw") + "gw A 192.0.2.2", "host-name", "neither topon nor topoff"),
        ("".join(record(rank=f"{n} 1") for n in range(7)), "size", "truncated"),
        (record(rank="1 10") + record(rank="1 20"), "preference", "split 50.0% to 50.0%"),
    ],
)
def test_a_mistake_in_a_record(tmp_path, text, check, message):
    (mistake,) = lint(tmp_path, AREA + text)
    assert mistake["line"] == AREA.count("\n") + 1
    assert mistake["check"] == check
    assert message in mistake["message"]
    assert mistake["clause"]


@pytest.mark.parametrize(
    "text",
    [
        "",
        record(rank="1 5535") + record(rank="1 45535"),
        naptr("@", "SIP+D2U", "_sip._udp", "s") + "_sip._udp SRV 0 0 5060 gone\n",
        naptr("1.2.enum", "E2U+sip", ".", "u", regexp="!^.*$!sip:a@b!"),
        naptr("ims.apn", "aaa+ap1:diameter.tcp", "gone") + "_ldap._tcp SRV 0 0 389 gone\n",
        naptr("realm", "", "other", "") + naptr("other", "aaa:diameter.tcp", "gone"),
        # Each leads to the other, but for another protocol.
        naptr("a.node", SGW, "b.node", "")
        + naptr("b.node", SGW, "topon.a.gw1")
        + naptr("b.node", PGW, "a.node", "")
        + naptr("a.node", PGW, "topon.a.gw1"),
    ],
)
def test_nothing_to_say(tmp_path, text):
    assert lint(tmp_path, SOUND + text) == []


@pytest.mark.parametrize(
    ("zones", "status", "parts"),
    [
        ("names", 1, [f"write ims.apn.{EPC}", f"write enb0001.enb.{EPC}", f"write tac-lb01.tac-hb00.tac.{EPC}"]),
        ("no-dots", 1, [":5: error", "lacks its last dot", f"write ims.apn.{EPC}. "]),
        ("two-cnames", 1, ["error", "BIND refuses this zone"]),
        ("split-apn split-node", 1, [f"error: the target topon.s5.gw9.node.{EPC} has no A or AAAA record [dangling"]),
        ("split-apn", 0, ["note: the target", "is outside the zones given", "0 errors, 0 warnings"]),
        ("provisioning", 1, ["5.12.1.2]", f"no records at the SGW's node name gw1.n.{EPC}", "gives no group"]),
        ("address-as-host", 1, ["the address 192.0.2.9 stands where a name must"]),
        ("two-services", 1, ["a record has one service", f'"{PGW}" and "x-3gpp-ggsn:x-gn"']),
    ],
)
def test_inputs_with_a_finding(zones, status, parts):
    result = conformance("lint", "--strict", *(INPUTS / f"{zone}.zone" for zone in zones.split()))
    assert result.exit_code == status
    assert [part for part in parts if part not in result.stdout] == []
    assert "neither topon" not in result.stdout
    assert "did you mean" not in result.stdout


@pytest.mark.parametrize("zone", [INPUTS / "foreign.zone", INPUTS / "visited-country.zone", "annex-f"])
def test_inputs_without_a_finding(zone):
    result = conformance("lint", "--strict", "--json", zone)
    assert (result.exit_code, json.loads(result.stdout)) == (0, [])


@pytest.mark.parametrize("zone", ["annex-a4", "annex-d", "annex-g", "topology"])
def test_the_bundled_networks_have_no_error(zone):
    assert conformance("lint", zone).exit_code == 0


def test_a_named_conf_gives_its_zones():
    result = conformance("lint", INPUTS / "named.conf")
    assert result.exit_code == 1
    assert f"topon.s5.gw9.node.{EPC} has no A or AAAA record" in result.stdout


@pytest.mark.parametrize("domain", [EPC, "epc.mnc002.mcc001.3gppnetwork.org"])
def test_a_missing_dot_is_pointed_out_once(tmp_path, domain):
    finding = only(lint(tmp_path, AREA + record(target=f"topon.a.gw1.{domain}")), "dangling")
    assert finding["message"].count("is a trailing dot missing?") == 1


def test_a_fragment_does_not_count(tmp_path):
    fragment = SOUND.replace(apex(), f"$ORIGIN {EPC}.\n")
    assert counting(lint(tmp_path, fragment)) == []


def test_a_zone_of_a_configuration_is_no_fragment(tmp_path):
    (tmp_path / "db").write_text(SOUND.replace(apex(), "$TTL 60\n"))
    (tmp_path / "named.conf").write_text(f'zone "{EPC}" {{ type primary; file "db"; }};')
    result = conformance("lint", tmp_path / "named.conf")
    assert result.exit_code == 1
    assert "[no-apex;" in result.stdout


def test_a_fragment_joins_the_zone_that_covers_it(tmp_path):
    fragment = f"$ORIGIN apn.{EPC}.\n$TTL 60\n" + naptr("web", PGW, f"topon.a.gw1.{EPC}.")
    assert counting(lint(tmp_path, SOUND, fragment)) == []


def test_two_zones_of_one_origin_are_refused():
    result = conformance("lint", "annex-a3", "annex-a4")
    assert result.exit_code == 2
    assert "two zones have the origin" in result.stderr


def test_a_zone_hides_its_parents_records(tmp_path):
    child = apex(f"apn.{EPC}") + naptr("web", PGW, f"topon.a.gw1.{EPC}.") + naptr("web", PGW, f"topon.a.gw2.{EPC}.")
    findings = lint(tmp_path, SOUND, child)
    assert f"ims.apn.{EPC}" in only(findings, "shadowed")["message"]


def test_the_profile_decides_on_suffixes(tmp_path):
    text = SOUND + both("ims.apn", f"{PGW}+ue-1")
    assert "error service" not in counting(lint(tmp_path, text))
    assert "error service" in counting(lint(tmp_path, text, options=["--profile", "v8"]))


def test_users_text_stays_printable(tmp_path):
    path = tmp_path / "z"
    path.write_text(SOUND + naptr("a\\027b.apn", "x-3gpp-\\027[2J\\155:x", "\\027", flag="\\010"))
    lines = conformance("lint", path).stdout.splitlines()
    assert len(lines) > 2
    assert all(line.isprintable() and line.startswith(str(path)) for line in lines)
