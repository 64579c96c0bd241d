"""The one way through: a subject is examined, each outcome is diagnosed, and the entries become a report."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from conformance.cases.loading import LoadedCase
from conformance.cases.suite import Suite
from conformance.diagnose.diagnosis import Diagnosis
from conformance.diagnose.limits import Limit
from conformance.judge.examiner import Examiner, KeptOutcomes
from conformance.judge.outcome import Outcome
from conformance.model.obstacles import Trouble
from conformance.model.subject import Subject
from conformance.remarks import Remark, remark
from conformance.reports.report_format import Report
from conformance.reports.runs.results import ReportEntry, entry_of
from conformance.reports.runs.summary import add_findings
from conformance.reports.wording import words


class Pipeline:
    """For a subject that can be asked again. `rerun` gives the command line that runs a case by its id."""

    def __init__(
        self,
        subject: Subject,
        suite: Suite,
        rerun: Callable[[str], str] | None = None,
        kept: KeptOutcomes | None = None,
    ) -> None:
        self.examiner = Examiner(subject, suite, kept)
        self._diagnosis = Diagnosis(self.examiner.look_at, suite)
        self._profile = suite.profile
        self._rerun = rerun

    def run(self, loaded: LoadedCase) -> ReportEntry:
        """Raises CaseError if the case is wrong."""
        started = time.monotonic()
        outcome = self.examiner.examine(loaded)
        entry = entry_of(self._diagnosis.of(outcome), self._profile)
        if outcome.is_red and self._rerun:
            entry.result.rerun = self._rerun(loaded.case.id)
        entry.result.seconds = round(time.monotonic() - started, 3)
        return entry


def entries_of_recorded(outcomes: Sequence[Outcome], suite: Suite) -> list[ReportEntry]:
    """For a subject that cannot be asked again, whose findings rest on these outcomes alone."""
    by_id = {}
    for outcome in outcomes:
        purpose = replace(outcome.purpose, known_as=suite.known_as(outcome.purpose.id))
        by_id[purpose.id] = outcome._replace(purpose=purpose)
    diagnosis = Diagnosis(lambda loaded: by_id.get(loaded.case.id), suite)
    return [entry_of(diagnosis.of(by_id[outcome.purpose.id]), suite.profile) for outcome in outcomes]


def report_of(
    entries: Sequence[ReportEntry],
    resolver: str,
    profile: str,
    seed: int = 0,
    trouble: Remark | None = None,
    limits: Mapping[str, Limit | None] = {},
) -> Report:
    results = [entry.result for entry in entries]
    if trouble is None and all(result.outcome in ("skip", "observed") for result in results):
        trouble = remark(Trouble.NOTHING_JUDGED)
    report = Report(format=1, resolver=resolver, profile=profile, seed=seed, cases=results)
    report.problem = words(trouble) if trouble else ""
    add_findings(report, entries, limits)
    return report
