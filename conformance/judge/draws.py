"""Judges the many draws of a repeated case: each list, and then how often each host took a place."""

from collections import Counter
from collections.abc import Sequence

import msgspec

from conformance.judge.answer import Judgement
from conformance.judge.details import plain_address
from conformance.judge.lists import short_names
from conformance.judge.shares import LOOKS, ShareCell, is_surely_close, judge_shares
from conformance.judge.verdicts import judge_lists
from conformance.model.differences import Difference
from conformance.model.obstacles import CannotTell, Obstacle
from conformance.model.protocol import Answer, Hello
from conformance.model.scenario import Scenario
from conformance.reference.snaptr.draws import Chance, chances

PLAIN_REPEATS = 64
_LEAST_OF_AN_EVEN_SHARE = 0.3  # C.1 says only "randomized", so far less than an even share will do.
_LOOKS_AT_ADDRESSES = (64, *LOOKS[1:])  # A shuffle shows sooner than a share.


class DrawTally:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._step = scenario.steps[0]
        self._repeat = scenario.purpose.repeat
        self._judged: dict[tuple[Answer, Hello], Judgement] = {}
        self._counts: Counter[tuple[int, str]] = Counter()  # By place, and host or address.
        self._shows_second_place = False
        self.draws = 0
        self._ranking = self._step.plan.first
        self._side = 0
        side_a = self._ranking.candidates()
        if len(side_a) == 1 and self._step.plan.partners:  # Then the draw shows in list b.
            self._ranking = self._step.plan.partners(side_a[0])
            self._side = 1

    @property
    def looks(self) -> Sequence[int]:
        """After how many draws the counts are looked at."""
        if self._repeat == "plain":
            return (PLAIN_REPEATS,)
        return _LOOKS_AT_ADDRESSES if self._repeat == "addresses" else LOOKS

    def add(self, answer: Answer, shown: Hello) -> Judgement:
        judgement = self._judgement(answer, shown)
        if judgement.difference is None:
            self.draws += 1
            self._counts.update(enumerate(self._drawn(judgement, answer), 1))
            self._shows_second_place = len(judgement.lists[self._side].hosts) > 1
        return judgement

    def difference(self) -> Difference | None:
        return judge_shares(self.cells(), self.draws)

    def is_settled(self) -> bool:
        return all(is_surely_close(cell, self.draws) for cell in self.cells())

    def _judgement(self, answer: Answer, shown: Hello) -> Judgement:
        """Thousands of draws give only a few different answers."""
        key = msgspec.structs.replace(answer, id=0), shown
        if key not in self._judged:
            if self._repeat == "addresses":  # Every draw has a host name of its own.
                shown = msgspec.structs.replace(shown, fields=tuple(field for field in shown.fields if field != "host"))
            self._judged[key] = judge_lists(self._scenario, self._step, answer, shown)
        return self._judged[key]

    def _drawn(self, judgement: Judgement, answer: Answer) -> list[str]:
        if self._repeat != "addresses":
            return judgement.lists[self._side].hosts[:2]
        family = self._shuffled_family()
        addresses = [address for candidate in answer.candidates or () for address in getattr(candidate, family) or ()]
        if not addresses:
            raise CannotTell(Obstacle.NO_SUCH_FAMILY, family=family)
        return [plain_address(addresses[0])]

    def _shuffled_family(self) -> str:
        first = self._step.plan.first.candidates()[:1]
        return "ipv6" if first and len(first[0].ipv6) > len(first[0].ipv4) else "ipv4"

    def cells(self) -> list[ShareCell]:
        if self._repeat == "plain":
            return []
        if self._repeat == "addresses":
            return self._address_cells()
        ranking = self._ranking
        names = short_names(candidate.key for candidate in ranking.candidates())
        # Between two hosts, second place says nothing new.
        places = (1, 2) if len(names) > 2 and self._shows_second_place else (1,)
        return [
            ShareCell(names[host], place, chance, self._counts[place, host])
            for place in places
            for host, chance in chances(ranking, place).items()
        ]

    def _address_cells(self) -> list[ShareCell]:
        first = self._step.plan.first.candidates()[:1]
        addresses = [plain_address(address) for host in first for address in getattr(host, self._shuffled_family())]
        cells = []
        for address in addresses:
            chance = Chance(exact=1 / len(addresses), low=_LEAST_OF_AN_EVEN_SHARE / len(addresses), high=1)
            cells.append(ShareCell(address, 1, chance, self._counts[1, address]))
        return cells
