"""The `conformance` command."""

import gc
from importlib import import_module

import click

from fakedns.commands import Commands

# The reference adapter is started many times in a run, so no command pays for another's imports.
_MODULES = {
    "run": "run",
    "check-adapter": "run",
    "explore": "run",
    "adapter": "adapter",
    "list": "cases",
    "export": "cases",
    "schema": "cases",
    "report": "report",
    "lab": "lab",
    "audit": "audit",
    "resolve": "engine",
    "select": "engine",
    "name": "name",
    "lint": "lint",
}
_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # A run keeps most of what it makes, so frequent collections find little.


class _LazyCommands(Commands):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            return None
        module = import_module(f"conformance.commands.{_MODULES[cmd_name]}")
        commands = {member.name: member for member in vars(module).values() if isinstance(member, click.Command)}
        return commands[cmd_name]


@click.group(cls=_LazyCommands)
@click.version_option(package_name="epc-fakedns")
def main() -> None:
    """Tests resolvers against 3GPP TS 29.303, and shows what the reference engine makes of a network."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
