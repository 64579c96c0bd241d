"""The suite as pytest items, one for each case.

from conformance.testing import suite

test_resolver = suite(["./my-adapter"])
"""

import os
import warnings
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path

import pytest

from conformance.cases.loading import Choice, LoadedCase, load_suite
from conformance.cases.suite import Suite
from conformance.diagnose.catalogue import bug_named
from conformance.errors import AdapterError
from conformance.pipeline import Pipeline
from conformance.reports.runs.details import details, with_finding
from conformance.reports.runs.known_failures import KnownFailures
from conformance.reports.runs.summary import title_of
from conformance.reports.wording import words
from conformance.subjects.adapter.subject import DEFAULT_TIMEOUT, AdapterSettings, AdapterSubject
from conformance.subjects.adapter.target import Target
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
    listen: str | None = None,
    advertise: str | None = None,
    behind_cache: bool = False,
) -> Callable[..., None]:
    """A parametrized test function. Each pytest process keeps a server and an adapter of its own."""
    if isinstance(command, str) or isinstance(cases, str):
        raise FakeDnsError("command and cases are lists", 'write suite(["./adapter"], cases=["folder"])')
    sources = [os.fspath(source) for source in cases]
    target = Target(
        [os.fspath(word) for word in command],
        profile=profile,
        timeout=timeout,
        case_timeout=case_timeout,
        one_shot=one_shot,
        offers=offers,
        limit=limit,
        listen=listen,
        advertise=advertise,
        behind_cache=behind_cache,
    )
    all_cases = load_suite(sources)
    shared = _SharedAdapter(target.settings(seed))
    whole_suite = Suite(all_cases, profile, seed)
    rerun = partial(target.rerun, seed=seed, sources=sources)
    pipeline_of = cache(lambda subject: Pipeline(subject, whole_suite, rerun))
    known = _read_known_failures(known_failures, all_cases)
    chosen = Choice(levels=levels).apply(all_cases, profile)

    @pytest.mark.parametrize("case", chosen, ids=lambda loaded: loaded.case.id)
    def test(case: LoadedCase, request: pytest.FixtureRequest) -> None:
        try:
            subject = shared.get(request.config)
            result = pipeline_of(subject).run(case).result
        except FakeDnsError as problem:
            raise pytest.fail.Exception(str(problem), pytrace=False) from None
        if subject.answered and not subject.queries:
            pytest.fail(words(subject.why_no_query), pytrace=False)
        if result.verdict == "skip":
            pytest.skip(result.cause)
        if known.is_stale_for(result):
            pytest.fail(f"{result.id} now passes; remove it from {known.file}", pytrace=False)
        finding_title = title_of(bug_named(result.finding)) if result.finding else ""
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


class _SharedAdapter:
    """One adapter for all the items of a suite. It starts with the first item, and ends with the pytest session."""

    def __init__(self, settings: AdapterSettings) -> None:
        self._settings = settings
        self._running = ExitStack()
        self._subject: AdapterSubject | None = None
        self._failure_to_start = ""

    def get(self, config: "pytest.Config") -> AdapterSubject:  # pytest 6 lacks that name.
        """Raises at once if the adapter has failed to start before, or has been given up."""
        if self._subject is None and not self._failure_to_start:
            config.add_cleanup(self._close)
            try:
                self._subject = self._running.enter_context(AdapterSubject(self._settings))
            except FakeDnsError as problem:
                self._failure_to_start = str(problem)
        if self._subject is None:
            raise AdapterError(self._failure_to_start)
        if self._subject.gave_up:
            raise AdapterError(words(self._subject.gave_up))
        return self._subject

    def _close(self) -> None:
        self._failure_to_start = ""
        self._subject = None
        self._running.close()


def _read_known_failures(path: _Path | None, all_cases: list[LoadedCase]) -> KnownFailures:
    if not path:
        return KnownFailures()
    known = KnownFailures.read(Path(path))
    stale = known.unmatched([loaded.case.id for loaded in all_cases])
    if stale:
        raise FakeDnsError(stale[0])
    return known
