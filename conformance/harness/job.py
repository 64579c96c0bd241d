"""One server and one adapter, running one case after another, each isolated from the rest."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from conformance.errors import AdapterError
from conformance.harness.adapters import Adapter, Contact
from conformance.harness.case_run import CaseRun
from conformance.harness.child import Stopped
from conformance.judge.verdicts import add_context, add_exchanges, blank_result
from conformance.protocol.messages import Hello, ServerAddress
from conformance.reports.model import Result
from conformance.suite.binding import NotApplicable
from conformance.suite.loading import LoadedCase
from conformance.suite.preparation import PreparedCase, apexes_of
from fakedns import Server
from fakedns.wire import LOOPBACK, reachable_host

DEFAULT_TIMEOUT = 30.0

# After any other fault, a resolver may rightly think less of the server for minutes (RFC 2308 7, RFC 6891 6.2.2).
_LEAVES_NO_MARK = {
    "omit-glue",
    "remove-addresses",
    "naptr-loop",
    "cname-loop",
    "endless-chain",
    "compress-targets",
    "scramble-case",
    "order",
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


class Job:
    """Runs cases on one server and one adapter.

    Most cases use names that no other uses, so the resolver's cache does no harm. The adapter is restarted before a
    case that serves other records under names already used, and after an error or a fault that it may remember.
    """

    def __init__(self, settings: Settings, stopping: threading.Event | None = None) -> None:
        self._settings = settings
        self._stopping = stopping or threading.Event()
        host, port = settings.listen
        self._server = Server(host=host, port=port, seed=settings.seed).start()
        self._contact = Contact(
            server=self._advertised_address(listen_host=host),
            profile=settings.profile,
            timeout=settings.timeout,
            stopping=self._stopping,
        )
        self._adapter: Adapter | None = None
        self._seen: dict[str, object] = {}  # What the running adapter has been served under each apex.
        self._served_apexes: set[str] = set()
        self.queries = 0
        self.answered = 0
        try:
            self.hello: Hello = self._running_adapter().hello
        except BaseException:
            self._server.stop()
            raise

    def __enter__(self) -> "Job":
        return self

    def __exit__(self, *_: object) -> None:
        self._retire_adapter()
        self._server.stop()

    def run(self, loaded: LoadedCase) -> Result:
        started = time.monotonic()
        try:
            prepared = PreparedCase(loaded, self.hello, profile=self._settings.profile, seed=self._settings.seed)
            result = self._run(prepared)
        except NotApplicable as reason:
            result = blank_result(loaded.case, "skip", str(reason))
        except AdapterError as problem:
            result = blank_result(loaded.case, "error", str(problem))
        if _went_wrong(result):
            result.rerun = self._settings.rerun(loaded.case.id)
        result.seconds = round(time.monotonic() - started, 3)
        return result

    def _advertised_address(self, listen_host: str) -> ServerAddress:
        if self._settings.advertise is None:
            return ServerAddress(reachable_host(listen_host), self._server.port)
        host, port = self._settings.advertise
        return ServerAddress(host, port or self._server.port)

    def _run(self, prepared: PreparedCase) -> Result:
        apexes = apexes_of(prepared.steps[0].zones)
        adapter = self._adapter_for(apexes, _content(prepared))
        self._served_apexes.update(apexes)
        foreign = [served for served in self._served_apexes if not _is_related(served, apexes)]

        case_run = CaseRun(prepared, self._server, adapter, sleep=self._sleep, foreign=foreign)
        result = case_run.run()
        self.queries += len(self._server.journal)
        if case_run.answered:
            self.answered += 1

        if result.verdict != "skip":
            add_context(result, case_run.step)
            exchanges = case_run.exchanges()
            add_exchanges(result, exchanges)
            if result.verdict != "pass" or any(exchange.tc for exchange in exchanges):
                self._seen.update(dict.fromkeys(apexes, object()))  # It may remember a failure under these names.
        log = adapter.take_log()
        if _went_wrong(result):
            result.stderr = log

        if result.verdict == "error" or _leaves_a_mark(prepared):
            self._retire_adapter()
        self._server.set_faults()
        return result

    def _adapter_for(self, apexes: list[str], content: object) -> Adapter:
        """An adapter that has seen nothing but `content` under these apexes."""
        if any(self._seen.get(apex, content) != content for apex in apexes):
            self._retire_adapter()
        adapter = self._running_adapter()
        self._seen.update(dict.fromkeys(apexes, content))
        return adapter

    def _sleep(self, seconds: float) -> None:
        if self._stopping.wait(seconds):
            raise Stopped

    def _running_adapter(self) -> Adapter:
        if self._adapter is None:
            self._adapter = self._settings.start_adapter(self._contact)
        return self._adapter

    def _retire_adapter(self) -> None:
        if self._adapter:
            self._adapter.close()
        self._adapter = None
        self._seen.clear()


def _went_wrong(result: Result) -> bool:
    return result.verdict not in ("pass", "skip")


def _content(prepared: PreparedCase) -> object:
    """A value that is equal for two cases only if both serve the same zones, unchanged and without faults."""
    first = prepared.steps[0]
    if len(prepared.steps) > 1 or first.faults or prepared.loaded.case.repeat:
        return object()
    return tuple(first.zones)


def _leaves_a_mark(prepared: PreparedCase) -> bool:
    actions: set[str] = set()
    for step in prepared.steps:
        actions.update(fault.action for fault in step.faults)
    return not actions.issubset(_LEAVES_NO_MARK)


def _is_related(name: str, apexes: list[str]) -> bool:
    return any(_is_within(name, apex) or _is_within(apex, name) for apex in apexes)


def _is_within(name: str, apex: str) -> bool:
    return f".{name}".endswith(f".{apex}")
