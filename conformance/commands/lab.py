"""The `conformance lab` group, with `serve` and `judge`."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from conformance.cases.loading import Choice, LoadedCase, load_suite
from conformance.cases.suite import Suite
from conformance.commands.lab_run import run
from conformance.commands.options import FILE, choice_options, from_options, profile_option, sources_option
from conformance.commands.outputs import Outputs, output_options
from conformance.legacy.sheets import as_first_served
from conformance.model.obstacles import Trouble
from conformance.packets.capture_reader import CaptureReader
from conformance.packets.events import events_in
from conformance.pipeline import entries_of_recorded, report_of
from conformance.reference.names.identity import read_number, read_plmn
from conformance.remarks import remark
from conformance.reports.colours import say
from conformance.reports.plan_sheet import plan_cells, sheet_file
from conformance.reports.wording import words
from conformance.subjects.capture.subject import judge_capture
from conformance.subjects.capture.watcher import Watcher
from conformance.subjects.mme.log import log_beside
from conformance.subjects.sheet.packed_network import rows_for
from conformance.subjects.sheet.reader import BY_SCRIPT, NETWORK_COLUMN, SheetRow, read_sheet, rows_with_entries
from conformance.subjects.sheet.restorer import Restorer, has_every_case
from conformance.subjects.sheet.rows import LabRow, LabSetting, serve_rows
from conformance.subjects.sheet.subject import judge_sheet
from fakedns import Server
from fakedns.commands import serve_until_stopped
from fakedns.errors import FakeDnsError
from fakedns.files import write_file
from fakedns.wire import LOOPBACK


@click.group("lab")
def lab() -> None:
    """Test a closed MME: serve every case at once, then judge what it tried."""


lab.add_command(run)


@lab.command()
@click.option("--plmn", required=True, help="The MME's own, as 001-01.")
@click.option("--plan", type=FILE, default="plan.csv", show_default=True, help="The test plan: CSV, or NAME.xlsx.")
@click.option(
    "--role", type=click.Choice(["pgw", "sgw"]), default="pgw", show_default=True, help="What general cases select."
)
@click.option("--first-tac", default="4096", show_default=True, help="The TACs count up from this one.")
@click.option("--host", "hosts", multiple=True, default=[LOOPBACK], show_default=True, help="Address; may be repeated.")
@click.option("--port", type=click.IntRange(0, 65535), default=5300, show_default=True, help="0 takes a free port.")
@click.option("--verbose", "-v", is_flag=True, help="Print a line for each query.")
@profile_option
@choice_options
def serve(
    plmn: str, plan: Path, role: str, first_tac: str, profile: str, sources: tuple[str, ...], **options: Any
) -> None:
    """Serve the single-step cases, each under an APN and a TAC of its own, and write the plan."""
    mcc, mnc = read_plmn(plmn)
    setting = LabSetting(mcc=mcc, mnc=mnc, profile=profile, role=role, first_tac=read_number("tac", first_tac))
    suite = load_suite(sources, for_lab=True)
    choice = from_options(Choice, options)
    if log_beside(plan).exists():
        raise FakeDnsError("it is the plan of a `lab run`", "give another --plan", str(plan))
    entered = rows_with_entries(plan)
    if entered:
        # A case's level and profiles may have changed since the plan was written.
        chosen = replace(choice, levels=(), excluded_levels=()).apply(suite, profile=None)
        not_chosen = {loaded.case.id for loaded in suite} - {loaded.case.id for loaded in chosen}
        rows = Restorer(plan, suite, as_first_served).resume(entered, setting, not_chosen)
    else:
        rows = _new_rows(choice.apply(suite, profile), setting)
    with Server(host=options["hosts"], port=options["port"]) as server:
        serve_rows(server, rows)
        if entered:
            say(f"keeping {plan}, which has entries, and serving its {len(rows)} cases")
        else:
            _write_plan(plan, rows)
        serve_until_stopped(server, options["verbose"])


def _new_rows(chosen: list[LoadedCase], setting: LabSetting) -> list[LabRow]:
    rows, left_out = rows_for(chosen, setting)
    for reason, count in left_out.most_common():
        say(f"left out {count}, each because {words(reason)}")
    if not rows:
        raise FakeDnsError("an attach can show none of the chosen cases", "choose others")
    return rows


def _write_plan(path: Path, rows: list[LabRow]) -> None:
    table = list(map(plan_cells, rows))
    write_file(path, sheet_file(table, path))
    say(f"wrote {len(table)} cases to {path}")
    for cells in table:
        if not cells[NETWORK_COLUMN]:
            say(f"warning: {cells['case']} is too large for a cell, so its row needs the unchanged case file")


@lab.command()
@click.argument("sheet", type=FILE)
@click.option("--name", "resolver", default="the MME in the lab", help="What the reports call the resolver.")
@click.option("--capture", type=FILE, help="Take what the MME tried from this pcap or pcapng file.")
@sources_option
@output_options
def judge(sheet: Path, resolver: str, capture: Path | None, sources: tuple[str, ...], **options: Any) -> None:
    """Judge the plan after the tester has entered the gateways seen, or from a capture."""
    outputs = from_options(Outputs, options)
    with outputs.opened(sheet, *([capture] if capture else [])):
        cases = load_suite(sources, for_lab=True)
        restorer = Restorer(sheet, cases, as_first_served)
        rows = [row for row in read_sheet(sheet) if not capture or row.cells.get("watch") != BY_SCRIPT]
        if not rows:
            raise FakeDnsError("it has no case", "give the sheet of `conformance lab serve`", str(sheet))
        trouble = None
        if capture:
            watcher = _watched_in(capture, rows, restorer)
            outcomes = judge_capture(watcher)
            trouble = None if watcher.has_seen_an_attach else remark(Trouble.NO_ATTACH_IN_CAPTURE)
        else:
            outcomes = judge_sheet(rows, restorer)
        suite = Suite(cases, profile=rows[0].cells["profile"].lower())
        report = report_of(entries_of_recorded(outcomes, suite), resolver, suite.profile, trouble=trouble)
        has_a_list = bool(outputs.known_file or outputs.new_known_file)  # Nothing else depends on it.
        outputs.save(report, suite, is_whole=has_a_list and has_every_case(rows, suite))
    sys.exit(outputs.show(report))


def _watched_in(capture: Path, rows: list[SheetRow], restorer: Restorer) -> Watcher:
    if any(row.cells["sgw_seen"] or row.cells["pgw_seen"] for row in rows):
        say(f"warning: the entries in {restorer.path} are not used; only the capture is judged")
    reader = CaptureReader(capture)
    watcher = Watcher(restorer.restore_all(rows))
    watcher.watch(events_in(reader.messages(), reader.unread))
    say(f"{capture}: {reader.frames} frames, with {watcher.requests.total()} Create Session Requests")
    for fate, count in watcher.requests.most_common():
        say(f"  {count} {words(fate)}")
    for what, count in reader.unread.most_common():
        say(f"  not read, {count} times: {words(what)}")
    return watcher
