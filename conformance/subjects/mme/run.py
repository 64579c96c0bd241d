"""Takes an MME through a plan, or watches it go through one, and judges what it tried."""

import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from enum import Enum, auto
from functools import partial

from conformance.errors import Stopped
from conformance.judge.outcome import Outcome
from conformance.judge.pass_evidence import with_evidence_of_each_other
from conformance.judge.runner import run_scenario
from conformance.model.obstacles import Obstacle, Trouble
from conformance.model.scenario import Purpose
from conformance.reference.rules import cite
from conformance.remarks import Remark, remark
from conformance.subjects.capture.subject import CaptureSubject, without_controls
from conformance.subjects.capture.watcher import FALLBACK, PATH, Watched, Watcher
from conformance.subjects.mme.log import LogEntry, LoggedObservation, RunLog
from conformance.subjects.mme.plan import LabPlan, PlanRow
from conformance.subjects.mme.stage import Event, LabOptions, Stage
from conformance.subjects.mme.subject import DrivenMme, LoggedMme
from conformance.subjects.sheet.attach_cases import PGW, SGW
from conformance.subjects.sheet.rows import serve_rows
from fakedns.errors import FakeDnsError

_POLL_SECONDS = 0.1
_HINT_AFTER_SECONDS = 60
_CHOICE_BY_S5 = Purpose(PATH, "An SGW is chosen by its S5 or S8 interface", clause=cite("5.2.3, 5.3"))


class LabProgress(Enum):
    RESUMING = auto()
    WAITING = auto()
    TRIED = auto()
    TRIED_WITHOUT_PGW = auto()
    NOT_TRIED = auto()
    JUDGED = auto()


class LabRun:
    """Rows with one step are served all at once, and judged at the end like a capture. The others are driven in turn.

    `say` gets a line for the tester. `scripted` has outcomes that are known without the log's observations.
    """

    def __init__(
        self,
        plan: LabPlan,
        options: LabOptions,
        stage: Stage,
        log: RunLog,
        say: Callable[[Remark], object],
        scripted: Iterable[Outcome] = (),
    ) -> None:
        self._plan = plan
        self._options = options
        self._stage = stage
        self._log = log
        self._say = say
        self._trouble: Remark | None = None
        self._cases = [row.first for row in plan.rows if not row.is_scripted]
        self._watcher = Watcher(self._cases)
        self._watched = self._watcher.by_id
        self._attached = {entry.attached for entry in log.earlier if entry.attached}
        self._scripted = {outcome.purpose.id: outcome for outcome in scripted}
        logged = {entry.attached: entry.observations for entry in log.earlier if entry.observations}
        for row in plan.rows:
            if row.first.id in logged:
                self._scripted[row.first.id] = run_scenario(row.scenario, LoggedMme(logged[row.first.id]))
        self._watcher.watch(stage.replayed())
        self._due = [row for row in plan.rows if row.is_plain or (options.attacher and not row.first.unusual)]
        self._shown = {row.first.id for row in self._due if self._is_in(row)}
        serve_rows(self._stage.server, self._cases)

    def go(self) -> None:
        """Until every row is in, or the run is interrupted or cannot go on."""
        if self._shown:
            self._say(remark(LabProgress.RESUMING, path=self._log.path, rows=len(self._shown)))
        try:
            with suppress(Stopped):
                if self._options.attacher:
                    self._drive()
                else:
                    self._watch()
            self._take(self._stage.news())
        except FakeDnsError as problem:  # Such as a full disk. The rows that are in are still judged.
            self._trouble = remark(Trouble.ERROR, problem=str(problem))

    def outcomes(self) -> list[Outcome]:
        subject = CaptureSubject(self._watcher, self._watcher.static_gateways())
        seeks_s11 = any(row.tries[0].sgw in self._plan.stray_s11 for row in self._watcher.rows if row.tries)
        outcomes = [self._outcome_of(watched, subject, seeks_s11) for watched in self._watcher.rows]
        outcomes += [self._scripted[row.first.id] for row in self._plan.rows if row.first.id in self._scripted]
        outcomes = without_controls(with_evidence_of_each_other(outcomes, subject.roles_found))
        if seeks_s11:
            outcomes.append(Outcome(_CHOICE_BY_S5, "fail", remark(Obstacle.CALLED_A_STRAY_S11)))
        return outcomes

    def rows_not_run(self) -> int:
        return sum(not self._is_in(row) for row in self._due if row.first.id not in (PATH, FALLBACK))

    def trouble(self) -> Remark | None:
        return self._trouble or (None if self._watcher.has_seen_an_attach else self._why_nothing_came())

    def _drive(self) -> None:
        was_scripted = False
        for row in self._due:
            if self._is_in(row):
                continue
            if row.is_scripted and not was_scripted:
                self._await_further_tries()
            if was_scripted and not row.is_scripted:
                serve_rows(self._stage.server, self._cases)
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
        case_id = row.first.id
        self._stage.attach(row.first.apn, row.first.tac, row.imsi, self._watcher.watch)
        watched = self._watched[case_id]
        if watched.tries or (watched.queries and case_id != PATH):
            self._attached.add(case_id)
            self._log.add(LogEntry(attached=case_id))
        self._show(row)

    def _run_script(self, row: PlanRow) -> None:
        standing = [record for case in self._cases for record in case.layout.records]
        mme = DrivenMme(row, self._plan.pool, self._stage, standing, self._watcher.static_gateways())
        outcome = run_scenario(row.scenario, mme)
        found_none = outcome.judgement is not None and not outcome.judgement.judge.hosts
        if outcome.is_red and found_none and not self._path_still_works():
            outcome = Outcome(outcome.purpose, "skip", remark(Obstacle.PATH_BROKEN))
        self._scripted[row.first.id] = outcome
        if outcome.verdict != "skip":
            observations = list(map(LoggedObservation.of, mme.observations))
            self._log.add(LogEntry(attached=row.first.id, observations=observations))
        self._show(row)

    def _watch(self) -> None:
        hint_at = time.monotonic() + _HINT_AFTER_SECONDS
        while len(self._shown) < len(self._due):
            self._stage.pause(_POLL_SECONDS)
            self._take(self._stage.news())
            if time.monotonic() > hint_at and not self._watcher.has_seen_an_attach:
                self._say(remark(LabProgress.WAITING, why=self._why_nothing_came()))
                hint_at += _HINT_AFTER_SECONDS
        self._await_further_tries()

    def _take(self, events: list[Event]) -> None:
        self._watcher.watch(events)
        for row in self._due:
            if row.first.id not in self._shown and self._is_in(row):
                self._show(row)

    def _is_in(self, row: PlanRow) -> bool:
        case_id = row.first.id
        if row.is_scripted:
            return case_id in self._scripted
        watched = self._watched[case_id]
        if watched.tries or case_id in self._attached:
            return True
        has_had_its_time = 0 < watched.last_query < time.time() - self._options.wait
        return not self._options.attacher and has_had_its_time and watched.has_asked(PGW)

    def _show(self, row: PlanRow) -> None:
        case_id = row.first.id
        self._shown.add(case_id)
        line = partial(remark, number=len(self._shown), total=len(self._due), case=case_id)
        if row.is_scripted:
            outcome = self._scripted[case_id]
            self._say(line(LabProgress.JUDGED, outcome="observed" if outcome.is_open else outcome.verdict))
        elif tries := self._watched[case_id].tries:
            pgw = tries[0].request.pgw
            kind = LabProgress.TRIED if pgw else LabProgress.TRIED_WITHOUT_PGW
            self._say(line(kind, sgw=tries[0].sgw, pgw=pgw and " ".join(pgw.addresses)))
        else:
            self._say(line(LabProgress.NOT_TRIED))

    def _outcome_of(self, watched: Watched, subject: CaptureSubject, seeks_s11: bool) -> Outcome:
        row = watched.lab_row
        if seeks_s11 and SGW.role in row.watch:
            return Outcome(row.purpose, "skip", remark(Obstacle.SEEKS_S11))
        if not watched.tries and row.id not in self._shown:
            return Outcome(row.purpose, "skip", remark(Obstacle.UNUSUAL_ROW if row.unusual else Obstacle.NO_ATTACH))
        return run_scenario(row.scenario, subject)

    def _why_nothing_came(self) -> Remark:
        server, listener = self._stage.server, self._stage.listener
        control = self._watched[PATH]
        if self._watcher.requests:
            fate, _ = self._watcher.requests.most_common(1)[0]
            return remark(Trouble.OTHER_REQUESTS, fate=fate)
        if not self._stage.queries:
            return remark(Trouble.NO_QUERY, host=server.host, port=server.port)
        if not control.has_asked(PGW):
            return remark(Trouble.NO_QUERY_FOR_THE_APN, name=control.start_name(PGW.form))
        if listener.echoes:
            return remark(Trouble.ONLY_ECHOES)
        return remark(Trouble.NO_REQUEST, sgws=" or ".join(self._plan.sgw_addresses()[:2]), port=listener.port)
