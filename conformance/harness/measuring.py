"""Measures the limit behind a finding, by asking the resolver cases of growing size."""

from bisect import bisect_left
from itertools import count

from conformance.findings.catalogue import Bug
from conformance.findings.limits import scale_for, ttl_case
from conformance.findings.summary import Limit
from conformance.harness.examiner import Examiner
from conformance.judge.steps import Outcome
from conformance.judge.wire import left_truncated
from conformance.suite.binding import first_service
from conformance.suite.loading import LoadedCase

LONGEST_WAIT = 35  # Seconds, by default, for a record to expire.
_FIRST_SLOT = 2400  # Above those of the suite, so that the names are new.


class Measurer:
    def __init__(self, examiner: Examiner, longest_wait: float) -> None:
        self._examiner = examiner
        self._longest_wait = longest_wait
        self._slots = count(_FIRST_SLOT)

    def limit_behind(self, bug: Bug) -> Limit | None:
        """None if the cases that measure it show no limit, or show another bug first."""
        if bug.limit == "ttl":
            return self._ttl_floor()
        service = first_service(self._examiner.hello)
        if not bug.limit or service is None:
            return None
        scale = scale_for(bug.limit, str(service))
        outcomes: dict[int, Outcome] = {}

        def fails(size: int) -> bool:
            outcomes[size] = self._examiner.ask_once(LoadedCase(scale.case_of(size), next(self._slots)))
            return outcomes[size].result.verdict != "pass"

        sizes = range(scale.least, scale.most + 1)
        passing = bisect_left(sizes, True, key=fails)
        if passing in (0, len(sizes)):
            return None
        beyond = outcomes[sizes[passing]]
        if beyond.result.verdict == "skip" or left_truncated(beyond.exchanges):
            return None
        return Limit(sizes[passing - 1], finds_nothing_beyond=not beyond.result.actual)

    def _ttl_floor(self) -> Limit | None:
        if not self._longest_wait:
            return None
        outcome = self._examiner.ask_once(LoadedCase(ttl_case(), next(self._slots)), patience=self._longest_wait)
        if not outcome.is_later_step:
            return None
        if outcome.result.verdict != "pass":
            return Limit(int(self._longest_wait), is_exact=False)
        seconds = int(outcome.waited)
        return Limit(seconds) if seconds > 1 else None
