"""The whole suite against the reference, and the harness's own share of the work."""

import os
from collections.abc import Iterator

from benchmarks.figures import Figure
from conformance.cases.loading import Choice, load_suite
from conformance.cases.suite import Suite
from conformance.jobs import JOBS_FOR_THE_REFERENCE, RunSettings, run_cases
from conformance.subjects.adapter.target import Target


def whole_suite() -> Iterator[Figure]:
    suite = Suite(load_suite(), "v18", seed=1)
    cases = Choice().apply(suite.cases, "v18")
    settings = RunSettings(Target(reference=True).settings(seed=1), suite)
    before = os.times()
    side_by_side = run_cases(cases, settings, jobs=JOBS_FOR_THE_REFERENCE)
    after = os.times()
    in_turn = run_cases(cases, settings, jobs=1)
    if side_by_side.status or in_turn.status:
        raise SystemExit("the reference does not pass the suite")
    work = f"{len(cases)} cases, {JOBS_FOR_THE_REFERENCE} jobs"
    yield Figure(work, "s", ours=side_by_side.seconds, peer="one job", theirs=in_turn.seconds)
    harness = _process_seconds(after) - _process_seconds(before)
    adapters = _children_seconds(after) - _children_seconds(before)
    work = "processor time of harness and servers"
    yield Figure(work, "s", ours=harness, peer="with the adapters", theirs=harness + adapters)


def _process_seconds(times: os.times_result) -> float:
    return times.user + times.system


def _children_seconds(times: os.times_result) -> float:
    return times.children_user + times.children_system
