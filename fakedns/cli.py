"""The options of the `fakedns` command. A subcommand's body is imported when it runs, so that help is quick."""

from pathlib import Path
from typing import Any

import click

from fakedns.commands.group import Commands
from fakedns.wire.addresses import LOOPBACK

_OUTPUT = click.Path(dir_okay=False, path_type=Path)


@click.group(cls=Commands)
@click.version_option(package_name="epc-fakedns")
def main() -> None:
    """An authoritative DNS server for tests, with faults on request."""


@main.command()
@click.argument("zones", nargs=-1, metavar="[ZONE]...")
@click.option("--host", "hosts", multiple=True, default=[LOOPBACK], show_default=True, help="Address; may be repeated.")
@click.option("--port", type=click.IntRange(0, 65535), default=5300, show_default=True, help="0 takes a free port.")
@click.option("--faults", metavar="FILE", help="Fault rules, in TOML.")
@click.option("--control", metavar="[HOST:]PORT", help="Serve the HTTP control API here.")
@click.option("--control-token", envvar="FAKEDNS_CONTROL_TOKEN", show_envvar=True, help="Bearer token that it demands.")
@click.option("--seed", type=int, default=0, show_default=True, help="Seed for the rules' random choices.")
@click.option("--verbose", "-v", is_flag=True, help="Print a line for each query.")
@click.option("--journal", "journal_file", type=_OUTPUT, help="On exit, write the journal here as JSON Lines.")
@click.option("--pcap", "pcap_file", type=_OUTPUT, help="On exit, write the journal here as a pcap file.")
def serve(**options: Any) -> None:
    """Serve zones over UDP and TCP until interrupted. SIGHUP reloads them.

    A ZONE is a bundled name (annex-a3 by default; see `fakedns zones`), the path of a master file or of a
    named.conf, ORIGIN=path for a master file, or VIEW=path for a named.conf with views.
    """
    from fakedns.commands.serve import ServeOptions, run_server

    run_server(ServeOptions(**options))


@main.command("zones")
@click.argument("zone", required=False)
def show_zones(zone: str | None) -> None:
    """List the bundled zones, or print ZONE's records as they would be served.

    ZONE is a bundled name, a master file, ORIGIN=path, a named.conf, or VIEW=named.conf.
    """
    from fakedns.commands.zones import list_bundled, print_zone

    if zone:
        print_zone(zone)
    else:
        list_bundled()
