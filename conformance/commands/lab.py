"""`conformance lab serve` and `conformance lab judge`."""

import sys
from collections import Counter
from pathlib import Path
from typing import Any

import click

from conformance.commands.options import FILE, choice_options, from_options, profile_option, sources_option
from conformance.commands.reporting import Outputs, output_options
from conformance.lab.judging import judge_sheet
from conformance.lab.network import LabNetwork
from conformance.lab.sheet import parse_sheet, plan_sheet, read_sheet
from conformance.reference.identity import read_number, read_plmn
from conformance.suite.loading import Choice, load_suite
from fakedns import Server
from fakedns.commands import serve_until_stopped
from fakedns.errors import FakeDnsError
from fakedns.files import write_file
from fakedns.wire import LOOPBACK


@click.group("lab")
def lab() -> None:
    """Test a closed MME: serve every case at once, then judge what the tester saw."""


@lab.command()
@click.option("--plmn", required=True, help="The MME's own, as 001-01.")
@click.option("--plan", type=FILE, default="plan.csv", show_default=True, help="Where the test plan goes.")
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
    """Serve the single-step cases, each under an APN and a TAC of its own, and write the plan as CSV."""
    mcc, mnc = read_plmn(plmn)
    chosen = from_options(Choice, options).apply(load_suite(sources), profile)
    network = LabNetwork(chosen, mcc=mcc, mnc=mnc, profile=profile, first_tac=read_number("tac", first_tac), role=role)
    for reason, count in Counter(network.left_out.values()).most_common():
        click.echo(f"left out {count}, each because {reason}", err=True)
    if not network.cases:
        raise FakeDnsError("an attach can show none of the chosen cases", "choose others")
    with Server(network.zone(), host=options["hosts"], port=options["port"]) as server:
        server.set_rules(network.faults())
        _write_plan(plan, network)
        serve_until_stopped(server, options["verbose"])


def _write_plan(path: Path, network: LabNetwork) -> None:
    """Writes the plan, unless the file holds what a tester has entered."""
    sheet = plan_sheet(network)
    has_content = path.is_file() and path.stat().st_size > 0
    old_rows = read_sheet(path) if has_content else []
    if not any(row.is_filled_in for row in old_rows):
        write_file(path, sheet)
        click.echo(f"wrote {len(network.cases)} cases to {path}", err=True)
        return
    new_rows = parse_sheet(sheet.decode("utf-8-sig"), path)
    served = {row.network_key for row in new_rows}
    if any(row.network_key not in served for row in old_rows):
        remedy = "give the same options as before, or another --plan"
        raise FakeDnsError("it has entries for another plan", remedy, str(path))
    click.echo(f"keeping {path}, which has entries", err=True)


@lab.command()
@click.argument("sheet", type=FILE)
@click.option("--name", "resolver", default="the MME in the lab", help="What the reports call the resolver.")
@sources_option
@output_options
def judge(sheet: Path, resolver: str, sources: tuple[str, ...], **options: Any) -> None:
    """Judge the plan after the tester has entered the gateways seen."""
    outputs = Outputs.checked(options, sheet)
    suite = load_suite(sources)
    report = judge_sheet(read_sheet(sheet), suite, path=sheet, resolver=resolver)
    status = outputs.finish(report, [loaded.case.id for loaded in suite])
    sys.exit(status)
