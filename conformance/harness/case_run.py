"""Puts one prepared case to one adapter."""

from collections import Counter
from collections.abc import Callable, Collection

import msgspec

from conformance.errors import AdapterError
from conformance.harness.adapters import Adapter
from conformance.judge.answer import Judgement, judge_answer
from conformance.judge.difference import CannotTell, Difference, short_names
from conformance.judge.shares import LOOKS, Cell, is_surely_close, judge_shares
from conformance.judge.verdicts import blank_result, conclude
from conformance.judge.wire import CHECKS, left_truncated
from conformance.protocol.messages import Answer, Hello, Request
from conformance.reference.drawing import Chance, chances
from conformance.reports.model import Result, Share
from conformance.suite.applicability import check_visible
from conformance.suite.binding import NotApplicable
from conformance.suite.preparation import PreparedCase, PreparedStep
from fakedns import Exchange
from fakedns.service import Service

PLAIN_REPEATS = 64
_LEAST_OF_AN_EVEN_SHARE = 0.3  # C.1 says only "randomized", so far less than an even share will do.


class CaseRun:
    """`foreign` has the apexes of earlier cases, whose late queries are not this case's."""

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
        self._foreign = tuple(f".{apex}" for apex in foreign)
        self.stage = prepared.steps[0]
        self.answered = False

    def run(self) -> Result:
        self._server.journal.clear()
        try:
            return self._repeated() if self._case.repeat else self._steps()
        except (NotApplicable, CannotTell) as reason:
            return blank_result(self._case, "skip", str(reason))
        except AdapterError as problem:
            return blank_result(self._case, "error", str(problem))

    def exchanges(self) -> list[Exchange]:
        return [each for each in self._server.journal if not (each.name or "").lower().endswith(self._foreign)]

    def _serve(self, stage: PreparedStep) -> None:
        if stage is self._prepared.steps[0] or stage.written.fault is not None:
            self._server.set_rules(stage.faults)
        self._server.set_zones(*stage.zones)
        self.stage = stage

    def _ask(self, request: Request) -> tuple[Answer, Hello]:
        answer, shown = self._adapter.ask(request)
        if answer.unsupported is not None:
            raise NotApplicable(f"it answers unsupported: {answer.unsupported[:200]}")
        self.answered = bool(self.stage.plan.first.source.name)  # A request that must be refused needs no query.
        if shown != self._prepared.hello:
            check_visible(self._case, self.stage.plan, shown)
        return answer, shown

    def _judge(self, answer: Answer, shown: Hello) -> Judgement:
        needs = [*self._case.needs, *["control"] * (self.stage.written.expect_control is not None)]
        judgement = judge_answer(self.stage.plan, answer, shown, needs)
        if judgement.difference and self.stage.wider:
            lenient = judge_answer(self.stage.wider, answer, shown, needs)
            return judgement if lenient.difference else lenient
        return judgement

    def _conclude(self, judgement: Judgement, answer: Answer, difference: Difference | None = None) -> Result:
        wire = self.stage.written.wire
        exchanges = self.exchanges() if wire or judgement.difference else []
        difference = difference or next(
            filter(None, (CHECKS[check](exchanges) for check in wire)), judgement.difference
        )
        return conclude(self._case, difference, judgement, answer, truncated=left_truncated(exchanges) is not None)

    def _steps(self) -> Result:
        stages = self._prepared.steps
        for number, stage in enumerate(stages, 1):
            self._serve(stage)
            if stage.written.wait:
                self._sleep(stage.written.wait)
            queries_before = len(self._server.journal)
            answer, shown = self._ask(stage.request)
            result = self._conclude(self._judge(answer, shown), answer)
            if result.observed:
                result.observed += f", with {len(self._server.journal) - queries_before} queries"
            if len(stages) > 1 and (result.cause or result.observed):
                step = f"step {number} of {len(stages)}: "
                result.cause, result.observed = (text and step + text for text in (result.cause, result.observed))
            if result.verdict != "pass":
                break
        return result

    def _repeated(self) -> Result:
        """Each draw has names of its own, because a resolver may keep the order that it drew (4.3.3.2)."""
        if self._case.repeat != "plain" and not self._adapter.long_lived:
            raise NotApplicable("shares must be drawn in one process")
        self._serve(self.stage)
        counts: Counter[tuple[int, str]] = Counter()
        judged: dict[tuple[Answer, Hello], Judgement] = {}
        done = 0
        for look in (PLAIN_REPEATS,) if self._case.repeat == "plain" else LOOKS:
            zone, requests = self._prepared.batch(range(done + 1, look + 1))
            self._server.set_zones(zone)
            for request in requests:
                answer, shown = self._ask(request)
                key = msgspec.structs.replace(answer, id=0), shown
                judgement = judged[key] = judged.get(key) or self._judge_draw(answer, shown)
                if judgement.difference:
                    return self._conclude(judgement, answer)
                counts.update(enumerate(self._drawn(judgement, answer), 1))
            done = look
            cells = self._cells(judgement, counts)
            difference = judge_shares(cells, done)
            if difference or all(is_surely_close(cell, done) for cell in cells):
                break
        result = self._conclude(judgement, answer, difference)
        result.shares = [Share(cell.name, cell.place, cell.chance.exact, cell.hits / done, done) for cell in cells]
        return result

    def _judge_draw(self, answer: Answer, shown: Hello) -> Judgement:
        if self._case.repeat == "addresses":  # Every draw has a host name of its own.
            shown = msgspec.structs.replace(shown, fields=tuple(each for each in shown.fields if each != "host"))
        return self._judge(answer, shown)

    def _drawn(self, judgement: Judgement, answer: Answer) -> list[str]:
        if self._case.repeat == "addresses":
            return [address for each in answer.candidates or () for address in each.ipv4 or ()][:1]
        return judgement.judge.hosts[:2]

    def _cells(self, judgement: Judgement, counts: Counter[tuple[int, str]]) -> list[Cell]:
        ranking = self.stage.plan.first
        if self._case.repeat == "plain":
            return []
        if self._case.repeat == "addresses":
            addresses = [address for each in ranking.candidates()[:1] for address in each.ipv4]
            return [
                Cell(each, 1, Chance(1 / len(addresses), _LEAST_OF_AN_EVEN_SHARE / len(addresses), 1), counts[1, each])
                for each in addresses
            ]
        names = short_names(each.host.lower() for each in ranking.candidates())
        # Between two hosts, second place says nothing new.
        places = (1, 2) if len(names) > 2 and len(judgement.judge.hosts) > 1 else (1,)
        return [
            Cell(names[host], place, chance, counts[place, host])
            for place in places
            for host, chance in chances(ranking, place).items()
        ]
