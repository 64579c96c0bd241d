"""`fakedns serve`."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import click

from fakedns.commands.foreground import ControlOptions, run_foreground
from fakedns.commands.zones import load_zones
from fakedns.files.output import check_writable, write_file
from fakedns.journal.exchange import jsonl_of
from fakedns.journal.log import Journal
from fakedns.journal.pcap import pcap_of
from fakedns.server import DEFAULT_ZONE, Server
from fakedns.wire.addresses import parse_address


@dataclass(frozen=True)
class ServeOptions:
    zones: tuple[str, ...]
    hosts: tuple[str, ...]
    port: int
    faults: str | None
    control: str | None
    control_token: str | None
    seed: int
    verbose: bool
    journal_file: Path | None
    pcap_file: Path | None


def run_server(options: ServeOptions) -> None:
    control = _control_options(options)
    load = partial(load_zones, options.zones or [DEFAULT_ZONE])
    zones = load()
    zone_files = [path for zone in zones for path in zone.files]
    fault_file = Path(options.faults) if options.faults else None
    check_writable(options.journal_file, options.pcap_file, inputs=[*zone_files, fault_file])
    server = Server(*zones, host=options.hosts, port=options.port, faults=options.faults or (), seed=options.seed)
    del zones  # A reload must be able to free them.
    with server:
        run_foreground(server, options.verbose, reload=load, control=control)
    _write_journal(server.journal, options)


def _control_options(options: ServeOptions) -> ControlOptions | None:
    if not options.control:
        return None
    host, port = parse_address(options.control, default_port=0)
    return ControlOptions(host, port, options.control_token)


def _write_journal(journal: Journal, options: ServeOptions) -> None:
    for path, encode in ((options.journal_file, jsonl_of), (options.pcap_file, pcap_of)):
        if path is None:
            continue
        write_file(path, encode(journal))
        if journal.dropped:
            click.echo(f"warning: {path} lacks the {journal.dropped} oldest exchanges", err=True)
