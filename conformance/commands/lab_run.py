"""`conformance lab run`."""

import hashlib
import sys
from collections import Counter
from pathlib import Path
from typing import Any

import click

from conformance import gtp
from conformance.commands.options import FILE, choice_options, from_options, profile_option
from conformance.commands.outputs import Outputs, output_options
from conformance.commands.running import INTERRUPTED_STATUS
from conformance.harness.runner import INTERRUPTED, stop_on_signals
from conformance.lab.attach import PGW
from conformance.lab.model import Setting
from conformance.lab.resuming import rows_to_resume
from conformance.lab.sheet import BY_SCRIPT, IMSI_COLUMN, NETWORK_COLUMN, plan_cells, sheet_file
from conformance.live.listener import read_cause
from conformance.live.log import Entry, Log, log_beside
from conformance.live.plan import Plan, PlanRow
from conformance.live.pool import DEFAULT_PREFIX, Pool
from conformance.live.run import LabRun
from conformance.live.stage import Options, Stage
from conformance.reference.identity import read_number, read_plmn
from conformance.reports.paint import tell_progress
from conformance.suite.loading import Choice, LoadedCase, load_suite
from fakedns.errors import FakeDnsError, printable
from fakedns.files import check_writable, write_file
from fakedns.wire import LOOPBACK

_PORT = click.IntRange(0, 65535)
_SECONDS = click.FloatRange(0, 3600)


@click.command("run", context_settings={"show_default": True})
@click.argument("command", nargs=-1, metavar="[-- ATTACH-COMMAND...]")
@click.option("--plmn", required=True, help="The MME's own, as 001-01.")
@click.option(
    "--plan", "plan_file", type=FILE, default="plan.csv", help="Where the plan goes; what is seen goes beside it."
)
@click.option("--host", "hosts", multiple=True, default=[LOOPBACK], help="The DNS server's address; may be repeated.")
@click.option("--port", type=_PORT, default=5300, help="The DNS server's; 0 takes a free one.")
@click.option("--gtp-port", type=_PORT, default=gtp.PORT, help="The SGWs'; 0 takes a free one.")
@click.option("--addresses", multiple=True, default=[DEFAULT_PREFIX], metavar="PREFIX", help="For the gateways.")
@click.option("--first-tac", default="4096", help="The TACs count up from this one.")
@click.option("--first-imsi", help="The IMSIs count up from this one; by default the PLMN's number 1.")
@click.option("--pgw-cause", default="100", metavar="CAUSE", help="To have the next PGW tried: N, N+cs or silent.")
@click.option("--sgw-cause", default="silent", metavar="CAUSE", help="The same, in rows that watch only the SGW.")
@click.option("--timeout", type=_SECONDS, default=60, help="Seconds after which the attach command is ended.")
@click.option("--wait", type=_SECONDS, default=10, help="Seconds without a request that mean that none will come.")
@click.option("--weights", is_flag=True, help="Add the draws; they need an attach command and a wildcard APN.")
@click.option("--name", "resolver", default="the MME in the lab", help="What the reports call the resolver.")
@profile_option
@choice_options
@output_options
def run(plmn: str, plan_file: Path, profile: str, sources: tuple[str, ...], resolver: str, **options: Any) -> None:
    """Serve the cases, listen as every SGW, and judge the MME by its Create Session Requests.

    ATTACH-COMMAND is run for each row, with {apn}, {tac}, {tac_hex}, {imsi}, {plmn}, {mcc}, {mnc}, {server}, {port},
    {dns} and {gtp_port} filled in. Without one, attach in any order, and end with Ctrl-C.
    Run it again to resume.
    """
    log_file = log_beside(plan_file)
    outputs = from_options(Outputs, options)
    with outputs.opened(plan_file, log_file, profile=profile):
        options |= {key: read_cause(options[key]) for key in ("pgw_cause", "sgw_cause")}
        live_options = from_options(Options, options)
        check_writable(plan_file, log_file)
        if rows_to_resume(plan_file):
            raise FakeDnsError("it has a tester's entries", "give another --plan", str(plan_file))
        suite = load_suite(sources)
        plan = _plan(plmn, profile, suite, options)
        cells = [_cells_of(row) for row in plan.rows]
        with stop_on_signals() as interrupted, Log(log_file, _digest(plan), attaches=bool(live_options.command)) as log:
            write_file(plan_file, sheet_file(cells, plan_file))
            with Stage(plan, live_options, log, interrupted) as stage:
                lab_run = LabRun(plan, live_options, stage, log, _say)
                _say(f"wrote {len(cells)} rows to {plan_file}; begin with the first, which proves the path")
                dns_address = f"{stage.server.host} port {stage.server.port}"
                _say(f"DNS is on {dns_address}, and the SGWs on port {stage.listener.port}")
                lab_run.go()
            was_interrupted = interrupted.is_set() and bool(live_options.command)  # Without one, that is how it ends.
            report = lab_run.report(suite, resolver)
            if was_interrupted and not report.problem:
                report.problem = INTERRUPTED
            case_ids = [loaded.case.id for loaded in suite] + [row.first.case.id for row in plan.rows]
            outputs.save(report, list(dict.fromkeys(case_ids)), is_whole=True)
            if live_options.command and not report.problem:
                log.add(Entry(finished=True))
    status = outputs.show(report)
    sys.exit(INTERRUPTED_STATUS if was_interrupted else status)


def _plan(plmn: str, profile: str, suite: list[LoadedCase], options: dict[str, Any]) -> Plan:
    is_driven = bool(options["command"])
    if options["weights"] and not is_driven:
        raise FakeDnsError("--weights needs an attach command", "give one after --")
    mcc, mnc = read_plmn(plmn)
    setting = Setting(mcc, mnc, profile=profile, role=PGW.role, first_tac=read_number("tac", options["first_tac"]))
    plan = Plan(setting, Pool(options["addresses"]))
    chosen = from_options(Choice, options).apply(suite, profile)
    plan.fill(chosen, is_driven=is_driven, weights=options["weights"], first_imsi=options["first_imsi"])
    for reason, count in Counter(plan.left_out.values()).most_common():
        _say(f"left out {count}, each because {reason}")
    return plan


def _say(line: str) -> None:
    tell_progress(printable(line) + "\n", sys.stderr)


def _cells_of(row: PlanRow) -> dict[str, str]:
    """The IMSI is written as TS 29.571 writes it, because a spreadsheet would round a bare one."""
    cells = plan_cells(row.first)
    network = cells.pop(NETWORK_COLUMN)
    if row.is_scripted:
        cells["watch"] = BY_SCRIPT
    return cells | {IMSI_COLUMN: f"imsi-{row.imsi}", NETWORK_COLUMN: "" if row.is_scripted else network}


def _digest(plan: Plan) -> str:
    described = [(row.imsi, [step.layout for step in row.steps]) for row in plan.rows]
    return hashlib.sha256(repr(described).encode()).hexdigest()
