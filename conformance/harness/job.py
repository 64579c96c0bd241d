"""One server and one adapter, running one case after another, each isolated from the rest."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from conformance.errors import AdapterError
from conformance.harness.adapters import Adapter, Contact
from conformance.harness.case_run import CaseRun
from conformance.harness.child import Stopped
from conformance.judge.verdicts import add_context, blank_result
from conformance.protocol.messages import Hello, ServerAddress
from conformance.reports.model import Result
from conformance.suite.binding import NotApplicable
from conformance.suite.loading import LoadedCase
from conformance.suite.preparation import PreparedCase, apexes_of
from fakedns import Server
from fakedns.wire import LOOPBACK, reachable_host

DEFAULT_TIMEOUT = 30.0
MAX_EXCHANGES_KEPT = 100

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
    """Cases have names of their own. Where two must share a name, or one has upset it, the adapter is started anew."""

    def __init__(self, settings: Settings, stopping: threading.Event | None = None) -> None:
        self._settings = settings
        self._stopping = stopping or threading.Event()
        host, port = settings.listen
        self._server = Server(host=host, port=port, seed=settings.seed).start()
        host, port = settings.advertise or (reachable_host(host), 0)
        self._contact = Contact(
            ServerAddress(host, port or self._server.port), settings.profile, settings.timeout, self._stopping
        )
        self._adapter: Adapter | None = None
        self._seen: dict[str, object] = {}  # What this process has been served under each apex.
        self._served: set[str] = set()
        self.queries = self.answered = 0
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

    def run(self, entry: LoadedCase) -> Result:
        started = time.monotonic()
        try:
            result = self._run(PreparedCase(entry, self.hello, self._settings.profile, self._settings.seed))
        except NotApplicable as reason:
            result = blank_result(entry.case, "skip", str(reason))
        except AdapterError as problem:
            result = blank_result(entry.case, "error", str(problem))
        if result.verdict not in ("pass", "skip"):
            result.rerun = self._settings.rerun(entry.case.id)
        result.seconds = round(time.monotonic() - started, 3)
        return result

    def _run(self, prepared: PreparedCase) -> Result:
        case, stages = prepared.loaded.case, prepared.steps
        apexes = apexes_of(stages[0].zones)
        is_fixed = len(stages) == 1 and not (stages[0].faults or case.repeat)
        content = tuple(stages[0].zones) if is_fixed else object()
        if any(self._seen.get(apex, content) != content for apex in apexes):
            self._retire_adapter()
        adapter = self._running_adapter()
        self._seen.update(dict.fromkeys(apexes, content))
        self._served.update(apexes)

        foreign = [old for old in self._served if not any(_related(old, apex) for apex in apexes)]
        case_run = CaseRun(prepared, self._server, adapter, self._sleep, foreign)
        result = case_run.run()
        self.queries += len(self._server.journal)
        self.answered += case_run.answered
        if result.verdict != "skip":
            add_context(result, case_run.stage)
            exchanges = case_run.exchanges()
            result.exchanges = [each.describe() for each in exchanges[:MAX_EXCHANGES_KEPT]]
            result.exchanges += [f"and {len(exchanges) - MAX_EXCHANGES_KEPT} more"] * (
                len(exchanges) > MAX_EXCHANGES_KEPT
            )
            if result.verdict != "pass" or any(each.tc for each in exchanges):
                self._seen.update(dict.fromkeys(apexes, object()))  # It may remember a failure under these names.
        log = adapter.take_log()
        result.stderr = log if result.verdict not in ("pass", "skip") else ""
        if result.verdict == "error" or any(
            fault.action not in _LEAVES_NO_MARK for each in stages for fault in each.faults
        ):
            self._retire_adapter()
        self._server.set_faults()
        return result

    def _sleep(self, seconds: float) -> None:
        if self._stopping.wait(seconds):
            raise Stopped

    def _running_adapter(self) -> Adapter:
        self._adapter = self._adapter or self._settings.start_adapter(self._contact)
        return self._adapter

    def _retire_adapter(self) -> None:
        if self._adapter:
            self._adapter.close()
        self._adapter = None
        self._seen.clear()


def _related(one: str, other: str) -> bool:
    return f".{one}".endswith(f".{other}") or f".{other}".endswith(f".{one}")
