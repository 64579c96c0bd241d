"""The whole suite against the reference, and the harness's own share of the work."""

import os
from collections.abc import Iterator

from benchmarks.figures import Figure
from conformance.harness.runner import DEFAULT_JOBS, run_cases
from conformance.harness.target import Target
from conformance.suite.loading import Choice, load_suite


def whole_suite() -> Iterator[Figure]:
    entries, settings = Choice().apply(load_suite(), "v18"), Target(reference=True).settings(seed=1)
    before = os.times()
    side_by_side = run_cases(entries, settings)
    user, system, child_user, child_system, _ = (now - then for now, then in zip(os.times(), before, strict=True))
    in_turn = run_cases(entries, settings, jobs=1)
    if side_by_side.status or in_turn.status:
        raise SystemExit("the reference does not pass the suite")
    yield Figure(f"{len(entries)} cases, {DEFAULT_JOBS} jobs", "s", side_by_side.seconds, "one job", in_turn.seconds)
    whole = user + system + child_user + child_system
    yield Figure("processor time of harness and servers", "s", user + system, "with the adapters", whole)
