"""How the engine asks servers: retries, fall-backs, failures and the cache."""

import pytest

from conformance.reference import LookupFailed, Resolver
from conformance.reference.dns.stub import MAX_CACHED_RECORDS
from fakedns import Zone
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


def test_the_cache_serves_what_exists_and_what_does_not(fakedns_server):
    resolver = resolver_at(fakedns_server)
    for _ in range(2):
        resolver.resolve(APN, S5)
        resolver.resolve(f"none.{EPC}", S5)
    assert len(fakedns_server.journal) == 2


def test_a_full_cache_gives_up_its_oldest_answer(fakedns_factory):
    answers_that_fit = 100
    records_each = MAX_CACHED_RECORDS // answers_that_fit - 1  # The answer itself counts as one.
    text = "".join(f'* NAPTR {order} 10 "a" "other:p" "" .\n' for order in range(records_each))
    server = fakedns_factory(Zone.from_text(text, EPC))
    resolver = resolver_at(server)

    def is_asked_for(number):
        before = len(server.journal)
        resolver.resolve(f"n{number}.{EPC}", S5)
        return len(server.journal) > before

    assert all(is_asked_for(number) for number in range(answers_that_fit))
    assert not is_asked_for(0)
    assert is_asked_for(answers_that_fit)
    assert not is_asked_for(1)
    assert is_asked_for(0)
