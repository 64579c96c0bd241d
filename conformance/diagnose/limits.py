"""Measures the limit behind a finding, by asking the resolver cases of growing size."""

from bisect import bisect_left
from functools import cache
from typing import NamedTuple

from conformance.cases.generated.sizes import scale_for, ttl_case
from conformance.cases.placeholders import offered_services
from conformance.diagnose.catalogue import Bug
from conformance.judge.examiner import Examiner
from conformance.model.obstacles import Obstacle

LONGEST_WAIT = 35  # Seconds, by default, for a record to expire.


class Limit(NamedTuple):
    """A measured limit. With `is_exact` false it lies above `value`, where measuring stopped."""

    value: int
    is_exact: bool = True
    finds_nothing_beyond: bool = False


def limit_behind(bug: Bug, examiner: Examiner, longest_wait: float) -> Limit | None:
    """None if the cases that measure it show no limit, or show another bug first."""
    if bug.limit == "ttl":
        return _ttl_floor(examiner, longest_wait) if longest_wait else None
    services = offered_services(examiner.subject.hello)
    if not bug.limit or not services:
        return None
    scale = scale_for(bug.limit, str(services[0]))
    outcome_at = cache(lambda size: examiner.ask_once(scale.case_of(size)))
    sizes = range(scale.least, scale.most + 1)

    def is_beyond(size: int) -> bool:
        outcome = outcome_at(size)
        if outcome.met(Obstacle.OUT_OF_TIME, Obstacle.OWN_DEADLINE, Obstacle.HUNG):
            raise TimeoutError
        return outcome.verdict != "pass"

    try:
        passing = bisect_left(sizes, True, key=is_beyond)
    except TimeoutError:  # The size at which time runs out tells of the machine, and each further try costs as much.
        return None
    if passing in (0, len(sizes)):
        return None
    beyond = outcome_at(sizes[passing])
    if beyond.verdict == "skip" or (beyond.traffic and beyond.traffic.is_left_truncated):
        return None
    found_any = beyond.judgement is not None and bool(beyond.judgement.judge.hosts)
    return Limit(sizes[passing - 1], finds_nothing_beyond=not found_any)


def _ttl_floor(examiner: Examiner, longest_wait: float) -> Limit | None:
    outcome = examiner.ask_once(ttl_case(), patience=longest_wait)
    if not outcome.is_later_step:
        return None
    if outcome.verdict != "pass":
        return Limit(int(longest_wait), is_exact=False)
    seconds = int(outcome.waited)
    return Limit(seconds) if seconds > 1 else None
