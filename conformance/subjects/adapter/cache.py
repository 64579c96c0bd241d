"""Testing a resolver that asks a caching server, which in turn asks ours (`--behind-cache`).

Our journal then holds the cache's queries, and the resolver gets the cache's replies. So only those scenarios are
run whose records reach it unchanged. Every record is served with a TTL of one second, and a zone is served again only
once that has passed: then the cache holds nothing that could be mistaken for the new content, even from another run.
"""

import time
from collections.abc import Iterator, Sequence
from itertools import pairwise

import msgspec

from conformance.judge.pass_evidence import has_dead_ends
from conformance.model.obstacles import NotApplicable, Obstacle
from conformance.model.records import Name, PointerRecord
from conformance.model.scenario import Scenario, ScenarioStep
from conformance.reference.snaptr.draws import chances
from conformance.remarks import Remark, remark
from fakedns import Exchange
from fakedns.faults import Fault
from fakedns.wire import CNAME, PLAIN_UDP_SIZE

_NO_GLUE: Fault = msgspec.convert({"action": "omit-glue"}, Fault)  # Or the cache could answer without asking us.
RULES_BEHIND_A_CACHE: Sequence[Fault] = (_NO_GLUE, msgspec.convert({"action": "ttl", "ttl": 1}, Fault))

_SECONDS_TO_FORGET = 2.1  # A cache counts in whole seconds, so it may keep a TTL of 1 for nearly 2.
_LONGEST_CHAIN_OF_ALIASES = 8  # unbound and BIND answer SERVFAIL a little beyond it.
_ROOM_FOR_OTHER_RECORDS = 32  # Bytes by which the cache's reply may be longer than ours.
_SHARES_TOLD_APART = 0.2


class CacheInBetween:
    def __init__(self) -> None:
        self._forgets_earlier_runs_at = time.monotonic() + _SECONDS_TO_FORGET
        self._forgets_at: dict[Name, float] = {}  # By apex.

    def note_served(self, apexes: Sequence[Name]) -> None:
        now = time.monotonic()
        self._forgets_at = {apex: moment for apex, moment in self._forgets_at.items() if moment > now}
        self._forgets_at.update(dict.fromkeys(apexes, now + _SECONDS_TO_FORGET))

    def seconds_to_forget(self, apexes: Sequence[Name]) -> float:
        moments = [self._forgets_earlier_runs_at]
        for served, moment in self._forgets_at.items():
            if any(served.is_under(apex) or apex.is_under(served) for apex in apexes):
                moments.append(moment)
        return max(max(moments) - time.monotonic(), 0)


def check_nothing_is_hidden(scenario: Scenario) -> None:
    """Raises NotApplicable."""
    for obstacle in _hidden(scenario):
        raise NotApplicable(obstacle)


def _hidden(scenario: Scenario) -> Iterator[Obstacle]:
    steps = scenario.steps
    if "second-server" in scenario.purpose.needs:
        yield Obstacle.CACHE_PICKS_THE_SERVER
    if any(step.wire for step in steps):
        yield Obstacle.CACHE_HIDES_THE_WIRE
    if any(fault != _NO_GLUE for step in steps for fault in step.faults):
        yield Obstacle.CACHE_TAKES_THE_FAULT
    if any(later.wait or later.network is not earlier.network for earlier, later in pairwise(steps)):
        yield Obstacle.CACHE_KEEPS_RECORDS
    earlier_plans = [step.plan for step in steps[:-1] if step.plan.searches]
    if any(has_dead_ends(plan) or not plan.first.candidates() for plan in earlier_plans):
        yield Obstacle.CACHE_KEEPS_NEGATIVES
    if any(map(_may_fail_in_the_cache, steps)):
        yield Obstacle.CACHE_MAY_FAIL
    if scenario.purpose.repeat == "addresses" or (scenario.purpose.repeat == "shares" and _has_even_shares(steps[0])):
        yield Obstacle.CACHE_SHUFFLES


def _may_fail_in_the_cache(step: ScenarioStep) -> bool:
    """A cache turns a refusal, a referral or too many aliases into a SERVFAIL, and keeps that whatever the TTL."""
    if step.plan.first.failure() or (step.plan.other_side and step.plan.other_side.failure()):
        return True
    pointers = [record for record in step.network.records if isinstance(record, PointerRecord)]
    aliases = {record.owner: record.target for record in pointers if record.type == CNAME}
    names = set(aliases)
    for _ in range(_LONGEST_CHAIN_OF_ALIASES):
        names = {aliases[name] for name in names}.intersection(aliases)
    return bool(names)


def _has_even_shares(step: ScenarioStep) -> bool:
    """A cache that rotates its records gives those to a resolver that only takes the first."""
    best = [chance.exact for chance in chances(step.plan.first, 1).values() if chance.exact]
    return len(best) > 1 and max(best) - min(best) < _SHARES_TOLD_APART


def doubt_about(step: ScenarioStep, journal: Sequence[Exchange]) -> Remark | None:
    """Why a wrong answer could not be held against the resolver."""
    if step.plan.searches and not journal:
        return remark(Obstacle.CACHE_ANSWERED_ALONE)
    if any(exchange.tc or exchange.size > PLAIN_UDP_SIZE - _ROOM_FOR_OTHER_RECORDS for exchange in journal):
        return remark(Obstacle.CACHE_MAY_HAVE_TRUNCATED)  # TCP and EDNS0 are only a should (B.1).
    return None
