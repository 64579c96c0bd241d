"""One adapter with its servers, running one case after another, each isolated from the rest."""

import threading
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field

from conformance.errors import AdapterError, AdapterHung
from conformance.findings.catalogue import bug_named
from conformance.findings.summary import Limit
from conformance.harness.adapters import Adapter, Contact
from conformance.harness.case_run import CaseRun
from conformance.harness.child import Stopped
from conformance.harness.examiner import Examiner, Outcomes
from conformance.harness.measuring import LONGEST_WAIT, Measurer
from conformance.harness.servers import Servers
from conformance.judge.evidence import has_dead_ends
from conformance.judge.steps import Outcome
from conformance.judge.verdicts import add_context, blank_result
from conformance.protocol.messages import Hello, ServerAddress
from conformance.reports.model import Result
from conformance.suite.binding import NotApplicable
from conformance.suite.loading import LoadedCase, by_id
from conformance.suite.preparation import prepare
from conformance.suite.prepared import PreparedCase, apexes_of
from fakedns import Exchange, Server
from fakedns.wire import LOOPBACK, reachable_host

DEFAULT_TIMEOUT = 30.0
MAX_EXCHANGES_KEPT = 100
SIMPLEST_CASES = ("matching/one-record", "topology/no-closeness", "procedures/pgw")  # One for each operation.
_HANGS_BEFORE_A_CHECK = 2
_TIMEOUTS_IN_A_CASE = 10
_LEAST_CASE_TIMEOUT = 30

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
}


@dataclass(frozen=True)
class Settings:
    start_adapter: Callable[[Contact], Adapter]
    profile: str = "v18"
    seed: int = 0
    timeout: float = DEFAULT_TIMEOUT
    listen: tuple[str, int] = (LOOPBACK, 0)
    advertise: tuple[str, int] | None = None
    rerun: Callable[[str], str] = lambda case_id: ""
    suite: Mapping[str, LoadedCase] = field(default_factory=by_id)  # The cases that others may rest on.
    longest_wait: float = LONGEST_WAIT
    case_timeout: float | None = None

    @property
    def seconds_for_a_case(self) -> float:
        return self.case_timeout or max(self.timeout * _TIMEOUTS_IN_A_CASE, _LEAST_CASE_TIMEOUT)


class Job:
    """Cases have names of their own. Where two must share a name, or one has upset it, the adapter is started anew."""

    def __init__(
        self,
        settings: Settings,
        stopping: threading.Event | None = None,
        outcomes: Outcomes | None = None,
    ) -> None:
        self._settings = settings
        self._stopping = stopping or threading.Event()
        self._adapter: Adapter | None = None
        self._is_spent = False  # The adapter must forget what it has seen before it is asked again.
        self._seen: dict[str, object] = {}  # What this adapter has been served under each apex.
        self._hangs_in_a_row = 0
        self.gave_up = ""  # Why the adapter is asked no more.
        self.queries = 0
        self.answered = 0
        with ExitStack() as running:
            host, port = settings.listen
            first = running.enter_context(Server(host=host, port=port, seed=settings.seed))
            second = running.enter_context(Server(host=host, seed=settings.seed))
            self._contact = self._contact_for(first, second)
            self.hello: Hello = self._fresh_adapter().hello
            running.callback(self._end_adapter)
            self._running = running.pop_all()
        if self._contact.second_server is None:
            self.hello = self.hello.without_second_server()
        self._servers = Servers(first, second if self.hello.second_server else None)
        self._examiner = Examiner(self._put, self.hello, settings.profile, settings.seed, settings.suite, outcomes)
        self._measurer = Measurer(self._examiner, settings.longest_wait)

    def __enter__(self) -> "Job":
        return self

    def __exit__(self, *_: object) -> None:
        self._running.close()

    def run(self, loaded: LoadedCase) -> Result:
        started = time.monotonic()
        outcome = self._examiner.examine(loaded)
        result = outcome.result
        if outcome.step and result.verdict != "skip":
            add_context(result, outcome.step)
            result.exchanges = _described(list(outcome.exchanges))
        if result.breaks(strict=True):
            result.rerun = self._settings.rerun(result.id)
        result.seconds = round(time.monotonic() - started, 3)
        return result

    def limit_behind(self, finding_id: str) -> Limit | None:
        return self._measurer.limit_behind(bug_named(finding_id))

    def _contact_for(self, first: Server, second: Server) -> Contact:
        host, port = self._settings.advertise or (reachable_host(first.host), 0)
        second_address = None if port else ServerAddress(host, second.port)  # Only the first has a port mapped to it.
        return Contact(
            server=ServerAddress(host, port or first.port),
            profile=self._settings.profile,
            timeout=self._settings.timeout,
            stopping=self._stopping,
            second_server=second_address,
        )

    def _put(self, prepared: PreparedCase) -> Outcome:
        if self.gave_up:
            return Outcome(blank_result(prepared.case, "error", self.gave_up))
        outcome = self._ask(prepared)
        if self._hangs_in_a_row >= _HANGS_BEFORE_A_CHECK and not self._answers_the_simplest_request():
            count = self._hangs_in_a_row
            self.gave_up = f"gave up after the adapter hung {count} times in a row; try `conformance check-adapter`"
        return outcome

    def _answers_the_simplest_request(self) -> bool:
        """One that hangs only on some kinds of case is still worth asking the others."""
        for case_id in SIMPLEST_CASES:
            with suppress(NotApplicable):
                self._ask(prepare(by_id()[case_id], self.hello, self._settings.profile, self._settings.seed))
                break
        return not self._hangs_in_a_row

    def _ask(self, prepared: PreparedCase) -> Outcome:
        apexes = apexes_of(prepared.steps[0].zones)
        content = _content_of(prepared)
        if any(self._seen.get(apex, content) != content for apex in apexes):
            self._is_spent = True
        try:
            adapter = self._fresh_adapter()
        except AdapterError as problem:
            if isinstance(problem, AdapterHung):
                self._hangs_in_a_row += 1
            return Outcome(blank_result(prepared.case, "error", str(problem)))

        case_run = CaseRun(prepared, self._servers, adapter, self._sleep, self._settings.seconds_for_a_case)
        outcome = case_run.run()
        self._hangs_in_a_row = self._hangs_in_a_row + 1 if case_run.hung else 0
        self._servers.clear_faults()
        self.queries += self._servers.query_count()
        self.answered += case_run.should_have_asked
        result = outcome.result
        log = adapter.take_log()
        if result.breaks(strict=True):
            result.stderr = log

        may_remember_a_failure = result.breaks(strict=True) or any(exchange.tc for exchange in outcome.exchanges)
        self._seen.update(dict.fromkeys(apexes, object() if may_remember_a_failure else content))
        if result.verdict == "error":
            self._end_adapter()
        elif not result.withheld and _leaves_a_mark(prepared):
            self._is_spent = True
        return outcome

    def _sleep(self, seconds: float) -> None:
        if self._stopping.wait(seconds):
            raise Stopped

    def _fresh_adapter(self) -> Adapter:
        if self._is_spent and not (self._adapter and self._adapter.start_afresh()):
            self._end_adapter()
        if self._is_spent or self._adapter is None:
            self._seen.clear()
        self._is_spent = False
        if self._adapter is None:
            self._adapter = self._settings.start_adapter(self._contact)
        return self._adapter

    def _end_adapter(self) -> None:
        if self._adapter:
            self._adapter.close()
        self._adapter = None


def _content_of(prepared: PreparedCase) -> object:
    """Equal for two cases only if what an adapter has cached from one cannot change the other's verdict."""
    first_step = prepared.steps[0]
    if len(prepared.steps) > 1 or first_step.faults or prepared.case.repeat or first_step.written.wire:
        return object()
    if has_dead_ends(first_step.plan) or not first_step.plan.first.candidates():  # The journal must show the queries.
        return object()
    return tuple(first_step.zones)


def _leaves_a_mark(prepared: PreparedCase) -> bool:
    return any(fault.action not in _LEAVES_NO_MARK for step in prepared.steps for fault in step.faults)


def _described(exchanges: list[Exchange]) -> list[str]:
    lines = [exchange.describe() for exchange in exchanges[:MAX_EXCHANGES_KEPT]]
    if len(exchanges) > len(lines):
        lines.append(f"and {len(exchanges) - len(lines)} more")
    return lines
