"""Options that several commands share."""

from collections.abc import Callable
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, TypeVar

import click

from conformance.reference.rules import LEVELS

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")

FILE = click.Path(dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)
PROFILE = click.Choice(["v18", "v8"])


def from_options(kind: type[T], options: dict[str, Any]) -> T:
    """Builds a dataclass from those of a command's options that are its fields."""
    assert is_dataclass(kind)
    names = [field.name for field in fields(kind)]
    return kind(**{name: options[name] for name in names if name in options})


def bundle(*options: Callable[[F], F]) -> Callable[[F], F]:
    """Several decorators as one. The help lists them in this order."""

    def decorate(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def profile_option(command: F) -> F:
    text = "The version of TS 29.303."
    return click.option("--profile", type=PROFILE, default="v18", show_default=True, help=text)(command)


def json_flag(command: F) -> F:
    return click.option("--json", "as_json", is_flag=True, help="Print JSON.")(command)


def sources_option(command: F) -> F:
    text = "Your own case files instead of the bundled ones; repeat with `bundled` to have both."
    return click.option("--cases", "sources", multiple=True, metavar="DIR", help=text)(command)


def choice_options(command: F) -> F:
    """Their names are the fields of `Choice`."""
    levels = click.Choice(LEVELS)
    return bundle(
        sources_option,
        click.option("--case", "ids", multiple=True, metavar="ID", help="Only these cases; a glob will do."),
        click.option("--group", "groups", multiple=True, metavar="GROUP", help="Only these groups."),
        click.option("--level", "levels", multiple=True, type=levels, help="Only these levels."),
        click.option("--exclude", "excluded_ids", multiple=True, metavar="ID", help="Not these cases."),
        click.option("--exclude-group", "excluded_groups", multiple=True, metavar="GROUP", help="Not these groups."),
        click.option("--exclude-level", "excluded_levels", multiple=True, type=levels, help="Not these levels."),
    )(command)
