"""`fakedns serve`."""

import os
import sys
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import click

from fakedns.commands.foreground import ControlOptions, Foreground
from fakedns.commands.group import USAGE_STATUS, print_errors
from fakedns.commands.signals import Signals
from fakedns.commands.streams import drain, never_wait_for_readers
from fakedns.commands.zones import load_zones, print_warnings
from fakedns.errors import FakeDnsError
from fakedns.files.output import check_writable, write_each
from fakedns.journal.exchange import jsonl_of
from fakedns.journal.log import Journal
from fakedns.journal.pcap import pcap_of
from fakedns.server import DEFAULT_ZONE, Server
from fakedns.wire.addresses import parse_address
from fakedns.zone.loading import Zone

_PIPE_PATIENCE_SECONDS = 3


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
    never_wait_for_readers()
    failures: list[FakeDnsError] = []
    with Signals() as signals:
        server = _new_server(load(), options)
        foreground = Foreground(server, signals, options.verbose, load=load, control=control)
        try:
            with server:
                foreground.run()
        except FakeDnsError as problem:
            failures.append(problem)
        finally:
            if foreground.was_ready:  # A server that did not start leaves the files of an earlier one alone.
                failures += _write_journal(server.journal, options)
            print_errors(failures)
    if failures:
        raise click.exceptions.Exit(USAGE_STATUS)


def _new_server(zones: list[Zone], options: ServeOptions) -> Server:
    print_warnings(zones)
    zone_files = [path for zone in zones for path in zone.files]
    fault_file = Path(options.faults) if options.faults else None
    check_writable(options.journal_file, options.pcap_file, inputs=[*zone_files, fault_file])
    return Server(*zones, host=options.hosts, port=options.port, faults=options.faults or (), seed=options.seed)


def _control_options(options: ServeOptions) -> ControlOptions | None:
    if not options.control:
        return None
    host, port = parse_address(options.control, default_port=0)
    return ControlOptions(host, port, options.control_token)


def _write_journal(journal: Journal, options: ServeOptions) -> list[FakeDnsError]:
    formats = [(options.journal_file, jsonl_of), (options.pcap_file, pcap_of)]
    jobs = [(path, partial(encode, journal)) for path, encode in formats if path]
    jobs.sort(key=lambda job: _may_keep_us_waiting(job[0]))
    drain(sys.stdout)  # One of the files may be standard output.
    failures = write_each(jobs, patience=_PIPE_PATIENCE_SECONDS)
    unwritten = {failure.file for failure in failures}
    for path, _ in jobs:
        if journal.dropped and str(path) not in unwritten:
            click.echo(f"warning: {path} lacks the {journal.dropped} oldest exchanges", err=True)
    return failures


def _may_keep_us_waiting(path: Path) -> bool:
    return os.path.exists(path) and not os.path.isfile(path)
