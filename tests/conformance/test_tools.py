"""`resolve`, `select`, `name` and `lint`."""

import json

import pytest

from tests.support import APN, EPC, conformance


def test_resolve_gives_the_same_online_and_offline(fakedns_server):
    sources = [["--server", f"127.0.0.1:{fakedns_server.port}"], ["--zone", "annex-a3"]]
    online, offline = (
        conformance("resolve", APN, "--service", "x-3gpp-pgw:x-s5-gtp", "--seed", 1, "--json", *each).stdout
        for each in sources
    )
    assert online == offline
    assert [each["host"] for each in json.loads(online)["candidates"]] == [
        f"topoff.vip1.{n}.nodes.{EPC}" for n in ("gw21", "gw01")
    ]


def test_explain_gives_reasons_chances_and_degrees():
    attach = [
        "select",
        "attach",
        "--plmn",
        "001-01",
        "--tac",
        "0x0101",
        "--apn",
        "internet",
        "--zone",
        "topology",
        "--explain",
    ]
    text = conformance(*attach).stdout
    assert all(
        part in text
        for part in (
            "first in 100.0%; degree 256",
            "degree 8: topon.sgw-s5.sgw2.bravo.west.node with topon.pgw-s5.pgw2",
            "dropped: it offers no wanted service",
        )
    )
    assert set(json.loads(conformance(*attach, "--json").stdout)) == {"a", "b", "control", "explain"}


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["resolve", f"none.{EPC}", "--zone", "annex-a3"], 1, "no candidate"),
        (["resolve", "other.test", "--zone", "annex-a3"], 1, "REFUSED"),
        (["resolve", APN], 2, "--server HOST:PORT or --zone ZONE"),
        (["resolve", APN, "--server", "dns.test:53"], 2, "not an IP address"),
        (["resolve", APN, "--zone", "annex-a5"], 2, "did you mean"),
        (["name", "tai", "--plmn", "31-1", "--tac", "1"], 2, "not a PLMN"),
        (["name", "www.example.org"], 2, "none of the forms"),
    ],
)
def test_errors(arguments, status, message):
    result = conformance(*arguments)
    assert result.exit_code == status and message in result.stderr


def test_name_as_json():
    parsed = json.loads(conformance("name", f"tac-lb11.tac-hb40.tac.{EPC}", "--json").stdout)
    assert (parsed["form"], parsed["identifiers"]) == ("tai", {"tac": 0x4011, "mcc": "311", "mnc": "990"})


SOUND = f"""$ORIGIN {EPC}.
topoff.s5.gw A 192.0.2.1
area NAPTR 1 1 "a" "x-3gpp-pgw:x-s5-gtp" "" topoff.s5.gw
*.tac-hb01.tac NAPTR 1 1 "" "x-3gpp-pgw:x-s5-gtp" "" area
"""


def naptr(flag="a", service="x-3gpp-pgw:x-s5-gtp", regexp="", target="topoff.s5.gw", rank="1 1"):
    return f'x NAPTR {rank} "{flag}" "{service}" "{regexp}" {target}\n'


@pytest.mark.parametrize(
    ("text", "check", "message"),
    [
        (naptr(service="x-3ggp-sgw:x-s5-gtp"), "service", "did you mean 'x-3gpp-sgw'"),
        (naptr(service="x-3gpp-pgw:x-s5-gpt"), "service", "did you mean 'x-s5-gtp'"),
        (naptr(service="x-3gpp-pgw:x-s5-gtp+ue-1000"), "service", "suffix"),
        (naptr(flag="u"), "flag", 'no flag "u"'),
        (naptr(regexp="!a!b!"), "regexp", "leave it empty"),
        (naptr(flag="s"), "dangling", "no SRV record"),
        (naptr(flag="", target="x"), "loop", "leads back"),
        ("x CNAME x", "loop", "alias"),
        (
            naptr(flag="", service="x-3gpp-pgw:x-s5-gtp:x-s8-gtp", target="area"),
            "lost-protocol",
            "offers x-3gpp-pgw:x-s8-gtp",
        ),
        (naptr(target="gw") + "gw A 192.0.2.2", "host-name", "neither topon nor topoff"),
        ("x.tac-lb01.tac-hb01.tac A 192.0.2.2", "hidden-wildcard", "tac-lb01.tac-hb01"),
        ("".join(naptr(rank=f"{n} 1") for n in range(6)), "size", "truncated"),
        (naptr(rank="1 10") + naptr(rank="1 20"), "preference", "split 50.0% to 50.0%"),
    ],
)
def test_lint(tmp_path, text, check, message):
    (tmp_path / "z").write_text(SOUND + text)
    result = conformance("lint", tmp_path / "z", "--json", "--strict")
    (mistake,) = json.loads(result.stdout)
    assert (mistake["line"], mistake["check"], result.exit_code) == (5, check, 1)
    assert message in mistake["message"] and mistake["clause"]


def test_lint_passes_a_sound_zone(tmp_path):
    (tmp_path / "z").write_text(SOUND + naptr(rank="1 5535") + naptr(rank="1 45535"))
    assert conformance("lint", tmp_path / "z", "--strict").exit_code == 0
