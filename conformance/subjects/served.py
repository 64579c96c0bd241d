"""What subjects have in common that take a request and ask our servers: an adapter, or a resolver in this process."""

from abc import abstractmethod
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

from conformance.model.network import Network
from conformance.model.protocol import Request
from conformance.model.records import Name
from conformance.model.scenario import Scenario, ScenarioStep
from conformance.model.subject import Observation, Subject
from conformance.model.traffic import Traffic
from fakedns.service import Service

_DRAWS_IN_THE_JOURNAL = 20  # The last ones. Decoding thousands would cost more than asking them.
_CASES_REMEMBERED = 1000  # No query comes so many cases late.


class ServedSubject(Subject):
    """`second` is for a resolver that takes two servers.

    It does as the first does, and they count faults together, unless a scenario is about turning to it.
    """

    can_be_asked_again = True

    def __init__(self, first: Service, second: Service | None = None) -> None:
        self._first = first
        self._second = second
        self._servers = [first, second] if second else [first]
        self._recent_apexes: deque[Name] = deque(maxlen=_CASES_REMEMBERED)
        self._own_apexes: list[Name] = []

    @abstractmethod
    def answer(self, request: Request) -> Observation:
        """Without its traffic."""

    def begin(self, scenario: Scenario) -> None:
        super().begin(scenario)
        self._recent_apexes += self._own_apexes
        self._own_apexes = scenario.steps[0].network.apexes
        self._clear_journals()

    def serve(self, step: ScenarioStep) -> None:
        if step.has_new_faults:
            self._first.set_rules(step.faults)
        self._serve_network(step.network)

    def ask(self, step: ScenarioStep) -> Observation:
        return replace(self.answer(step.request), traffic=self.traffic())

    def draw(self, numbers: range) -> Iterator[tuple[ScenarioStep, Observation]]:
        assert self.scenario.batch is not None
        batch = self.scenario.batch(numbers)
        self._serve_network(batch.network)
        first = self.scenario.steps[0]
        needs_every_query = bool(first.wire or first.faults)
        for left, request in zip(range(len(batch.requests), 0, -1), batch.requests, strict=True):
            if left == _DRAWS_IN_THE_JOURNAL and not needs_every_query:
                self._clear_journals()
            yield replace(first, request=request), self.answer(request)

    def traffic(self) -> Traffic:
        """Without late queries about the names of earlier scenarios."""
        recorded = [exchange for server in self._servers for exchange in server.journal]
        recorded.sort(key=lambda exchange: exchange.time)
        return Traffic.of([exchange for exchange in recorded if not self._is_late(Name(exchange.name or ""))])

    def finish(self, went_wrong: bool) -> str:
        for server in self._servers:
            server.set_rules(())
        return ""

    def _clear_journals(self) -> None:
        for server in self._servers:
            server.journal.clear()

    def _serve_network(self, network: Network) -> None:
        self._first.set_zones(*network.zones)
        if self._second:
            self._second.mirror(self._first, with_rules=not self.scenario.oracle.has_sound_server)

    def _is_late(self, name: Name) -> bool:
        return not any(map(name.is_under, self._own_apexes)) and any(map(name.is_under, self._recent_apexes))
