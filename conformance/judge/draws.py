"""Judges a repeated case: each draw by itself, and how often each host or address takes a place."""

from collections import Counter, defaultdict
from itertools import pairwise

import msgspec

from conformance.judge.answer import Judgement
from conformance.judge.difference import Difference, short_names
from conformance.judge.shares import LOOKS, Cell, is_surely_close, judge_shares
from conformance.judge.step import ReadExchanges, StepJudge
from conformance.protocol.messages import Answer, Hello
from conformance.reference.drawing import Chance, chances
from conformance.reports.model import Result, Share
from conformance.suite.model import Case
from conformance.suite.preparation import PreparedStep

PLAIN_REPEATS = 64
_LEAST_OF_AN_EVEN_SHARE = 0.3  # C.1 says only "randomized", so far less than an even share will do.
_FIRST = 1
_SECOND = 2


class DrawJudge:
    """`add` the answers of a batch, then `look` at the shares. Once `is_decided`, or at the end, take the `result`."""

    # Those of the latest draw.
    _answer: Answer
    _judgement: Judgement

    def __init__(self, case: Case, step: PreparedStep, read_exchanges: ReadExchanges) -> None:
        self._repeat = case.repeat
        self._ranking = step.plan.first
        self._step_judge = StepJudge(case, step, read_exchanges)
        self._judgements: dict[tuple[Answer, Hello], Judgement] = {}
        self._draws = 0
        self._hits_by_place: defaultdict[int, Counter[str]] = defaultdict(Counter)
        self._cells: list[Cell] = []
        self._wrong_shares: Difference | None = None
        self.is_decided = False

    def batches(self) -> list[range]:
        """The numbers of the draws to make before each look. The first draw is number 1."""
        looks = (PLAIN_REPEATS,) if self._repeat == "plain" else LOOKS
        return [range(done + 1, look + 1) for done, look in pairwise([0, *looks])]

    def add(self, answer: Answer, shown: Hello) -> None:
        """One wrong answer decides the case. Raises CannotTell."""
        self._answer = answer
        self._judgement = self._judge_once(answer, shown)
        if self._judgement.difference:
            self.is_decided = True
            return
        self._draws += 1
        for place, name in enumerate(self._leaders(), _FIRST):
            self._hits_by_place[place][name] += 1

    def look(self) -> None:
        """Decides the case if a share is surely wrong, or if all are surely close."""
        if self._repeat == "addresses":
            self._cells = self._address_cells()
        elif self._repeat == "shares":
            self._cells = self._host_cells()
        self._wrong_shares = judge_shares(self._cells, self._draws)
        if self._wrong_shares:
            self.is_decided = True
        else:
            self.is_decided = all(is_surely_close(cell, self._draws) for cell in self._cells)

    def result(self) -> Result:
        """Raises CannotTell."""
        result = self._step_judge.conclude(self._judgement, self._answer, self._wrong_shares)
        if not self._judgement.difference:
            result.shares = [self._share(cell) for cell in self._cells]
        return result

    def _judge_once(self, answer: Answer, shown: Hello) -> Judgement:
        """Most draws repeat an earlier answer, so judgements are remembered."""
        key = (msgspec.structs.replace(answer, id=0), shown)
        judgement = self._judgements.get(key)
        if judgement is None:
            judgement = self._judge(answer, shown)
            self._judgements[key] = judgement
        return judgement

    def _judge(self, answer: Answer, shown: Hello) -> Judgement:
        if self._repeat == "addresses":  # Every draw has a host name of its own.
            fields = tuple(field for field in shown.fields if field != "host")
            shown = msgspec.structs.replace(shown, fields=fields)
        return self._step_judge.judge(answer, shown)

    def _leaders(self) -> list[str]:
        """The first two hosts of the latest draw, or its first IPv4 address."""
        if self._repeat != "addresses":
            return self._judgement.judge.hosts[:_SECOND]
        for candidate in self._answer.candidates or ():
            if candidate.ipv4:
                return [candidate.ipv4[0]]
        return []

    def _address_cells(self) -> list[Cell]:
        candidates = self._ranking.candidates()
        addresses = candidates[0].ipv4 if candidates else ()
        if not addresses:
            return []
        chance = Chance(exact=1 / len(addresses), low=_LEAST_OF_AN_EVEN_SHARE / len(addresses), high=1)
        hits = self._hits_by_place[_FIRST]
        return [Cell(name=address, place=_FIRST, chance=chance, hits=hits[address]) for address in addresses]

    def _host_cells(self) -> list[Cell]:
        names = short_names(candidate.host.lower() for candidate in self._ranking.candidates())
        places = [_FIRST]
        shows_second_place = len(self._judgement.judge.hosts) >= _SECOND
        if shows_second_place and len(names) > 2:  # Between two hosts, second place says nothing new.
            places.append(_SECOND)
        cells = []
        for place in places:
            hits = self._hits_by_place[place]
            for host, chance in chances(self._ranking, place).items():
                cells.append(Cell(name=names[host], place=place, chance=chance, hits=hits[host]))
        return cells

    def _share(self, cell: Cell) -> Share:
        observed = cell.hits / self._draws
        return Share(name=cell.name, place=cell.place, expected=cell.chance.exact, observed=observed, draws=self._draws)
