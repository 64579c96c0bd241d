"""Runs the cases whose zone changes as they go: those with several steps, and those with draws."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from ipaddress import ip_address

from conformance.capture.model import Attempt
from conformance.findings.diagnosis import Seen
from conformance.judge.answer import Judgement
from conformance.judge.details import plain_address
from conformance.judge.difference import short_names
from conformance.judge.listing import ListJudge
from conformance.judge.shares import LOOKS, Cell, is_surely_close, judge_shares
from conformance.judge.steps import Outcome, skipped
from conformance.judge.verdicts import add_context, conclude
from conformance.lab.attach import GATEWAYS
from conformance.lab.judging import WHAT_A_LAB_SHOWS
from conformance.lab.observing import Observer
from conformance.lab.placing import lay_out_step
from conformance.lab.sightings import address_owners
from conformance.lab.watching import Watcher
from conformance.live.plan import Plan, PlanRow
from conformance.live.stage import Event, Stage
from conformance.protocol.messages import Answer
from conformance.reference.drawing import chances
from conformance.reports.model import Share
from conformance.suite.prepared import PreparedStep
from fakedns.wire import NS, SOA, Record, name_from_text
from fakedns.zone import Authority, Zone


class Scripts:
    """`standing` are the records of all other rows, which stay in the zone."""

    def __init__(self, plan: Plan, stage: Stage, standing: Sequence[Record], static: set[str]) -> None:
        self._plan = plan
        self._stage = stage
        self._standing = standing
        self._static = static

    def run(self, row: PlanRow) -> Seen:
        return self._draws(row) if row.loaded.case.repeat else self._steps(row)

    def _serve(self, records: Sequence[Record], original: PreparedStep) -> None:
        """With the case's own SOA, which gives the negative TTL."""
        apex = name_from_text(self._plan.setting.origin)
        at_the_apex = [record._replace(name=apex) for record in original.zones[0].records() if record.type in (SOA, NS)]
        authority = Authority.from_records(apex, [*at_the_apex, *self._standing, *records])
        self._stage.server.set_zones(Zone([authority]))

    def _steps(self, row: PlanRow) -> Seen:
        watcher = Watcher([row.first])
        watcher.served.update(address for step in row.steps for address in address_owners(step.layout.records))
        (watched,) = watcher.rows
        for number, (step, original) in enumerate(zip(row.steps, row.originals, strict=True), 1):
            self._serve(step.layout.records, original)
            if number == 1 or original.written.fault is not None:
                self._stage.server.set_rules(step.layout.faults)
            self._stage.pause(original.written.wait)
            watcher.watch(self._stage.news())  # Late tries belong to the step before.
            watched.begin_step(step)
            self._stage.attach(step.apn, step.tac, row.imsi, watcher.watch)
            if watched.tries and not any(map(watched.has_asked, GATEWAYS)):
                cause = "it sent no query, so it may still hold this case's records from an earlier run"
                return Seen(skipped(step.case, cause), traffic=None)
            outcome = Observer(watcher, static=self._static, trusts_silence=True).judged(watched).outcome
            result = outcome.result
            if result.cause:
                result.cause = f"step {number} of {len(row.steps)}: {result.cause}"
            if result.verdict != "pass":
                break
        if outcome.step:  # The diagnosis asks what changed in this step.
            as_written = replace(outcome.step, written=original.written)
            outcome = outcome._replace(step=as_written, is_later_step=number > 1)
        return Seen(outcome, watched.traffic)

    def _draws(self, row: PlanRow) -> Seen:
        """Each has an APN and addresses of its own, for an MME may keep its choice, and avoid what has failed."""
        case, (original,) = row.first.case, row.originals
        ranking = original.plan.first
        expected = chances(ranking)
        names = short_names(expected)
        hits: Counter[str] = Counter()
        self._stage.server.set_rules(())
        for look in LOOKS:
            for apn, host_by_address in self._serve_draws(row, range(hits.total(), look)).items():
                host = host_by_address.get(self._first_pgw(row, apn))
                if host not in expected:
                    cause = f"in draw {hits.total() + 1} it tried none of the gateways that share the load"
                    return Seen(skipped(case, cause), traffic=None)
                hits[host] += 1
            cells = [Cell(names[host], 1, chance, hits[host]) for host, chance in expected.items()]
            difference = judge_shares(cells, look)
            if difference or all(is_surely_close(cell, look) for cell in cells):
                break
        judge = ListJudge(ranking, (), WHAT_A_LAB_SHOWS)
        judgement = Judgement(difference, "", judge, [judge])
        result = conclude(case, judgement, Answer(id=0), truncated=False, profile=row.first.profile)
        result.shares = [Share(cell.name, 1, cell.chance.exact, cell.hits / look, look) for cell in cells]
        add_context(result, row.first.step)
        return Seen(Outcome(result, original, judgement), traffic=None)

    def _serve_draws(self, row: PlanRow, draws: range) -> dict[str, dict[str, str]]:
        """By the APN of each draw, the case's host for each address."""
        (original,) = row.originals
        hosts = {
            ip_address(address).packed: candidate.key
            for candidate in original.plan.first.candidates()
            for address in candidate.ipv4 + candidate.ipv6
        }
        records: list[Record] = []
        by_apn = {}
        for draw in draws:
            apn = f"t{row.loaded.slot}-d{draw}"
            layout = lay_out_step(
                original, row.loaded, row.first.layout.setting, apn, with_spare_sgw=False, below=f"d{draw}"
            )
            given: dict[bytes, bytes] = {}
            records += self._plan.pool.readdressed(layout.records, given)
            by_apn[apn] = {str(ip_address(new)): hosts[old] for old, new in given.items() if old in hosts}
        self._serve(records, original)
        return by_apn

    def _first_pgw(self, row: PlanRow, apn: str) -> str:
        events: list[Event] = []
        self._stage.attach(apn, row.first.tac, row.imsi, events.extend)
        for event in events:
            if isinstance(event, Attempt) and event.request.apn == apn and event.request.pgw:
                return plain_address(next(iter(event.request.pgw.addresses), ""))
        return ""
