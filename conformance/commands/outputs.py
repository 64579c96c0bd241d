"""How a run ends: known failures, files, the terminal and the exit status."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import click

from conformance.cases.suite import Suite
from conformance.commands.options import FILE, F, bundle
from conformance.reports.colours import say
from conformance.reports.report_format import NO_VERDICT_STATUS, Report, to_json
from conformance.reports.runs.junit import to_junit
from conformance.reports.runs.known_failures import KnownFailures, known_failures_text
from conformance.reports.runs.terminal import print_report
from conformance.reports.runs.unjudged import unjudged_rules
from fakedns.errors import FakeDnsError
from fakedns.files import check_writable, is_stream, write_each

_UNFINISHED = "the run has not finished: it is still going on, or it was killed"

_Render = Callable[[Report], bytes]

verbose_option = click.option("--verbose", "-v", is_flag=True, help="Show every case, and each failure in full.")


def output_options(command: F) -> F:
    """Their names are the fields of `Outputs`."""
    return bundle(
        click.option("--strict", is_flag=True, help="A warning fails the run too."),
        click.option("--known-failures", "known_file", type=FILE, help="Findings and cases that are expected."),
        click.option("--write-known-failures", "new_known_file", type=FILE, help="Write that list from this run."),
        click.option("--by-finding", is_flag=True, help="Write findings in that list, in place of cases."),
        click.option("--json", "json_file", type=FILE, help="Write the JSON report."),
        click.option("--junit", "junit_file", type=FILE, help="Write JUnit XML."),
        click.option("--html", "html_file", type=FILE, help="Write a self-contained page."),
        verbose_option,
    )(command)


def page_of(reports: list[Report]) -> bytes:
    from conformance.reports.runs.page import to_html

    return to_html(reports)


@dataclass
class Outputs:
    strict: bool = False
    known_file: Path | None = None
    new_known_file: Path | None = None
    by_finding: bool = False
    json_file: Path | None = None
    junit_file: Path | None = None
    html_file: Path | None = None
    verbose: bool = False

    def __post_init__(self) -> None:
        self.known = KnownFailures()
        self._reports: dict[Path, _Render] = {}  # Those that may be written.
        self._is_saved = False
        self._failures: list[FakeDnsError] = []

    @contextmanager
    def opened(self, *inputs: Path, profile: str = "", seed: int = 0) -> Iterator[None]:
        """Until `save`, every report says that there is no verdict, so that an earlier run's cannot stand."""
        empty_report = partial(Report, format=1, resolver="", profile=profile, seed=seed, cases=[])
        try:
            self._prepare(inputs)
            self._write_placeholders(empty_report(problem=_UNFINISHED))
            yield
        except FakeDnsError as problem:
            if not self._is_saved:
                self._write_reports(empty_report(problem=str(problem)))
            raise

    def save(self, report: Report, suite: Suite, is_whole: bool) -> None:
        """Tries every file. `is_whole` says that no case was left out."""
        is_whole = is_whole and _has_finished(report)
        report.strict = self.strict
        report.unjudged = unjudged_rules(report.cases, report.profile)
        self.known.apply(report, suite, is_whole)
        self._failures = self._write_reports(report)
        self._is_saved = True
        if self.new_known_file and _has_finished(report):
            self._failures += self._write_known_failures(self.new_known_file, report, suite, is_whole)

    def show(self, report: Report) -> int:
        """Returns the exit status. A reader can keep this waiting, so signals must not be held back meanwhile."""
        if self.new_known_file and not _has_finished(report):
            say(f"warning: {self.new_known_file} is left as it was, because the run did not finish")
        if report.problem:
            say(f"error: {report.problem}")
        if report.cases or report.resolver:
            print_report(report, self.verbose)
        for failure in self._failures:
            say(f"error: {failure}")
        return NO_VERDICT_STATUS if self._failures else report.status

    def _prepare(self, inputs: tuple[Path, ...]) -> None:
        """Refuses, before the run, a file that cannot be written or that is one of the inputs."""
        renderers: list[tuple[Path | None, _Render]] = [
            (self.json_file, to_json),
            (self.junit_file, to_junit),
            (self.html_file, lambda report: page_of([report])),
        ]
        known_files = (self.known_file, self.new_known_file)  # These two may be one file.
        refusals = []
        for path, render in renderers:
            try:
                check_writable(path, inputs=(*inputs, *known_files, *self._reports))
            except FakeDnsError as refusal:
                refusals.append(refusal)
                continue
            if path:
                self._reports[path] = render
        if refusals:
            raise refusals[0]
        if self.by_finding and self.new_known_file is None:
            raise FakeDnsError("--by-finding has no file to write", "add --write-known-failures FILE")
        check_writable(self.new_known_file, inputs=inputs)
        self.known = KnownFailures.read(self.known_file)

    def _write_placeholders(self, report: Report) -> None:
        """Not to a pipe or a device, whose reader expects one report. A failure here is met again at the end."""
        write_each((path, partial(render, report)) for path, render in self._reports.items() if not is_stream(path))

    def _write_reports(self, report: Report) -> list[FakeDnsError]:
        return write_each((path, partial(render, report)) for path, render in self._reports.items())

    def _write_known_failures(self, path: Path, report: Report, suite: Suite, is_whole: bool) -> list[FakeDnsError]:
        def text() -> bytes:
            earlier = KnownFailures.read(path) if path.is_file() else KnownFailures()
            return known_failures_text(report, suite, earlier, by_finding=self.by_finding, is_whole=is_whole)

        return write_each([(path, text)])


def _has_finished(report: Report) -> bool:
    return not report.not_run and not report.problem
