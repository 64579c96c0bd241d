"""The chances that shares are judged against, and how often that judgement errs."""

from collections import Counter
from fractions import Fraction
from math import comb
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from conformance.cases.loading import load_suite
from conformance.judge import shares
from conformance.reference.snaptr.draws import Chance, chances, draw
from conformance.reference.snaptr.tree import Branch, Candidate, Ranking, TreeNode
from tests.conformance.judge.trees import trees

NEGLIGIBLE = 1e-20


@given(tree=trees(st.just(("s:one",))), place=st.sampled_from([1, 2]))
def test_chances_are_those_of_the_draw(tree, place):
    ranking = Ranking.of(tree)
    random = Random(1)
    draws = 100
    counts = Counter()
    for _ in range(draws):
        hosts = list(dict.fromkeys(candidate.host for candidate in draw(ranking, random)))
        if len(hosts) >= place:
            counts[hosts[place - 1]] += 1
    for host, chance in chances(ranking, place).items():
        assert shares.at_most(counts[host], draws, chance.exact) > 1e-7
        assert shares.at_least(counts[host], draws, chance.exact) > 1e-7


def srv(host, weight):
    return Branch(target=host, rank=(0,), weight=weight, below=Candidate(host, services=()))


def test_the_bounds_allow_the_integer_draw():
    tree = TreeNode("n", "SRV", (srv("a", weight=1), srv("b", weight=3)))
    assert chances(Ranking.of(tree))["a"] == Chance(exact=0.25, low=0.2, high=0.4)  # RFC 2782, worked by hand.


def binomial(hits, draws, share):
    return comb(draws, hits) * share**hits * (1 - share) ** (draws - hits)


def test_binomial_tails_against_exact_fractions():
    exact = sum(binomial(hits, 250, Fraction(3, 4)) for hits in range(141))
    assert shares.at_most(140, 250, 0.75) == pytest.approx(float(exact), rel=1e-9)


def cells_of_75_to_25(hits, draws):
    return [
        shares.ShareCell(name="a", place=1, chance=Chance(0.75, 0.75, 0.75), hits=hits),
        shares.ShareCell(name="b", place=1, chance=Chance(0.25, 0.25, 0.25), hits=draws - hits),
    ]


def after_more_draws(chance_by_hits, draws, true_share):
    """The chance of each number of hits, so many draws later."""
    later = Counter()
    for new_hits in range(draws + 1):
        weight = float(binomial(new_hits, draws, true_share))
        if weight > NEGLIGIBLE:
            for hits, chance in chance_by_hits.items():
                later[hits + new_hits] += chance * weight
    return later


def chance_of_failing(true_share):
    """Exactly, over every path through the looks, for a 75/25 case."""
    undecided = {0: 1.0}
    failed = 0
    done = 0
    for look in shares.LOOKS:
        at_this_look = after_more_draws(undecided, look - done, true_share)
        undecided = {}
        done = look
        for hits, chance in at_this_look.items():
            cells = cells_of_75_to_25(hits, look)
            if shares.judge_shares(cells, look):
                failed += chance
            elif not all(shares.is_surely_close(cell, look) for cell in cells):
                undecided[hits] = chance
    return failed


def test_the_error_rates():
    statistical = [loaded for loaded in load_suite() if loaded.case.repeat in ("shares", "addresses")]
    assert 0 < chance_of_failing(Fraction(3, 4)) < shares.FALSE_ALARM_FOR_A_CASE < 1e-6 / len(statistical)
    assert chance_of_failing(Fraction(13, 20)) > 0.99
