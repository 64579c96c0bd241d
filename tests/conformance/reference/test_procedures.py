"""The specifications' worked examples, and bad requests. tests/proof holds the engine to the bundled cases."""

import pytest

from benchmarks import peers
from conformance.reference import Candidate, InvalidRequest, Resolver
from conformance.reference.procedures.load_control import apn_load
from conformance.reference.procedures.options import ApnLoad, NodeLoad
from conformance.reference.procedures.pairing import PairingChecks, degree
from conformance.reference.procedures.table import BY_PROFILE, PROCEDURES
from conformance.reference.profiles import PROFILES
from conformance.reference.resolver import engine_for, split_keys
from conformance.reference.snaptr.draws import chances
from conformance.reference.snaptr.services import KNOWN, parse_request
from fakedns import Zone
from tests.conformance.reference.helpers import S5, naptr, short
from tests.support import APN, EPC, ROOT, need

PLMN = {"plmn": "311-990"}


@pytest.fixture(params=["fakedns", "bind"])
def serve(request):
    if request.param == "bind":
        need("named")
    start_server = getattr(peers, request.param)
    return lambda name: start_server({EPC: Zone.bundled(name).to_text()})


def test_the_walk_throughs_of_annex_a3(serve):
    with serve("annex-a3") as port:
        select = Resolver(f"127.0.0.1:{port}").select
        (mme,) = select("old-mme", **PLMN, mmec=1, mmegi=0x8001).candidates
        assert short([mme]) == ["eth1.mmec01"]
        assert set(mme.ipv4) == {"192.0.2.11", "192.0.2.12"}
        assert set(mme.ipv6) == {"2001:db8::", "2001:db8:0:1::"}
        assert short(select("pgw", **PLMN, apn="imsTV2").candidates) == ["vip1.gw21", "vip1.gw01"]
        assert short(select("sgw", **PLMN, tac=0x4011).candidates) == ["eth4.gw21", "eth4.gw01"]
        for apn in ("imsTV2", "imsTV1"):
            attach = select("attach", **PLMN, tac=0x4011, apn=apn)
            chosen = [attach.candidates[0], attach.partners[0], *attach.control]
            assert short(chosen) == ["eth4.gw21", "vip1.gw21", "eth1.gw21"]
        assert short(select("target-mme", **PLMN, tac=0x4011).candidates) == ["eth1.mmec02", "eth1.mmec01"]


def test_the_walk_throughs_of_annex_a4(serve):
    with serve("annex-a4") as port:
        select = Resolver(f"127.0.0.1:{port}").select
        for usage_type, node in [(10, "gw01"), (None, "gw21"), (5, "gw21")]:
            attach = select("attach", **PLMN, tac=0x4011, apn="imsTV1", usage_type=usage_type)
            listed = attach.candidates + attach.partners + attach.control
            assert short(listed) == [f"eth4.{node}", f"vip1.{node}", f"eth1.{node}"]
        assert select("dcn-mme", **PLMN, tac=0x0101, usage_type=1).group == {"mmegi": 0x8001}


@pytest.mark.parametrize(("usage_type", "group"), [(20, {"sgsngi": 1}), (2, {"null-nri": 5})])
def test_the_groups_of_annex_d(usage_type, group):
    resolver = Resolver(Zone.bundled("annex-d"))
    selection = resolver.select("dcn-sgsn", **PLMN, rac=3, lac=0x1001, usage_type=usage_type)
    assert selection.group == group


@pytest.mark.parametrize(
    ("keys", "address"),
    [
        ({"configuration": 1, "apn": "internet"}, "198.51.100.14"),
        ({"configuration": 2, "apn": "internet.mnc001.mcc001.gprs", "plmn": "311-990"}, "198.51.100.14"),
        ({"configuration": 3, "apn": "legacy"}, "198.51.100.41"),
        ({"configuration": 4, "apn": "internet", "roaming": True}, "198.51.100.14"),
    ],
)
def test_the_configurations_of_ts_23_060(keys, address):
    keys = {"plmn": "001-01"} | keys
    (gateway,) = Resolver(Zone.bundled("topology")).select("gateway", **keys).candidates
    assert gateway.ipv4 == (address,)
    is_from_gprs = keys["configuration"] != 2
    assert gateway.host.endswith(".gprs") == is_from_gprs


def test_the_examples_of_clause_4_3_2():
    def between(a, b):
        return degree(f"topon.{a}", f"topon.{b}", PairingChecks(), PROFILES["v18"])

    assert between("Eth-0.gw32.california.west.example.com", "S8.gw32.california.west.example.com") == 256
    assert between("S5.gw4.cluster1.net27.example.net", "board3.pgw1.cluster1.net27.example.net") == 4
    assert between("S5.gw4.cluster1.net27.example.net", "board3.pgw1.cluster2.net27.example.net") == 3


def test_pair_with_a_chosen_node():
    chosen = Candidate(f"topoff.eth4.gw01.nodes.{EPC}", ("x-3gpp-sgw:x-s5-gtp",))
    resolver = Resolver(Zone.bundled("annex-a3"))
    assert short(resolver.pair((APN, S5), chosen).candidates) == ["vip1.gw01", "vip1.gw21"]
    assert short(resolver.pair((APN, S5), chosen, collocation=False).candidates) == ["vip1.gw21", "vip1.gw01"]


def apn_reports(*figures):
    return [{"apns": {"apn1": {"load": load, "capacity": capacity}}} for load, capacity in figures]


@pytest.mark.parametrize(
    ("reports", "shares"),
    [
        ([{"load": 10}, {"load": 20}, {"load": 30}], [18 / 76, 16 / 76, 42 / 76]),  # E.1
        (apn_reports((60, 50), (50, 20), (50, 10)), [4 / 9, 2 / 9, 3 / 9]),  # E.2.1
        ([{}, {}, {"load": 100}], [0.5, 0.5, 0]),
    ],
)
def test_the_figures_of_annex_e(reports, shares):
    text = naptr("apn1.apn", 1, "s", "pool")
    for number, weight in enumerate([20, 20, 60]):
        text += f"pool SRV 1 {weight} 2123 topoff.s5.pgw{number}\n"
        text += f"topoff.s5.pgw{number} A 192.0.2.{number}\n"
    load = {f"pgw{number}.{EPC}": report for number, report in enumerate(reports)}
    identity, options = split_keys({**PLMN, "apn": "apn1", "load": load})
    engine = engine_for((Zone.from_text(text, EPC),), "v18")
    by_host = chances(engine.select("pgw", identity, options).first)
    assert [by_host[host].exact for host in sorted(by_host)] == pytest.approx(shares)


def test_the_left_over_load_of_annex_e_2_2():
    report = NodeLoad(load=40, apns={"apn2": ApnLoad(load=50, capacity=30)})
    assumed = apn_load(report, "apn1")
    assert round(assumed.load) == 36
    assert assumed.capacity == 70


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda _: Resolver(), "system's resolver is never used"),
        (lambda zone: Resolver(zone).select("atach"), "did you mean 'attach'"),
        (lambda zone: Resolver(zone, profile="v8").select("ucmf", **PLMN), "not in profile v8"),
        (lambda zone: Resolver(zone).select("pgw", **PLMN, apm="x"), "did you mean 'apn'"),
        (lambda zone: Resolver(zone).select("attach", **PLMN, tac=1), "give apn"),
        (lambda zone: Resolver(zone).select("pgw", **PLMN, apn="x", requester="msc"), "no requester"),
        (lambda zone: Resolver(zone).resolve("a..b"), "not a domain name"),
        (lambda zone: Resolver(zone).resolve(APN, ["pgw"]), "not a service and protocol"),
    ],
)
def test_bad_requests(call, message):
    with pytest.raises(InvalidRequest, match=message):
        call(Zone.bundled("annex-a3"))


def test_every_procedure_is_documented_and_seeks_known_services():
    page = (ROOT / "docs/procedures.md").read_text()
    assert [name for name in PROCEDURES if f"| `{name}` |" not in page] == []
    for procedures in BY_PROFILE.values():
        for procedure in procedures.values():
            entries = procedure.services.values()
            fields = " ".join(f"{each.seeks or ''} {each.required} {each.allowed} {each.control}" for each in entries)
            for service in parse_request(fields.split()):
                assert service.protocol in KNOWN[service.app]
