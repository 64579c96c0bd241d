"""The subcommands of `fakedns`, and what `conformance` shares with them."""

from typing import TYPE_CHECKING

from fakedns.commands.group import Commands

if TYPE_CHECKING:
    from fakedns.server import Server

__all__ = ["Commands", "serve_until_stopped"]


def serve_until_stopped(server: "Server", verbose: bool) -> None:
    # Imported late, because every start of the reference adapter passes through this package.
    from fakedns.commands.foreground import run_foreground

    run_foreground(server, verbose)
