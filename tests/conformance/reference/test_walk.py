"""The S-NAPTR walk: its draws, one candidate at a time, and its limit of work."""

from collections import Counter
from itertools import pairwise, product
from random import Random

import pytest

from conformance.reference import Resolver
from conformance.reference.dns.channels import MemoryChannel
from conformance.reference.engine import Engine
from conformance.reference.profiles import PROFILES
from conformance.reference.snaptr.budget import MAX_LOOKUPS
from conformance.reference.snaptr.services import parse_request
from fakedns import Zone
from fakedns.service import Service
from tests.conformance.reference.helpers import S5, naptr, resolver_at, short
from tests.support import EPC


def test_the_draw_follows_the_weights():
    resolver = Resolver(Zone.bundled("topology"), seed=1)
    firsts = Counter()
    for _ in range(2000):
        hosts = short(resolver.resolve("ims.apn.epc.mnc001.mcc001.3gppnetwork.org", S5))
        firsts[hosts[0]] += 1
    assert firsts["pgw-s5.pgw2"] == pytest.approx(1500, abs=70)


def test_iterating_asks_only_what_it_needs(fakedns_server):
    fakedns_server.add_fault("omit-glue")
    lazy = resolver_at(fakedns_server).iterate(f"imsTV1.apn.{EPC}", S5)
    assert len(fakedns_server.journal) == 0
    assert short([next(lazy)]) == ["vip1.gw01"]
    assert [query.type for query in fakedns_server.journal] == ["NAPTR", "A", "AAAA"]
    assert short(lazy) == ["vip1.gw21"]
    assert fakedns_server.journal.count(name="set12.*") == 1


def test_iterating_starts_again_after_a_record_expires():
    hosts = "".join(f"topoff.s5.gw{n} A 192.0.2.{n}\n" for n in (1, 2, 3))
    records = naptr("x", 1, "a", "topoff.s5.gw1") + naptr("x", 2, "a", "topoff.s5.gw2")
    service = Service(Zone.from_text("$TTL 5\n" + records + hosts, EPC))
    now = 0
    engine = Engine([MemoryChannel(service)], PROFILES["v18"], clock=lambda: now)
    lazy = engine.walk().one_by_one(f"x.{EPC}", parse_request(S5), Random(1))
    assert short([next(lazy)]) == ["s5.gw1"]
    service.update_records(replace=naptr("x", 1, "a", "topoff.s5.gw1") + naptr("x", 2, "a", "topoff.s5.gw3"))
    now = 6
    assert short(lazy) == ["s5.gw3"]


SOUND = naptr("x", 99, "a", "topoff.s5.sound") + "topoff.s5.sound A 192.0.2.1\ntopoff.s5.deep A 192.0.2.2\n"


@pytest.mark.parametrize("method", ["resolve", "iterate"])
def test_a_wide_diamond_ends_with_the_sound_candidates_kept(method):
    levels = [["x"]]
    for depth in range(20):
        levels.append([f"l{depth}n{n}" for n in range(4)])
    text = ""
    for above, below in pairwise(levels):
        text += "".join(naptr(owner, 1, "", target) for owner, target in product(above, below))
    text += "".join(naptr(name, 1, "a", "topoff.s5.deep") for name in levels[-1])
    find = getattr(Resolver(Zone.from_text(text + SOUND, EPC)), method)
    assert short(find(f"x.{EPC}", S5)) == ["s5.deep", "s5.sound"]


def test_several_branching_endless_chains_stay_within_the_limit(fakedns_factory):
    def branch(query, reply):
        if "bomb" in str(query.q.qname):
            for record in reply.rr:
                record.rdata.replacement = f"n{record.rdata.order}.{query.q.qname}"
        return reply

    text = "".join(naptr("x", n, "", f"n{n}.bomb") + naptr("*.bomb", n, "", "unused") for n in range(1, 6))
    server = fakedns_factory(Zone.from_text(text + SOUND, EPC), handler=branch)
    assert short(resolver_at(server).resolve(f"x.{EPC}", S5)) == ["s5.sound"]
    assert MAX_LOOKUPS / 2 < len(server.journal) <= MAX_LOOKUPS
