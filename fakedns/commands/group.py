"""What the `fakedns` and `conformance` commands have in common."""

import sys
from collections.abc import Sequence
from typing import Any

import click

from fakedns.commands.streams import OutputLost, drain, guard_streams, output_failure
from fakedns.errors import FakeDnsError

USAGE_STATUS = 2
_CUT_SHORT_STATUS = 141  # What a shell reports of a program that SIGPIPE ended.


class Commands(click.Group):
    """Turns the project's errors into one line and exit status 2. A reader who leaves does not change the status."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        kwargs["context_settings"] = {"help_option_names": ["-h", "--help"], "max_content_width": 110}
        super().__init__(*args, **kwargs)

    def main(self, *args: Any, **kwargs: Any) -> Any:
        guard_streams()
        try:
            return super().main(*args, **kwargs)
        except OutputLost:
            sys.exit(_CUT_SHORT_STATUS)
        finally:
            _finish_output()

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except FakeDnsError as problem:
            print_errors([problem])
            ctx.exit(USAGE_STATUS)


def exit_on_failures(failures: Sequence[FakeDnsError]) -> None:
    """Ends the command with a line for each failure and status 2, if there is any."""
    if failures:
        print_errors(failures)
        raise click.exceptions.Exit(USAGE_STATUS)


def print_errors(failures: Sequence[FakeDnsError]) -> None:
    for failure in failures:
        click.echo(f"error: {failure}", err=True)


def _finish_output() -> None:
    dropped = drain(sys.stdout)
    failure = output_failure()
    if dropped and not failure:
        click.echo(f"warning: standard output did not take {dropped} of its lines, which were dropped", err=True)
    if failure:
        loss = f", so {dropped} of its lines were dropped" if dropped else ""
        print_errors([FakeDnsError(f"cannot write standard output ({failure.strerror}){loss}", "send it elsewhere")])
    drain(sys.stderr)
    if failure:
        sys.exit(USAGE_STATUS)
