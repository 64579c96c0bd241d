"""The `fakedns` command."""

from pathlib import Path

import click

from fakedns.commands.group import Commands
from fakedns.files.output import check_writable, write_file
from fakedns.wire.addresses import LOOPBACK, parse_address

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
def serve(
    zones: tuple[str, ...],
    hosts: tuple[str, ...],
    port: int,
    faults: str | None,
    control: str | None,
    control_token: str | None,
    seed: int,
    verbose: bool,
    journal_file: Path | None,
    pcap_file: Path | None,
) -> None:
    """Serve zones over UDP and TCP until interrupted. SIGHUP reloads them.

    A ZONE is a bundled name (annex-a3 by default; see `fakedns zones`), a path, or ORIGIN=path.
    """
    from fakedns.commands.foreground import load_zones, run_foreground
    from fakedns.journal.log import jsonl_of, pcap_of
    from fakedns.server import Server

    check_writable(journal_file, pcap_file, inputs=[Path(each) for each in (*zones, faults) if each])
    zones = zones or ("annex-a3",)
    api_address = parse_address(control, 0) if control else None
    with Server(*load_zones(zones), host=hosts, port=port, faults=faults or (), seed=seed) as server:
        run_foreground(server, verbose, lambda: load_zones(zones), api_address, control_token)
    for path, encode in ((journal_file, jsonl_of), (pcap_file, pcap_of)):
        if path:
            write_file(path, encode(server.journal))
            if server.journal.dropped:
                click.echo(f"warning: {path} lacks the {server.journal.dropped} oldest exchanges", err=True)


@main.command("zones")
@click.argument("zone", required=False)
def show_zones(zone: str | None) -> None:
    """List the bundled zones, or print ZONE's records as they would be served."""
    from fakedns.commands.foreground import load_zones
    from fakedns.zone.loading import bundled_names

    click.echo(load_zones([zone])[0].to_text().rstrip() if zone else "\n".join(bundled_names()))
