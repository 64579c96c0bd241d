"""Judges the control interfaces that an answer gives for its first SGW, whether or not the case is about them."""

from collections.abc import Sequence

import msgspec

from conformance.judge.lists import ListJudge
from conformance.model.obstacles import CannotTell, Obstacle
from conformance.model.protocol import Hello, Reported
from conformance.reference.procedures.plan import Plan
from conformance.reference.snaptr.tree import Candidate, Ranking, TreeNode

NOTHING = Ranking.of(TreeNode("", "NAPTR"))


def demanded_control(plan: Plan, sgw: Candidate, reported: Sequence[Reported] | None, hello: Hello) -> list[ListJudge]:
    """A judge for each permitted reading, in a case that is about this list. Raises CannotTell."""
    assert plan.control and plan.control_readings
    if reported is None:
        raise CannotTell(Obstacle.NO_CONTROL_LIST)
    readings = [plan.control(sgw)]
    if readings[0].candidates():  # Otherwise the request may forbid the fallback that finds the others.
        readings += plan.control_readings.of(sgw, with_any_suffixes=False)
    return [ListJudge(reading, reported, hello) for reading in readings]


def volunteered_control(plan: Plan, sgw: Candidate, reported: Sequence[Reported], hello: Hello) -> list[ListJudge]:
    """In any other case the list may stop early, and only what it has is judged. No judges if nothing can be."""
    if not reported or plan.control_readings is None:
        return []
    readings = plan.control_readings.of(sgw, with_any_suffixes=True)
    if not readings:  # No text says what to call then, and an MME may try the interface that it has.
        readings = [plan.first.keeping(lambda candidate: candidate if candidate.key == sgw.key else None)]
    entries = [_without_services_of_the_search(entry, plan, hello) for entry in reported]
    judges = [ListJudge(reading, entries, hello, is_cut=True) for reading in readings]
    return judges if judges[0].hosts else []


def _without_services_of_the_search(entry: Reported, plan: Plan, hello: Hello) -> Reported:
    """A host that has S5 as well may come with both, from one search (A.3.10)."""
    is_an_sgw_found = set(ListJudge(plan.first, [entry], hello).hosts) <= set(plan.first.hosts())
    return msgspec.structs.replace(entry, services=None) if is_an_sgw_found else entry
