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

from conformance.errors import AdapterError
from conformance.findings.catalogue import bug_named
from conformance.findings.known import KnownFailures
from conformance.harness.job import DEFAULT_TIMEOUT, Job, Settings
from conformance.harness.runner import NEVER_ASKED
from conformance.harness.target import Target
from conformance.reports.details import details, with_finding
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
    case_timeout: float | None = None,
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
    words = [os.fspath(word) for word in command]
    target = Target(
        words,
        profile=profile,
        timeout=timeout,
        case_timeout=case_timeout,
        one_shot=one_shot,
        offers=offers,
        limit=limit,
    )
    rerun_options = []
    for source in sources:
        rerun_options += ["--cases", source]
    all_cases = load_suite(sources)
    shared_job = _SharedJob(target.settings(seed, rerun_options, all_cases))
    known = _read_known_failures(known_failures, all_cases)
    chosen = Choice(levels=levels).apply(all_cases, profile)

    @pytest.mark.parametrize("case", chosen, ids=lambda loaded: loaded.case.id)
    def test(case: LoadedCase, request: pytest.FixtureRequest) -> None:
        try:
            job = shared_job.get(request.config)
            result = job.run(case)
        except FakeDnsError as problem:
            raise pytest.fail.Exception(str(problem), pytrace=False) from None
        if job.answered and not job.queries:
            pytest.fail(NEVER_ASKED, pytrace=False)
        if result.verdict == "skip":
            pytest.skip(result.cause)
        if known.is_stale_for(result):
            pytest.fail(f"{result.id} now passes; remove it from {known.file}", pytrace=False)
        finding_title = bug_named(result.finding).title if result.finding else ""
        message = with_finding(result, finding_title)
        if known.expects(result):
            pytest.xfail(message)
        if result.breaks(strict):
            pytest.fail(details(result, finding_title, with_exchanges=True), pytrace=False)
        if result.verdict == "warn":
            warnings.warn(ConformanceWarning(f"{result.id}: {message}"), stacklevel=1)
        if result.observed:
            request.node.user_properties.append(("observed", result.observed))

    return test


class _SharedJob:
    """One job for all the items of a suite. It starts with the first item, and ends with the pytest session."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._running = ExitStack()
        self._job: Job | None = None
        self._failure_to_start = ""

    def get(self, config: "pytest.Config") -> Job:  # pytest 6 lacks that name.
        """Raises at once if the adapter has failed to start before, or has been given up."""
        if self._job is None and not self._failure_to_start:
            config.add_cleanup(self._close)
            try:
                self._job = self._running.enter_context(Job(self._settings))
            except FakeDnsError as problem:
                self._failure_to_start = str(problem)
        if self._job is None:
            raise AdapterError(self._failure_to_start)
        if self._job.gave_up:
            raise AdapterError(self._job.gave_up)
        return self._job

    def _close(self) -> None:
        self._failure_to_start = ""
        self._job = None
        self._running.close()


def _read_known_failures(path: _Path | None, all_cases: list[LoadedCase]) -> KnownFailures:
    if not path:
        return KnownFailures()
    known = KnownFailures.read(Path(path))
    stale = known.unmatched([loaded.case.id for loaded in all_cases])
    if stale:
        raise FakeDnsError(stale[0])
    return known
