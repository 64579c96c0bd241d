"""The known-failures file: one case id or glob a line, and # comments. It has to stay exact."""

import re
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

from conformance.reports.model import Report
from fakedns.errors import FakeDnsError, clip, located, printable, suggest
from fakedns.files import MAX_DOCUMENT_BYTES, read_text

_CAUSE_WIDTH = 150


class Pattern(NamedTuple):
    """A case id or a glob, and the line that it is on."""

    text: str
    line: int

    def matches(self, case_id: str) -> bool:
        return fnmatchcase(case_id, self.text)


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
            for pattern in self.patterns:
                if not pattern.matches(case.id):
                    continue
                case.known = case.breaks(strict=True)
                if case.verdict == "pass":
                    message = f"{case.id} now passes; remove it from the list"
                    report.stale.append(located(message, self.file, pattern.line))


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
