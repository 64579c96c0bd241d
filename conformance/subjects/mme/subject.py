"""A driven MME as a subject, for the cases whose zone changes as they go: those with steps, and those with draws."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from ipaddress import ip_address

import msgspec

from conformance.judge.details import plain_address
from conformance.model.namespace import NameBlock
from conformance.model.network import Network, address_owners
from conformance.model.obstacles import CannotTell, Obstacle
from conformance.model.records import IpAddress, Name, TypedRecord
from conformance.model.scenario import ScenarioStep
from conformance.model.subject import Observation
from conformance.packets.messages import Attempt
from conformance.subjects.capture.subject import CaptureSubject
from conformance.subjects.capture.watcher import Watcher
from conformance.subjects.mme.address_pool import AddressPool
from conformance.subjects.mme.log import LoggedObservation
from conformance.subjects.mme.plan import PlanRow
from conformance.subjects.mme.stage import Event, Stage
from conformance.subjects.sheet.attach_cases import GATEWAYS
from conformance.subjects.sheet.row_layout import lay_out_step
from conformance.subjects.sheet.sightings import answer_of
from conformance.subjects.sheet.subject import LabSubject
from fakedns.wire import NS, SOA


class DrivenMme(CaptureSubject):
    """For one row. `standing` are the records of all other rows, which stay in the zone."""

    def __init__(
        self, row: PlanRow, pool: AddressPool, stage: Stage, standing: Sequence[TypedRecord], static: Collection[str]
    ) -> None:
        watcher = Watcher([row.first])
        watcher.served.update(address for step in row.steps for address in address_owners(step.layout.records))
        super().__init__(watcher, static, trusts_silence=True)
        self._row = row
        self._pool = pool
        self._stage = stage
        self._standing = standing
        self.observations: list[Observation] = []

    def serve(self, step: ScenarioStep) -> None:
        number = self.scenario.steps.index(step)
        self._serve_records(self._row.steps[number].layout.records, self._row.originals[number])
        if step.has_new_faults:
            self._stage.server.set_rules(step.faults)

    def wait(self, seconds: float) -> None:
        self._stage.pause(seconds)

    def ask(self, step: ScenarioStep) -> Observation:
        row = self._row.steps[self.scenario.steps.index(step)]
        (watched,) = self._watcher.rows
        self._watcher.watch(self._stage.news())  # Late tries belong to the step before.
        watched.begin_step(row)
        self._stage.attach(row.apn, row.tac, self._row.imsi, self._watcher.watch)
        if watched.tries and not any(map(watched.has_asked, GATEWAYS)):
            raise CannotTell(Obstacle.MAYBE_CACHED)
        self.observations.append(super().ask(step))
        return self.observations[-1]

    def draw(self, numbers: range) -> Iterator[tuple[ScenarioStep, Observation]]:
        """Each has an APN and addresses of its own, for an MME may keep its choice, and avoid what has failed."""
        (step,), (original,) = self.scenario.steps, self._row.originals
        setting, slot = self._row.first.layout.setting, self._row.first.layout.slot
        written_hosts = zip(original.plan.first.candidates(), step.plan.first.candidates(), strict=True)
        hosts = {ip_address(each): host.key for written, host in written_hosts for each in written.ipv4 + written.ipv6}
        records: list[TypedRecord] = []
        hosts_by_apn = {}
        for number in numbers:
            apn = f"t{slot}-d{number - 1}"
            given: dict[IpAddress, IpAddress] = {}
            layout = lay_out_step(original, setting, apn, NameBlock(slot), below=f"d{number - 1}")
            records += self._pool.readdressed(layout.records, given)
            hosts_by_apn[apn] = {str(new): hosts[old] for old, new in given.items() if old in hosts}
        self._serve_records(records, original)
        for number, (apn, host_by_address) in zip(numbers, hosts_by_apn.items(), strict=True):
            host = host_by_address.get(self._first_pgw(apn))
            if host is None:
                raise CannotTell(Obstacle.DREW_A_STRANGER, number=number)
            self.observations.append(Observation(answer_of([[host]]), self.hello))
            yield step, self.observations[-1]

    def _serve_records(self, records: Sequence[TypedRecord], original: ScenarioStep) -> None:
        """With the case's own SOA, which gives the negative TTL."""
        origin = Name(self._row.first.layout.setting.origin)
        written = original.network.records
        heading = [msgspec.structs.replace(record, owner=origin) for record in written if record.type in (SOA, NS)]
        self._stage.server.set_zones(*Network.of(origin, [*heading, *self._standing, *records]).zones)

    def _first_pgw(self, apn: str) -> str:
        events: list[Event] = []
        self._stage.attach(apn, self._row.first.tac, self._row.imsi, events.extend)
        for event in events:
            if isinstance(event, Attempt) and event.request.apn == apn and event.request.pgw:
                return plain_address(next(iter(event.request.pgw.addresses), ""))
        return ""


class LoggedMme(LabSubject):
    """Gives again what a driven MME showed before the run was interrupted."""

    def __init__(self, logged: Iterable[LoggedObservation]) -> None:
        super().__init__()
        self._logged = iter(logged)

    def ask(self, step: ScenarioStep) -> Observation:
        logged = next(self._logged, None)
        if logged is None:
            raise CannotTell(Obstacle.NO_ATTACH)
        return logged.observation()

    def draw(self, numbers: range) -> Iterator[tuple[ScenarioStep, Observation]]:
        step = self.scenario.steps[0]
        return ((step, self.ask(step)) for _ in numbers)
