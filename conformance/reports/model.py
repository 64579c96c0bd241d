"""The JSON report, format 1. Every other form of report is made from this one."""

from collections import Counter
from pathlib import Path
from typing import Any, Literal

import msgspec

from conformance.reference.explain import View
from conformance.rules import Level
from fakedns.errors import FakeDnsError
from fakedns.files import convert, parse_json, read_text

Verdict = Literal["pass", "warn", "fail", "skip", "error"]
# An open case has the verdict pass, but is counted apart because nothing was judged.
OUTCOMES = ("pass", "warn", "fail", "error", "skip", "observed")


class Share(msgspec.Struct):
    name: str
    place: int
    expected: float
    observed: float
    draws: int


class Result(msgspec.Struct, omit_defaults=True):
    id: str
    verdict: Verdict
    group: str = ""
    title: str = ""
    clause: str = ""
    rule: int | None = None
    level: Level | None = None
    cause: str = ""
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
        self.group = self.group or self.id.partition("/")[0]

    @property
    def outcome(self) -> str:
        return "observed" if self.verdict == "pass" and self.observed else self.verdict

    def breaks(self, strict: bool) -> bool:
        return self.verdict in ("fail", "error") or (strict and self.verdict == "warn")


class Report(msgspec.Struct):
    format: Literal[1]
    resolver: str
    profile: str
    seed: int
    cases: list[Result]
    strict: bool = False
    not_run: int = 0
    stale: list[str] = []
    problem: str = ""
    seconds: float = 0

    def scorecard(self) -> dict[str, Counter[str]]:
        groups: dict[str, Counter[str]] = {}
        for case in self.cases:
            groups.setdefault(case.group, Counter())[case.outcome] += 1
        return groups

    def totals(self) -> Counter[str]:
        return Counter(case.outcome for case in self.cases)

    @property
    def status(self) -> int:
        if self.problem:
            return 2
        return int(bool(self.stale) or any(case.breaks(self.strict) and not case.known for case in self.cases))

    def summary(self) -> str:
        totals = self.totals()
        parts = [f"{totals[outcome]} {outcome}" for outcome in OUTCOMES if totals[outcome]]
        known = sum(case.known for case in self.cases)
        parts += [f"{known} known"] * bool(known)
        parts += [f"{self.not_run} not run"] * bool(self.not_run)
        word = (
            ("FAILED" if self.status == 1 else "NO VERDICT") if self.status else "STOPPED" if self.not_run else "PASSED"
        )
        return f"{word}{', incomplete' if totals['skip'] or self.not_run else ''}: {', '.join(parts) or 'no cases'}"


def nothing_judged(cases: list[Result]) -> str:
    return "no case was judged" if all(case.outcome in ("skip", "observed") for case in cases) else ""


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
