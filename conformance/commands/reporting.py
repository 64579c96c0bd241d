"""How a run ends: known failures, files, the terminal and the exit status. Also `conformance report`."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import click

from conformance.commands.options import FILE, F, bundle, from_options
from conformance.findings.known import KnownFailures, known_failures_text
from conformance.findings.recorded import lacks_findings, recover_findings
from conformance.reports.comparison import print_comparison
from conformance.reports.junit import to_junit
from conformance.reports.model import Report, read_report, to_json
from conformance.reports.terminal import print_report
from conformance.reports.unjudged import unjudged_rules
from conformance.suite.loading import by_id
from fakedns.errors import FakeDnsError
from fakedns.files import check_writable, write_file

_verbose_option = click.option("--verbose", "-v", is_flag=True, help="Show every case, and each failure in full.")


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
        _verbose_option,
    )(command)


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
        self.known = KnownFailures.read(self.known_file)

    @classmethod
    def checked(cls, options: dict[str, Any], *inputs: Path) -> Self:
        """Refuses, before the run, a file that cannot be written or that is one of the inputs."""
        outputs = from_options(cls, options)
        if outputs.by_finding and outputs.new_known_file is None:
            raise FakeDnsError("--by-finding has no file to write", "add --write-known-failures FILE")
        check_writable(outputs.new_known_file, inputs=inputs)
        known_files = (outputs.known_file, outputs.new_known_file)  # These two may be one file.
        check_writable(outputs.json_file, outputs.junit_file, outputs.html_file, inputs=(*inputs, *known_files))
        return outputs

    def finish(self, report: Report, suite_ids: list[str], is_whole: bool) -> int:
        """Writes and prints the report, and returns the exit status. `is_whole` says that no case was left out."""
        is_whole = is_whole and not report.not_run
        report.strict = self.strict
        report.unjudged = unjudged_rules(report.cases, report.profile)
        self.known.apply(report, suite_ids, is_whole)
        if self.json_file:
            write_file(self.json_file, to_json(report))
        if self.junit_file:
            write_file(self.junit_file, to_junit(report))
        if self.html_file:
            _write_page(self.html_file, [report])
        if self.new_known_file:
            self._write_known_failures(self.new_known_file, report, suite_ids, is_whole)
        if report.problem:
            click.echo(f"error: {report.problem}", err=True)
        print_report(report, self.verbose)
        return report.status

    def _write_known_failures(self, path: Path, report: Report, suite_ids: list[str], is_whole: bool) -> None:
        if report.not_run or report.problem:
            click.echo(f"warning: {path} is left as it was, because the run did not finish", err=True)
            return
        earlier = KnownFailures.read(path) if path.is_file() else KnownFailures()
        write_file(path, known_failures_text(report, suite_ids, earlier, by_finding=self.by_finding, is_whole=is_whole))


def _write_page(path: Path, reports: list[Report]) -> None:
    from conformance.reports.page import to_html

    write_file(path, to_html(reports))


def _tell_apart(reports: list[Report], files: tuple[Path, ...]) -> None:
    """Adds the file to a resolver's name where several reports have the same name."""
    uses = Counter(report.resolver for report in reports)
    for report, path in zip(reports, files, strict=True):
        if uses[report.resolver] > 1:
            report.resolver += f" ({path})"


@click.command("report")
@click.argument("files", nargs=-1, required=True, type=FILE)
@click.option("--html", "html_file", type=FILE, help="Write a self-contained page.")
@_verbose_option
def show_reports(files: tuple[Path, ...], html_file: Path | None, verbose: bool) -> None:
    """Show a JSON report again, or set several side by side.

    Of OLD and NEW, it says which findings were mended and which are new.
    """
    check_writable(html_file, inputs=files)
    reports = [read_report(path) for path in files]
    for report in filter(lacks_findings, reports):
        recover_findings(report, by_id())
    _tell_apart(reports, files)
    if html_file:
        _write_page(html_file, reports)
    if len(reports) > 1:
        print_comparison(reports, verbose)
    else:
        print_report(reports[0], verbose)
