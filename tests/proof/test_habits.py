"""No fixed habit passes a case in which there is a wrong gateway to choose.

By default the resolver shows its first pick, in v18. PROOF=all adds whole lists, and v8.
"""

import ipaddress
from functools import cache

import pytest

from conformance.reference.snaptr.draws import chances
from conformance.reference.snaptr.tree import Candidate, all_branches
from tests.independent import Resolver
from tests.independent.pairing import Checks
from tests.proof.memory import ALL, run_suite, scenario_of, with_verdict
from tests.proof.partial import EVERY_OP, partial

pytestmark = pytest.mark.xdist_group("proof")  # One worker prepares the cases, once.


def lowest_address(candidate):
    return min(ipaddress.ip_address(address).packed for address in candidate.ipv4 or candidate.ipv6)


HABITS = {
    "first": list,
    "last": lambda candidates: candidates[::-1],
    "by-name": lambda candidates: sorted(candidates, key=lambda candidate: candidate.host.lower()),
    "by-name-backwards": lambda candidates: HABITS["by-name"](candidates)[::-1],
    "by-address": lambda candidates: sorted(candidates, key=lowest_address),
    "by-address-backwards": lambda candidates: HABITS["by-address"](candidates)[::-1],
}


def with_habit(habit, reads_services):
    class Habitual(Resolver):
        """It ranks nothing. It collects the hosts as they come, and then follows its habit."""

        def sort_naptrs(self, records):
            return records

        def sort_srvs(self, records):
            return records

        def degree(self, host, other, checks):
            return super().degree(host, other, Checks(collocation=False, topology=False))

        def ggsn_first(self, candidates, combined_nodes):
            return candidates

        def matching_naptrs(self, records, wanted):
            if reads_services:
                return super().matching_naptrs(records, wanted)
            return {record: wanted for record in records if record.replacement}

        def flag_of(self, record):
            flag = super().flag_of(record)
            return flag if reads_services or flag in ("s", "") else "a"

        def snaptr(self, name, wanted):
            return HABITS[habit](super().snaptr(name, wanted))

    return Habitual


def may_come_first(ranking):
    """The order between protocols is free (RFC 3958 2.2.5), and weight zero has a small chance (RFC 2782)."""
    hosts = {host for host, chance in chances(ranking).items() if chance.high}
    for service in set(ranking.services()):
        of_service = ranking.keeping(lambda host, service=service: host if service in host.services else None)
        hosts |= {host for host, chance in chances(of_service).items() if chance.high}
    return hosts


@cache
def has_a_wrong_choice(case_id, profile, counts_decoys):
    """Whether a host that could be used, on either side of a pair, may not come first."""
    for plan in (step.plan for step in scenario_of(case_id, profile).steps):
        best = plan.first.candidates()[:1]
        sides = [plan.first, plan.partners(best[0])] if plan.partners and best else [plan.first]
        for side in sides:
            hosts = side.candidates()
            if counts_decoys:
                hosts = [branch.below for branch in all_branches(side.source) if isinstance(branch.below, Candidate)]
            if {candidate.host.lower() for candidate in hosts} - may_come_first(side):
                return True
    return False


def judged_choices(profile, counts_decoys):
    def is_chosen(case):
        if case.in_profile(profile).level == "open" or "second-server" in case.needs or "at-once" in case.needs:
            return False
        is_about_shares = case.repeat == "shares" and not counts_decoys
        return is_about_shares or has_a_wrong_choice(case.id, profile, counts_decoys)

    return is_chosen


@pytest.mark.parametrize("habit", HABITS)
@pytest.mark.parametrize(("profile", "limit"), [("v18", 1), ("v18", None), ("v8", 1)] if ALL else [("v18", 1)])
def test_a_habit_passes_no_case_about_order(habit, profile, limit):
    resolver = partial(with_habit(habit, reads_services=True), ops=EVERY_OP, limit=limit)
    results = run_suite(resolver, profile, only=judged_choices(profile, counts_decoys=False))
    assert len(results) > 80
    assert with_verdict(results, "pass") == {}


@pytest.mark.parametrize("habit", HABITS)
def test_a_habit_passes_no_case_with_a_decoy(habit):
    resolver = partial(with_habit(habit, reads_services=False), ops=EVERY_OP, limit=1)
    results = run_suite(resolver, only=judged_choices("v18", counts_decoys=True))
    assert len(results) > 250
    assert with_verdict(results, "pass") == {}
