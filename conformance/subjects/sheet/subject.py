"""A filled-in sheet as a subject, and what all subjects in a lab have in common."""

from collections.abc import Mapping, Sequence

from conformance.judge.outcome import Outcome
from conformance.judge.pass_evidence import with_evidence_of_each_other
from conformance.judge.runner import run_scenario
from conformance.model.obstacles import Obstacle
from conformance.model.scenario import ScenarioStep
from conformance.model.subject import Observation, Subject
from conformance.remarks import remark
from conformance.subjects.sheet.attach_cases import GATEWAYS
from conformance.subjects.sheet.reader import SheetRow, at_row
from conformance.subjects.sheet.restorer import Restorer
from conformance.subjects.sheet.rows import WHAT_A_LAB_SHOWS, LabRow
from conformance.subjects.sheet.sightings import check_columns, names_a_gateway, observation_of
from fakedns.errors import FakeDnsError


class LabSubject(Subject):
    """`roles_found` has those for which the MME tried a gateway of any row's network, watched or not."""

    hello = WHAT_A_LAB_SHOWS

    def __init__(self) -> None:
        self.roles_found: set[str] = set()

    def observation_from(self, row: LabRow, entries: Mapping[str, str]) -> Observation:
        self.roles_found.update(role for role, cell in entries.items() if names_a_gateway(cell, row.layout.records))
        return observation_of(row, entries)


class SheetSubject(LabSubject):
    """It answers with the `entries` that the tester has made for the `row` at hand."""

    row: LabRow
    entries: Mapping[str, str]

    def ask(self, step: ScenarioStep) -> Observation:
        return self.observation_from(self.row, self.entries)


def judge_sheet(rows: Sequence[SheetRow], restorer: Restorer) -> list[Outcome]:
    subject = SheetSubject()
    outcomes: dict[str, Outcome] = {}
    for row in rows:
        with at_row(restorer.path, row):
            subject.entries = {gateway.role: row.cells[f"{gateway.role}_seen"] for gateway in GATEWAYS}
            if any(subject.entries.values()):
                subject.row = restorer.restore(row)
                check_columns(subject.entries, subject.row.watch)
                outcome = run_scenario(subject.row.scenario, subject)
            else:
                outcome = Outcome(restorer.purpose_of(row), "skip", remark(Obstacle.NOTHING_ENTERED))
            if outcomes.setdefault(outcome.purpose.id, outcome) is not outcome:
                raise FakeDnsError(f"{outcome.purpose.id} has two rows", "keep one")
    return with_evidence_of_each_other(list(outcomes.values()), subject.roles_found)
