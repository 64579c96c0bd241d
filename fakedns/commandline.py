"""What the `fakedns` and `conformance` commands have in common."""

import io
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from fakedns.errors import FakeDnsError

USAGE_STATUS = 2


class Commands(click.Group):
    """Turns the project's errors into one line and exit status 2."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        kwargs["context_settings"] = {"help_option_names": ["-h", "--help"], "max_content_width": 110}
        super().__init__(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")  # Users' text may be beyond the locale.
        try:
            return super().invoke(ctx)
        except FakeDnsError as problem:
            click.echo(f"error: {problem}", err=True)
            ctx.exit(USAGE_STATUS)


def check_writable(*paths: Path | None, inputs: Iterable[Path | None] = ()) -> None:
    """Fails before the work whose results would otherwise be lost."""
    taken = {os.path.realpath(path) for path in inputs if path}
    for path in filter(None, paths):
        if os.path.realpath(path) in taken and not path.is_char_device():
            raise FakeDnsError("this command already reads or writes it", "give each output its own file", str(path))
        taken.add(os.path.realpath(path))
        existed = path.exists()
        write_file(path, b"", "ab")
        if not existed:
            path.unlink()


def write_file(path: Path, data: bytes, mode: str = "wb") -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open(mode) as file:
            file.write(data)
    except OSError as problem:
        raise FakeDnsError(f"cannot write it ({problem.strerror})", "choose another path", str(path)) from None
