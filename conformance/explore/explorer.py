"""Looks for a difference from the reference on random networks, and makes a small case of it."""

import json
from contextlib import suppress
from itertools import count
from random import Random
from typing import NamedTuple

import msgspec
from msgspec.structs import replace

from conformance.explore.networks import random_case
from conformance.explore.shrinking import shrink
from conformance.harness.child import Stopped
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
    """`judged` counts the networks that the adapter did not skip."""

    def __init__(self, job: Job, profile: str, seed: int) -> None:
        self._job = job
        self._profile = profile
        self._seed = seed
        self._slots = count()
        self.judged = 0

    def try_network(self, number: int) -> Counterexample | None:
        random = Random(f"{self._seed}/{number}")
        case = random_case(random, self._job.hello, self._profile)
        result = self._run(case)
        if result.verdict != "skip":
            self.judged += 1
        if not result.breaks(strict=True):
            return None

        smallest = self._shrunk(Counterexample(case, result))
        record_count = len(case.zone.splitlines())
        named = replace(
            smallest.case,
            id=f"explore/seed-{self._seed}-network-{number}",
            title=f"A difference from the reference, shrunk from {record_count} records",
            profiles=("v8",) if self._profile == "v8" else ("v18",),
        )
        named_result = replace(smallest.result, id=named.id, title=named.title, rerun="")
        return Counterexample(named, named_result)

    def _shrunk(self, original: Counterexample) -> Counterexample:
        smallest = original

        def still_shows(lines: list[str]) -> bool:
            nonlocal smallest
            smaller = replace(original.case, zone="\n".join(lines) + "\n")
            for _ in range(_TRIES_FOR_EACH_CUT):
                result = self._run(smaller)
                if self._job.gave_up:
                    raise Stopped
                if result.verdict == original.result.verdict:
                    smallest = Counterexample(smaller, result)
                    return True
            return False

        with suppress(Stopped):  # What has been found is kept, though it could be smaller.
            shrink(original.case.zone.splitlines(), still_shows)
        return smallest

    def _run(self, case: Case) -> Result:
        loaded = LoadedCase(case, slot=next(self._slots))
        return self._job.run(loaded)


def case_file(case: Case) -> bytes:
    keys = msgspec.to_builtins(case)
    zone = keys.pop("zone")
    pair = keys.pop("pair", None)
    lines = ["format = 1", "", "[[case]]"]
    lines += [_toml_line(key, keys[key]) for key in sorted(keys)]
    lines.append(f"zone = '''\n{zone}'''")  # A literal string, so that its quotes stay readable.
    if pair is not None:
        lines.append("[case.pair]")
        lines += [_toml_line(key, value) for key, value in pair.items()]
    text = "\n".join(lines) + "\n"
    return text.encode()


def _toml_line(key: str, value: object) -> str:
    """JSON's strings, lists and booleans are TOML's too."""
    return f"{key} = {json.dumps(value)}"
