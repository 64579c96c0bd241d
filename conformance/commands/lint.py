"""`conformance lint`."""

import sys

import click

from conformance.commands.options import json_flag, profile_option
from conformance.networks.lint.linter import harmless_notes, lint_zones
from conformance.reference.profiles import PROFILES
from conformance.reports.lint import lint_json, lint_lines, note_lines
from fakedns.zone import read_zone


@click.command("lint")
@click.argument("zones", metavar="ZONE...", nargs=-1, required=True)
@profile_option
@click.option("--strict", is_flag=True, help="A warning gives exit status 1 too.")
@click.option("--all", "list_all", is_flag=True, help="A line for each name, instead of one line with a count.")
@json_flag
def lint(zones: tuple[str, ...], profile: str, strict: bool, list_all: bool, as_json: bool) -> None:
    """Find what breaks an attach in the network that the ZONEs make. Exit status 1 if there is an error."""
    sources = [read_zone(argument) for argument in zones]
    problems = lint_zones(sources, PROFILES[profile], fold=not list_all)
    for line in note_lines([note for source in sources for note in harmless_notes(source)], fold=not list_all):
        click.echo(line, err=True)
    click.echo(lint_json(problems) if as_json else "\n".join(lint_lines(problems, zones)))
    failing = ("error", "warning") if strict else ("error",)
    sys.exit(1 if any(found.problem.severity in failing for found in problems) else 0)
