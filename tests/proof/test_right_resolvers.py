"""Right resolvers get no fail and no error. PROOF=all tries each style alone, the slow cases, and many more seeds."""

from collections import Counter

import pytest

from tests.independent import STYLES, Resolver
from tests.proof.defects import DEFECTS
from tests.proof.memory import (
    ALL,
    SUITE,
    a_third,
    half_of_the_styles,
    is_in_breadth,
    run_suite,
    scenario_of,
    with_verdict,
)
from tests.proof.partial import EVERY_OP, one_address, partial

pytestmark = pytest.mark.xdist_group("proof")  # One worker prepares the cases, once.
MOST_SKIPPED = 0.1
DRAWN_SAMPLE = ("weights/naptr", "weights/srv", "weights/node-load", "addresses/shuffled")


def needs_sockets(case):
    return "second-server" in case.needs or "at-once" in case.needs


@pytest.mark.parametrize("profile", ["v18", "v8"])
def test_the_engine_gives_every_stated_outcome(profile):
    """Preparing raises if a case states another outcome, or if the reference cannot take it."""
    in_profile = [loaded for loaded in SUITE.values() if profile in loaded.case.profiles]
    assert [loaded.case.id for loaded in in_profile if scenario_of(loaded.case.id, profile).ruled_out] == []


@pytest.mark.parametrize("profile", ["v18", "v8"])
def test_the_independent_resolver_passes_everything(profile):
    def is_chosen(case):
        is_new = profile == "v18" or "v18" not in case.profiles
        return not needs_sockets(case) and (is_new or is_in_breadth(case))

    results = run_suite(Resolver, profile, only=is_chosen)
    assert len(results) > 350
    assert with_verdict(results, "fail", "error", "warn", "skip") == {}


@pytest.mark.parametrize("seed", range(100 if ALL else 2))
def test_any_mix_of_right_styles(seed):
    styles = half_of_the_styles(seed)
    results = run_suite(Resolver, "v8" if seed % 4 > 1 else "v18", seed, styles, only=is_in_breadth)
    assert with_verdict(results, "fail", "error") == {}
    assert with_verdict(results, "warn").keys() <= ({"transport/edns"} if "no-edns" in styles else set())
    assert len(with_verdict(results, "skip")) < len(results) * MOST_SKIPPED


@pytest.mark.parametrize("style", STYLES if ALL else ["sticky-order"])
def test_one_right_style(style):
    results = run_suite(Resolver, styles=[style], only=lambda case: ALL or case.id in DRAWN_SAMPLE)
    assert with_verdict(results, "fail", "error") == {}
    assert len(with_verdict(results, "skip")) < len(results) * MOST_SKIPPED


def test_tcp_alone_fails_only_the_case_that_demands_udp():
    tcp_only = type("TcpOnly", (Resolver,), {"over_udp": Resolver.over_tcp})
    results = run_suite(tcp_only, only=lambda case: case.group in ("transport", "faults") and is_in_breadth(case))
    assert with_verdict(results, "fail", "error").keys() == {"transport/udp-only"}


def test_no_tcp_and_no_edns_only_warns():
    too_large = {"transport/150-records", "annex-a/sgw-by-tai", "order/twenty-records"}

    def is_chosen(case):
        return not case.repeat and (ALL or case.group in ("transport", "annex-a", "order"))

    results = run_suite(DEFECTS["no-tcp-after-tc"].resolver, styles=["no-edns"], only=is_chosen)
    assert with_verdict(results, "fail", "error") == {}
    assert too_large <= with_verdict(results, "warn").keys()


PARTIAL_STYLES = ["list-empty-hosts", "one-protocol"]
PARTIAL = {
    "s11-by-tac": one_address(service="x-3gpp-sgw:x-s11"),
    "three-hosts": partial(fields=["host"], limit=3, ops=EVERY_OP),
    "no-host-names": partial(fields=["ipv4", "ipv6"], ops=EVERY_OP),
}


@pytest.mark.parametrize("name", PARTIAL)
def test_partial_resolvers_are_not_accused(name):
    results = run_suite(PARTIAL[name], styles=PARTIAL_STYLES, only=a_third(list(PARTIAL).index(name)))
    assert with_verdict(results, "fail", "error", "warn") == {}
    assert len(with_verdict(results, "pass")) > len(results) / 3


def test_two_services_fail_only_the_procedures_that_they_rule_out():
    resolver = partial(services=["x-3gpp-sgw:x-s5-gtp", "x-3gpp-sgw:x-s8-gtp"], limit=1, ops=EVERY_OP)
    results = run_suite(resolver, styles=PARTIAL_STYLES, only=lambda case: ALL or case.group == "procedures")
    failures = with_verdict(results, "fail")
    assert with_verdict(results, "error", "warn") == {}
    assert "4.3.3.6 demands x-3gpp-sgw:x-s11" in failures["procedures/sgw-s11"]
    assert [case_id for case_id, cause in failures.items() if "but hello says" not in cause] == []
    assert {"procedures/sgw", "procedures/sgw-roaming"} <= with_verdict(results, "pass").keys()


def test_a_resolver_that_reveals_one_address_is_judged_on_much_of_the_suite():
    results = run_suite(one_address(), only=lambda case: is_in_breadth(case) or case.id in DRAWN_SAMPLE)
    outcomes = Counter(result.outcome for result in results)
    by_name = [result for result in results if not (SUITE[result.id].case.select or SUITE[result.id].case.pair)]
    assert outcomes.keys() == {"pass", "skip", "observed"}
    assert outcomes["pass"] > len(by_name) / 2
