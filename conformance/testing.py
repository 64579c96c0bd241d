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

from conformance.harness.job import DEFAULT_TIMEOUT, Job
from conformance.harness.runner import NEVER_ASKED
from conformance.harness.target import Target
from conformance.reports.details import details
from conformance.reports.known import KnownFailures
from conformance.suite.loading import Choice, LoadedCase, load_suite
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
    jobs: list[Job] = []
    running = ExitStack()

    def job_for(request: pytest.FixtureRequest) -> Job:
        if not jobs:
            jobs.append(running.enter_context(Job(settings)))
            request.config.add_cleanup(running.close)
            request.config.add_cleanup(jobs.clear)
        return jobs[0]

    @pytest.mark.parametrize("case", Choice(levels=levels).apply(everything, profile), ids=lambda entry: entry.case.id)
    def test(case: LoadedCase, request: pytest.FixtureRequest) -> None:
        try:
            job = job_for(request)
            result = job.run(case)
        except FakeDnsError as problem:
            raise pytest.fail.Exception(str(problem), pytrace=False) from None
        if job.answered and not job.queries:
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
