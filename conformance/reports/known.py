"""The known-failures file: one case id or glob a line, and # comments. It has to stay exact."""

import re
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import NamedTuple

from conformance.reports.model import Report, Result
from fakedns.errors import FakeDnsError, clip, located, printable, suggest
from fakedns.files import MAX_DOCUMENT_BYTES, read_text

_CAUSE_WIDTH = 150


class Pattern(NamedTuple):
    """A case id or a glob, and the line that it is on."""

    text: str
    line: int

    def matches(self, case_id: str) -> bool:
        return fnmatchcase(case_id, self.text)

    def vouches_for(self, case_id: str) -> bool:
        """Whether it says that this case fails. A glob cannot have meant a case that a later release added."""
        return case_id == self.text or (self.matches(case_id) and case_id in _cases_of_the_first_release())


@cache
def _cases_of_the_first_release() -> frozenset[str]:
    return frozenset(Path(__file__).with_name("first-release-cases.txt").read_text("utf-8").split())


class KnownFailures(NamedTuple):
    file: str = ""
    patterns: tuple[Pattern, ...] = ()

    @classmethod
    def read(cls, path: Path | None) -> "KnownFailures":
        if path is None:
            return cls()
        lines = read_text(path, limit=MAX_DOCUMENT_BYTES).split("\n")
        patterns = []
        for number, line in enumerate(lines, 1):
            before_comment, _, _ = line.partition("#")
            text = before_comment.strip()
            if re.search(r"\s", text):
                cause = f"{clip(text)!r} is not one case id"
                raise FakeDnsError(cause, "put # before a comment", file=str(path), line=number)
            if text:
                patterns.append(Pattern(text, number))
        return cls(str(path), tuple(patterns))

    def lists(self, case_id: str) -> bool:
        return any(pattern.matches(case_id) for pattern in self.patterns)

    def unmatched(self, suite_ids: list[str]) -> list[str]:
        """A message for each pattern that matches no case."""
        messages = []
        for pattern in self.patterns:
            if not any(pattern.matches(case_id) for case_id in suite_ids):
                message = f"{clip(pattern.text)} matches no case; {suggest(pattern.text, suite_ids)}"
                messages.append(located(message, self.file, pattern.line))
        return messages

    def apply(self, report: Report, suite_ids: list[str]) -> None:
        """Marks the report's known failures, and notes in it which patterns are stale."""
        report.stale = self.unmatched(suite_ids)
        for case in report.cases:
            case.known = case.breaks(strict=True) and self.lists(case.id)
        for pattern in self.patterns:
            matched = [case for case in report.cases if pattern.matches(case.id)]
            still_needed = any(case.known for case in matched)
            for case in matched:
                if case.outcome == "pass" and (pattern.vouches_for(case.id) or not still_needed):
                    message = f"{case.id} now passes; remove it from the list"
                    report.stale.append(located(message, self.file, pattern.line))

    def is_stale_for(self, result: Result) -> bool:
        """As far as one result can show."""
        return result.outcome == "pass" and any(pattern.vouches_for(result.id) for pattern in self.patterns)


def known_failures_text(report: Report, suite_ids: list[str], path: Path) -> bytes:
    """A case that the file lists now stays listed if this run left it out."""
    earlier = KnownFailures.read(path) if path.is_file() else KnownFailures()
    ran = {case.id for case in report.cases}
    lines = [f"# Known failures in profile {report.profile}. An entry that passes or matches no case fails the run."]
    lines += [case_id for case_id in suite_ids if case_id not in ran and earlier.lists(case_id)]
    for case in report.cases:
        if case.breaks(report.strict):
            cause_on_one_line = " ".join(printable(case.cause).split())
            lines.append(f"{case.id}  # {case.verdict}: {clip(cause_on_one_line, _CAUSE_WIDTH)}")
    return "".join(f"{line}\n" for line in lines).encode()
