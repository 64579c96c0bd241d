"""Fills in a plan from a capture, as a careful tester would, and judges it like any sheet."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from ipaddress import ip_address, ip_network
from math import inf
from pathlib import Path

from conformance import gtp
from conformance.capture.model import Attempt, DnsMessage
from conformance.findings.diagnosis import Seen
from conformance.judge.details import plain_address
from conformance.judge.difference import CannotTell
from conformance.judge.steps import Outcome, skipped
from conformance.lab.attach import GATEWAYS, SGW, Gateway
from conformance.lab.earning import JudgedRow, with_earned_passes
from conformance.lab.judging import judge_entries, report_of, restore_rows
from conformance.lab.sheet import Row
from conformance.lab.sightings import END
from conformance.lab.watching import FALLBACK, PATH, Watched, Watcher
from conformance.reports.model import Report
from conformance.suite.loading import LoadedCase

# Where cases and faults take their addresses from (RFC 2544, RFC 5737, RFC 3849).
_LAB_RANGES = tuple(
    map(ip_network, ("198.18.0.0/15", "192.0.2.0/24", "198.51.100.0/24", "203.0.113.0/24", "2001:db8::/32"))
)
_NO_ATTACH = "the capture has no attach with an APN of the plan; capture UDP port 2123 as well as DNS"


def judge_capture(
    rows: list[Row], suite: Sequence[LoadedCase], events: Iterable[Attempt | DnsMessage], *, path: Path, resolver: str
) -> tuple[Report, Counter[str]]:
    """The report, and how many requests were judged or passed over for each reason. `path` is the plan's."""
    watcher = Watcher(restore_rows(rows, suite, path))
    watcher.watch(events)
    observer = Observer(watcher, static=watcher.static_gateways())
    outcomes = with_earned_passes([observer.judged(row) for row in watcher.rows])
    seen = [Seen(outcome, row.traffic) for outcome, row in zip(outcomes, watcher.rows, strict=True)]
    report = report_of(without_controls(seen), suite, profile=watcher.rows[0].lab_case.profile, resolver=resolver)
    if not watcher.requests["judged"]:
        report.problem = _NO_ATTACH
    return report, watcher.requests


def without_controls(seen: list[Seen]) -> list[Seen]:
    return [each for each in seen if each.outcome.result.id not in (PATH, FALLBACK)]


class Observer:
    """`static` has gateways known to be the MME's own. With `trusts_silence`, the caller checks that the path works."""

    def __init__(self, watcher: Watcher, static: Collection[str] = (), trusts_silence: bool = False) -> None:
        self._watcher = watcher
        self._static = static
        self._trusts_silence = trusts_silence

    def judged(self, row: Watched) -> JudgedRow:
        case = row.lab_case.case
        try:
            entries = self._entries(row)
            if "ipv6" in case.needs and not any(":" in entries[role] for role in row.lab_case.watch):
                raise CannotTell("it showed no IPv6 address, and may not be set up for IPv6")
            judged = judge_entries(row.lab_case, entries)
            self._check_nothing_was_avoided(row, judged.outcome)
            _check_it_was_held_to_its_own_interface(row, judged.outcome)
        except CannotTell as reason:
            return JudgedRow(case, skipped(case, str(reason)))
        return judged

    def _entries(self, row: Watched) -> dict[str, str]:
        if row.tries:
            return {gateway.role: self._entry(row, gateway) for gateway in GATEWAYS}
        self._check_silence(row)
        watched = [gateway for gateway in GATEWAYS if gateway.role in row.lab_case.watch]
        asked = [gateway for gateway in watched if row.has_asked(gateway)] or watched
        # An MME that finds no gateway of one kind need not ask for the other.
        return {gateway.role: self._entry(row, asked[0]) if gateway in watched else "" for gateway in GATEWAYS}

    def _entry(self, row: Watched, gateway: Gateway) -> str:
        """What a tester would write in that gateway's column. Raises CannotTell."""
        is_watched = gateway.role in row.lab_case.watch
        tried = []
        for address in _addresses_tried(row.tries, gateway):
            if self._is_static(address):  # It comes after all that DNS gave, or after a cap on the tries.
                break
            tried.append(address)
        if tried or not is_watched:
            return " ".join(tried)
        if row.tries and not _addresses_tried(row.tries, gateway):
            raise CannotTell("its request names no PGW")
        if row.lab_case.unusual:
            raise CannotTell("it found nothing, but it may not be set up for the services of this row")
        if not row.has_asked(gateway):
            raise CannotTell(f"it tried no {gateway.role.upper()} of the row, and no DNS query for one was seen")
        return END

    def _check_silence(self, row: Watched) -> None:
        """Silence means "found none" only if the row's query came, and the path worked after it."""
        if row.passed_over:
            raise CannotTell(f"its only requests are {row.passed_over}")
        if not any(map(row.has_asked, GATEWAYS)):
            raise CannotTell("neither a request nor a DNS query was seen for it")
        if not self._trusts_silence and not self._watcher.has_moved_on(row):
            raise CannotTell("no request came, and no later one shows that one could have")

    def _is_static(self, address: str) -> bool:
        if address in self._static:
            return True
        is_in_a_range = any(ip_address(address) in network for network in _LAB_RANGES)
        return address not in self._watcher.served and not is_in_a_range

    def _check_nothing_was_avoided(self, row: Watched, outcome: Outcome) -> None:
        """An MME may leave out a gateway that has failed it before (C.4 NOTE 5)."""
        judgement = outcome.judgement
        if judgement is None or judgement.difference is None:
            return
        if judgement.difference.kind not in ("missing", "order"):
            return
        began = row.tries[0].time if row.tries else inf
        for due in judgement.judge.ranking.candidates():
            if due.key != judgement.difference.host:
                continue
            for address in map(plain_address, due.ipv4 + due.ipv6):
                if self._watcher.first_tried.get(address, began) < began:
                    raise CannotTell("the gateway that was due had been tried before, and may be left out since")


def _check_it_was_held_to_its_own_interface(row: Watched, outcome: Outcome) -> None:
    difference = outcome.judgement.difference if outcome.judgement else None
    if difference and difference.kind == "interface" and row.tries[0].request.sender.interface == gtp.S4:
        raise CannotTell("it is an S4-SGSN, and the row gives the SGW's S11 interface only")


def _addresses_tried(tries: list[Attempt], gateway: Gateway) -> list[str]:
    """In order. The PGWs are those tried with the first SGW, for another SGW has a list of its own (C.4)."""
    if gateway is SGW:
        return list(dict.fromkeys(attempt.sgw for attempt in tries))
    endpoints = [attempt.request.pgw for attempt in tries if attempt.sgw == tries[0].sgw]
    return list(dict.fromkeys(pgw.addresses[0] for pgw in endpoints if pgw and pgw.addresses))
