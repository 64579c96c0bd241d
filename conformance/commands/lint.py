"""`conformance lint`."""

import json
import sys
from collections import Counter

import click

from conformance.commands.options import json_flag, profile_option
from conformance.lint.linter import harmless_notes, lint_zones
from conformance.reference.profiles import PROFILES
from fakedns.errors import clip, located
from fakedns.zone import Note, read_zone


@click.command("lint")
@click.argument("zones", metavar="ZONE...", nargs=-1, required=True)
@profile_option
@click.option("--strict", is_flag=True, help="A warning gives exit status 1 too.")
@click.option("--all", "list_all", is_flag=True, help="A line for each name, instead of one line with a count.")
@json_flag
def lint(zones: tuple[str, ...], profile: str, strict: bool, list_all: bool, as_json: bool) -> None:
    """Find what breaks an attach in the network that the ZONEs make. Exit status 1 if there is an error."""
    sources = [read_zone(argument) for argument in zones]
    mistakes = lint_zones(sources, PROFILES[profile], fold=not list_all)
    _print_notes([note for source in sources for note in harmless_notes(source)], list_all=list_all)
    counts = Counter(mistake.severity for mistake in mistakes)
    if as_json:
        click.echo(json.dumps([mistake.as_json() for mistake in mistakes], indent=1))
    else:
        for mistake in mistakes:
            click.echo(str(mistake))
        summary = f"{counts['error']} errors, {counts['warning']} warnings"
        if counts["note"]:
            summary += f", {counts['note']} notes"
        click.echo(located(summary, zones[0] if len(zones) == 1 else clip(" ".join(zones), 200)))
    failed = counts["error"] or (strict and counts["warning"])
    sys.exit(1 if failed else 0)


def _print_notes(notes: list[Note], *, list_all: bool) -> None:
    """What the reader remarks, and changes no answer."""
    kinds: dict[object, list[Note]] = {}
    for note in notes:
        kinds.setdefault(note if list_all else note.kind, []).append(note)
    for first, *others in kinds.values():
        times = f" ({len(others) + 1} times)" if others else ""
        click.echo(f"note: {located(first.message + times, first.file, first.line)}", err=True)
