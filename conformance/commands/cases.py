"""The commands about the suite itself: `list`, `export` and `schema`."""

import json
from pathlib import Path
from typing import Any

import click
import msgspec

from conformance.commands.options import choice_options, json_flag, profile_option
from conformance.commands.reporting import take
from conformance.protocol import messages as protocol
from conformance.reports.model import Report
from conformance.rules import cite, rules
from conformance.suite.coverage import by_rule, coverage_page
from conformance.suite.export import export_files
from conformance.suite.loading import Choice, load_suite
from conformance.suite.model import CaseFile
from fakedns.errors import printable
from fakedns.faults import FaultFile
from fakedns.files import write_file

_SCHEMAS: dict[str, Any] = {
    "request": protocol.HelloRequest | protocol.Request,
    "hello": protocol.Hello,
    "answer": protocol.Answer,
    "cases": CaseFile,
    "faults": FaultFile,
    "report": Report,
}


@click.command("list")
@click.option("--profile", type=click.Choice(["v18", "v8"]), help="Only the cases of this profile.")
@choice_options
@json_flag
@click.option("--markdown", is_flag=True, help="Print the coverage page.")
def list_cases(profile: str | None, sources: tuple[str, ...], as_json: bool, markdown: bool, **options: Any) -> None:
    """List the cases with their clauses, then the rules that have no case."""
    suite = load_suite(sources)
    entries = take(Choice, options).apply(suite, profile)
    uncovered = [number for number, cases in by_rule(entries).items() if not cases and not sources and entries == suite]
    if markdown:
        click.echo(coverage_page(entries))
    elif as_json:
        keys = ("id", "group", "title", "rule", "level", "profiles")
        listed = [{key: getattr(each.case, key) for key in keys} | {"clause": each.case.citation} for each in entries]
        without = [{"rule": number, "reason": rules()[number].no_case} for number in uncovered]
        click.echo(json.dumps({"cases": listed, "rules_without_a_case": without}, indent=1))
    else:
        width = max(len(entry.case.id) for entry in entries)
        for case in (entry.case for entry in entries):
            click.echo(
                printable(
                    f"{case.id:<{width}}  {case.level:<6}  {' '.join(case.profiles):<6}  {case.title} [{case.citation}]"
                )
            )
        for number in uncovered:
            rule = rules()[number]
            click.echo(f"no case for rule {number} ({rule.says}) [{cite(rule.clause)}]: {rule.no_case}")


@click.command("export")
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@profile_option
@choice_options
def export(folder: Path, profile: str, sources: tuple[str, ...], **options: Any) -> None:
    """Write the cases' zones into FOLDER as master files, and say which cases need more than a zone."""
    files = dict(export_files(take(Choice, options).apply(load_suite(sources), profile), profile, seed=0))
    for name, text in files.items():
        write_file(folder / name, text.encode())
    index = json.loads(files["cases.json"])
    for case in (each for each in index if each["needs"]):
        click.echo(f"{case['id']} needs {', '.join(case['needs'])}")
    click.echo(f"wrote {len(files) - 2} zones for {len(index)} cases, with zones.conf and cases.json, to {folder}")


@click.command("schema")
@click.argument("name", type=click.Choice(list(_SCHEMAS)))
def schema(name: str) -> None:
    """Print the JSON Schema of a message or a file."""
    document = {"$schema": "https://json-schema.org/draft/2020-12/schema"} | msgspec.json.schema(_SCHEMAS[name])
    click.echo(json.dumps(document, indent=1))
