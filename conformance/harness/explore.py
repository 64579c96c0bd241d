"""Looks for a difference from the reference on random networks, and shrinks it."""

from collections.abc import Callable
from itertools import count
from random import Random
from typing import NamedTuple

import msgspec
import tomli_w

from conformance.harness.bench import Bench
from conformance.harness.networks import random_case
from conformance.reports.model import Result
from conformance.suite.loading import Entry
from conformance.suite.model import Case, CaseFile

# A wrong order among weighted records shows only now and then.
_TRIES_FOR_EACH_CUT = 2


class Difference(NamedTuple):
    case: Case
    result: Result


class Explorer:
    def __init__(self, bench: Bench, profile: str, seed: int) -> None:
        self._bench = bench
        self._profile = profile
        self._seed = seed
        self._slots = count()
        self.judged = 0

    def try_network(self, number: int) -> Difference | None:
        case = random_case(Random(f"{self._seed}/{number}"), self._bench.hello, self._profile)
        result = self._run(case)
        self.judged += result.verdict != "skip"
        if not result.breaks(strict=True):
            return None
        found = Difference(case, result)

        def still_shows(lines: list[str]) -> bool:
            nonlocal found
            smaller = msgspec.structs.replace(case, zone="\n".join(lines) + "\n")
            for _ in range(_TRIES_FOR_EACH_CUT):
                if (again := self._run(smaller)).verdict == result.verdict:
                    found = Difference(smaller, again)
                    return True
            return False

        shrink(case.zone.splitlines(), still_shows)
        named = msgspec.structs.replace(
            found.case,
            id=f"explore/seed-{self._seed}-network-{number}",
            title=f"A difference from the reference, shrunk from {len(case.zone.splitlines())} records",
            profiles=("v8",) if self._profile == "v8" else ("v18",),
        )
        return Difference(named, msgspec.structs.replace(found.result, id=named.id, title=named.title, rerun=""))

    def _run(self, case: Case) -> Result:
        return self._bench.run(Entry(case, next(self._slots)))


def shrink(lines: list[str], still_shows: Callable[[list[str]], bool]) -> list[str]:
    """Delta debugging: ends when no single line can go."""
    size = max(len(lines) // 2, 1)
    while True:
        before, start = len(lines), 0
        while start < len(lines):
            rest = lines[:start] + lines[start + size :]
            if rest and still_shows(rest):
                lines = rest
            else:
                start += size
        if size == 1 and len(lines) == before:
            return lines
        size = max(size // 2, 1)


def case_file(case: Case) -> bytes:
    document = {"format": 1} | msgspec.to_builtins(CaseFile(case=[case]))
    return tomli_w.dumps(document, multiline_strings=True).encode()
