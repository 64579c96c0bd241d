"""One defect gives one finding, the right one; five give about five; and a limit is measured.

By default the targets are checked on ten defects and one mix. PROOF=all takes every defect and twelve mixes.
"""

import gc
import weakref
from random import Random

import msgspec
import pytest

from conformance.cases.file_format import Case, case_file
from conformance.cases.loading import load_suite
from conformance.cases.suite import Suite
from conformance.diagnose.catalogue import all_bugs, bug_named, named_bugs
from conformance.diagnose.limits import limit_behind
from conformance.judge.shares import at_least
from conformance.reports.runs.summary import title_of
from tests.independent import Resolver
from tests.proof.defects import DEFECTS
from tests.proof.labels import RIGHT_FINDING
from tests.proof.memory import ALL, SUITE, is_slow, pipeline_of, report_for, result_of, run_suite
from tests.proof.partial import one_address, partial

pytestmark = pytest.mark.xdist_group("proof")  # One worker prepares the cases, once.

_SHOWN_BY_SLOW_CASES = {"weights", "load-control", "address-order", "rule-105", "record-limit", "preference"}
QUICK = [name for name in DEFECTS if RIGHT_FINDING[name] not in _SHOWN_BY_SLOW_CASES]
SAMPLE = list(DEFECTS) if ALL else QUICK[:: len(QUICK) // 10][:10]


def findings_of(resolver, profile="v18", with_slow_cases=False):
    results = run_suite(resolver, profile, only=lambda case: with_slow_cases or not is_slow(case))
    assert all(bool(result.finding) == result.breaks(strict=True) for result in results)
    return {result.finding for result in results if result.finding}


def test_each_defect_gives_the_right_finding_and_nine_in_ten_give_no_other():
    found = {name: findings_of(DEFECTS[name].resolver, DEFECTS[name].profile, with_slow_cases=ALL) for name in SAMPLE}
    assert [name for name in SAMPLE if RIGHT_FINDING[name] not in found[name]] == []
    with_others = {name: findings for name, findings in found.items() if len(findings) > 1}
    if ALL:
        assert len(with_others) <= len(SAMPLE) / 10, with_others
    # A sample can only show that one in ten is too few to be believed.
    assert at_least(len(with_others), len(SAMPLE), chance=0.1) > 0.05, with_others
    assert all(len(findings) <= 3 for findings in with_others.values()), with_others


def changed_members(name):
    return {member for member in vars(DEFECTS[name].resolver) if not member.startswith("__")}


def independent_defects(seed):
    """Five that each belong to another group of cases, and change other parts of the resolver."""
    chosen = []
    for name in Random(seed).sample(QUICK, len(QUICK)):
        is_apart = all(
            DEFECTS[name].group != DEFECTS[other].group and changed_members(name).isdisjoint(changed_members(other))
            for other in chosen
        )
        if is_apart and DEFECTS[name].profile == "v18":
            chosen.append(name)
    return chosen[:5]


def mixed(names):
    return type("Mixed", tuple(DEFECTS[name].resolver for name in names), {})


@pytest.mark.parametrize("seed", range(12 if ALL else 1))
def test_five_defects_give_four_to_seven_findings_and_mending_one_hides_no_other(seed):
    names = independent_defects(seed)
    before = findings_of(mixed(names))
    assert 4 <= len(before) <= 7, (names, before)
    for mended in names if ALL else names[:1]:
        left = [name for name in names if name != mended]
        still_due = before & {RIGHT_FINDING[name] for name in left}
        assert still_due <= findings_of(mixed(left)), (names, mended)


@pytest.mark.parametrize(
    "name", ["skips-empty-flag", *(["wire-order", "no-backtracking", "ignores-ttl"] if ALL else [])]
)
def test_one_address_is_enough_for_the_right_finding(name):
    assert RIGHT_FINDING[name] in (found := findings_of(one_address(DEFECTS[name].resolver)))
    assert len(found) <= 2


def report_in(resolver, *groups):
    return report_for(resolver, only=lambda case: case.group in groups and not is_slow(case))


def test_findings_are_ranked_by_level_and_then_by_reach():
    report = report_in(
        mixed(["ignores-regexp", "signed-order", "skips-empty-flag"]), "matching", "order", "backtracking"
    )
    ranked = [(finding.id, finding.level) for finding in report.findings]
    assert ranked == [("empty-flag", "shall"), ("order-values", "shall"), ("rule-16", "should")]
    first = report.findings[0]
    assert first.smallest == "backtracking/empty-flag"
    assert "never asked for a child" in first.evidence
    assert "backtracking/loop-of-two" in first.waiting or any("loop" in case_id for case_id in first.waiting)
    states = {ability.id: ability.state for ability in report.abilities}
    assert (states["empty-flag"], states["unknown-flag"], states["ttl"]) == ("lacks", "has", "not shown")


def test_a_finding_does_not_claim_what_the_resolver_gets_right():
    (finding,) = report_in(DEFECTS["case-sensitive-nodes"].resolver, "topology").findings
    assert finding.title.startswith("In some cases it")


class KeepsRecordsForThirtySeconds(Resolver):
    def record_ttl(self, ttl):
        return max(super().record_ttl(ttl), 30)


@pytest.mark.parametrize(
    ("resolver", "finding", "limit"),
    [
        (DEFECTS["keeps-8-records"].resolver, "record-limit", 8),
        (one_address(DEFECTS["keeps-16-records"].resolver), "record-limit", 16),
        (DEFECTS["eight-srv-targets"].resolver, "srv-limit", 8),
        (DEFECTS["depth-limit-of-three"].resolver, "depth-limit", 2),
        (DEFECTS["one-alias-only"].resolver, "alias-limit", 1),
        (DEFECTS["four-addresses"].resolver, "address-limit", 4),
        (DEFECTS["64-byte-service-buffer"].resolver, "service-field-limit", 63),
        (DEFECTS["128-byte-host-buffer"].resolver, "name-limit", 127),
        (KeepsRecordsForThirtySeconds, "ttl", 30),
    ],
)
def test_a_limit_is_measured(resolver, finding, limit):
    measured = limit_behind(bug_named(finding), pipeline_of(resolver).examiner, longest_wait=35)
    assert (measured.value, measured.is_exact) == (limit, True)


@pytest.mark.parametrize("finding", ["record-limit", "depth-limit", "name-limit", "ttl"])
def test_no_limit_is_claimed_of_a_resolver_that_has_none(finding):
    assert limit_behind(bug_named(finding), pipeline_of(Resolver).examiner, longest_wait=35) is None


@pytest.mark.parametrize(
    ("name", "case_id", "words"),
    [
        ("skips-empty-flag", "backtracking/empty-flag", "but no NAPTR query for area"),
        ("skips-empty-flag", "backtracking/host-reached-twice", "but no NAPTR query for"),
        ("no-aaaa", "addresses/ipv6-only-without-glue", "but no AAAA query for"),
        ("glue-only", "addresses/no-additional-section", "but no A or AAAA query for"),
        ("ignores-ttl", "caching/naptr-ttl", "expired 1 s ago, and no new query came"),
        ("no-tcp-after-tc", "transport/truncated", "over TCP"),
        ("ignores-protocols-in-pairs", "topology/common-protocol", "the other side has no such protocol"),
        ("no-retry", "faults/lost-query", "was dropped, and never sent again"),
        ("tac-bytes-swapped", "procedures/sgw", "it never asked for tac-lb"),
    ],
)
def test_a_message_names_the_real_first_difference(name, case_id, words):
    (result,) = run_suite(DEFECTS[name].resolver, only=lambda case: case.id == case_id)
    assert words in result.cause


class OnlyFlagA(Resolver):
    def follow_s(self, record, pairs, walk):
        return []


@pytest.mark.parametrize("limit", [None, 1])
def test_a_branch_that_was_never_followed_is_not_blamed_on_the_order(limit):
    (result,) = run_suite(partial(OnlyFlagA, limit=limit), only=lambda case: case.id == "srv/pool-before-host")
    assert "no SRV query for" in result.cause
    assert result.finding == "flag-s"


def test_udp_only_says_what_was_missing():
    tcp_only = type("TcpOnly", (Resolver,), {"over_udp": Resolver.over_tcp})
    (result,) = run_suite(tcp_only, only=lambda case: case.id == "transport/udp-only")
    assert "no query came over UDP" in result.cause


def test_the_catalogue_names_only_cases_that_exist():
    named = {case_id for bug in named_bugs().values() for case_id in (*bug.probes, *bug.refuted_by)}
    assert named <= SUITE.keys()
    assert set(RIGHT_FINDING.values()) <= all_bugs().keys()


def test_findings_do_not_depend_on_the_ids_of_the_cases(tmp_path):
    resolver = mixed(["signed-order", "no-retry", "loses-the-port", "case-sensitive-nodes", "one-alias-only"])
    groups = ("order", "srv", "faults", "topology", "addresses")
    red = [SUITE[case.id].case for case in report_in(resolver, *groups).cases if case.breaks(strict=True)]
    renamed = [msgspec.structs.replace(case, id=f"mine/{number}") for number, case in enumerate(red)]
    (tmp_path / "mine.toml").write_bytes(case_file(*renamed))
    suite = Suite(load_suite([str(tmp_path)]), "v18")
    pipeline = pipeline_of(resolver, suite=suite)
    under_new_ids = [pipeline.run(loaded).result.finding for loaded in suite.cases]
    assert under_new_ids == [result_of(resolver, case.id).finding for case in red]
    assert len(set(under_new_ids)) >= 5


def test_a_title_keeps_the_capitals_of_an_abbreviation():
    assert title_of(bug_named("rule-71")).startswith("It gets a procedure wrong: SGW")


def test_no_outcome_is_kept_of_a_case_that_nothing_rests_on():
    examiner = pipeline_of(Resolver).examiner
    case = Case(id="mine", zone='{name} NAPTR 1 1 "a" "{service}" "" {gw1}')
    network = weakref.ref(examiner.examine(examiner.suite.admit(case)).step.network)
    examiner.examine(SUITE["order/zero"])
    gc.collect()
    assert network() is None
