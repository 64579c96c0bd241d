from collections import Counter
from fractions import Fraction
from itertools import chain, permutations, product
from math import comb
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from conformance.judge import shares
from conformance.judge.listing import ListJudge
from conformance.protocol.messages import Hello, Reported
from conformance.protocol.reference_adapter import HELLO
from conformance.reference import Resolver
from conformance.reference.drawing import Chance, chances, draw
from conformance.reference.tree import Branch, Candidate, Node, Ranking
from conformance.suite.loading import load_suite
from fakedns import Zone
from tests.support import APN, EPC

HOSTS = ["a.test", "b.test", "c.test", "d.test", "e.test"]
PAIRS = ["s:one", "s:two"]


def trees(services):
    leaves = st.builds(Candidate, st.sampled_from(HOSTS), services, ipv4=st.just(("192.0.2.1",)))

    def nodes(below):
        branches = st.builds(
            lambda rank, weight, child: Branch("NAPTR", getattr(child, "host", "inner"), (rank,), weight, child),
            st.integers(0, 1),
            st.sampled_from([0, 1000, 3000]),
            below,
        )
        return st.lists(branches, min_size=1, max_size=3).map(lambda each: Node("n", "NAPTR", tuple(each)))

    return nodes(st.recursive(leaves, nodes, max_leaves=3))


def every_order(below):
    """By brute force, as the definition reads."""
    if isinstance(below, Candidate):
        return {(below.host,)}
    arrangements = [
        each for each in permutations(below.branches) if [b.rank for b in each] == sorted(b.rank for b in each)
    ]
    choices = (product(*(every_order(branch.below) for branch in arrangement)) for arrangement in arrangements)
    return {tuple(dict.fromkeys(chain(*runs))) for choice in choices for runs in choice}


def accepts(tree, hosts, limit=None):
    hello = Hello(1, "t", (), limit=limit, fields=("host",))
    return ListJudge(Ranking.of(tree), [Reported(host) for host in hosts], hello).difference() is None


@given(trees(st.just(("s:one",))))
def test_the_judge_accepts_exactly_the_permitted_orders(tree):
    permitted = every_order(tree)
    hosts = next(iter(permitted))
    assert {order for order in permutations(hosts) if accepts(tree, order)} == permitted
    assert {host for host in HOSTS if accepts(tree, [host], limit=1)} == {order[0] for order in permitted}
    assert not accepts(tree, hosts[:-1])


@given(trees(st.sampled_from([("s:one",), ("s:two",), tuple(PAIRS)])), st.integers(0, 99), st.integers(1, 5))
def test_every_drawn_list_is_accepted(tree, seed, limit):
    drawn = draw(Ranking.of(tree), Random(seed))
    by_protocol = [
        Candidate(each.host, (pair,), None, each.ipv4)
        for pair in PAIRS[::-1]
        for each in drawn
        if pair in each.services
    ]
    for listed in (drawn, by_protocol):
        reported = [Reported(each.host, each.services, None, each.ipv4) for each in listed]
        assert ListJudge(Ranking.of(tree), reported, HELLO).difference() is None
        assert accepts(tree, [each.host for each in listed][:limit], limit)


@given(trees(st.just(("s:one",))), st.sampled_from([1, 2]))
def test_chances_are_those_of_the_draw(tree, place):
    ranking, random = Ranking.of(tree), Random(1)
    lists = [list(dict.fromkeys(each.host for each in draw(ranking, random))) for _ in range(100)]
    counts = Counter(hosts[place - 1] for hosts in lists if len(hosts) >= place)
    for host, chance in chances(ranking, place).items():
        assert (
            min(shares.at_most(counts[host], 100, chance.exact), shares.at_least(counts[host], 100, chance.exact))
            > 1e-7
        )


def test_the_bounds_allow_the_integer_draw():
    branches = tuple(Branch("SRV", host, (0,), weight, Candidate(host, ())) for host, weight in [("a", 1), ("b", 3)])
    assert chances(Ranking.of(Node("n", "SRV", branches)))["a"] == Chance(0.25, 0.2, 0.4)  # RFC 2782, worked by hand.


def cause(*entries, name=APN):
    plan = Resolver(Zone.bundled("annex-a3"))._engine
    plan._look_behind = True
    hello = Hello(1, "t", (), addresses="one")
    reported = [
        Reported(f"topoff.{host}.nodes.{EPC}", **{"ipv4": (f"192.0.2.{last}",)} | more) for host, last, more in entries
    ]
    return str(ListJudge(plan.resolve(name, ["x-3gpp-pgw:x-s5-gtp"]).first, reported, hello).difference())


GW21, GW01 = ("vip1.gw21", 115, {}), ("vip1.gw01", 113, {})


@pytest.mark.parametrize(
    ("entries", "sentence"),
    [
        ([GW21, GW01, GW21, ("x.none", 1, {"ipv4": ()})], "None"),
        ([GW01, GW21], "gw01 has order 200, so it must follow gw21, order 100"),
        ([GW21], "gw01 is missing; it is reached by NAPTR 200"),
        ([GW21, GW01, ("vip2.gw21", 135, {})], "vip2.gw21 is no candidate: NAPTR 500 999"),
        ([("vip1.gw21", 113, {}), GW01], "'192.0.2.113' is not an address of gw21"),
        ([("vip1.gw21", 115, {"ipv4": ()}), GW01], "gw21 is listed with no address"),
        ([("vip1.gw21", 115, {"port": 53}), GW01], "gw21 has port 53, but no SRV record gives it one"),
        (
            [("vip1.gw21", 115, {"services": ("x-3gpp-pgw:x-s8-gtp",)}), GW01],
            "gw21 is reported with x-3gpp-pgw:x-s8-gtp",
        ),
    ],
)
def test_the_cause_in_a_sentence(entries, sentence):
    assert cause(*entries).startswith(sentence)


def test_binomial_tails_against_exact_fractions():
    exact = sum(comb(250, k) * Fraction(3, 4) ** k * Fraction(1, 4) ** (250 - k) for k in range(141))
    assert shares.at_most(140, 250, 0.75) == pytest.approx(float(exact), rel=1e-9)


def chance_of_failing(true_share):
    """Exactly, over every path through the looks, for a 75/25 case."""

    def cells(hits, draws):
        return [
            shares.Cell("a", 1, Chance(0.75, 0.75, 0.75), hits),
            shares.Cell("b", 1, Chance(0.25, 0.25, 0.25), draws - hits),
        ]

    going, failed, done = {0: 1.0}, 0, 0
    for look in shares.LOOKS:
        size = look - done
        step = [
            float(comb(size, k) * Fraction(true_share) ** k * (1 - Fraction(true_share)) ** (size - k))
            for k in range(size + 1)
        ]
        arrived = Counter()
        for (hits, chance), (more, weight) in product(
            going.items(), [each for each in enumerate(step) if each[1] > 1e-20]
        ):
            arrived[hits + more] += chance * weight
        going, done = {}, look
        for hits, chance in arrived.items():
            if shares.judge_shares(cells(hits, look), look):
                failed += chance
            elif not all(shares.is_surely_close(cell, look) for cell in cells(hits, look)):
                going[hits] = chance
    return failed


def test_the_error_rates():
    statistical = sum(entry.case.repeat in ("shares", "addresses") for entry in load_suite())
    assert 0 < chance_of_failing("3/4") < shares.FALSE_ALARM_FOR_A_CASE < 1e-6 / statistical
    assert chance_of_failing("13/20") > 0.99
