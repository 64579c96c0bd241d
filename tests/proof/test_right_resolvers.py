"""Right resolvers get no fail and no error. PROOF=all tries each style alone, and many more seeds."""

import os
from collections import Counter
from random import Random

import pytest

from conformance.protocol.reference_adapter import HELLO
from tests.independent import STYLES, Resolver
from tests.proof.defects import DEFECTS
from tests.proof.memory import entries, is_slow, prepared, run_suite, with_verdict
from tests.proof.partial import one_address, partial

ALL = os.environ.get("PROOF") == "all"
pytestmark = pytest.mark.xdist_group("proof")  # One worker prepares the cases, once.
EVERY_OP = ["resolve", "pair", "select"]


@pytest.mark.parametrize("profile", ["v18", "v8"])
def test_the_engine_gives_every_stated_outcome(profile):
    ids = [case for case, entry in entries().items() if profile in entry.case.profiles]
    assert [case for case in ids if isinstance(prepared(case, HELLO, profile), str)] == []


@pytest.mark.parametrize("profile", ["v18", "v8"])
def test_the_independent_resolver_passes_everything(profile):
    assert {result.verdict for result in run_suite(Resolver, profile)} == {"pass"}


@pytest.mark.parametrize("seed", range(100 if ALL else 4))
def test_any_mix_of_right_styles(seed):
    random = Random(seed // 2)
    half = set(random.sample(sorted(STYLES), len(STYLES) // 2))
    styles = STYLES.keys() - half if seed % 2 else half  # So two seeds in a row try every style.
    results = run_suite(
        Resolver, "v8" if seed % 4 > 1 else "v18", seed, styles, lambda case: ALL or not seed or not case.repeat
    )
    assert with_verdict(results, "fail", "error", "skip") == {}
    assert with_verdict(results, "warn").keys() <= ({"transport/edns"} if "no-edns" in styles else set())


@pytest.mark.parametrize("style", STYLES if ALL else ["sticky-order"])
def test_one_right_style(style):
    results = run_suite(Resolver, styles=[style], only=lambda case: ALL or case.repeat)
    assert with_verdict(results, "fail", "error") == {}


def test_tcp_alone_only_warns():
    tcp_only = type("TcpOnly", (Resolver,), {"over_udp": Resolver.over_tcp})
    results = run_suite(tcp_only, only=lambda case: case.group in ("transport", "faults") and not is_slow(case))
    assert with_verdict(results, "fail", "error") == {} and "transport/udp-only" in with_verdict(results, "warn")


def test_no_tcp_and_no_edns_only_warns():
    results = run_suite(DEFECTS["no-tcp-after-tc"][0], styles=["no-edns"], only=lambda case: not case.repeat)
    assert with_verdict(results, "fail", "error") == {}
    assert {"transport/150-records", "annex-a/sgw-by-tai", "order/twenty-records"} <= with_verdict(
        results, "warn"
    ).keys()


@pytest.mark.parametrize(
    "resolver",
    [
        one_address(service="x-3gpp-sgw:x-s11"),
        partial(fields=["host"], limit=3, ops=EVERY_OP),
        partial(fields=["ipv4", "ipv6"], ops=EVERY_OP),
        partial(services=["x-3gpp-sgw:x-s5-gtp", "x-3gpp-sgw:x-s8-gtp"], limit=1, ops=EVERY_OP),
    ],
    ids=["s11-by-tac", "three-hosts", "no-host-names", "two-services"],
)
def test_partial_resolvers_are_not_accused(resolver):
    results = run_suite(
        resolver, styles=["list-empty-hosts", "one-protocol"], only=lambda case: ALL or not is_slow(case)
    )
    assert with_verdict(results, "fail", "error", "warn") == {} and len(with_verdict(results, "pass")) > 150


def test_a_resolver_that_reveals_one_address_is_judged_on_most_of_the_suite():
    outcomes = Counter(result.outcome for result in run_suite(one_address()))
    assert outcomes.keys() == {"pass", "skip", "observed"} and outcomes["pass"] > outcomes.total() / 2
