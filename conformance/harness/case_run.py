"""Puts one prepared case to one adapter: serves each step, asks, and hands the answer to the judge."""

from collections.abc import Callable, Collection

from conformance.errors import AdapterError
from conformance.harness.adapters import Adapter, Reply
from conformance.judge.difference import CannotTell
from conformance.judge.draws import DrawJudge
from conformance.judge.step import StepJudge
from conformance.judge.verdicts import add_step_number, blank_result
from conformance.protocol.messages import Request
from conformance.reports.model import Result
from conformance.suite.applicability import check_visible
from conformance.suite.binding import NotApplicable
from conformance.suite.preparation import PreparedCase, PreparedStep
from fakedns import Exchange
from fakedns.service import Service

_MAX_REASON_KEPT = 200


class CaseRun:
    """`foreign` has the apexes of earlier cases. Late queries for names under them are left out of this case."""

    def __init__(
        self,
        prepared: PreparedCase,
        server: Service,
        adapter: Adapter,
        sleep: Callable[[float], object],
        foreign: Collection[str] = (),
    ) -> None:
        self._prepared = prepared
        self._case = prepared.loaded.case
        self._server = server
        self._adapter = adapter
        self._sleep = sleep
        self._foreign_suffixes = tuple(f".{apex}" for apex in foreign)
        self.step = prepared.steps[0]  # The one being served.
        self.answered = False  # True once the adapter has answered a request that needs a query.

    def run(self) -> Result:
        self._server.journal.clear()
        try:
            return self._run_draws() if self._case.repeat else self._run_steps()
        except (NotApplicable, CannotTell) as reason:
            return blank_result(self._case, "skip", str(reason))
        except AdapterError as problem:
            return blank_result(self._case, "error", str(problem))

    def exchanges(self) -> list[Exchange]:
        return [exchange for exchange in self._server.journal if not self._is_foreign(exchange)]

    def _is_foreign(self, exchange: Exchange) -> bool:
        name = exchange.name or ""
        return name.lower().endswith(self._foreign_suffixes)

    def _run_steps(self) -> Result:
        steps = self._prepared.steps
        for number, step in enumerate(steps, 1):
            result = self._run_step(step)
            if len(steps) > 1:
                add_step_number(result, number, len(steps))
            if result.verdict != "pass":
                break
        return result

    def _run_step(self, step: PreparedStep) -> Result:
        self._serve(step)
        if step.written.wait:
            self._sleep(step.written.wait)
        queries_before = len(self._server.journal)
        reply = self._ask(step.request)
        queries = len(self._server.journal) - queries_before
        judge = StepJudge(self._case, step, self.exchanges)
        return judge.result(reply.answer, reply.shown, queries)

    def _run_draws(self) -> Result:
        """Each draw has names of its own, because a resolver may keep the order that it drew (4.3.3.2)."""
        if self._case.repeat != "plain" and not self._adapter.long_lived:
            raise NotApplicable("shares must be drawn in one process")
        self._serve(self.step)
        judge = DrawJudge(self._case, self.step, self.exchanges)
        for draws in judge.batches():
            zone, requests = self._prepared.batch(draws)
            self._server.set_zones(zone)
            for request in requests:
                reply = self._ask(request)
                judge.add(reply.answer, reply.shown)
                if judge.is_decided:
                    return judge.result()
            judge.look()
            if judge.is_decided:
                break
        return judge.result()

    def _serve(self, step: PreparedStep) -> None:
        is_first = step is self._prepared.steps[0]
        if is_first or step.written.fault is not None:
            self._server.set_rules(step.faults)
        self._server.set_zones(*step.zones)
        self.step = step

    def _ask(self, request: Request) -> Reply:
        reply = self._adapter.ask(request)
        if reply.answer.unsupported is not None:
            reason = reply.answer.unsupported[:_MAX_REASON_KEPT]
            raise NotApplicable(f"it answers unsupported: {reason}")
        self.answered = bool(self.step.plan.first.source.name)  # A request that must be refused needs no query.
        if reply.shown != self._prepared.hello:
            check_visible(self._case, self.step.plan, reply.shown)
        return reply
