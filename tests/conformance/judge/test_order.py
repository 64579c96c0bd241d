"""The judge accepts the permitted orders of a tree, and no other."""

from itertools import chain, permutations, product
from random import Random

from hypothesis import given
from hypothesis import strategies as st

from conformance.judge.lists import ListJudge
from conformance.model.protocol import Hello, Reported
from conformance.reference.snaptr.draws import draw
from conformance.reference.snaptr.tree import Candidate, Ranking
from conformance.subjects.adapter.reference_adapter import HELLO
from tests.conformance.judge.trees import HOSTS, trees

PAIRS = ["s:one", "s:two"]


def every_order(below):
    """By brute force, as the definition reads."""
    if isinstance(below, Candidate):
        return {(below.host,)}
    orders = set()
    for arrangement in permutations(below.branches):
        ranks = [branch.rank for branch in arrangement]
        if ranks != sorted(ranks):
            continue
        orders_of_branches = [every_order(branch.below) for branch in arrangement]
        for runs in product(*orders_of_branches):
            without_repeats = dict.fromkeys(chain(*runs))
            orders.add(tuple(without_repeats))
    return orders


def accepts(tree, hosts, limit=None):
    hello = Hello(protocol=1, name="t", ops=(), limit=limit, fields=("host",))
    reported = [Reported(host) for host in hosts]
    return ListJudge(Ranking.of(tree), reported, hello).difference() is None


def one_protocol_at_a_time(drawn):
    listed = []
    for pair in reversed(PAIRS):
        offering = [candidate for candidate in drawn if pair in candidate.services]
        listed += [Candidate(candidate.host, (pair,), ipv4=candidate.ipv4) for candidate in offering]
    return listed


@given(trees(st.just(("s:one",))))
def test_the_judge_accepts_exactly_the_permitted_orders(tree):
    permitted = every_order(tree)
    hosts = next(iter(permitted))
    assert {order for order in permutations(hosts) if accepts(tree, order)} == permitted
    assert {host for host in HOSTS if accepts(tree, [host], limit=1)} == {order[0] for order in permitted}
    assert not accepts(tree, hosts[:-1])


@given(
    tree=trees(st.sampled_from([("s:one",), ("s:two",), tuple(PAIRS)])),
    seed=st.integers(0, 99),
    limit=st.integers(1, 5),
)
def test_every_drawn_list_is_accepted(tree, seed, limit):
    drawn = draw(Ranking.of(tree), Random(seed))
    for listed in (drawn, one_protocol_at_a_time(drawn)):
        reported = [Reported(candidate.host, candidate.services, ipv4=candidate.ipv4) for candidate in listed]
        assert ListJudge(Ranking.of(tree), reported, HELLO).difference() is None
        hosts = [candidate.host for candidate in listed]
        assert accepts(tree, hosts[:limit], limit)
