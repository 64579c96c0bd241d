"""The known-failures file: one `finding:ID`, case id or glob a line, and # comments. It has to stay exact."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from conformance.findings.catalogue import all_bugs, bug_named, bug_tested_by
from conformance.findings.summary import is_shown_absent
from conformance.reports.model import Report, Result
from conformance.suite.globs import Globs
from fakedns.errors import FakeDnsError, clip, located, printable, suggest
from fakedns.files import MAX_DOCUMENT_BYTES, read_text

_CAUSE_WIDTH = 150
_MAX_COMPARISONS = 20_000  # In search of the nearest spelling, for all the entries of a file together.
_FINDING = "finding:"


class Pattern(NamedTuple):
    """A case id or a glob, and the line that it is on."""

    text: str
    line: int

    def vouches_for(self, matched_id: str) -> bool:
        """Whether it says that this case fails. A glob cannot have meant a case that a later release added."""
        return matched_id == self.text or matched_id in _cases_of_the_first_release()


@cache
def _cases_of_the_first_release() -> frozenset[str]:
    return frozenset(Path(__file__).with_name("first-release-cases.txt").read_text("utf-8").split())


class NamedFinding(NamedTuple):
    id: str
    line: int


class _Speller:
    """Thousands of entries can miss at once, as when a group is renamed. Only the first get a suggestion."""

    def __init__(self) -> None:
        self._comparisons = 0

    def remedy(self, word: str, choices: Collection[str]) -> str:
        if self._comparisons >= _MAX_COMPARISONS:
            return "correct or remove the line"
        self._comparisons += len(choices)
        return suggest(word, choices)


@dataclass(frozen=True)
class KnownFailures:
    file: str = ""
    patterns: tuple[Pattern, ...] = ()
    findings: tuple[NamedFinding, ...] = ()

    @classmethod
    def read(cls, path: Path | None) -> "KnownFailures":
        if path is None:
            return cls()
        lines = read_text(path, limit=MAX_DOCUMENT_BYTES).split("\n")
        patterns = []
        findings = []
        for number, line in enumerate(lines, 1):
            before_comment, _, _ = line.partition("#")
            text = before_comment.strip()
            names_a_finding = text.lower().startswith(_FINDING)
            if names_a_finding:
                text = text[len(_FINDING) :].strip()
            if re.search(r"\s", text):
                cause = f"{clip(text)!r} is not one {'finding' if names_a_finding else 'case'} id"
                raise FakeDnsError(cause, "put # before a comment", file=str(path), line=number)
            if names_a_finding:
                findings.append(NamedFinding(text, number))
            elif text:
                patterns.append(Pattern(text, number))
        return cls(str(path), tuple(patterns), tuple(findings))

    @cached_property
    def _globs(self) -> Globs:
        return Globs([pattern.text for pattern in self.patterns])

    @cached_property
    def _finding_ids(self) -> frozenset[str]:
        return frozenset(finding.id for finding in self.findings)

    def _patterns_for(self, case_id: str) -> list[Pattern]:
        return [self.patterns[position] for position in self._globs.matching(case_id)]

    def lists(self, case_id: str) -> bool:
        return bool(self._globs.matching(case_id))

    def expects(self, result: Result) -> bool:
        if not result.breaks(strict=True):
            return False
        return self.lists(result.id) or result.finding in self._finding_ids

    def unmatched(self, suite_ids: list[str]) -> list[str]:
        """A message for each entry that names nothing."""
        messages = []
        speller = _Speller()
        case_ids = set(suite_ids)
        for finding in self.findings:
            if finding.id not in all_bugs() and finding.id not in case_ids:
                message = f"there is no finding {clip(finding.id)!r}; {speller.remedy(finding.id, all_bugs())}"
                messages.append(located(message, self.file, finding.line))
        for position in self._globs.unmatched(suite_ids):
            pattern = self.patterns[position]
            message = f"{clip(pattern.text)} matches no case; {speller.remedy(pattern.text, suite_ids)}"
            messages.append(located(message, self.file, pattern.line))
        return messages

    def apply(self, report: Report, suite_ids: list[str], is_whole: bool) -> None:
        """Marks what is known in the report, and notes which entries are stale. Only a whole run clears a finding."""
        report.stale = self.unmatched(suite_ids)
        for case in report.cases:
            case.known = self.expects(case)
        with_new_cases = {case.finding for case in report.cases if not case.known}
        for found in report.findings:
            found.known = found.id not in with_new_cases
        if is_whole and self.findings:
            report.stale += self._mended_findings(report)
        report.stale += self._passing_cases(report)

    def _mended_findings(self, report: Report) -> Iterator[str]:
        """Each finding is judged on the cases that bear on it alone, as there may be thousands of both."""
        found = {finding.id for finding in report.findings}
        by_id = {case.id: case for case in report.cases}
        by_bug: dict[str, list[Result]] = {}
        for case in report.cases:
            by_bug.setdefault(bug_tested_by(case.id, case.rule).id, []).append(case)
        for finding in self.findings:
            if finding.id in found:
                continue
            probes = [by_id[probe] for probe in bug_named(finding.id).probes if probe in by_id]
            its_part = replace(report, cases=by_bug.get(finding.id, []) + probes, findings=[])
            if is_shown_absent(finding.id, its_part):
                yield located(f"the finding {finding.id} is mended; remove it from the list", self.file, finding.line)

    def _passing_cases(self, report: Report) -> Iterator[str]:
        matches: dict[Pattern, list[Result]] = {pattern: [] for pattern in self.patterns}
        for case in report.cases:
            for pattern in self._patterns_for(case.id):
                matches[pattern].append(case)
        for pattern, matched in matches.items():
            still_needed = any(case.known for case in matched)
            for case in matched:
                if case.outcome == "pass" and (pattern.vouches_for(case.id) or not still_needed):
                    yield located(f"{case.id} now passes; remove it from the list", self.file, pattern.line)

    def is_stale_for(self, result: Result) -> bool:
        """As far as one result can show."""
        patterns = self._patterns_for(result.id)
        return result.outcome == "pass" and any(pattern.vouches_for(result.id) for pattern in patterns)


def known_failures_text(
    report: Report, suite_ids: list[str], earlier: KnownFailures, *, by_finding: bool, is_whole: bool
) -> bytes:
    """What `earlier` lists stays listed if this run left it out. A finding that it names stays a finding."""
    ran = {case.id for case in report.cases}
    named = {finding.id for finding in earlier.findings}
    lines = [f"# Known failures in profile {report.profile}. An entry that passes or matches no case fails the run."]
    lines += [case_id for case_id in suite_ids if case_id not in ran and earlier.lists(case_id)]
    if not is_whole:
        not_met = named - {finding.id for finding in report.findings}
        lines += [f"{_FINDING}{finding_id}" for finding_id in sorted(not_met)]
    failing = [case for case in report.cases if case.breaks(report.strict)]
    if by_finding:
        named.update(case.finding for case in failing)
    for finding in report.findings:
        if finding.id in named:
            lines.append(f"{_FINDING}{finding.id}  # {_as_comment(finding.title)}")
    for case in failing:
        if case.finding not in named:
            lines.append(f"{case.id}  # {case.verdict}: {_as_comment(case.cause)}")
    return "".join(f"{line}\n" for line in lines).encode()


def _as_comment(text: str) -> str:
    on_one_line = " ".join(printable(text).split())
    return clip(on_one_line, _CAUSE_WIDTH)
