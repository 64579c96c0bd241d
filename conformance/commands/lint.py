"""`conformance lint`."""

import json
import sys

import click

from conformance.commands.options import json_flag, profile_option
from conformance.lint.linter import Linter
from conformance.reference.profiles import PROFILES
from fakedns.errors import located
from fakedns.zone import assemble, locate_zone, read_file


@click.command("lint")
@click.argument("zone")
@profile_option
@click.option("--strict", is_flag=True, help="A warning gives exit status 1 too.")
@json_flag
def lint(zone: str, profile: str, strict: bool, as_json: bool) -> None:
    """Find provisioning mistakes in ZONE. Exit status 1 if there is an error."""
    path, origin = locate_zone(zone)
    reader = read_file(path, origin)
    assembled = assemble(reader, str(path))
    authorities = {authority.apex: authority for authority in assembled.authorities}
    linter = Linter(authorities, PROFILES[profile])
    mistakes = list(linter.mistakes(reader.records))
    for warning in assembled.warnings:
        if ": the target " not in warning:  # The linter reports missing targets itself.
            click.echo(f"note: {warning}", err=True)

    errors = sum(mistake.severity == "error" for mistake in mistakes)
    warnings = len(mistakes) - errors
    if as_json:
        click.echo(json.dumps([mistake._asdict() for mistake in mistakes], indent=1))
    else:
        for mistake in mistakes:
            click.echo(str(mistake))
        click.echo(located(f"{errors} errors, {warnings} warnings", zone))
    failed = bool(mistakes) if strict else bool(errors)
    sys.exit(1 if failed else 0)
