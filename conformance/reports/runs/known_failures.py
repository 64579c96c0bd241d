"""The known-failures file: one `finding:ID`, case id or glob a line, and # comments. It has to stay exact."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from conformance.cases.globs import Globs
from conformance.cases.suite import Suite
from conformance.diagnose.catalogue import all_bugs, bug_named, bug_tested_by
from conformance.reports.report_format import Report, Result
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
    return frozenset((files("conformance") / "legacy" / "case-ids-0.1.0.txt").read_text("utf-8").split())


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

    def apply(self, report: Report, suite: Suite, is_whole: bool) -> None:
        """Marks what is known in the report, and notes which entries are stale. Only a whole run clears a finding."""
        report.stale = self.unmatched(_ids_in(suite, report))
        for case in report.cases:
            case.known = self.expects(case)
        with_new_cases = {case.finding for case in report.cases if not case.known}
        for found in report.findings:
            found.known = found.id not in with_new_cases
        if is_whole and self.findings:
            report.stale += self._mended_findings(report, suite)
        report.stale += self._passing_cases(report)

    def _mended_findings(self, report: Report, suite: Suite) -> Iterator[str]:
        """Those that were not found, though the cases that test for them were judged."""
        found = {finding.id for finding in report.findings}
        tests = _Tests(report, suite)
        for finding in self.findings:
            own = tests.of(finding.id)
            is_in_doubt = finding.id in found or any(case.finding or case.waits_for for case in own)
            if not is_in_doubt and any(case.outcome == "pass" for case in own):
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


class _Tests:
    """The cases of a report that test for each finding. They are indexed, as there may be thousands of both."""

    def __init__(self, report: Report, suite: Suite) -> None:
        self._by_bundled_id: dict[str, Result] = {}
        self._by_bug: dict[str, list[Result]] = {}
        for case in report.cases:
            known_as = suite.known_as(case.id)
            self._by_bundled_id[known_as] = case
            self._by_bug.setdefault(bug_tested_by(case.id, known_as, case.rule).id, []).append(case)

    def of(self, finding_id: str) -> list[Result]:
        probes = map(self._by_bundled_id.get, bug_named(finding_id).probes)
        return [*self._by_bug.get(finding_id, ()), *filter(None, probes)]


def _ids_in(suite: Suite, report: Report) -> list[str]:
    """A sheet can have rows whose cases are not loaded."""
    return list(dict.fromkeys([*(loaded.case.id for loaded in suite.cases), *(case.id for case in report.cases)]))


def known_failures_text(
    report: Report, suite: Suite, earlier: KnownFailures, *, by_finding: bool, is_whole: bool
) -> bytes:
    """What `earlier` lists stays listed if this run left it out. A finding that it names stays a finding."""
    ran = {case.id for case in report.cases}
    named = {finding.id for finding in earlier.findings}
    lines = [f"# Known failures in profile {report.profile}. An entry that passes or matches no case fails the run."]
    lines += [case_id for case_id in _ids_in(suite, report) if case_id not in ran and earlier.lists(case_id)]
    not_met = named - {finding.id for finding in report.findings}
    if is_whole:  # Even a whole run in a lab has no case for some findings.
        tests = _Tests(report, suite)
        not_met = {finding_id for finding_id in not_met if finding_id in all_bugs() and not tests.of(finding_id)}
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
