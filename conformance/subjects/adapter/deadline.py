"""How long to wait for an answer. Being slow breaks no rule, so only silence and an endless search are errors."""

import re
import time
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise

from conformance.errors import AdapterHung
from conformance.model.obstacles import CannotTell, Obstacle
from conformance.model.protocol import Answer
from conformance.model.traffic import question_of
from fakedns import Exchange

_SECONDS_BETWEEN_LOOKS = 0.25
_MOST_TRIES_IN_VAIN = 30  # Of one question. RFC 1035 7.1 demands a limit, and gives no number.
_USABLE_RCODES = ("NOERROR", "NXDOMAIN")

SHORTEST_OWN_DEADLINE = 0.9  # Seconds.
_QUESTIONS_OF_A_LONG_SEARCH = 20
_SECONDS_TO_ANSWER = 0.1
_SPEAKS_OF_TIME = re.compile(r"time.?out|timed.out|deadline|out of time|too slow|status 124", re.IGNORECASE)


class Deadline:
    """A fixed time from now."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self._next_look = time.monotonic() + seconds

    def check(self) -> None:
        """Raises TimeoutError once it has passed."""
        if time.monotonic() > self._next_look:
            self._look()

    def _look(self) -> None:
        raise TimeoutError


class MovingDeadline(Deadline):
    """Each query puts it off, until the case's time is over. `journal` gives the queries of the scenario so far."""

    def __init__(
        self,
        seconds: float,
        journal: Callable[[], Sequence[Exchange]],
        most_queries: Callable[[], int],
        case_seconds: float,
        spent: float,
    ) -> None:
        super().__init__(seconds)
        self._journal = journal
        self._most_queries = most_queries
        self._case_seconds = case_seconds
        self._started = time.time()  # The journal's clock.
        self._case_ends = self._started + max(case_seconds - spent, seconds)

    def _look(self) -> None:
        """Raises AdapterHung for a search that does not end, and CannotTell for one that is only slow."""
        queries = [exchange for exchange in self._journal() if exchange.time >= self._started]
        if not queries or time.time() - queries[-1].time > self.seconds:
            raise TimeoutError
        _check_that_it_ends(queries, self._most_queries())
        if queries[-1].time > self._case_ends:
            raise CannotTell(Obstacle.OUT_OF_TIME, seconds=self._case_seconds)
        self._next_look = time.monotonic() + _SECONDS_BETWEEN_LOOKS


def _check_that_it_ends(queries: Sequence[Exchange], most_queries: int) -> None:
    remedy = "a resolver must limit its work (RFC 1035 7.1)"
    if len(queries) > most_queries:
        raise AdapterHung(f"no answer after more than {most_queries:,} queries", remedy)
    in_vain = Counter(question_of(query) for query in queries if query.rcode not in _USABLE_RCODES)
    if max(in_vain.values(), default=0) > _MOST_TRIES_IN_VAIN:
        raise AdapterHung(f"no answer after more than {_MOST_TRIES_IN_VAIN} tries of one question", remedy)


def may_have_met_its_own_deadline(answer: Answer, queries: Sequence[Exchange], started: float, ended: float) -> bool:
    """Whether it answered in the midst of its work, and either says that time ran out or had searched for long."""
    if not _was_still_at_work(queries, started, ended):
        return False
    if _SPEAKS_OF_TIME.search(answer.crashed or answer.error or ""):
        return True
    return answer.crashed is None and len(queries) >= _QUESTIONS_OF_A_LONG_SEARCH


def _was_still_at_work(queries: Sequence[Exchange], started: float, ended: float) -> bool:
    """One that repeats its question, or falls silent, is stuck at a reply. That is not slowness."""
    questions = [(question_of(query), query.transport) for query in queries]
    if not questions or questions[-1] in questions[:-1]:
        return False
    times = [started, *(query.time for query in queries)]
    longest_pause = max(later - earlier for earlier, later in pairwise(times))
    return ended - times[-1] <= 2 * longest_pause + _SECONDS_TO_ANSWER
