"""Sorts the attempts and DNS messages of a capture under the rows of a plan."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

from conformance.model.network import address_owners
from conformance.model.records import Name
from conformance.model.traffic import SeenQuery, Traffic
from conformance.packets.messages import Attempt, DnsMessage
from conformance.remarks import Remark, remark
from conformance.subjects.sheet.attach_cases import SGW, Gateway
from conformance.subjects.sheet.rows import LabRow
from fakedns.wire import type_name

# The control rows of a plan of `lab run`.
PATH = "control/path"
FALLBACK = "control/fallback"

_MOST_KEPT = 100  # Of each row's tries, distinct queries and distinct replies.
_SUBDOMAIN = re.compile(r"\.c(\d+)\.epc\.mnc\d+\.mcc\d+\.3gppnetwork\.org$")


class Fate(Enum):
    """What became of a Create Session Request."""

    JUDGED = auto()
    OTHER_APN = auto()
    SEEN_BEFORE = auto()
    NO_ATTACH = auto()
    OTHER_AREA = auto()


@dataclass
class Watched:
    """What the capture has of one row. Only its first attach is kept, for later ones may avoid gateways that failed."""

    lab_row: LabRow
    tries: list[Attempt] = field(default_factory=list)
    is_over: bool = False
    passed_over: Remark | None = None  # Why a request with its APN was not taken.
    queries: dict[SeenQuery, None] = field(default_factory=dict)
    replies: set[bytes] = field(default_factory=set)
    truncated: set[tuple[Name, str]] = field(default_factory=set)
    last_query: float = 0

    def start_name(self, form: str) -> Name:
        layout = self.lab_row.layout
        return layout.setting.start_name(form, self.lab_row.apn, layout.slot)

    def has_asked(self, gateway: Gateway) -> bool:
        name = self.start_name(gateway.form)
        return any(query.name == name for query in self.queries)

    def begin_step(self, lab_row: LabRow) -> None:
        """The queries of earlier steps still count, for their answers may be cached."""
        self.lab_row = lab_row
        self.tries = []
        self.is_over = False

    @property
    def traffic(self) -> Traffic | None:
        if not self.queries:
            return None
        return Traffic.from_queries(list(self.queries), self.truncated, b"".join(self.replies))


class Watcher:
    """`first_tried` has, for each gateway address, when it was first tried."""

    def __init__(self, cases: Sequence[LabRow]) -> None:
        self.rows = [Watched(case) for case in cases]
        self.by_id = {row.lab_row.id: row for row in self.rows}
        self._by_apn = {row.lab_row.apn: row for row in self.rows}
        self._by_slot = {str(row.lab_row.layout.slot): row for row in self.rows}
        self._by_name = {row.start_name(form): row for row in self.rows for form in ("tai", "apn")}
        for row in self.rows:
            if SGW.role not in row.lab_row.watch:  # Such rows may share a TAC.
                self._by_name.pop(row.start_name("tai"), None)
        self._tacs_under_test = {case.tac for case in cases if SGW.role in case.watch}
        self.served = {address for case in cases for address in address_owners(case.layout.records)}
        self.first_tried: dict[str, float] = {}
        self.requests: Counter[Remark] = Counter()  # By what became of them.
        self.last_called: dict[str, float] = {}  # By SGW address.

    def watch(self, events: Iterable[Attempt | DnsMessage]) -> None:
        for event in events:
            if isinstance(event, Attempt):
                self.requests[self._take_attempt(event)] += 1
            else:
                self._take_dns(event)

    @property
    def has_seen_an_attach(self) -> bool:
        return remark(Fate.JUDGED) in self.requests

    def static_gateways(self) -> set[str]:
        """The PGWs that the MME tried in the control row which offers none."""
        tries = [attempt for row in self.rows if row.lab_row.id == FALLBACK for attempt in row.tries]
        endpoints = [attempt.request.pgw for attempt in tries if attempt.request.pgw]
        return {address for endpoint in endpoints for address in endpoint.addresses} - self.served

    def has_moved_on(self, row: Watched) -> bool:
        """Whether a later request shows that the MME could still have sent one for this row."""
        if SGW.role in row.lab_row.watch:
            return any(time > row.last_query for time in self.last_called.values())
        addresses = address_owners(row.lab_row.layout.records)  # Its one SGW is shared, and may have been given up.
        return any(self.last_called.get(address, 0) > row.last_query for address in addresses)

    def _take_attempt(self, attempt: Attempt) -> Remark:
        """Returns what became of it."""
        row = self._by_apn.get(attempt.request.apn)
        if row is None:
            return remark(Fate.OTHER_APN)
        for address in (attempt.sgw, *(attempt.request.pgw.addresses if attempt.request.pgw else ())):
            self.first_tried.setdefault(address, attempt.time)
        if reason := self._why_not_for(row, attempt):
            row.passed_over = reason
            return reason
        self.last_called[attempt.sgw] = attempt.time
        if row.tries and (attempt.number == 1 or attempt.request.imsi != row.tries[0].request.imsi):
            row.is_over = True
        if row.is_over or len(row.tries) == _MOST_KEPT:
            return remark(Fate.SEEN_BEFORE)
        row.tries.append(attempt)
        return remark(Fate.JUDGED)

    def _why_not_for(self, row: Watched, attempt: Attempt) -> Remark | None:
        request = attempt.request
        if request.purpose != "attach":
            return remark(Fate.NO_ATTACH, purpose=request.purpose)
        if request.tac == row.lab_row.tac:
            return None
        if SGW.role in row.lab_row.watch or request.tac in self._tacs_under_test:
            return remark(Fate.OTHER_AREA)
        return None

    def _take_dns(self, message: DnsMessage) -> None:
        subdomain = _SUBDOMAIN.search(message.name)
        row = self._by_name.get(Name(message.name)) or (self._by_slot.get(subdomain[1]) if subdomain else None)
        if row is None or max(len(row.queries), len(row.replies)) >= _MOST_KEPT:
            return
        query = SeenQuery(Name(message.name), type_name(message.type), message.transport)
        row.queries[query] = None
        if not message.is_reply:
            row.last_query = message.time
            return
        row.replies.add(message.wire[2:])
        if message.is_truncated:
            row.truncated.add((query.name, query.type))
