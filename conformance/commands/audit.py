"""`conformance audit`."""

from pathlib import Path

import click

from conformance.commands.options import FILE, profile_option
from conformance.networks.audit.auditor import Auditor
from conformance.networks.audit.records import CapturedRecords, ZoneRecords
from conformance.packets.capture_reader import CaptureReader
from conformance.packets.events import events_in
from conformance.reports.audit import to_html, to_json, to_text
from fakedns.commands import exit_on_failures
from fakedns.errors import FakeDnsError, printable
from fakedns.files import check_writable, write_each
from fakedns.zone import load_zone, warning_lines


@click.command("audit")
@click.argument("capture", type=FILE)
@click.option("--zone", "zones", multiple=True, metavar="ZONE", help="Take the records from here; may be repeated.")
@click.argument("more_zones", nargs=-1, metavar="[--zone ZONE ...]")
@profile_option
@click.option("--json", "json_file", type=FILE, help="Write the audit as JSON.")
@click.option("--html", "html_file", type=FILE, help="Write the audit as one HTML page.")
@click.option("--show-imsi", is_flag=True, help="Do not mask IMSIs.")
@click.option("-v", "--verbose", is_flag=True, help="Show every group in full.")
def audit(
    capture: Path,
    zones: tuple[str, ...],
    more_zones: tuple[str, ...],
    profile: str,
    json_file: Path | None,
    html_file: Path | None,
    show_imsi: bool,
    verbose: bool,
) -> None:
    """Say whether DNS explains the gateways that an MME chose in a capture.

    This is advice, not a conformance verdict: the exit status is 0 whatever is found.
    """
    if more_zones and not zones:
        raise FakeDnsError(f"{more_zones[0]!r} follows the capture", "give one capture, and zones after --zone")
    zones += more_zones
    loaded = [load_zone(zone) for zone in zones]
    for line in warning_lines(loaded):
        click.echo(line, err=True)
    records = ZoneRecords(loaded) if loaded else CapturedRecords()
    zone_files = [path for zone in loaded for path in zone.files]
    check_writable(json_file, html_file, inputs=[capture, *zone_files])

    reader = CaptureReader(capture)
    auditor = Auditor(records, profile, show_imsi)
    auditor.follow(events_in(reader.messages(), reader.unread))
    zone_names = [printable(zone) for zone in zones]
    result = auditor.result(printable(str(capture)), zone_names, frames=reader.frames, unread=reader.unread)

    failures = write_each([(json_file, lambda: to_json(result)), (html_file, lambda: to_html(result))])
    click.echo(to_text(result, verbose))
    exit_on_failures(failures)
