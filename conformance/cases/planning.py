"""Turns a request into a step: fits it to what the resolver offers, and has the reference engine plan it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import msgspec

from conformance.cases.applicability import check_operation, declared_reading, fitted
from conformance.cases.requests import as_procedure
from conformance.model.differences import RuledOut
from conformance.model.network import Network
from conformance.model.obstacles import NotApplicable, Obstacle
from conformance.model.protocol import Request
from conformance.model.scenario import Oracle, Purpose, ScenarioStep
from fakedns.faults import Fault


class StepPlanner:
    """Fits the requests of one scenario to what the resolver offers, and plans each."""

    def __init__(self, purpose: Purpose, oracle: Oracle) -> None:
        self._purpose = purpose
        self.oracle = oracle
        self.ruled_out: RuledOut | None = None

    def step(
        self,
        network: Network,
        faults: Sequence[Fault],
        request: Request,
        check: Callable[[ScenarioStep], None] = lambda step: None,
        **how: Any,
    ) -> ScenarioStep:
        """`check` gets the step as the engine itself reads the clause. Raises NotApplicable."""
        hello = self.oracle.hello
        if "builds-names" in self._purpose.needs and hello.input == "fqdn":
            request = as_procedure(request)
        check_operation(request, hello)
        step = replace(self.oracle, seeking=None).step(network, faults, request, **how)
        declared = declared_reading(request, hello, self.oracle.profile)
        if declared is None:
            step = replace(step, request=fitted(self._purpose, request, step.plan, hello))
        else:
            self.oracle = replace(self.oracle, seeking=declared.seeking)
            self.ruled_out = declared.ruled_out
        check(step)
        if self.oracle.seeking is not None:
            step = self._as_it_reads_the_clause(step)
        if declared is not None:
            fitted(self._purpose, request, step.plan, msgspec.structs.replace(hello, services=None))
        return step

    def _as_it_reads_the_clause(self, step: ScenarioStep) -> ScenarioStep:
        own = self.oracle.again(step)
        expected_hosts = set(step.plan.first.hosts())
        if expected_hosts and expected_hosts.isdisjoint(own.plan.first.hosts()):
            raise NotApplicable(Obstacle.NOT_SOUGHT_HERE, services=tuple(dict.fromkeys(step.plan.first.services())))
        return own
