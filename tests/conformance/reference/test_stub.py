"""How the engine asks servers: retries, fall-backs, failures and the cache."""

import pytest

from conformance.reference import LookupFailed, Resolver, stub
from conformance.reference.resolver import engine_for
from fakedns import Server
from tests.conformance.reference.helpers import S5, resolver_at, short
from tests.support import APN, EPC


def test_the_next_server_is_tried(fakedns_factory):
    silent = fakedns_factory(faults=[{"action": "drop"}])
    refusing = fakedns_factory(faults=[{"action": "rcode", "rcode": "REFUSED"}])
    servers = [silent, refusing, fakedns_factory()]
    addresses = [f"127.0.0.1:{server.port}" for server in servers]
    resolver = Resolver(*addresses, timeout=0.1)
    assert short(resolver.resolve(APN, S5)) == ["vip1.gw21", "vip1.gw01"]
    assert all(server.journal for server in servers)


@pytest.mark.parametrize("action", ["edns-formerr", "edns-drop"])
def test_edns_falls_back(fakedns_server, action):
    fakedns_server.add_fault(action, name=APN)
    assert len(resolver_at(fakedns_server, timeout=0.05).resolve(APN, S5)) == 2
    assert fakedns_server.journal.count(name=APN, edns=False)


def test_a_failure_is_not_an_empty_list(fakedns_server):
    assert resolver_at(fakedns_server).resolve(f"none.{EPC}") == []
    fakedns_server.add_fault("rcode", rcode="SERVFAIL")
    for method in ("resolve", "iterate"):
        find = getattr(resolver_at(fakedns_server), method)
        with pytest.raises(LookupFailed, match="SERVFAIL"):
            list(find(APN))


def test_the_cache_serves_and_is_bounded(monkeypatch):
    monkeypatch.setattr(stub, "MAX_CACHED_RECORDS", 60)
    with Server() as server:
        engine = engine_for(((server.host, server.port),), "v18")
        for _ in range(2):
            engine.resolve(APN, S5)
            engine.resolve(f"none.{EPC}", S5)
        assert len(server.journal) == 2
        for number in range(100):
            engine.resolve(f"n{number}.{EPC}", services=())
    assert engine.cached_answers() == 60
