"""`conformance report`."""

from collections import Counter
from pathlib import Path

import click

from conformance.cases.suite import Suite
from conformance.commands.options import FILE
from conformance.commands.outputs import page_of, verbose_option
from conformance.legacy.results import as_stored, outcome_of
from conformance.pipeline import entries_of_recorded
from conformance.reports.report_format import Report, read_report
from conformance.reports.runs.comparison import print_comparison
from conformance.reports.runs.summary import add_findings
from conformance.reports.runs.terminal import print_report
from fakedns.commands import exit_on_failures
from fakedns.files import check_writable, write_each


def _recover_findings(report: Report) -> None:
    suite = Suite([], report.profile)
    entries = entries_of_recorded([outcome_of(result, suite) for result in report.cases], suite)
    add_findings(report, list(map(as_stored, entries, report.cases)))


def _tell_apart(reports: list[Report], files: tuple[Path, ...]) -> None:
    """Adds the file to a resolver's name where several reports have the same name."""
    uses = Counter(report.resolver for report in reports)
    for report, path in zip(reports, files, strict=True):
        if uses[report.resolver] > 1:
            report.resolver += f" ({path})"


@click.command("report")
@click.argument("files", nargs=-1, required=True, type=FILE)
@click.option("--html", "html_file", type=FILE, help="Write a self-contained page.")
@verbose_option
def show_reports(files: tuple[Path, ...], html_file: Path | None, verbose: bool) -> None:
    """Show a JSON report again, or set several side by side.

    Of OLD and NEW, it says which findings were mended and which are new.
    """
    check_writable(html_file, inputs=files)
    reports = [read_report(path) for path in files]
    for report in reports:
        if not report.findings and not report.abilities:
            _recover_findings(report)
    _tell_apart(reports, files)
    failures = write_each([(html_file, lambda: page_of(reports))])
    if len(reports) > 1:
        print_comparison(reports, verbose)
    else:
        print_report(reports[0], verbose)
    exit_on_failures(failures)
