"""Resolvers that were written without sight of the cases get the verdict that their author meant.

By default each right one takes one profile, and a third of the cases about it. PROOF=all spares them nothing.
"""

import pytest

from tests.proof.memory import ALL, a_third, result_of, run_suite, with_verdict
from tests.second_opinion import RIGHT, WRONG, right_select

pytestmark = pytest.mark.xdist_group("proof")  # One worker prepares the cases, once.

CAUGHT_BY = {
    "enb-id-cut-to-16-bits": "procedures/sgw-by-enodeb",
    "legacy-apn-loses-replacement": "procedures/legacy-apn-with-replacement",
    "s3-at-rnc-name": "procedures/target-sgsn-by-rnc-from-sgsn",
    "old-sgsn-by-s16-in-v8": "procedures/old-sgsn-not-s16",
    "gateway-falls-back-only-without-naptr": "procedures/gateway-falls-back",
    "rai-fallback-loses-usage-type": "dedicated/usage-at-the-routing-area",
    "usage-type-zero-is-absent": "dedicated/usage-zero-selected",
    "sgw-fallback-spreads-to-pgw": "dedicated/usage-fallback-in-attach-sgw",
    "no-retry-after-dead-dedicated-record": "dedicated/usage-fallback-dead-host",
    "no-retry-with-capability-alone": "dedicated/fallback-keeps-capability",
    "capability-policy-aborts-roaming": "dedicated/capability-policy-roaming",
    "sgw-loses-eth-with-smf": "dedicated/capability-in-attach-smf-eth",
    "suffix-remembered-per-name": "dedicated/usage-after-a-fallback",
    "s11-by-short-node-name": "procedures/attach-s11-by-whole-node-name",
    "s11-for-sgsn-at-node-name": "procedures/attach-from-sgsn",
    "roaming-ggsn-preference-by-gn": "procedures/pgw-roaming-prefers-ggsn",
    "both-protocols-on-one-host": "procedures/sgw-both-protocols-by-node",
    "topoff-pgw-skips-collocation": "procedures/topoff-collocation-in-sgw",
    "load-ignored-behind-srv": "weights/node-load-behind-srv",
    "unreported-apn-takes-whole-node": "weights/unreported-apn",
    "only-first-srv-drawn": "weights/srv-second-place",
    "delegations-not-drawn": "weights/between-empty-flags",
    "signed-srv-priority": "srv/unsigned-priority",
    "only-parent-narrows": "backtracking/grandparent-narrows",
    "shared-pool-taken-for-loop": "backtracking/name-reached-twice",
    "failed-target-ends-srv-set": "faults/servfail-for-a-target",
    "srv-keyed-by-target": "srv/two-ports",
    "capability-before-usage-unread": "dedicated/suffix-order",
    "labels-counted-past-mismatch": "topology/trailing-labels",
    "only-closest-b-ranked": "topology/b-by-degree",
    "misnamed-host-loses-two-labels": "topology/neither-label",
    "nested-preference-ignored-in-v8": "order/child-preference",
    "preference-drawn-in-v8": "order/preference",
    "alias-kept-for-target-ttl": "caching/ttl-zero-in-alias",
    "hit-restarts-ttl": "caching/use-does-not-renew",
    "negative-ttl-from-minimum-alone": "caching/negative-soa-ttl",
    "no-naptr-hides-addresses": "caching/naptr-nodata-is-by-type",
    "truncated-addresses-believed": "transport/truncated-addresses-in-part",
    "tcp-buffer-of-16-kib": "transport/150-records",
    "query-id-counts-up": "transport/random-ids",
}


@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_one_is_caught(name):
    resolver = WRONG[name]
    for profile in resolver.profiles:
        assert result_of(resolver, CAUGHT_BY[name], profile).verdict in ("fail", "warn")


def is_about(resolver, case):
    """Whether the case can show how this resolver differs from the independent one."""
    if resolver.__module__ == right_select.__name__:
        return case.select is not None
    return case.group in ("addresses", "caching", "faults", "replies", "topology", "transport")


@pytest.mark.parametrize("name", RIGHT)
def test_a_right_one_is_not_accused(name):
    resolver = RIGHT[name]
    is_in_its_third = a_third(list(RIGHT).index(name))
    for profile in resolver.profiles if ALL else resolver.profiles[:1]:
        results = run_suite(
            resolver, profile, only=lambda case: ALL or (is_about(resolver, case) and is_in_its_third(case))
        )
        assert with_verdict(results, "fail", "error", "warn") == {}
        assert len(with_verdict(results, "pass")) > len(results) * 0.7
