"""The subcommands of `fakedns`, and what `conformance` shares with them."""

from typing import TYPE_CHECKING

from fakedns.commands.group import Commands, exit_on_failures

if TYPE_CHECKING:
    from fakedns.server import Server

__all__ = ["Commands", "exit_on_failures", "serve_until_stopped"]


def serve_until_stopped(server: "Server", verbose: bool) -> None:
    # Imported late, because every start of the reference adapter passes through this package.
    from fakedns.commands.foreground import Foreground
    from fakedns.commands.signals import Signals

    with Signals() as signals:
        Foreground(server, signals, verbose).run()
