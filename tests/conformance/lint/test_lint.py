"""`conformance lint`: one mistake for each check."""

import json

import pytest

from tests.support import EPC, conformance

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
    assert result.exit_code == 1
    assert mistake["line"] == 5
    assert mistake["check"] == check
    assert message in mistake["message"]
    assert mistake["clause"]


def test_lint_passes_a_sound_zone(tmp_path):
    (tmp_path / "z").write_text(SOUND + naptr(rank="1 5535") + naptr(rank="1 45535"))
    assert conformance("lint", tmp_path / "z", "--strict").exit_code == 0
