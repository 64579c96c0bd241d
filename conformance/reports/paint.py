"""Text for a terminal: in colour, but plain when piped or under NO_COLOR."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

import click

from fakedns.errors import printable

_COLOURS = {"pass": "green", "warn": "yellow", "fail": "red", "error": "magenta", "skip": "cyan", "observed": "blue"}


def is_fancy() -> bool:
    return sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def paint(text: str, outcome: str) -> str:
    if not is_fancy():
        return text
    return click.style(text, fg=_COLOURS[outcome], bold=True)


@contextmanager
def even_if_unread(stream: TextIO) -> Iterator[None]:
    """What is printed inside may be lost, as it is behind `head`, but that ends nothing else."""
    try:
        yield
        stream.flush()
    except OSError:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())


def say(line: str) -> None:
    """On standard error."""
    with even_if_unread(sys.stderr):
        click.echo(printable(line), err=True)


def one_line(text: str) -> str:
    return printable(text).replace("\n", "\\n")
