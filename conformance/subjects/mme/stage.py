"""The DNS server and the SGWs of a run, the attach command, and the stream of what they see."""

import queue
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from ipaddress import ip_address
from typing import Self

from conformance.errors import Stopped
from conformance.packets import gtp
from conformance.packets.events import EventReader
from conformance.packets.gtp_replies import Cause
from conformance.packets.messages import Attempt, DnsMessage, Message
from conformance.subjects.mme.attach_command import Attacher
from conformance.subjects.mme.listener import Listener
from conformance.subjects.mme.log import LogEntry, RunLog
from conformance.subjects.mme.plan import LabPlan
from conformance.subjects.sheet.attach_cases import SGW
from fakedns import Exchange, Server
from fakedns.wire import format_address, reachable_host

Event = Attempt | DnsMessage

_POLL_SECONDS = 0.01


@dataclass(frozen=True)
class LabOptions:
    hosts: Sequence[str]
    port: int
    gtp_port: int
    pgw_cause: Cause | None
    sgw_cause: Cause | None
    attacher: Attacher | None  # Without one, the tester attaches.
    wait: float  # For a request, once the attach has ended.


class Stage:
    def __init__(self, plan: LabPlan, options: LabOptions, log: RunLog, stopping: threading.Event) -> None:
        self._plan = plan
        self._options = options
        self._log = log
        self._stopping = stopping
        self._reader = EventReader()
        self._requests: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self._position = 0
        self._last_number = 0
        self._sgw_apns = {row.first.apn for row in plan.rows if row.first.watch == (SGW.role,)}
        self.queries = 0
        with ExitStack() as running:
            self.server = running.enter_context(Server(host=options.hosts, port=options.port))
            listener = Listener(plan.sgw_addresses(), options.gtp_port, self._cause_for, self._requests.put)
            self.listener = running.enter_context(listener)
            self._running = running.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._running.close()

    def replayed(self) -> list[Event]:
        messages = [Message(*entry.message) for entry in self._log.earlier if entry.message]
        return [event for message in messages if (event := self._reader.event_in(message))]

    def news(self) -> list[Event]:
        """What has come since the last call. It is saved first."""
        messages = [self._requests.get() for _ in range(self._requests.qsize())]
        exchanges, self._position = self.server.exchanges_since(self._position, again=True)
        for exchange in exchanges:
            query, *replies = _messages_of(exchange)
            if exchange.number > self._last_number:  # One whose reply is late comes twice.
                self._last_number = exchange.number
                self.queries += 1
                messages.append(query)
            if not exchange.pending:
                messages += replies
        events = []
        for message in sorted(messages, key=lambda message: message.time):
            if event := self._reader.event_in(message):
                self._log.add(LogEntry(message=message[:]))
                events.append(event)
        return events

    def pause(self, seconds: float) -> None:
        if self._stopping.wait(seconds):
            raise Stopped

    def attach(self, apn: str, tac: int, imsi: str, on_events: Callable[[list[Event]], object]) -> None:
        """Runs the command, and returns when it has ended and a request has come, or has had its time."""
        has_come = False

        def has_request() -> bool:
            nonlocal has_come
            events = self.news()
            on_events(events)
            has_come = has_come or any(isinstance(event, Attempt) and event.request.apn == apn for event in events)
            return has_come

        def meanwhile() -> None:
            has_request()
            self.pause(_POLL_SECONDS)

        assert self._options.attacher is not None
        self._options.attacher(self._values(apn, tac, imsi), meanwhile)
        deadline = time.monotonic() + self._options.wait
        while not has_request() and time.monotonic() < deadline:
            self.pause(_POLL_SECONDS)

    def _values(self, apn: str, tac: int, imsi: str) -> dict[str, str]:
        host = reachable_host(self.server.host)
        return {
            "apn": apn,
            "tac": str(tac),
            "tac_hex": f"{tac:#06x}",
            "imsi": imsi,
            "plmn": self._plan.setting.plmn,
            "mcc": self._plan.setting.mcc,
            "mnc": self._plan.setting.mnc,
            "server": host,
            "port": str(self.server.port),
            "dns": format_address((host, self.server.port)),
            "gtp_port": str(self.listener.port),
        }

    def _cause_for(self, request: gtp.SessionRequest) -> Cause | None:
        return self._options.sgw_cause if request.apn in self._sgw_apns else self._options.pgw_cause


def _messages_of(exchange: Exchange) -> list[Message]:
    client, server = (ip_address(host.partition("%")[0]).packed for host, _ in (exchange.client, exchange.server))
    query = Message(exchange.time, exchange.transport, client, 0, server, 0, exchange.query)
    return [query, *(query._replace(source=server, destination=client, payload=reply) for reply in exchange.replies)]
