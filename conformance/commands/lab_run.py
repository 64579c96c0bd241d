"""`conformance lab run`."""

import sys
import threading
import time
from pathlib import Path
from typing import Any

import click

from conformance.cases.loading import Choice, LoadedCase, load_suite
from conformance.cases.suite import Suite
from conformance.commands.options import FILE, choice_options, from_options, profile_option
from conformance.commands.outputs import Outputs, output_options
from conformance.commands.run import INTERRUPTED_STATUS
from conformance.jobs import stop_on_signals
from conformance.legacy.results import as_stored, outcome_of
from conformance.legacy.seen_files import digest_of_release_0_2, logged_results
from conformance.model.obstacles import Trouble
from conformance.packets import gtp
from conformance.packets.gtp_replies import read_cause
from conformance.pipeline import entries_of_recorded, report_of
from conformance.reference.names.identity import read_number, read_plmn
from conformance.remarks import remark
from conformance.reports.colours import tell_progress
from conformance.reports.plan_sheet import run_plan_cells, sheet_file
from conformance.reports.report_format import Report
from conformance.reports.wording import words
from conformance.subjects.mme.address_pool import DEFAULT_PREFIX, AddressPool
from conformance.subjects.mme.attach_command import AttachCommand, Attacher
from conformance.subjects.mme.log import LogEntry, RunLog, log_beside
from conformance.subjects.mme.plan import LabPlan
from conformance.subjects.mme.run import LabRun
from conformance.subjects.mme.stage import LabOptions, Stage
from conformance.subjects.sheet.attach_cases import PGW
from conformance.subjects.sheet.reader import rows_with_entries
from conformance.subjects.sheet.rows import LabSetting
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
def run(**options: Any) -> None:
    """Serve the cases, listen as every SGW, and judge the MME by its Create Session Requests.

    ATTACH-COMMAND is run for each row, with {apn}, {tac}, {tac_hex}, {imsi}, {plmn}, {mcc}, {mnc}, {server}, {port},
    {dns} and {gtp_port} filled in. Without one, attach in any order, and end with Ctrl-C.
    Run it again to resume.
    """
    attacher = AttachCommand(options["command"], options["timeout"]) if options["command"] else None
    sys.exit(run_lab(attacher, **options))


def run_lab(attacher: Attacher | None, plan_file: Path, profile: str, resolver: str, **options: Any) -> int:
    """Returns the exit status."""
    log_file = log_beside(plan_file)
    outputs = from_options(Outputs, options)
    with outputs.opened(plan_file, log_file, profile=profile):
        options |= {key: read_cause(options[key]) for key in ("pgw_cause", "sgw_cause")}
        lab_options = from_options(LabOptions, options | {"attacher": attacher})
        check_writable(plan_file, log_file)
        if rows_with_entries(plan_file):
            raise FakeDnsError("it has a tester's entries", "give another --plan", str(plan_file))
        suite = Suite(load_suite(options["sources"], for_lab=True), profile)
        chosen = from_options(Choice, options).apply(suite.cases, profile)
        plan = _plan(chosen, suite, is_driven=attacher is not None, options=options)
        digests = plan.digest(), digest_of_release_0_2(plan)
        with stop_on_signals() as interrupted, RunLog(log_file, digests, attaches=attacher is not None) as log:
            write_file(plan_file, sheet_file(list(map(run_plan_cells, plan.rows)), plan_file))
            _say(f"wrote {len(plan.rows)} rows to {plan_file}; begin with the first, which proves the path")
            report = _report(plan, lab_options, log, suite, resolver, interrupted)
            was_interrupted = interrupted.is_set() and attacher is not None  # Without one, that is how it ends.
            if was_interrupted and not report.problem:
                report.problem = words(remark(Trouble.INTERRUPTED))
            outputs.save(report, suite, is_whole=not suite.others_than(chosen))
            if attacher and not report.problem:
                log.add(LogEntry(finished=True))
    status = outputs.show(report)
    return INTERRUPTED_STATUS if was_interrupted else status


def _plan(chosen: list[LoadedCase], suite: Suite, is_driven: bool, options: dict[str, Any]) -> LabPlan:
    if options["weights"] and not is_driven:
        raise FakeDnsError("--weights needs an attach command", "give one after --")
    mcc, mnc = read_plmn(options["plmn"])
    setting = LabSetting(mcc, mnc, suite.profile, PGW.role, first_tac=read_number("tac", options["first_tac"]))
    plan = LabPlan(setting, AddressPool(options["addresses"]))
    plan.fill(
        chosen, suite.namespace, is_driven=is_driven, weights=options["weights"], first_imsi=options["first_imsi"]
    )
    for reason, count in plan.left_out.most_common():
        _say(f"left out {count}, each because {words(reason)}")
    return plan


def _report(
    plan: LabPlan, options: LabOptions, log: RunLog, suite: Suite, resolver: str, interrupted: threading.Event
) -> Report:
    started = time.monotonic()
    stored = {result.id: result for result in logged_results(log)}
    known = [outcome_of(result, suite) for result in stored.values()]
    with Stage(plan, options, log, interrupted) as stage:
        lab_run = LabRun(plan, options, stage, log, lambda progress: _say(words(progress)), known)
        _say(f"DNS is on {stage.server.host} port {stage.server.port}, and the SGWs on port {stage.listener.port}")
        lab_run.go()
    entries = entries_of_recorded(lab_run.outcomes(), suite)
    entries = [as_stored(entry, stored[entry.result.id]) if entry.result.id in stored else entry for entry in entries]
    report = report_of(entries, resolver, suite.profile, trouble=lab_run.trouble())
    report.not_run = lab_run.rows_not_run()
    report.seconds = round(time.monotonic() - started, 3)
    return report


def _say(line: str) -> None:
    tell_progress(printable(line) + "\n", sys.stderr)
