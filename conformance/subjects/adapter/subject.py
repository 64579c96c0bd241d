"""An adapter with its servers as a subject. Each scenario is kept apart from those before it."""

import threading
import time
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from typing import Self

import msgspec

from conformance.cases.loading import bundled_cases
from conformance.cases.suite import Suite
from conformance.errors import AdapterError, Stopped
from conformance.judge.pass_evidence import has_dead_ends
from conformance.judge.runner import run_scenario
from conformance.judge.wire import MAX_QUERIES
from conformance.model.obstacles import CannotTell, NoAnswer, NotApplicable, Obstacle, Trouble
from conformance.model.protocol import Answer, Request, ServerAddress
from conformance.model.records import Name
from conformance.model.scenario import Scenario, ScenarioStep
from conformance.model.subject import HowItEnded, Observation
from conformance.remarks import Remark, remark
from conformance.subjects.adapter.cache import (
    RULES_BEHIND_A_CACHE,
    CacheInBetween,
    check_nothing_is_hidden,
    doubt_about,
)
from conformance.subjects.adapter.deadline import SHORTEST_OWN_DEADLINE, MovingDeadline, may_have_met_its_own_deadline
from conformance.subjects.adapter.long_lived import Adapter, Contact
from conformance.subjects.served import ServedSubject
from fakedns import Exchange, Server
from fakedns.wire import LOOPBACK, reachable_host

DEFAULT_TIMEOUT = 30.0
SIMPLEST_CASES = ("matching/one-record", "topology/no-closeness", "procedures/pgw")  # One for each operation.
_HANGS_BEFORE_A_CHECK = 2
_TIMEOUTS_IN_A_CASE = 10
_LEAST_CASE_TIMEOUT = 30
_QUERIES_FOR_A_RECORD = 4  # A and AAAA, each over UDP and TCP.
# After any other fault, a resolver may rightly think less of the server for minutes (RFC 2308 7, RFC 6891 6.2.2).
_LEAVES_NO_MARK = {
    "add-glue",
    "omit-glue",
    "remove-addresses",
    "naptr-loop",
    "cname-loop",
    "endless-chain",
    "compress-targets",
    "scramble-case",
    "swap-owner-case",
    "order",
    "rrset-order",
    "ttl",
    "extra-record",
    "negative-form",
    "recursion-available",
    "alias-only",
    "minimal",
    "no-compression",
    "signed",
    "edns-padding",
    "opt-first",
}


@dataclass(frozen=True)
class AdapterSettings:
    start_adapter: Callable[[Contact], Adapter]
    profile: str = "v18"
    seed: int = 0
    timeout: float = DEFAULT_TIMEOUT
    case_timeout: float | None = None
    listen: tuple[str, int] = (LOOPBACK, 0)
    advertise: tuple[str, int] | None = None
    behind_cache: bool = False

    @property
    def seconds_for_a_case(self) -> float:
        return self.case_timeout or max(self.timeout * _TIMEOUTS_IN_A_CASE, _LEAST_CASE_TIMEOUT)


class AdapterSubject(ServedSubject):
    """Where two scenarios must share a name, or one has upset it, the adapter is started anew."""

    def __init__(self, settings: AdapterSettings, stopping: threading.Event | None = None) -> None:
        """Raises AdapterError if the handshake fails."""
        self._settings = settings
        self._stopping = stopping or threading.Event()
        self._adapter: Adapter | None = None
        self._cache = CacheInBetween() if settings.behind_cache else None
        self._is_spent = False  # The adapter must forget what it has seen before it is asked again.
        self._served: dict[Name, object] = {}  # What this adapter has been served under each apex.
        self._last: Observation | None = None
        self._has_needed_dns = False
        self._seconds_asking = 0.0
        self._hangs_in_a_row = 0
        self._is_being_checked = False
        self.gave_up: Remark | None = None  # Why the adapter is asked no more.
        self.queries = 0
        self.answered = 0  # Scenarios in which it answered a request that cannot be answered without a query.
        with ExitStack() as running:
            host, port = settings.listen
            first = running.enter_context(Server(host=host, port=port, seed=settings.seed))
            second = running.enter_context(Server(host=host, seed=settings.seed))
            self._contact = self._contact_for(first, second)
            self.hello = self._fresh_adapter().hello
            running.callback(self._end_adapter)
            self._running = running.pop_all()
        if self._contact.second_server is None:
            self.hello = self.hello.without_second_server()
        super().__init__(first, second if self.hello.second_server else None)
        if self._cache:  # So that such a case is left out for the cache, and not for what the adapter declares.
            self.hello = msgspec.structs.replace(self.hello, second_server=True)

    @property
    def why_no_query(self) -> Remark:
        """For a run in which it gave answers, but the servers got no query."""
        return remark(Trouble.NOTHING_FORWARDED if self._cache else Trouble.NEVER_ASKED)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._running.close()

    def begin(self, scenario: Scenario) -> None:
        super().begin(scenario)
        self._last = None
        self._has_needed_dns = False
        self._seconds_asking = 0
        if self.gave_up:
            raise NoAnswer(Obstacle.KEEPS_HANGING, count=self._hangs_in_a_row)
        if self._cache:
            check_nothing_is_hidden(scenario)
            self.wait(self._cache.seconds_to_forget(self._own_apexes))
        content = object() if self._cache else _content_of(scenario)
        if any(self._served.get(apex, content) != content for apex in self._own_apexes):
            self._is_spent = True
        try:
            self._fresh_adapter()
        except AdapterError as problem:
            self._last = Observation(Answer(id=0), self.hello, breakdown=problem)
            raise NoAnswer(Obstacle.BROKE_DOWN, problem=str(problem)) from None

    def serve(self, step: ScenarioStep) -> None:
        super().serve(replace(step, faults=RULES_BEHIND_A_CACHE) if self._cache else step)

    def ask(self, step: ScenarioStep) -> Observation:
        return self._with_doubt(super().ask(step), step)

    def wait(self, seconds: float) -> None:
        if seconds and self._stopping.wait(seconds):
            raise Stopped

    def answer(self, request: Request) -> Observation:
        limit = self._settings.seconds_for_a_case
        if self._seconds_asking > limit:  # Being slow breaks no rule.
            raise CannotTell(Obstacle.OUT_OF_TIME, seconds=limit)
        return self._observe(lambda adapter: [adapter.ask(request)])[0]

    def ask_at_once(self, steps: Sequence[ScenarioStep]) -> list[Observation]:
        observations = self._observe(lambda adapter: adapter.ask_at_once([step.request for step in steps]))
        traffic = self.traffic()
        observations = [replace(observation, traffic=traffic) for observation in observations]
        return list(map(self._with_doubt, observations, steps))

    def draw(self, numbers: range) -> Iterator[tuple[ScenarioStep, Observation]]:
        if self.scenario.purpose.repeat != "plain" and not self._fresh_adapter().long_lived:
            raise NotApplicable(Obstacle.NEW_PROCESSES)
        draws = super().draw(numbers)
        if self._cache is None:
            return draws
        return self._with_doubt_of_the_first(draws)

    def finish(self, went_wrong: bool) -> str:
        super().finish(went_wrong)
        if self.gave_up:
            return ""
        log = self._adapter.take_log() if self._adapter else ""
        journal = [exchange for server in self._servers for exchange in server.journal]
        self.queries += len(journal)
        if self._cache and journal:
            self._cache.note_served(self._own_apexes)
        self.answered += self._has_needed_dns
        may_remember_a_failure = went_wrong or any(exchange.tc for exchange in journal)
        content = object() if may_remember_a_failure else _content_of(self.scenario)
        self._served.update(dict.fromkeys(self._own_apexes, content))
        ending = self._last.ending if self._last else HowItEnded.DECLINED
        if ending in (HowItEnded.CRASHED, HowItEnded.BROKE_DOWN, HowItEnded.HUNG):
            self._end_adapter()
        elif ending is not HowItEnded.DECLINED and _leaves_a_mark(self.scenario):
            self._is_spent = True
        self._hangs_in_a_row = self._hangs_in_a_row + 1 if ending is HowItEnded.HUNG else 0
        if self._hangs_in_a_row >= _HANGS_BEFORE_A_CHECK and not self._is_being_checked:
            self._give_up_unless_it_answers()
        return log

    def _observe(self, asking: Callable[[Adapter], list[Observation]]) -> list[Observation]:
        assert self._adapter is not None
        started = time.time()  # The journal's clock.
        try:
            observations = asking(self._adapter)
        except AdapterError as problem:
            observations = [Observation(Answer(id=0), self.hello, breakdown=problem)]
        except CannotTell:  # It was out of time, and has been ended.
            self._end_adapter()
            raise
        ended = time.time()
        self._seconds_asking += ended - started
        if ended - started >= SHORTEST_OWN_DEADLINE and not _leaves_a_mark(self.scenario):
            observations = [self._with_own_deadline_noted(each, started, ended) for each in observations]
        self._last = next((each for each in observations if not each.is_an_answer), observations[-1])
        if observations[0].is_an_answer and self.scenario.steps[0].plan.searches:
            self._has_needed_dns = True
        return observations

    def _with_doubt(self, observation: Observation, step: ScenarioStep) -> Observation:
        return replace(observation, doubt=doubt_about(step, self._journal())) if self._cache else observation

    def _with_doubt_of_the_first(
        self, draws: Iterator[tuple[ScenarioStep, Observation]]
    ) -> Iterator[tuple[ScenarioStep, Observation]]:
        """The draws have like replies, and reading the journal after each would be slow."""
        step, first = next(draws)
        first = self._with_doubt(first, step)
        yield step, first
        for step, observation in draws:
            yield step, replace(observation, doubt=first.doubt)

    def _with_own_deadline_noted(self, observation: Observation, started: float, ended: float) -> Observation:
        queries = [exchange for exchange in self._journal() if exchange.time >= started]
        may_be_unfinished = may_have_met_its_own_deadline(observation.answer, queries, started, ended)
        return replace(observation, may_be_unfinished=may_be_unfinished)

    def _deadline_for_an_answer(self) -> MovingDeadline:
        return MovingDeadline(
            self._settings.timeout,
            journal=self._journal,
            most_queries=self._most_queries,
            case_seconds=self._settings.seconds_for_a_case,
            spent=self._seconds_asking,
        )

    def _journal(self) -> Sequence[Exchange]:
        return self.traffic().journal or ()

    def _most_queries(self) -> int:
        """A large network takes many without any loop."""
        records = max(len(step.network.records) for step in self.scenario.steps)
        return max(MAX_QUERIES, _QUERIES_FOR_A_RECORD * records)

    def _give_up_unless_it_answers(self) -> None:
        """One that hangs only on some kinds of case is still worth asking the others."""
        simplest = Suite([bundled_cases()[case_id] for case_id in SIMPLEST_CASES], self._settings.profile)
        self._is_being_checked = True
        for loaded in simplest.cases:
            with suppress(NotApplicable):
                run_scenario(simplest.scenarios(loaded, self.hello).written(), self)
                break
        self._is_being_checked = False
        if self._hangs_in_a_row:
            self.gave_up = remark(Obstacle.KEEPS_HANGING, count=self._hangs_in_a_row)

    def _contact_for(self, first: Server, second: Server) -> Contact:
        host, port = self._settings.advertise or (reachable_host(first.host), 0)
        reaches_only_the_first = port or self._cache  # Through a port that is mapped to it, or through the cache.
        second_address = None if reaches_only_the_first else ServerAddress(host, second.port)
        return Contact(
            server=ServerAddress(host, port or first.port),
            profile=self._settings.profile,
            timeout=self._settings.timeout,
            stopping=self._stopping,
            deadline_for_an_answer=self._deadline_for_an_answer,
            second_server=second_address,
        )

    def _fresh_adapter(self) -> Adapter:
        if self._is_spent and not (self._adapter and self._adapter.start_afresh()):
            self._end_adapter()
        if self._is_spent or self._adapter is None:
            self._served.clear()
        self._is_spent = False
        if self._adapter is None:
            self._adapter = self._settings.start_adapter(self._contact)
        return self._adapter

    def _end_adapter(self) -> None:
        if self._adapter:
            self._adapter.close()
        self._adapter = None


def _content_of(scenario: Scenario) -> object:
    """Equal for two scenarios only if what an adapter has cached from one cannot change the other's verdict."""
    step = scenario.steps[0]
    if len(scenario.steps) > 1 or step.faults or scenario.purpose.repeat or step.wire:
        return object()
    if has_dead_ends(step.plan) or not step.plan.first.candidates():  # The journal must show the queries.
        return object()
    return tuple(map(weakref.ref, step.network.zones))  # Weak, so that a long run does not keep every network.


def _leaves_a_mark(scenario: Scenario) -> bool:
    return any(fault.action not in _LEAVES_NO_MARK for step in scenario.steps for fault in step.faults)
