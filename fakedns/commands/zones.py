"""`fakedns zones`, and the loading of the zones that a command line names."""

import sys
from collections.abc import Iterable

import click

from fakedns.zone.loading import Zone, bundled_names, load_zone

_MAX_WARNINGS_SHOWN = 20


def list_bundled() -> None:
    click.echo("\n".join(bundled_names()))


def print_zone(argument: str) -> None:
    zone = load_zone(argument)
    _print_warnings(zone)
    click.echo(zone.to_text().rstrip())


def load_zones(arguments: Iterable[str]) -> list[Zone]:
    zones = [load_zone(argument) for argument in arguments]
    for zone in zones:
        _print_warnings(zone)
    return zones


def _print_warnings(zone: Zone) -> None:
    for warning in zone.warnings[:_MAX_WARNINGS_SHOWN]:
        print(f"warning: {warning}", file=sys.stderr)
    if len(zone.warnings) > _MAX_WARNINGS_SHOWN:
        print(f"warning: and more in {zone.origin}; `conformance lint` shows more", file=sys.stderr)
