"""What the `fakedns` and `conformance` commands have in common."""

import io
import sys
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
