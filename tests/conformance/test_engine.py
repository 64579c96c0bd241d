"""The engine as a library. The bundled cases hold it to their stated outcomes in tests/proof."""

from collections import Counter
from itertools import pairwise
from random import Random

import pytest

from benchmarks import peers
from conformance.reference import Candidate, InvalidRequest, LookupFailed, Resolver, snaptr, stub
from conformance.reference.channels import MemoryChannel
from conformance.reference.drawing import chances
from conformance.reference.engine import Engine
from conformance.reference.load import apn_load
from conformance.reference.options import ApnLoad, NodeLoad
from conformance.reference.pairing import Checks, degree
from conformance.reference.procedures import PROCEDURES
from conformance.reference.profiles import PROFILES
from conformance.reference.resolver import split_keys
from conformance.reference.services import KNOWN, parse_request
from fakedns import Server, Zone
from fakedns.service import Service
from tests.support import APN, EPC, ROOT, need

S5 = ["x-3gpp-pgw:x-s5-gtp"]
PLMN = {"plmn": "311-990"}


def short(candidates):
    return [".".join(each.host.split(".")[1:3]) for each in candidates]


def naptr(owner, order, flag, target):
    return f'{owner} NAPTR {order} 10 "{flag}" "{S5[0]}" "" {target}\n'


def at(server, **options):
    return Resolver((server.host, server.port), **options)


@pytest.fixture(params=["fakedns", "bind"])
def serve(request):
    if request.param == "bind":
        need("named")
    return lambda name: getattr(peers, request.param)({EPC: Zone.bundled(name).to_text()})


def test_the_walk_throughs_of_annex_a3(serve):
    with serve("annex-a3") as port:
        select = Resolver(f"127.0.0.1:{port}").select
        (mme,) = select("old-mme", **PLMN, mmec=1, mmegi=0x8001).candidates
        assert (short([mme]), {*mme.ipv4}, {*mme.ipv6}) == (
            ["eth1.mmec01"],
            {"192.0.2.11", "192.0.2.12"},
            {"2001:db8::", "2001:db8:0:1::"},
        )
        assert short(select("pgw", **PLMN, apn="imsTV2").candidates) == ["vip1.gw21", "vip1.gw01"]
        assert short(select("sgw", **PLMN, tac=0x4011).candidates) == ["eth4.gw21", "eth4.gw01"]
        for apn in ("imsTV2", "imsTV1"):
            attach = select("attach", **PLMN, tac=0x4011, apn=apn)
            assert short([attach.candidates[0], attach.partners[0], *attach.control]) == [
                "eth4.gw21",
                "vip1.gw21",
                "eth1.gw21",
            ]
        assert short(select("target-mme", **PLMN, tac=0x4011).candidates) == ["eth1.mmec02", "eth1.mmec01"]


def test_the_walk_throughs_of_annex_a4(serve):
    with serve("annex-a4") as port:
        select = Resolver(f"127.0.0.1:{port}").select
        for usage_type, node in [(10, "gw01"), (None, "gw21"), (5, "gw21")]:
            attach = select("attach", **PLMN, tac=0x4011, apn="imsTV1", usage_type=usage_type)
            assert short(attach.candidates + attach.partners + attach.control) == [
                f"eth4.{node}",
                f"vip1.{node}",
                f"eth1.{node}",
            ]
        assert select("dcn-mme", **PLMN, tac=0x0101, usage_type=1).group == {"mmegi": 0x8001}


@pytest.mark.parametrize(("usage_type", "group"), [(20, {"sgsngi": 1}), (2, {"null-nri": 5})])
def test_the_groups_of_annex_d(usage_type, group):
    assert (
        Resolver(Zone.bundled("annex-d")).select("dcn-sgsn", **PLMN, rac=3, lac=0x1001, usage_type=usage_type).group
        == group
    )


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
    (found,) = Resolver(Zone.bundled("topology")).select("gateway", **{"plmn": "001-01"} | keys).candidates
    assert found.ipv4 == (address,) and found.host.endswith(".gprs") == (keys["configuration"] != 2)


def test_the_examples_of_clause_4_3_2():
    def between(a, b):
        return degree(f"topon.{a}", f"topon.{b}", Checks(), PROFILES["v18"])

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
    text += "".join(
        f"pool SRV 1 {w} 2123 topoff.s5.pgw{n}\ntopoff.s5.pgw{n} A 192.0.2.{n}\n" for n, w in enumerate([20, 20, 60])
    )
    load = {f"pgw{number}.{EPC}": report for number, report in enumerate(reports)}
    plan = Resolver(Zone.from_text(text, EPC))._engine.select("pgw", *split_keys({**PLMN, "apn": "apn1", "load": load}))
    assert [chance.exact for _, chance in sorted(chances(plan.first).items())] == pytest.approx(shares)


def test_the_left_over_load_of_annex_e_2_2():
    assumed = apn_load(NodeLoad(40, {"apn2": ApnLoad(50, 30)}), "apn1")
    assert (round(assumed.load), assumed.capacity) == (36, 70)


def test_the_draw_follows_the_weights():
    resolver = Resolver(Zone.bundled("topology"), seed=1)
    firsts = Counter(short(resolver.resolve("ims.apn.epc.mnc001.mcc001.3gppnetwork.org", S5))[0] for _ in range(2000))
    assert firsts["pgw-s5.pgw2"] == pytest.approx(1500, abs=70)


def test_iterating_asks_only_what_it_needs(fakedns_server):
    fakedns_server.add_fault("omit-glue")
    lazy = at(fakedns_server).iterate(f"imsTV1.apn.{EPC}", S5)
    assert len(fakedns_server.journal) == 0 and short([next(lazy)]) == ["vip1.gw01"]
    assert [each.type for each in fakedns_server.journal] == ["NAPTR", "A", "AAAA"]
    assert short(lazy) == ["vip1.gw21"] and fakedns_server.journal.count(name="set12.*") == 1


def test_iterating_starts_again_after_a_record_expires():
    hosts = "".join(f"topoff.s5.gw{n} A 192.0.2.{n}\n" for n in (1, 2, 3))
    service = Service(
        Zone.from_text(
            "$TTL 5\n" + naptr("x", 1, "a", "topoff.s5.gw1") + naptr("x", 2, "a", "topoff.s5.gw2") + hosts, EPC
        )
    )
    now = [0]
    lazy = (
        Engine([MemoryChannel(service)], PROFILES["v18"], lambda: now[0])
        .walk()
        .one_by_one(f"x.{EPC}", parse_request(S5), Random(1))
    )
    assert short([next(lazy)]) == ["s5.gw1"]
    service.update_records(replace=naptr("x", 1, "a", "topoff.s5.gw1") + naptr("x", 2, "a", "topoff.s5.gw3"))
    now[0] = 6
    assert short(lazy) == ["s5.gw3"]


SOUND = naptr("x", 99, "a", "topoff.s5.sound") + "topoff.s5.sound A 192.0.2.1\ntopoff.s5.deep A 192.0.2.2\n"


@pytest.mark.parametrize("method", ["resolve", "iterate"])
def test_a_wide_diamond_ends_with_the_sound_candidates_kept(method):
    levels = [["x"], *([f"l{depth}n{n}" for n in range(4)] for depth in range(20))]
    text = "".join(naptr(a, 1, "", b) for above, below in pairwise(levels) for a in above for b in below)
    text += "".join(naptr(name, 1, "a", "topoff.s5.deep") for name in levels[-1])
    assert short(getattr(Resolver(Zone.from_text(text + SOUND, EPC)), method)(f"x.{EPC}", S5)) == [
        "s5.deep",
        "s5.sound",
    ]


def test_several_branching_endless_chains_stay_within_the_limit(fakedns_factory, monkeypatch):
    monkeypatch.setattr(snaptr, "MAX_LOOKUPS", 200)

    def branch(query, reply):
        for record in reply.rr if "bomb" in str(query.q.qname) else ():
            record.rdata.replacement = f"n{record.rdata.order}.{query.q.qname}"
        return reply

    text = "".join(naptr("x", n, "", f"n{n}.bomb") + naptr("*.bomb", n, "", "unused") for n in range(1, 6))
    server = fakedns_factory(Zone.from_text(text + SOUND, EPC), handler=branch)
    assert short(at(server).resolve(f"x.{EPC}", S5)) == ["s5.sound"]
    assert 100 < len(server.journal) <= 200


def test_the_next_server_is_tried(fakedns_factory):
    servers = [
        fakedns_factory(faults=[fault]) for fault in ({"action": "drop"}, {"action": "rcode", "rcode": "REFUSED"})
    ]
    servers.append(fakedns_factory())
    resolver = Resolver(*(f"127.0.0.1:{server.port}" for server in servers), timeout=0.1)
    assert short(resolver.resolve(APN, S5)) == ["vip1.gw21", "vip1.gw01"]
    assert all(server.journal for server in servers)


@pytest.mark.parametrize("action", ["edns-formerr", "edns-drop"])
def test_edns_falls_back(fakedns_server, action):
    fakedns_server.add_fault(action, name=APN)
    assert len(at(fakedns_server, timeout=0.05).resolve(APN, S5)) == 2
    assert fakedns_server.journal.count(name=APN, edns=False)


def test_a_failure_is_not_an_empty_list(fakedns_server):
    assert at(fakedns_server).resolve(f"none.{EPC}") == []
    fakedns_server.add_fault("rcode", rcode="SERVFAIL")
    for method in ("resolve", "iterate"):
        with pytest.raises(LookupFailed, match="SERVFAIL"):
            list(getattr(at(fakedns_server), method)(APN))


def test_the_cache_serves_and_is_bounded(monkeypatch):
    monkeypatch.setattr(stub, "MAX_CACHED_RECORDS", 60)
    with Server() as server:
        resolver = at(server)
        for name in (APN, f"none.{EPC}") * 2:
            resolver.resolve(name, S5)
        assert len(server.journal) == 2
        for number in range(100):
            resolver.resolve(f"n{number}.{EPC}")
    assert len(resolver._engine._stub._cache) == 60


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
    fields = [
        text for each in PROFILES.values() for row in each.procedures.values() for text in row.search.services.values()
    ]
    assert all(
        each.protocol in KNOWN[each.app] for text in filter(None, fields) for each in parse_request(text.split())
    )
