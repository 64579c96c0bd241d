"""Looks for a difference from the reference on random networks, and shrinks it."""

import json
from collections.abc import Callable, Iterator
from itertools import count
from random import Random
from typing import NamedTuple

import msgspec

from conformance.explore.networks import random_case
from conformance.harness.job import Job
from conformance.reports.model import Result
from conformance.suite.loading import LoadedCase
from conformance.suite.model import Case

# A wrong order among weighted records shows only now and then.
_TRIES_FOR_EACH_CUT = 2


class Counterexample(NamedTuple):
    case: Case
    result: Result


class Explorer:
    def __init__(self, job: Job, profile: str, seed: int) -> None:
        self._bench = job
        self._profile = profile
        self._seed = seed
        self._slots = count()
        self.judged = 0

    def try_network(self, number: int) -> Counterexample | None:
        case = random_case(Random(f"{self._seed}/{number}"), self._bench.hello, self._profile)
        result = self._run(case)
        self.judged += result.verdict != "skip"
        if not result.breaks(strict=True):
            return None
        found = Counterexample(case, result)

        def still_shows(lines: list[str]) -> bool:
            nonlocal found
            smaller = msgspec.structs.replace(case, zone="\n".join(lines) + "\n")
            for _ in range(_TRIES_FOR_EACH_CUT):
                if (again := self._run(smaller)).verdict == result.verdict:
                    found = Counterexample(smaller, again)
                    return True
            return False

        shrink(case.zone.splitlines(), still_shows)
        named = msgspec.structs.replace(
            found.case,
            id=f"explore/seed-{self._seed}-network-{number}",
            title=f"A difference from the reference, shrunk from {len(case.zone.splitlines())} records",
            profiles=("v8",) if self._profile == "v8" else ("v18",),
        )
        return Counterexample(named, msgspec.structs.replace(found.result, id=named.id, title=named.title, rerun=""))

    def _run(self, case: Case) -> Result:
        return self._bench.run(LoadedCase(case, next(self._slots)))


def shrink(lines: list[str], still_shows: Callable[[list[str]], bool]) -> None:
    """Ends when no line can go and no step of a path can be cut out."""
    smaller: list[str] | None = lines
    while smaller:
        lines = _without_spare_lines(smaller, still_shows)
        smaller = next(filter(still_shows, _shortcuts(lines)), None)


def _without_spare_lines(lines: list[str], still_shows: Callable[[list[str]], bool]) -> list[str]:
    """Delta debugging: ever smaller runs of lines are left out."""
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


def _shortcuts(lines: list[str]) -> Iterator[list[str]]:
    rows = [line.split() for line in lines]
    for parent in (row for row in rows if row[1] == "NAPTR"):
        children = [row for row in rows if row[0] == parent[-1] and row[1] in ("NAPTR", "SRV")]
        if children and children[0][1] == "NAPTR":  # The child's records move up to the parent's name.
            yield [" ".join([parent[0], *row[1:]] if row in children else row) for row in rows if row is not parent]
        for child in children:  # The parent leads straight to where one child did.
            direct = [*parent[:4], child[4] if child[1] == "NAPTR" else '"a"', *parent[5:-1], child[-1]]
            yield [" ".join(direct if row is parent else row) for row in rows if row is not child]


def case_file(case: Case) -> bytes:
    """JSON's strings, lists and booleans are TOML's too. The zone is a literal string, so its quotes stay readable."""
    keys = msgspec.to_builtins(case)
    zone, pair = keys.pop("zone"), keys.pop("pair", None)
    lines = ["format = 1", "", "[[case]]", *(f"{key} = {json.dumps(keys[key])}" for key in sorted(keys))]
    lines += [f"zone = '''\n{zone}'''"]
    if pair is not None:
        lines += ["[case.pair]", *(f"{key} = {json.dumps(value)}" for key, value in pair.items())]
    return "\n".join([*lines, ""]).encode()
