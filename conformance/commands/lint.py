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
    loaded = assemble(reader, str(path))
    zones = {authority.apex: authority for authority in loaded.authorities}
    mistakes = list(Linter(zones, PROFILES[profile]).mistakes(reader.records))
    for note in (warning for warning in loaded.warnings if ": the target " not in warning):
        click.echo(f"note: {note}", err=True)
    errors = sum(mistake.severity == "error" for mistake in mistakes)
    if as_json:
        click.echo(json.dumps([mistake._asdict() for mistake in mistakes], indent=1))
    else:
        click.echo(
            "\n".join([*map(str, mistakes), located(f"{errors} errors, {len(mistakes) - errors} warnings", zone)])
        )
    sys.exit(1 if errors or (strict and mistakes) else 0)
