"""`fakedns zones`, and the loading of the zones that a command line names."""

import sys
from collections.abc import Iterable

import click

from fakedns.zone.loading import Zone, bundled_names, load_zone
from fakedns.zone.network import warning_lines


def list_bundled() -> None:
    click.echo("\n".join(bundled_names()))


def print_zone(argument: str) -> None:
    zone = load_zone(argument)
    print_warnings([zone])
    click.echo(zone.to_text().rstrip())


def load_zones(arguments: Iterable[str]) -> list[Zone]:
    return [load_zone(argument) for argument in arguments]


def print_warnings(zones: list[Zone]) -> None:
    for line in warning_lines(zones):
        print(line, file=sys.stderr)
