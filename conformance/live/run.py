"""Takes an MME through a plan, or watches it go through one, and judges what it tried."""

import time
from collections.abc import Callable
from contextlib import suppress

from conformance.findings.diagnosis import Seen
from conformance.findings.summary import add_findings
from conformance.harness.child import Stopped
from conformance.judge.steps import Outcome, skipped
from conformance.lab.attach import PGW, SGW
from conformance.lab.earning import JudgedRow, with_earned_passes
from conformance.lab.judging import report_of
from conformance.lab.network import faults_of, zone_of
from conformance.lab.observing import Observer, without_controls
from conformance.lab.watching import FALLBACK, PATH, Watched, Watcher
from conformance.live.log import Entry, Log
from conformance.live.plan import Plan, PlanRow
from conformance.live.scripts import Scripts
from conformance.live.stage import Event, Options, Stage
from conformance.reports.model import Report, Result
from conformance.rules import cite
from conformance.suite.loading import LoadedCase
from fakedns.errors import FakeDnsError

_POLL_SECONDS = 0.1
_HINT_AFTER_SECONDS = 60
_SEEKS_S11 = "it seeks x-3gpp-sgw:x-s11 at the TAI name"


class LabRun:
    """`say` gets a line for the tester."""

    def __init__(self, plan: Plan, options: Options, stage: Stage, log: Log, say: Callable[[str], object]) -> None:
        self._plan = plan
        self._options = options
        self._stage = stage
        self._log = log
        self._say = say
        self._problem = ""
        self._started = time.monotonic()
        self._cases = [row.first for row in plan.rows if not row.is_scripted]
        self._watcher = Watcher(self._cases)
        self._watched = {watched.lab_case.case.id: watched for watched in self._watcher.rows}
        self._attached = {entry.attached for entry in log.earlier if entry.attached}
        self._scripted = {entry.result.id: Seen(Outcome(entry.result), None) for entry in log.earlier if entry.result}
        self._watcher.watch(stage.replayed())
        self._due = [row for row in plan.rows if row.is_plain or (options.command and not row.first.unusual)]
        self._shown = {row.first.case.id for row in self._due if self._is_in(row)}
        self._serve_single_rows()

    def go(self) -> None:
        """Until every row is in, or the run is interrupted or cannot go on."""
        if self._shown:
            self._say(f"resuming from {self._log.path}, which has {len(self._shown)} rows")
        try:
            with suppress(Stopped):
                if self._options.command:
                    self._drive()
                else:
                    self._watch()
            self._take(self._stage.news())
        except FakeDnsError as problem:  # Such as a full disk. The rows that are in are still judged.
            self._problem = str(problem)

    def report(self, suite: list[LoadedCase], resolver: str) -> Report:
        observer = Observer(self._watcher, static=self._watcher.static_gateways())
        judged = [self._judged(watched, observer) for watched in self._watcher.rows]
        traffic = [watched.traffic for watched in self._watcher.rows]
        for row in self._plan.rows:
            if scripted := self._scripted.get(row.first.case.id):
                judged.append(JudgedRow(row.first.case, scripted.outcome))
                traffic.append(scripted.traffic)
        seen = [Seen(*each) for each in zip(with_earned_passes(judged), traffic, strict=True)]
        report = report_of(without_controls(seen), suite, profile=self._plan.setting.profile, resolver=resolver)
        report.seconds = round(time.monotonic() - self._started, 3)
        report.not_run = sum(not self._is_in(row) for row in self._due if row.first.case.id not in (PATH, FALLBACK))
        if self._seeks_s11_at_the_tai():
            report.cases.append(self._wrong_services())
            add_findings(report)
        if self._problem:
            report.problem = self._problem
        elif not self._watcher.requests["judged"]:
            report.problem = self._why_nothing_came()
        return report

    def _serve_single_rows(self) -> None:
        self._stage.server.set_zones(zone_of(self._cases))
        self._stage.server.set_rules(faults_of(self._cases))

    def _drive(self) -> None:
        was_scripted = False
        for row in self._due:
            if self._is_in(row):
                continue
            if row.is_scripted and not was_scripted:
                self._await_further_tries()
            if was_scripted and not row.is_scripted:
                self._serve_single_rows()
            was_scripted = row.is_scripted
            if row.is_scripted:
                self._run_script(row)
            else:
                self._run_single(row)
            if not self._watched[PATH].tries:
                return
        silent = [watched for watched in self._watcher.rows if watched.queries and not watched.tries]
        if not all(map(self._watcher.has_moved_on, silent)):
            self._path_still_works()
        self._await_further_tries()

    def _await_further_tries(self) -> None:
        self._stage.pause(self._options.wait)
        self._take(self._stage.news())

    def _path_still_works(self) -> bool:
        """Attaches with the control row again."""
        control = self._plan.rows[0]
        requests_before = self._watcher.requests.total()
        self._stage.attach(control.first.apn, control.first.tac, control.imsi, self._watcher.watch)
        return self._watcher.requests.total() > requests_before

    def _run_single(self, row: PlanRow) -> None:
        """A row of which nothing was seen stays open, so that a resumed run tries it again."""
        case_id = row.first.case.id
        self._stage.attach(row.first.apn, row.first.tac, row.imsi, self._watcher.watch)
        watched = self._watched[case_id]
        if watched.tries or (watched.queries and case_id != PATH):
            self._attached.add(case_id)
            self._log.add(Entry(attached=case_id))
        self._show(row)

    def _run_script(self, row: PlanRow) -> None:
        standing = [record for case in self._cases for record in case.layout.records]
        seen = Scripts(self._plan, self._stage, standing, self._watcher.static_gateways()).run(row)
        result = seen.outcome.result
        found_none = not result.actual and not result.shares
        if result.breaks(strict=True) and found_none and not self._path_still_works():
            cause = "no request came, and then none came for the control row either"
            seen = Seen(skipped(row.first.case, cause), traffic=None)
        self._scripted[row.first.case.id] = seen
        if seen.outcome.result.verdict != "skip":
            self._log.add(Entry(result=seen.outcome.result))
        self._show(row)

    def _watch(self) -> None:
        hint_at = time.monotonic() + _HINT_AFTER_SECONDS
        while len(self._shown) < len(self._due):
            self._stage.pause(_POLL_SECONDS)
            self._take(self._stage.news())
            if time.monotonic() > hint_at and not self._watcher.requests["judged"]:
                self._say(f"still waiting: {self._why_nothing_came()}")
                hint_at += _HINT_AFTER_SECONDS
        self._await_further_tries()

    def _take(self, events: list[Event]) -> None:
        self._watcher.watch(events)
        for row in self._due:
            if row.first.case.id not in self._shown and self._is_in(row):
                self._show(row)

    def _is_in(self, row: PlanRow) -> bool:
        case_id = row.first.case.id
        if row.is_scripted or case_id in self._attached:
            return case_id in self._scripted or case_id in self._attached
        watched = self._watched[case_id]
        if watched.tries:
            return True
        has_had_its_time = 0 < watched.last_query < time.time() - self._options.wait
        return not self._options.command and has_had_its_time and watched.has_asked(PGW)

    def _show(self, row: PlanRow) -> None:
        case_id = row.first.case.id
        self._shown.add(case_id)
        if row.is_scripted:
            tried = self._scripted[case_id].outcome.result.outcome
        elif tries := self._watched[case_id].tries:
            pgw = tries[0].request.pgw
            tried = f"SGW {tries[0].sgw}, PGW {' '.join(pgw.addresses) if pgw else 'not named'}"
        else:
            tried = "no request"
        self._say(f"{len(self._shown):>4}/{len(self._due)}  {case_id}: {tried}")

    def _seeks_s11_at_the_tai(self) -> bool:
        return any(watched.tries[0].sgw in self._plan.stray_s11 for watched in self._watcher.rows if watched.tries)

    def _judged(self, watched: Watched, observer: Observer) -> JudgedRow:
        case = watched.lab_case.case
        is_cut_short = not watched.tries and case.id not in self._shown
        if SGW.role in watched.lab_case.watch and self._seeks_s11_at_the_tai():
            return JudgedRow(case, skipped(case, f"{_SEEKS_S11}, which this row does not offer"))
        if is_cut_short and watched.lab_case.unusual:
            return JudgedRow(case, skipped(case, "it needs more than a plain attach (only_if)"))
        if is_cut_short:
            return JudgedRow(case, skipped(case, "no attach was seen for it"))
        return observer.judged(watched)

    def _wrong_services(self) -> Result:
        return Result(
            id=PATH,
            verdict="fail",
            title="An SGW is chosen by its S5 or S8 interface",
            clause=cite("5.2.3, 5.3"),
            level="shall",
            cause=f"{_SEEKS_S11}, and called an SGW that has no S5 interface",
            finding="wrong-services",
        )

    def _why_nothing_came(self) -> str:
        server, listener = self._stage.server, self._stage.listener
        control = self._watched[PATH]
        if self._watcher.requests:
            fate, _ = self._watcher.requests.most_common(1)[0]
            return f"requests came, but they are {fate}; attach with the plan's APN and TAC"
        if not self._stage.queries:
            return (
                f"no DNS query came to {server.host} port {server.port}; see that the MME asks there, "
                "that it serves the TAC, and that the HSS knows the IMSI and the APN and names no PGW"
            )
        if not control.has_asked(PGW):
            return f"DNS queries came, but none for {control.start_name(PGW.form)}; check the PLMN and the APN"
        if listener.echoes:
            return "DNS queries and GTP echoes came, but no Create Session Request; look in the MME's log"
        sgws = " or ".join(self._plan.sgw_addresses()[:2])
        return f"the DNS query came, but no request to {sgws} port {listener.port}; give the MME a route to --addresses"
