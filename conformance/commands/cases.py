"""The commands about the suite itself: `list`, `export` and `schema`."""

import json
from pathlib import Path
from typing import Any

import click
import msgspec

from conformance.cases.file_format import Case, CaseFile
from conformance.cases.loading import Choice, LoadedCase, load_suite
from conformance.cases.suite import Suite
from conformance.commands.options import FOLDER, PROFILE, choice_options, from_options, json_flag, profile_option
from conformance.model import protocol
from conformance.reference.rules import cite, rules
from conformance.reports.coverage import by_rule, coverage_page
from conformance.reports.export import export_files
from conformance.reports.report_format import Report
from fakedns.commands import exit_on_failures
from fakedns.errors import FakeDnsError, printable
from fakedns.faults import FaultFile
from fakedns.files import write_each

_MAX_FAILURES_SHOWN = 3
_SCHEMA_DIALECT = "https://json-schema.org/draft/2020-12/schema"
_SCHEMAS: dict[str, Any] = {
    "request": protocol.HelloRequest | protocol.Request,
    "hello": protocol.Hello,
    "answer": protocol.Answer,
    "cases": CaseFile,
    "faults": FaultFile,
    "report": Report,
}


@click.command("list")
@click.option("--profile", type=PROFILE, help="Only the cases of this profile.")
@choice_options
@json_flag
@click.option("--markdown", is_flag=True, help="Print the coverage page.")
def list_cases(profile: str | None, sources: tuple[str, ...], as_json: bool, markdown: bool, **options: Any) -> None:
    """List the cases with their clauses, then the rules that have no case."""
    suite = load_suite(sources)
    chosen = from_options(Choice, options).apply(suite, profile)
    if markdown:
        click.echo(coverage_page(chosen))
        return
    cases = [loaded.case for loaded in chosen]
    is_whole_bundled_suite = not sources and chosen == suite
    uncovered = _rules_without_a_case(chosen) if is_whole_bundled_suite else []
    if as_json:
        _print_as_json(cases, uncovered)
    else:
        _print_as_table(cases, uncovered)


def _rules_without_a_case(suite: list[LoadedCase]) -> list[int]:
    return [number for number, cases in by_rule(suite).items() if not cases]


def _print_as_json(cases: list[Case], uncovered: list[int]) -> None:
    document = {
        "cases": [_described(case) for case in cases],
        "rules_without_a_case": [{"rule": number, "reason": rules()[number].no_case} for number in uncovered],
    }
    click.echo(json.dumps(document, indent=1))


def _described(case: Case) -> dict[str, Any]:
    return {
        "id": case.id,
        "group": case.group,
        "title": case.title,
        "rule": case.rule,
        "level": case.level,
        "profiles": case.profiles,
        "clause": case.citation,
    }


def _print_as_table(cases: list[Case], uncovered: list[int]) -> None:
    width = max(len(case.id) for case in cases)
    for case in cases:
        profiles = " ".join(case.profiles)
        line = f"{case.id:<{width}}  {case.level:<6}  {profiles:<6}  {case.title} [{case.citation}]"
        click.echo(printable(line))
    for number in uncovered:
        rule = rules()[number]
        click.echo(f"no case for rule {number} ({rule.says}) [{cite(rule.clause)}]: {rule.no_case}")


@click.command("export")
@click.argument("folder", type=FOLDER)
@profile_option
@choice_options
def export(folder: Path, profile: str, sources: tuple[str, ...], **options: Any) -> None:
    """Write the written cases' zones into FOLDER as master files, and say which cases need more than a zone."""
    suite = load_suite(sources, generated=False)
    chosen = from_options(Choice, options).apply(suite, profile)
    files = dict(export_files(chosen, Suite(suite, profile)))
    failures = write_each((folder / name, text.encode) for name, text in files.items())
    exit_on_failures(_summarized(failures, len(files), folder))
    index = json.loads(files["cases.json"])
    for case in index:
        if case["needs"]:
            needs = ", ".join(case["needs"])
            click.echo(f"{case['id']} needs {needs}")
    zone_files = files.keys() - {"zones.conf", "cases.json"}
    click.echo(f"wrote {len(zone_files)} zones for {len(index)} cases, with zones.conf and cases.json, to {folder}")


def _summarized(failures: list[FakeDnsError], total: int, folder: Path) -> list[FakeDnsError]:
    """A full disk fails hundreds of files for one reason."""
    if len(failures) <= _MAX_FAILURES_SHOWN:
        return failures
    summary = FakeDnsError(f"in all, {len(failures)} of {total} files were not written", file=str(folder))
    return [*failures[:_MAX_FAILURES_SHOWN], summary]


@click.command("schema")
@click.argument("name", type=click.Choice(list(_SCHEMAS)))
def schema(name: str) -> None:
    """Print the JSON Schema of a message or a file."""
    document = {"$schema": _SCHEMA_DIALECT} | msgspec.json.schema(_SCHEMAS[name])
    click.echo(json.dumps(document, indent=1))
