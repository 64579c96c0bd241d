"""Text for a terminal: in colour, but plain when piped or under NO_COLOR."""

import os
import select
import sys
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


def say(line: str) -> None:
    """On standard error."""
    click.echo(printable(line), err=True)


def tell_progress(text: str, stream: TextIO) -> None:
    """Left out if the reader is behind, for progress must not hold up the work."""
    try:
        _, has_room, _ = select.select([], [stream], [], 0)
    except (OSError, ValueError):  # It is kept in memory.
        has_room = [stream]
    if has_room:
        print(text, end="", file=stream, flush=True)


def one_line(text: str) -> str:
    return printable(text).replace("\n", "\\n")
