"""A resolver in this process as a subject. It needs no socket and no waiting, so thousands can be tried."""

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

import msgspec

from conformance.errors import AdapterError
from conformance.model.protocol import Answer, Hello, Request, as_dict
from conformance.model.scenario import Scenario
from conformance.model.subject import Observation
from conformance.subjects.served import ServedSubject
from fakedns.service import Service


class LocalResolver(Protocol):
    def hello(self) -> dict[str, Any]:
        """The answer to hello, as in the adapter protocol."""

    def handle(self, request: dict[str, Any]) -> dict[str, Any]:
        """Raises AdapterError for a crash, and AdapterHung where it would never answer."""

    def sleep(self, seconds: float) -> None:
        """Puts its clock forward."""


class InProcessSubject(ServedSubject):
    """Each scenario gets a new resolver from `start`, which sends its queries to `server.exchange`."""

    def __init__(self, start: Callable[[Service], LocalResolver], server: Service) -> None:
        super().__init__(server)
        self._start = partial(start, server)
        self._resolver = self._start()
        self.hello = msgspec.convert(self._resolver.hello(), Hello)

    def begin(self, scenario: Scenario) -> None:
        super().begin(scenario)
        self._resolver = self._start()

    def wait(self, seconds: float) -> None:
        self._resolver.sleep(seconds)

    def answer(self, request: Request) -> Observation:
        try:
            return Observation(msgspec.convert(self._resolver.handle(as_dict(request)), Answer), self.hello)
        except AdapterError as problem:
            return Observation(Answer(id=0), self.hello, breakdown=problem)
