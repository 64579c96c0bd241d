"""A capture as a subject. It fills in each row as a careful tester would."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from ipaddress import ip_address, ip_network
from itertools import takewhile
from math import inf

from conformance.judge.outcome import Outcome
from conformance.judge.pass_evidence import with_evidence_of_each_other
from conformance.judge.runner import run_scenario
from conformance.model.network import address_owners
from conformance.model.obstacles import CannotTell, Obstacle
from conformance.model.scenario import ScenarioStep
from conformance.model.subject import Observation
from conformance.packets import gtp
from conformance.packets.messages import Attempt
from conformance.subjects.capture.watcher import FALLBACK, PATH, Watched, Watcher
from conformance.subjects.sheet.attach_cases import GATEWAYS, SGW, Gateway
from conformance.subjects.sheet.sightings import END
from conformance.subjects.sheet.subject import LabSubject

# Where cases and faults take their addresses from (RFC 2544, RFC 5737, RFC 3849).
_LAB_RANGES = tuple(
    map(ip_network, ("198.18.0.0/15", "192.0.2.0/24", "198.51.100.0/24", "203.0.113.0/24", "2001:db8::/32"))
)


def judge_capture(watcher: Watcher) -> list[Outcome]:
    subject = CaptureSubject(watcher, watcher.static_gateways())
    outcomes = [run_scenario(row.lab_row.scenario, subject) for row in watcher.rows]
    return without_controls(with_evidence_of_each_other(outcomes, subject.roles_found))


def without_controls(outcomes: Iterable[Outcome]) -> list[Outcome]:
    return [outcome for outcome in outcomes if outcome.purpose.id not in (PATH, FALLBACK)]


class CaptureSubject(LabSubject):
    """`static` has gateways known to be the MME's own. With `trusts_silence`, the caller checks that the path works."""

    def __init__(self, watcher: Watcher, static: Collection[str], trusts_silence: bool = False) -> None:
        super().__init__()
        self._watcher = watcher
        self._static = static
        self._trusts_silence = trusts_silence

    def ask(self, step: ScenarioStep) -> Observation:
        row = self._watcher.by_id[self.scenario.purpose.id]
        entries = self._entries(row)
        if "ipv6" in self.scenario.purpose.needs and not any(":" in entries[role] for role in row.lab_row.watch):
            raise CannotTell(Obstacle.NO_IPV6)
        observation = self.observation_from(row.lab_row, entries)
        assert observation.calls is not None
        began = row.tries[0].time if row.tries else inf
        own_addresses = address_owners(row.lab_row.layout.records)
        calls = observation.calls._replace(
            tried_before=frozenset(each for each in own_addresses if self._watcher.first_tried.get(each, inf) < began),
            by_sgsn=bool(row.tries) and row.tries[0].request.sender.interface == gtp.S4,
        )
        return replace(observation, traffic=row.traffic, calls=calls)

    def _entries(self, row: Watched) -> dict[str, str]:
        if row.tries:
            return {gateway.role: self._entry(row, gateway) for gateway in GATEWAYS}
        self._check_silence(row)
        watched = [gateway for gateway in GATEWAYS if gateway.role in row.lab_row.watch]
        asked = [gateway for gateway in watched if row.has_asked(gateway)] or watched
        # An MME that finds no gateway of one kind need not ask for the other.
        return {gateway.role: self._entry(row, asked[0]) if gateway in watched else "" for gateway in GATEWAYS}

    def _entry(self, row: Watched, gateway: Gateway) -> str:
        """What a tester would write in that gateway's column. Raises CannotTell."""
        addresses = _addresses_tried(row.tries, gateway)
        # A static gateway comes after all that DNS gave, or after a cap on the tries.
        from_dns = list(takewhile(self._may_be_from_dns, addresses))
        if from_dns or gateway.role not in row.lab_row.watch:
            return " ".join(from_dns)
        if row.tries and not addresses:
            raise CannotTell(Obstacle.NO_PGW_NAMED)
        if row.lab_row.unusual:
            raise CannotTell(Obstacle.MAYBE_NOT_SET_UP)
        if not row.has_asked(gateway):
            raise CannotTell(Obstacle.NO_TRY_OR_QUERY, role=gateway.role.upper())
        return END

    def _check_silence(self, row: Watched) -> None:
        """Silence means "found none" only if the row's query came, and the path worked after it."""
        if row.passed_over:
            raise CannotTell(Obstacle.OTHER_REQUESTS, fate=row.passed_over)
        if not any(map(row.has_asked, GATEWAYS)):
            raise CannotTell(Obstacle.NOTHING_SEEN)
        if not self._trusts_silence and not self._watcher.has_moved_on(row):
            raise CannotTell(Obstacle.NO_LATER_REQUEST)

    def _may_be_from_dns(self, address: str) -> bool:
        is_ours = address in self._watcher.served or any(ip_address(address) in network for network in _LAB_RANGES)
        return is_ours and address not in self._static


def _addresses_tried(tries: list[Attempt], gateway: Gateway) -> list[str]:
    """In order. The PGWs are those tried with the first SGW, for another SGW has a list of its own (C.4)."""
    if gateway is SGW:
        return list(dict.fromkeys(attempt.sgw for attempt in tries))
    endpoints = [attempt.request.pgw for attempt in tries if attempt.sgw == tries[0].sgw]
    return list(dict.fromkeys(pgw.addresses[0] for pgw in endpoints if pgw and pgw.addresses))
