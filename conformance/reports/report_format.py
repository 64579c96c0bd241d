"""The JSON report, format 1. Every other form of report is made from this one."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

import msgspec

from conformance.reference.rules import Level
from fakedns.errors import FakeDnsError
from fakedns.files import convert, parse_json, read_text

# An open case has the verdict pass, but is counted apart because nothing was judged.
OUTCOMES = ("pass", "warn", "fail", "error", "skip", "observed")

# The exit statuses of a command that gives verdicts.
PASSED_STATUS = 0
FAILED_STATUS = 1
NO_VERDICT_STATUS = 2


class View(msgspec.Struct, omit_defaults=True):
    label: str
    note: str = ""
    dropped: bool = False
    chance: float | None = None
    degree: int | None = None
    children: list["View"] = []


class Share(msgspec.Struct):
    name: str
    place: int
    expected: float
    observed: float
    draws: int


class Result(msgspec.Struct, omit_defaults=True):
    id: str
    verdict: Literal["pass", "warn", "fail", "skip", "error"]
    group: str = ""
    title: str = ""
    clause: str = ""
    rule: int | None = None
    level: Level | None = None
    cause: str = ""
    finding: str = ""
    waits_for: str = ""
    milder: str = ""
    arrangement: str = ""
    withheld: bool = False
    observed: str = ""
    known: bool = False
    request: dict[str, Any] | None = None
    answer: dict[str, Any] | None = None
    about: str = ""
    permitted: str = ""
    expected: list[str] = []
    actual: list[str] = []
    shares: list[Share] = []
    tree: list[View] = []
    exchanges: list[str] = []
    zone: str = ""
    faults: list[dict[str, Any]] = []
    stderr: str = ""
    rerun: str = ""
    seconds: float = 0

    def __post_init__(self) -> None:
        if not self.group:
            self.group, _, _ = self.id.partition("/")

    @property
    def outcome(self) -> str:
        if self.verdict == "pass" and self.observed:
            return "observed"
        return self.verdict

    def breaks(self, strict: bool) -> bool:
        """Whether this result fails the run, unless it is a known failure."""
        if self.verdict == "warn":
            return strict
        return self.verdict in ("fail", "error")


class Unjudged(msgspec.Struct):
    """A shall rule whose cases, or with `in_part` some of them, the adapter could not take."""

    rule: int
    says: str
    clause: str
    because: str
    in_part: bool = False


class Finding(msgspec.Struct):
    """One thing to mend. `waiting` has the skipped cases that can be judged once it is mended.

    `also_tested` has those of its cases in which a second bug could hide, because no other case shows their ability.
    """

    id: str
    title: str
    cases: list[str]
    level: Literal["shall", "should"] = "shall"
    clause: str = ""
    evidence: str = ""
    means: str = ""
    smallest: str = ""
    rerun: str = ""
    limit: int | None = None
    waiting: list[str] = []
    also_tested: list[str] = []
    known: bool = False


class Ability(msgspec.Struct):
    """`id` is that of the finding which its lack is."""

    id: str
    title: str
    state: Literal["has", "lacks", "not shown"]


class Report(msgspec.Struct):
    format: Literal[1]
    resolver: str
    profile: str
    seed: int
    cases: list[Result]
    findings: list[Finding] = []
    abilities: list[Ability] = []
    strict: bool = False
    not_run: int = 0
    stale: list[str] = []
    unjudged: list[Unjudged] = []
    problem: str = ""
    seconds: float = 0

    def scorecard(self) -> dict[str, Counter[str]]:
        groups: dict[str, Counter[str]] = {}
        for case in self.cases:
            groups.setdefault(case.group, Counter())[case.outcome] += 1
        return groups

    def finding_title(self, case: Result) -> str:
        return next((finding.title for finding in self.findings if finding.id == case.finding), "")

    def totals(self) -> Counter[str]:
        return Counter(case.outcome for case in self.cases)

    @property
    def status(self) -> int:
        if self.problem:
            return NO_VERDICT_STATUS
        has_new_failure = any(case.breaks(self.strict) and not case.known for case in self.cases)
        if has_new_failure or self.stale:
            return FAILED_STATUS
        return PASSED_STATUS

    def summary(self) -> str:
        totals = self.totals()
        headline = self._headline()
        if totals["skip"] or self.not_run:
            headline += ", incomplete"
        counts = [f"{totals[outcome]} {outcome}" for outcome in OUTCOMES if totals[outcome]]
        known = sum(case.known for case in self.cases)
        if known:
            counts.append(f"{known} known")
        if self.not_run:
            counts.append(f"{self.not_run} not run")
        if not counts:
            return f"{headline}: no cases"
        return f"{headline}: " + ", ".join(counts)

    def _headline(self) -> str:
        if self.status == NO_VERDICT_STATUS:
            return "NO VERDICT"
        if self.status == FAILED_STATUS:
            return "FAILED"
        if self.not_run:
            return "STOPPED"
        return "PASSED"


def side_by_side(reports: Sequence[Report]) -> dict[str, list[Result | None]]:
    """For each case id, its result in each report, or None where it was not run."""
    rows: dict[str, list[Result | None]] = {}
    for column, report in enumerate(reports):
        for case in report.cases:
            row = rows.setdefault(case.id, [None] * len(reports))
            row[column] = case
    return rows


def to_json(report: Report) -> bytes:
    return msgspec.json.format(msgspec.json.encode(report), indent=1) + b"\n"


def read_report(path: Path) -> Report:
    data = parse_json(read_text(path), str(path), FakeDnsError)
    if not isinstance(data, dict) or data.get("format") != 1:
        remedy = "give a file from `conformance run --json`; a later format needs a later release"
        raise FakeDnsError("it is not a report of format 1", remedy, str(path))
    try:
        return convert(data, Report, FakeDnsError, str(path))
    except (RecursionError, UnicodeError):
        raise FakeDnsError("it is nested too deeply or has broken text", "write it again", str(path)) from None
