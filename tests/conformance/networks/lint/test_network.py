"""What an MME would ask of the whole network (TS 29.303 5.3)."""

import pytest

from tests.conformance.networks.lint.networks import (
    EPC,
    PGW,
    S11,
    SGW,
    SOUND,
    TAI,
    apex,
    both,
    counting,
    gateway,
    lint,
    naptr,
    only,
)

PMIP_PGW = "x-3gpp-pgw:x-s5-pmip"
BARE = gateway("gw3", s11=False)
NO_GATEWAY = ["error no-gateway"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (naptr(TAI, "x-3gpp-mme:x-s10", "topon.a.gw1"), NO_GATEWAY),
        (both(TAI, S11), NO_GATEWAY),
        (both(TAI, "x-3gpp-sgw:x-s8-gtp"), NO_GATEWAY),
        (f"{TAI} A 192.0.2.1\n", NO_GATEWAY),
        ("web.apn A 192.0.2.1\n", NO_GATEWAY),
        (both("web.apn", SGW), NO_GATEWAY),
        (naptr("*.tac-hb01.tac", "x-3gpp-mme:x-s10", "topon.a.gw1"), NO_GATEWAY),
        (naptr(TAI, SGW, "pool", "s") + "pool SRV 0 0 0 .\n", NO_GATEWAY),
        (naptr(TAI, SGW, "topon.a.gone"), ["error dangling", *NO_GATEWAY]),
        (both(TAI, SGW) + naptr(TAI, SGW, "topon.a.gone"), ["error dangling"]),
        (naptr(TAI, SGW, "a.x", "") + naptr("*.x", SGW, "b.x", ""), ["error loop", *NO_GATEWAY]),
        (f"{TAI} CNAME a.x\n*.x CNAME b.x\n", ["error loop", *NO_GATEWAY]),
        (both(TAI, f"{SGW}+ue-1"), ["warning no-gateway"]),
        (naptr(TAI, SGW, "topon.a.gw3") + BARE, ["error no-s11"]),
        (naptr(TAI, SGW, "topon.a.gw3") + naptr(TAI, S11, "topon.a.gw1") + BARE, ["error no-s11"]),
        (naptr(TAI, SGW, "topon.a.gw3") + naptr("gw3", f"{S11}+ue-1", "topon.a.gw3") + BARE, ["error no-s11"]),
        (naptr(TAI, SGW, "topon.a.gw3") + naptr(TAI, SGW, "topon.a.gw1") + BARE, ["warning no-s11"]),
        (
            # The only SGW with the APN's protocol has no S11.
            naptr(TAI, SGW, "topon.a.gw3") + naptr(TAI, "x-3gpp-sgw:x-s5-pmip", "topon.a.gw1") + BARE,
            ["error no-shared-protocol", "warning no-s11"],
        ),
        (both("web.apn", PMIP_PGW), ["error no-shared-protocol"]),
        (both(TAI, "x-3gpp-sgw:x-s5-pmip"), ["error no-shared-protocol"]),
        (gateway("gw3"), ["warning never-chosen"]),
        (naptr("gw3", PGW, "topon.a.gw3") + BARE, ["warning never-chosen"]),
        (naptr("ims.apn", PMIP_PGW, "topon.a.gw3") + BARE, ["warning never-chosen"]),
        (both("*.tac", SGW), ["warning hidden-wildcard"]),
        (both("*.apn", PGW) + both("a.b.apn", PGW), ["warning hidden-wildcard"]),
        ("sub NS ns.example.\n" + naptr("x.sub", "x-3gpp-mme:x-s10", "topon.a.gw1"), ["warning shadowed"]),
    ],
)
def test_a_broken_network(tmp_path, text, expected):
    assert counting(lint(tmp_path, SOUND + text)) == expected


@pytest.mark.parametrize(
    "text",
    [
        both("web.apn", "x-3gpp-pgw:x-s8-pmip"),
        both("web.apn", "x-3gpp-pgw:x-s2b-gtp"),
        both("web.apn", "x-3gpp-ggsn:x-gn"),
        both("web.apn", f"{PGW}+ue-1"),
        "web.apn CNAME ims.apn\n",
        both("*.tac", SGW) + both("*.tac-hb00.tac", SGW),
        naptr(TAI, SGW, "topon.a.gw3") + naptr(TAI, S11, "topon.b.gw3") + BARE + "topon.b.gw3 A 192.0.2.3\n",
        naptr(TAI, SGW, "topon.a.gw3") + BARE + "gw3 CNAME gw1\n",
        naptr(TAI, SGW, "gw1", "") + naptr("gw1", SGW, "topon.a.gw1"),
        naptr(TAI, SGW, "x.pools", "s") + "*.pools SRV 0 0 2123 topon.a.gw1\n",
        naptr(TAI, SGW, "topon.a.gw.example."),
        naptr(TAI, SGW, "area.sub", "") + "sub NS ns.example.\n",
        f"{TAI} CNAME area.example.\n",
        naptr(TAI, "x-3gpp-mme:x-s10", "topon.a.gw1") + both("enb0001.enb", SGW),
    ],
)
def test_a_design_is_no_break(tmp_path, text):
    assert counting(lint(tmp_path, SOUND + text)) == []


def test_one_gateway_is_a_note(tmp_path):
    text = apex() + gateway("gw1") + naptr("*.tac", SGW, "topon.a.gw1") + naptr("ims.apn", PGW, "topon.a.gw1")
    tais, apn = lint(tmp_path, text)
    assert (tais["severity"], tais["check"], tais["tais"]) == ("note", "single-gateway", 65536)
    assert f"hangs on one PGW, gw1.{EPC}" in apn["message"]


def test_protocols_are_compared_within_a_plmn(tmp_path):
    other = apex("epc.mnc002.mcc001.3gppnetwork.org") + BARE + naptr("web.apn", PMIP_PGW, "topon.a.gw3")
    assert "error no-shared-protocol" not in counting(lint(tmp_path, SOUND, other))


def test_a_gateway_that_is_filtered_out(tmp_path):
    area = both("area", SGW) + naptr("area", "x-3gpp-sgw:x-s8-gtp", "topon.a.gw3") + gateway("gw3")
    finding = only(lint(tmp_path, SOUND + naptr(TAI, SGW, "area", "") + area), "never-chosen")
    assert f"the SGW gw3.{EPC} can never be chosen: its records lie on the way" in finding["message"]


def test_a_dname_brings_names_into_the_network(tmp_path):
    home = apex() + "tac DNAME areas.example.\n"
    areas = apex("areas.example") + naptr("tac-lb01.tac-hb00", "x-3gpp-mme:x-s10", "topon.a.mme.example.")
    assert counting(lint(tmp_path, home, areas)) == NO_GATEWAY


def test_a_wildcard_counts_the_tais_that_it_answers(tmp_path):
    findings = lint(tmp_path, SOUND + naptr("*.tac-hb00.tac", S11, "topon.a.gw1"))
    assert only(findings, "no-gateway")["tais"] == 255


@pytest.mark.parametrize(
    ("owner", "service", "target", "check"),
    [
        ("tac-lb{low:02x}.tac-hb0{high}.tac", SGW, "topon.a.gone{n}", "dangling"),
        ("tac-lb{low:02x}.tac-hb0{high}.tac", SGW, "topon.a.gone{high}", "no-gateway"),
        ("tac-lb{low:02x}.tac-hb0{high}.tac", SGW, "gw{n}.example.", "host-name"),
        ("tac-lb{low:02x}.tac-hb0{high}.tac", "x-3gpp-sgw:x-s5-gpt", "topon.a.gw1", "service"),
        ("tac-lb{low:x}.tac-hb{high}.tac", SGW, "topon.a.gw1", "owner"),
    ],
)
def test_the_same_finding_is_one_line(tmp_path, owner, service, target, check):
    numbers = [{"n": n, "low": n % 30, "high": 1 + n // 30} for n in range(90)]
    text = SOUND + "".join(naptr(owner.format(**each), service, target.format(**each)) for each in numbers)
    finding = only(lint(tmp_path, text), check)
    assert finding["count"] == 90
    assert 1 < len(finding["examples"]) < 5
    assert [each["check"] for each in lint(tmp_path, text, options=["--all"])].count(check) == 90
