"""The known-failures file: one case id or glob a line, and # comments. It has to stay exact."""

import re
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

from conformance.reports.model import Report
from fakedns.errors import FakeDnsError, clip, located, printable, suggest
from fakedns.files import MAX_DOCUMENT_BYTES, read_text


class KnownFailures(NamedTuple):
    file: str = ""
    entries: tuple[tuple[int, str], ...] = ()

    @classmethod
    def read(cls, path: Path | None) -> "KnownFailures":
        if path is None:
            return cls()
        entries = []
        for number, line in enumerate(read_text(path, limit=MAX_DOCUMENT_BYTES).split("\n"), 1):
            entry = line.partition("#")[0].strip()
            if re.search(r"\s", entry):
                raise FakeDnsError(f"{clip(entry)!r} is not one case id", "put # before a comment", str(path), number)
            entries += [(number, entry)] * bool(entry)
        return cls(str(path), tuple(entries))

    def lists(self, case_id: str) -> bool:
        return any(fnmatchcase(case_id, pattern) for _, pattern in self.entries)

    def unmatched(self, suite_ids: list[str]) -> list[str]:
        return [
            located(f"{clip(pattern)} matches no case; {suggest(pattern, suite_ids)}", self.file, line)
            for line, pattern in self.entries
            if not any(fnmatchcase(each, pattern) for each in suite_ids)
        ]

    def apply(self, report: Report, suite_ids: list[str]) -> None:
        report.stale = self.unmatched(suite_ids)
        for case in report.cases:
            for line in (line for line, pattern in self.entries if fnmatchcase(case.id, pattern)):
                case.known = case.breaks(strict=True)
                if case.verdict == "pass":
                    report.stale.append(located(f"{case.id} now passes; remove it from the list", self.file, line))


def known_failures_text(report: Report, suite_ids: list[str], path: Path) -> bytes:
    """The file's present entries stay for the cases that this run left out."""
    lines = [f"# Known failures in profile {report.profile}. An entry that passes or matches no case fails the run."]
    earlier, ran = KnownFailures.read(path if path.is_file() else None), {case.id for case in report.cases}
    lines += [each for each in suite_ids if each not in ran and earlier.lists(each)]
    for case in report.cases:
        if case.breaks(report.strict):
            lines.append(f"{case.id}  # {case.verdict}: {clip(' '.join(printable(case.cause).split()), 150)}")
    return "\n".join([*lines, ""]).encode()
