"""The suite as pytest items, one for each case.

from conformance.testing import suite

test_resolver = suite(["./my-adapter"])
"""

import os
import warnings
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path

import pytest

from conformance.harness.bench import DEFAULT_TIMEOUT, Bench
from conformance.harness.known import KnownFailures
from conformance.harness.runner import NEVER_ASKED
from conformance.harness.target import Target
from conformance.reports.details import details
from conformance.suite.loading import Choice, Entry, load_suite
from fakedns.errors import FakeDnsError

__all__ = ["ConformanceWarning", "suite"]

_Path = str | os.PathLike[str]


class ConformanceWarning(UserWarning):
    """A case ended with the verdict warn."""


def suite(
    command: Sequence[_Path],
    *,
    profile: str = "v18",
    seed: int = 0,
    strict: bool = False,
    timeout: float = DEFAULT_TIMEOUT,
    cases: Sequence[_Path] = (),
    levels: Sequence[str] = (),
    known_failures: _Path | None = None,
    one_shot: bool = False,
    offers: Sequence[str] = (),
    limit: int | None = None,
) -> Callable[..., None]:
    """A parametrized test function. Each pytest process keeps a server and an adapter of its own."""
    if isinstance(command, str) or isinstance(cases, str):
        raise FakeDnsError("command and cases are lists", 'write suite(["./adapter"], cases=["folder"])')
    sources = [os.fspath(source) for source in cases]
    target = Target(
        [os.fspath(word) for word in command], False, profile, timeout, one_shot=one_shot, offers=offers, limit=limit
    )
    settings = target.settings(seed, [word for source in sources for word in ("--cases", source)])
    everything = load_suite(sources)
    known = KnownFailures.read(Path(known_failures) if known_failures else None)
    for stale in known.unmatched([entry.case.id for entry in everything]):
        raise FakeDnsError(stale)
    benches: list[Bench] = []
    running = ExitStack()

    def bench_for(request: pytest.FixtureRequest) -> Bench:
        if not benches:
            benches.append(running.enter_context(Bench(settings)))
            request.config.add_cleanup(running.close)
            request.config.add_cleanup(benches.clear)
        return benches[0]

    @pytest.mark.parametrize("case", Choice(levels=levels).apply(everything, profile), ids=lambda entry: entry.case.id)
    def test(case: Entry, request: pytest.FixtureRequest) -> None:
        try:
            bench = bench_for(request)
            result = bench.run(case)
        except FakeDnsError as problem:
            raise pytest.fail.Exception(str(problem), pytrace=False) from None
        if bench.answered and not bench.queries:
            pytest.fail(NEVER_ASKED, pytrace=False)
        if result.verdict == "skip":
            pytest.skip(result.cause)
        if known.lists(result.id):
            if result.verdict == "pass":
                pytest.fail(f"{result.id} now passes; remove it from {known.file}", pytrace=False)
            pytest.xfail(result.cause)
        if result.breaks(strict):
            pytest.fail(details(result, with_exchanges=True), pytrace=False)
        if result.verdict == "warn":
            warnings.warn(ConformanceWarning(f"{result.id}: {result.cause}"), stacklevel=1)
        if result.observed:
            request.node.user_properties.append(("observed", result.observed))

    return test
