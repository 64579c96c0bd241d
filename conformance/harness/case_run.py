"""Puts one prepared case to one adapter: serves each step, asks, and hands the answer to the judge."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from conformance.errors import AdapterError, AdapterHung
from conformance.harness.adapters import Adapter
from conformance.harness.servers import Servers
from conformance.judge.difference import CannotTell
from conformance.judge.draws import Tally
from conformance.judge.evidence import Answered
from conformance.judge.steps import Outcome, conclude_step, judge_lists
from conformance.judge.verdicts import blank_result, withheld_result
from conformance.protocol.messages import Answer, Hello, Request
from conformance.suite.applicability import check_visible
from conformance.suite.binding import NotApplicable
from conformance.suite.prepared import PreparedCase, PreparedStep, apexes_of
from fakedns.errors import clip


class _Crashed(Exception):
    """The adapter lives, and says that the resolver did not."""


class CaseRun:
    """Once its answers have taken `case_timeout` seconds in all, the adapter is asked no more."""

    def __init__(
        self,
        prepared: PreparedCase,
        servers: Servers,
        adapter: Adapter,
        sleep: Callable[[float], object],
        case_timeout: float = math.inf,
    ) -> None:
        self._prepared = prepared
        self._case = prepared.case
        self._servers = servers
        self._adapter = adapter
        self._sleep = sleep
        self._step = prepared.steps[0]
        self._case_timeout = case_timeout
        self._seconds_asking = 0.0
        self.hung = False
        self.should_have_asked = False  # It answered a request that cannot be answered without a query.

    def run(self) -> Outcome:
        self._servers.begin(apexes_of(self._step.zones))
        try:
            if self._case.repeat:
                return self._repeated()
            if "at-once" in self._case.needs:
                return self._all_at_once()
            return self._step_by_step()
        except NotApplicable as reason:
            result = withheld_result(self._case, str(reason))
        except CannotTell as reason:
            result = blank_result(self._case, "skip", str(reason))
        except (AdapterError, _Crashed) as problem:
            self.hung = isinstance(problem, AdapterHung)
            result = blank_result(self._case, "error", str(problem))
        return Outcome(result, self._step, exchanges=self._servers.exchanges())

    def _serve(self, step: PreparedStep) -> None:
        has_new_faults = step is self._prepared.steps[0] or step.written.fault is not None
        faults = step.faults if has_new_faults else None
        self._servers.serve(step.zones, faults, second_is_sound="second-server" in self._case.needs)
        self._step = step

    def _ask(self, request: Request) -> tuple[Answer, Hello]:
        if self._seconds_asking > self._case_timeout:  # Being slow breaks no rule.
            raise CannotTell(f"its answers took over {self._case_timeout:g} s in all; --case-timeout sets that limit")
        started = time.monotonic()
        answer, shown = self._adapter.ask(request)
        self._seconds_asking += time.monotonic() - started
        self._accept(answer, shown)
        return answer, shown

    def _accept(self, answer: Answer, shown: Hello) -> None:
        if answer.crashed is not None:
            raise _Crashed(f"the resolver crashed: {clip(answer.crashed, 200)}")
        if answer.unsupported is not None:
            raise NotApplicable(f"it answers unsupported: {answer.unsupported[:200]}")
        self.should_have_asked = bool(self._step.plan.searches)
        if shown != self._prepared.hello:
            check_visible(self._case, self._step.plan, shown)

    def _judged(self, step: PreparedStep, answer: Answer, shown: Hello) -> Outcome:
        judgement = judge_lists(self._prepared, step, answer, shown)
        return conclude_step(self._prepared, step, judgement, answer, self._servers.exchanges())

    def _step_by_step(self) -> Outcome:
        answers: list[Answered] = []
        for number, step in enumerate(self._prepared.steps, 1):
            self._serve(step)
            queries_before = self._servers.query_count()
            outcome = self._after_its_wait(step) if number == 1 else self._later_step(step)
            answers += outcome.answers
            if outcome.result.observed:
                outcome.result.observed += f", with {self._servers.query_count() - queries_before} queries"
            self._say_which(outcome, "step", number)
            if outcome.result.verdict != "pass":
                break
        return outcome._replace(answers=answers)

    def _after_its_wait(self, step: PreparedStep) -> Outcome:
        if step.written.wait:
            self._sleep(step.written.wait)
        return self._judged(step, *self._ask(step.request))

    def _later_step(self, step: PreparedStep) -> Outcome:
        earlier_exchanges = len(self._servers.exchanges())
        outcome = self._after_its_wait(step)
        waited = step.written.wait
        while outcome.result.verdict != "pass" and waited < self._prepared.patience:
            self._sleep(1)
            waited += 1
            outcome = self._judged(step, *self._ask(step.request))
        return outcome._replace(is_later_step=True, earlier_exchanges=earlier_exchanges, waited=waited)

    def _all_at_once(self) -> Outcome:
        steps = self._prepared.steps
        self._serve(steps[0])
        received = self._adapter.ask_at_once([step.request for step in steps])
        answers: list[Answered] = []
        for number, (step, answer) in enumerate(zip(steps, received, strict=True), 1):
            self._step = step
            self._accept(answer, self._adapter.hello)
            outcome = self._judged(step, answer, self._adapter.hello)
            answers += outcome.answers
            self._say_which(outcome, "request", number)
            if outcome.result.verdict != "pass":
                break
        return outcome._replace(answers=answers)

    def _say_which(self, outcome: Outcome, word: str, number: int) -> None:
        count = len(self._prepared.steps)
        result = outcome.result
        if count > 1 and result.cause:
            result.cause = f"{word} {number} of {count}: {result.cause}"
        if count > 1 and result.observed:
            result.observed = f"{word} {number} of {count}: {result.observed}"

    def _repeated(self) -> Outcome:
        """Each draw has names of its own, because a resolver may keep the order that it drew (4.3.3.2)."""
        if self._case.repeat != "plain" and not self._adapter.long_lived:
            raise NotApplicable("shares must be drawn in one process")
        assert self._prepared.batch is not None
        first_step = self._step
        self._serve(first_step)
        tally = Tally(self._prepared)
        for look in tally.looks:
            batch = self._prepared.batch(range(tally.draws + 1, look + 1))
            self._servers.serve([batch.zone])
            for request in batch.requests:
                self._step = replace(first_step, request=request)
                answer, shown = self._ask(request)
                judgement = tally.add(answer, shown)
                if judgement.difference:
                    break
            if judgement.difference:
                break
            judgement = judgement._replace(difference=tally.difference())
            if judgement.difference or tally.is_settled():
                break
        outcome = conclude_step(self._prepared, self._step, judgement, answer, self._servers.exchanges())
        if judgement.difference is None or judgement.difference.kind == "shares":
            outcome.result.shares = tally.shares()
        return outcome
