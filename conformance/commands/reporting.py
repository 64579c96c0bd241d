"""How a run ends: known failures, files, the terminal and the exit status. Also `conformance report`."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import click

from conformance.commands.options import FILE, F, bundle, from_options
from conformance.reports.junit import to_junit
from conformance.reports.known import KnownFailures, known_failures_text
from conformance.reports.model import Report, read_report, to_json
from conformance.reports.terminal import print_comparison, print_report
from conformance.reports.unjudged import unjudged_rules
from fakedns.files import check_writable, write_file


def output_options(command: F) -> F:
    """Their names are the fields of `Outputs`."""
    return bundle(
        click.option("--strict", is_flag=True, help="A warning fails the run too."),
        click.option("--known-failures", "known_file", type=FILE, help="Cases that are expected to fail."),
        click.option("--write-known-failures", "new_known_file", type=FILE, help="Write that list from this run."),
        click.option("--json", "json_file", type=FILE, help="Write the JSON report."),
        click.option("--junit", "junit_file", type=FILE, help="Write JUnit XML."),
        click.option("--html", "html_file", type=FILE, help="Write a self-contained page."),
        click.option("--verbose", "-v", is_flag=True, help="Show the DNS exchanges of each failure."),
    )(command)


@dataclass
class Outputs:
    strict: bool = False
    known_file: Path | None = None
    new_known_file: Path | None = None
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
        check_writable(outputs.new_known_file, inputs=inputs)
        known_files = (outputs.known_file, outputs.new_known_file)  # These two may be one file.
        check_writable(outputs.json_file, outputs.junit_file, outputs.html_file, inputs=(*inputs, *known_files))
        return outputs

    def finish(self, report: Report, suite_ids: list[str]) -> int:
        """Writes and prints the report, and returns the exit status."""
        report.strict = self.strict
        report.unjudged = unjudged_rules(report.cases, report.profile)
        self.known.apply(report, suite_ids)
        if self.json_file:
            write_file(self.json_file, to_json(report))
        if self.junit_file:
            write_file(self.junit_file, to_junit(report))
        if self.html_file:
            _write_page(self.html_file, [report])
        if self.new_known_file:
            _write_known_failures(self.new_known_file, report, suite_ids)
        if report.problem:
            click.echo(f"error: {report.problem}", err=True)
        print_report(report, self.verbose)
        return report.status


def _write_known_failures(path: Path, report: Report, suite_ids: list[str]) -> None:
    if report.not_run or report.problem:
        click.echo(f"warning: {path} is left as it was, because the run did not finish", err=True)
    else:
        write_file(path, known_failures_text(report, suite_ids, path))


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
def show_reports(files: tuple[Path, ...], html_file: Path | None) -> None:
    """Show a JSON report again, or set several side by side."""
    check_writable(html_file, inputs=files)
    reports = [read_report(path) for path in files]
    _tell_apart(reports, files)
    if html_file:
        _write_page(html_file, reports)
    if len(reports) > 1:
        print_comparison(reports)
    else:
        print_report(reports[0])
