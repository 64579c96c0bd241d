"""The `conformance lab` group, with `serve` and `judge`."""

import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from conformance.capture.events import events_in
from conformance.capture.reading import CaptureReader
from conformance.commands.lab_run import run
from conformance.commands.options import FILE, choice_options, from_options, profile_option, sources_option
from conformance.commands.outputs import Outputs, output_options
from conformance.lab.judging import judge_sheet
from conformance.lab.model import Setting
from conformance.lab.network import LabNetwork, faults_of, zone_of
from conformance.lab.observing import judge_capture
from conformance.lab.resuming import resume, rows_to_resume
from conformance.lab.sheet import Plan, plan_for, read_sheet
from conformance.live.log import log_beside
from conformance.reference.identity import read_number, read_plmn
from conformance.reports.model import Report
from conformance.reports.paint import say
from conformance.reports.wording import words
from conformance.suite.loading import Choice, LoadedCase, load_suite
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
    setting = Setting(mcc=mcc, mnc=mnc, profile=profile, role=role, first_tac=read_number("tac", first_tac))
    suite = load_suite(sources)
    choice = from_options(Choice, options)
    if log_beside(plan).exists():
        raise FakeDnsError("it is the plan of a `lab run`", "give another --plan", str(plan))
    new_sheet = None
    if rows := rows_to_resume(plan):
        # A case's level and profiles may have changed since the plan was written.
        chosen = replace(choice, levels=(), excluded_levels=()).apply(suite, profile=None)
        cases = resume(rows, suite, path=plan, setting=setting, chosen=chosen)
    else:
        network = _new_network(choice.apply(suite, profile), setting)
        cases = network.cases
        new_sheet = plan_for(plan, network)
    with Server(zone_of(cases), host=options["hosts"], port=options["port"]) as server:
        server.set_rules(faults_of(cases))
        if new_sheet:
            _write_plan(plan, new_sheet)
        else:
            say(f"keeping {plan}, which has entries, and serving its {len(cases)} cases")
        serve_until_stopped(server, options["verbose"])


def _new_network(chosen: list[LoadedCase], setting: Setting) -> LabNetwork:
    network = LabNetwork(chosen, **setting._asdict())
    for reason, count in Counter(network.left_out.values()).most_common():
        say(f"left out {count}, each because {reason}")
    if not network.cases:
        raise FakeDnsError("an attach can show none of the chosen cases", "choose others")
    return network


def _write_plan(path: Path, plan: Plan) -> None:
    write_file(path, plan.content)
    say(f"wrote {plan.row_count} cases to {path}")
    for case_id in plan.unpacked:
        say(f"warning: {case_id} is too large for a cell, so its row needs the unchanged case file")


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
        suite = load_suite(sources)
        if capture:
            report = _judged_from(capture, sheet, suite, resolver)
        else:
            report = judge_sheet(read_sheet(sheet), suite, path=sheet, resolver=resolver)
        case_ids = [loaded.case.id for loaded in suite] + [result.id for result in report.cases]
        outputs.save(report, list(dict.fromkeys(case_ids)), is_whole=True)
    sys.exit(outputs.show(report))


def _judged_from(capture: Path, sheet: Path, suite: list[LoadedCase], resolver: str) -> Report:
    rows = read_sheet(sheet)
    if any(row.cells["sgw_seen"] or row.cells["pgw_seen"] for row in rows):
        say(f"warning: the entries in {sheet} are not used; only the capture is judged")
    reader = CaptureReader(capture)
    events = events_in(reader.messages(), reader.unread)
    report, requests = judge_capture(rows, suite, events, path=sheet, resolver=resolver)
    say(f"{capture}: {reader.frames} frames, with {requests.total()} Create Session Requests")
    for fate, count in requests.most_common():
        say(f"  {count} {fate}")
    for what, count in reader.unread.most_common():
        say(f"  not read, {count} times: {words(what)}")
    return report
