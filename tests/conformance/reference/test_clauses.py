"""Procedures at the points where their clauses are easy to misread, through the command."""

import json
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from conformance.commands.engine import resolve, select
from conformance.errors import InvalidRequest
from conformance.reference import Resolver
from conformance.reference.resolver import engine_for, split_keys
from conformance.reference.snaptr.draws import chances
from fakedns import Server, Zone
from tests.support import APN, EPC

INPUTS = Path(__file__).with_name("inputs")
TEST_EPC = "epc.mnc001.mcc001.3gppnetwork.org"
P = "--plmn 001-01 --zone procedures.zone"
A4 = "--zone annex-a4"


@pytest.fixture(autouse=True)
def in_the_inputs(monkeypatch):
    monkeypatch.chdir(INPUTS)


def invoke(arguments, command=select):
    return CliRunner().invoke(command, shlex.split(arguments), catch_exceptions=False)


def hosts(arguments, key="candidates"):
    listed = json.loads(invoke(f"{arguments} --json").stdout)[key]
    return [candidate["host"].split(".epc.")[0] for candidate in listed]


def shares(arguments):
    lines = invoke(f"{arguments} --explain").stdout.splitlines()
    return [line.split("first in ")[1].split(";")[0] for line in lines if "first in" in line]


def naptr(owner, order, flag, service, target):
    return f'{owner} NAPTR {order} 10 "{flag}" "x-3gpp-{service}" "" {target}\n'


def network(text):
    """Each host that the records name gets an address."""
    named = dict.fromkeys(word for word in text.split() if word.startswith("top"))
    return Zone.from_text(text + "".join(f"{host} A 192.0.2.{at}\n" for at, host in enumerate(named, 1)), EPC)


def nodes(selection):
    return [candidate.host.split(".")[2] for candidate in selection.candidates]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (f"pgw --plmn 311-990 --apn imsTV1 --service pgw:s5-gtp+ue-10 {A4}", ["topoff.vip1.gw01.nodes"]),
        (f"pgw --plmn 311-990 --apn imsTV1 --service pgw:s5-gtp+ue-5 {A4}", ["topoff.vip1.gw21.nodes"]),
        (f"node --node gw01.nodes.{EPC} --service pgw:s5-gtp --usage-type 10 {A4}", ["topoff.vip1.gw01.nodes"]),
        (f"pgw-u-upf {P} --apn upf --usage-type 8", ["topoff.s5.gw1.n"]),
        (f"pgw-u-upf {P} --apn upf --usage-type 9", ["topoff.s5.gw2.n"]),
        ("gateway --plmn 001-01 --apn internet --zone gprs.zone", ["internet.mnc001.mcc001.gprs"]),
        ("gateway --requester gn-sgsn --plmn 001-01 --apn internet --zone gprs.zone", ["internet.mnc001.mcc001.gprs"]),
        ("pgw --requester gn-sgsn --plmn 001-01 --apn internet --zone gprs.zone", ["internet.mnc001.mcc001.gprs"]),
        ("pgw --requester s4-sgsn --apn legacy --plmn 001-01 --zone topology", ["legacy.mnc001.mcc001.gprs"]),
        ("pgw-roaming --requester s4-sgsn --apn legacy --plmn 001-01 --zone topology", ["legacy.mnc001.mcc001.gprs"]),
        (
            f"dcn-mme --plmn 311-990 --tac 0x0101 --usage-type 1 --capability nr {A4} --no-fallback",
            [],
        ),
        (
            "pgw --requester s4-sgsn --service pgw:s5-gtp --service pgw:gp --apn legacy --plmn 001-01 --zone topology",
            [],
        ),
        (f"old-sgsn {P} --rac 1 --lac 1 --requester mme", ["topoff.s5.gw2.n"]),
        (f"old-sgsn {P} --rac 1 --lac 1 --requester gn-sgsn", []),
        (f"old-sgsn {P} --rac 1 --lac 1 --requester gn-sgsn --profile v8", []),
        (f"sgw {P} --requester s4-sgsn --tac 1 --rac 1 --lac 1", ["topoff.s5.gw3.n"]),
        (f"sgw {P} --requester mme --tac 1 --rac 1 --lac 1", ["topoff.s5.gw1.n"]),
        (
            f"pgw-non-3gpp {P} --apn hrpd --peer topon.s2a.hsgw1.west.n.{TEST_EPC}",
            ["topon.s2a.pgw2.west.n", "topon.s2a.pgw1.east.n"],
        ),
        (f"pgw-non-3gpp {P} --apn hrpd --requester epdg", []),
        (f"pgw {P} --apn ggsn --profile v8", ["topoff.s5.gw2.n", "topoff.s5.gw1.n"]),
        (f"pgw-roaming {P} --apn ggsn --profile v8", ["topoff.s5.gw2.n", "topoff.s5.gw1.n"]),
    ],
)
def test_the_list(arguments, expected):
    assert hosts(arguments) == expected


def test_an_s4_sgsn_attaches_at_the_routing_area():
    assert hosts(f"attach {P} --apn flat --requester s4-sgsn --tac 1 --rac 1 --lac 1", "a") == ["topoff.s5.gw3.n"]


def test_an_mme_of_v8_seeks_every_service_of_the_old_one():
    owner = "mmec01.mmegi8001.mme"
    text = naptr(owner, 1, "a", "mme:x-s11", "topoff.x.s11") + naptr(owner, 2, "a", "mme:x-s10", "topoff.x.s10")
    keys = {"plmn": "311-990", "mmec": 1, "mmegi": 0x8001}
    assert nodes(Resolver(network(text), profile="v8").select("old-mme", **keys)) == ["s11", "s10"]
    assert nodes(Resolver(network(text)).select("old-mme", **keys)) == ["s10"]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"node": "gw3.west"}, ["gw3", "gw2", "gw1"]),
        ({"peer": "gw3.west"}, ["gw3", "gw2", "gw1"]),
        ({"node": "gw9.west"}, ["gw2", "gw3", "gw1"]),
        ({"peer": "gw9.west"}, ["gw2", "gw3", "gw1"]),
        ({"node": "alias"}, ["gw3", "gw2", "gw1"]),
        ({"peer": "eth0.gw3.west"}, ["gw3", "gw1", "gw2"]),  # A host without its first label is topoff (4.3.2).
        ({"peer": "eth0.gw9.west"}, ["gw1", "gw2", "gw3"]),
    ],
)
def test_the_pgw_in_use_by_its_node_name(keys, expected):
    text = naptr("alias", 1, "a", "pgw:x-s5-gtp+ue-1", "topon.pgw.gw3.west") + "eth0.gw9.west A 192.0.2.99\n"
    for order, node in enumerate(["gw1.east", "gw2.west", "gw3.west"]):
        text += naptr("tac-lb01.tac-hb00.tac", order, "a", "sgw:x-s5-gtp", f"topon.sgw.{node}")
    in_full = {key: f"{name}.{EPC}" for key, name in keys.items()}
    assert nodes(Resolver(network(text)).select("sgw", plmn="311-990", tac=1, **in_full)) == expected


def test_a_dedicated_network_is_found_without_the_capability():
    keys = {"plmn": "311-990", "tac": 0x0101, "usage_type": 1, "capability": "nr"}
    assert Resolver(Zone.bundled("annex-a4")).select("dcn-mme", **keys).group == {"mmegi": 0x8001}


def test_load_makes_one_list_of_two_pools():
    assert shares(f"pgw {P} --apn pools --load load.json") == ["9.1%", "90.9%"]


S5 = "pgw:x-s5-gtp"
TWO_POOLS = naptr("ims.apn", 1, "s", S5, "one") + naptr("ims.apn", 1, "s", S5, "two")
TWO_CHILDREN = naptr("ims.apn", 1, "", S5, "one") + naptr("ims.apn", 1, "", S5, "two")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            TWO_POOLS + "one SRV 1 20 1 topoff.x.gw1\ntwo SRV 1 30 1 topoff.x.gw2\ntwo SRV 1 60 1 topoff.x.gw3\n",
            [1, 3, 6],
        ),
        (TWO_POOLS + "one SRV 1 20 1 topoff.x.gw1\ntwo SRV 2 30 1 topoff.x.gw2\n", [1, 0]),
        (TWO_CHILDREN + naptr("one", 1, "a", S5, "topoff.x.gw1") + naptr("two", 5, "a", S5, "topoff.x.gw2"), [1, 2]),
        (
            naptr("ims.apn", 1, "", S5, "one")
            + naptr("ims.apn", 1, "a", S5, "topoff.x.gw3")
            + naptr("one", 7, "a", S5, "topoff.x.gw1")
            + naptr("one", 8, "a", S5, "topoff.x.gw2"),
            [1, 0, 2],
        ),
    ],
)
def test_the_shares_with_gw1_half_loaded(text, expected):
    identity, options = split_keys({"plmn": "311-990", "apn": "ims", "load": {f"gw1.{EPC}": {"load": 50}}})
    by_host = chances(engine_for((network(text),), "v18").select("pgw", identity, options).first)
    assert [by_host[host].exact for host in sorted(by_host)] == pytest.approx([n / sum(expected) for n in expected])


def test_each_record_of_a_host_has_its_own_chance():
    assert shares("pgw --plmn 001-01 --apn ims --zone two-ports.zone") == ["100.0%", "0.0%"]


def test_a_target_outside_the_zones_is_called_that():
    result = invoke("pgw --plmn 001-01 --apn ims --zone split-apn.zone")
    assert result.exit_code == 1
    assert f"gw9.node.{TEST_EPC} is outside the zones given" in result.stderr
    assert "server" not in result.stderr


def test_the_server_that_answered_is_asked_first():
    zone = Zone.bundled("annex-a3")
    failing = [{"action": "rcode", "rcode": "SERVFAIL"}]
    with Server(zone, faults=failing) as dead, Server(zone, faults=[{"action": "omit-glue"}]) as live:
        servers = f"--server 127.0.0.1:{dead.port} --server 127.0.0.1:{live.port}"
        assert invoke(f"{APN} {servers}", resolve).exit_code == 0
        assert len(dead.journal) == 1
        assert len(live.journal) > 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("old-sgsn --rac 1 --lac 1 --requester msc", "no requester 'msc'"),
        ("sgw --tac 1 --requester gn-sgsn", "no requester"),
        ("pgw-u --apn a --requester mme", "no requester"),
        ("pgw --apn a --requester s4-sgsn --profile v8", "no requester 's4-sgsn' in profile v8"),
        ("attach --apn a --tac 1 --requester s4-sgsn", "attach by s4-sgsn lacks identifiers"),
        ("gateway --apn a --requester gn-sgsn --configuration 3", "without S4"),
        ("pgw-roaming --apn a --peer topon.a.b", "option peer"),
        ("attach --apn a --tac 1 --peer topon.a.b", "option peer"),
        ("pgw --apn a --requester gn-sgsn --peer topon.a.b", "option peer"),
        ("pgw-non-3gpp --apn a --peer topon.a.b --profile v8", "option peer"),
        ("pgw --apn a --node b", "option node"),
        ("pgw-set --set-id a --node b", "option node"),
        ("sgw --tac 1 --node b --peer topon.a.b", "option node"),
        ("pgw --apn a --protocol gtp", "option protocols"),
        ("old-mme --mmec 1 --mmegi 1 --usage-type 0", "option usage_type"),
        ("old-mme --mmec 1 --mmegi 1 --service mme:s10+ue-1", "option services"),
        ("pgw --apn a --usage-type 1 --profile v8", "option usage_type"),
        ("pgw --apn a --usage-type 1 --service pgw:s5-gtp+ue-2", "contradicts usage_type"),
        ("node --node a --usage-type 1", "unless services are given"),
        ("sgw --tac 1 --capability smf", "PGW only"),
        ("target-mme --tac 1 --capability smf", "PGW only"),
        ("legacy-sgsn --rnc 1 --service sgsn:gn", "option services"),
        ("gateway --apn a --configuration 1 --capability nr", "option capability"),
        ("pgw-roaming --apn a --usage-type 1 --no-fallback", "within one PLMN"),
        ("sgw --tac 1 --prefer-ggsn", "option prefer_ggsn"),
        ("target-mme --tac 1 --load load.json", "option load"),
        ("pgw --apn a --load load.json --profile v8", "option load"),
        ("pgw --apn a --service pgw:s5-gtp --service pgw:s5-gtpp", "no service of TS 23.003"),
        ("pgw-non-3gpp --apn a --requester epdg --peer topon.a.b", "for an HSGW"),
        ("sgw --tac 1 --protocol gtp --protocol pmip --service sgw:s5-gtp", "has pmip"),
        ("pgw --apn a --roaming", "use pgw-roaming"),
        ("pgw --apn a --configuration 3", "option configuration"),
    ],
)
def test_an_option_that_cannot_be_used_is_refused(arguments, cause):
    with pytest.raises(InvalidRequest, match=cause):
        invoke(f"{arguments} {P}")


def test_the_library_refuses_it_too():
    with pytest.raises(InvalidRequest, match="option usage_type"):
        Resolver(Zone.bundled("annex-a3")).select("old-mme", plmn="311-990", mmec=1, mmegi=1, usage_type=0)


def test_an_identifier_that_is_not_used_is_noted():
    assert invoke(f"pgw {P} --apn flat --tac 1").stderr == "note: pgw has no use for --tac\n"


def test_a_guti_does_not_say_where_the_ue_is_now():
    with pytest.raises(InvalidRequest, match="lacks identifiers"):
        invoke("sgw --guti 001-01-0x0001-0x01-0xc0010000 --zone procedures.zone")
