"""Judges one step of a case: the answer, and the queries that led to it."""

from collections.abc import Callable, Sequence

from conformance.judge.answer import Judgement, judge_answer
from conformance.judge.difference import Difference
from conformance.judge.verdicts import conclude
from conformance.judge.wire import judge_wire, left_truncated
from conformance.protocol.messages import Answer, Hello
from conformance.reports.model import Result
from conformance.suite.model import Case
from conformance.suite.preparation import PreparedStep
from fakedns import Exchange

ReadExchanges = Callable[[], Sequence[Exchange]]


class StepJudge:
    """`read_exchanges` gives the case's queries so far. It is called only if the verdict may depend on them."""

    def __init__(self, case: Case, step: PreparedStep, read_exchanges: ReadExchanges) -> None:
        self._case = case
        self._step = step
        self._read_exchanges = read_exchanges
        self._needs: list[str] = list(case.needs)
        if step.written.expect_control is not None:
            self._needs.append("control")

    def result(self, answer: Answer, shown: Hello, queries: int) -> Result:
        """The result of a step that is asked once, for which the resolver sent so many queries. Raises CannotTell."""
        result = self.conclude(self.judge(answer, shown), answer)
        if result.observed:
            result.observed += f", with {queries} queries"
        return result

    def judge(self, answer: Answer, shown: Hello) -> Judgement:
        """An answer is also right if it is right for all of the resolver's services. Raises CannotTell."""
        judgement = judge_answer(self._step.plan, answer, shown, self._needs)
        if not judgement.difference or not self._step.wider:
            return judgement
        lenient = judge_answer(self._step.wider, answer, shown, self._needs)
        return judgement if lenient.difference else lenient

    def conclude(self, judgement: Judgement, answer: Answer, wrong_shares: Difference | None = None) -> Result:
        """Reports wrong shares first, then a broken wire rule, then a wrong answer. Raises CannotTell."""
        checks = self._step.written.wire
        exchanges = self._read_exchanges() if checks or judgement.difference else []
        difference = wrong_shares
        if difference is None:
            difference = judge_wire(checks, exchanges)
        if difference is None:
            difference = judgement.difference
        truncated = left_truncated(exchanges) is not None
        return conclude(self._case, difference, judgement, answer, truncated=truncated)
