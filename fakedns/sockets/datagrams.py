"""Sends the datagrams of one reply, now or later, and tells the journal what became of each."""

import asyncio
import socket
from time import time
from typing import NamedTuple

from fakedns.journal.sending import Sending
from fakedns.journal.store import Store
from fakedns.responder import Delivery
from fakedns.sockets.binding import bind
from fakedns.wire.addresses import Address

MAX_DELAYED = 10_000
SERVER_STOPPED = "the server stopped first"
_IPV4_INTERFACE_SIZE = 4  # The first field of an in_pktinfo.


class PacketInfo(NamedTuple):
    """The ancillary data that tells which of the machine's addresses a datagram was sent to."""

    level: int
    kind: int
    data: bytes

    def for_reply(self) -> "PacketInfo":
        if self.level == socket.IPPROTO_IPV6:
            return self
        any_interface = bytes(_IPV4_INTERFACE_SIZE)
        return PacketInfo(self.level, self.kind, any_interface + self.data[_IPV4_INTERFACE_SIZE:])


class Route(NamedTuple):
    client: Address
    server: Address
    info: PacketInfo | None  # On a wildcard address, the reply must come from the address asked (RFC 2181 4.1).


class DatagramSender:
    def __init__(self, loop: asyncio.AbstractEventLoop, sock: socket.socket, store: Store) -> None:
        self._loop = loop
        self._socket = sock
        self._store = store
        self._delayed: set[Sending] = set()

    def deliver(self, query: bytes, arrival: float, delivery: Delivery, route: Route) -> None:
        """Records the exchange too. The caller holds the store's lock."""
        sending = Sending(delivery.strays + delivery.packets)
        if not delivery.delay:
            self._send_all(delivery, route, sending)
        elif len(self._delayed) < MAX_DELAYED:
            self._delayed.add(sending)
            self._loop.call_later(delivery.delay, self._send_delayed, delivery, route, sending)
        else:
            self._store.settle(sending, f"{MAX_DELAYED:,} replies were waiting already")
        self._store.record((arrival, route.client, route.server, query, sending, delivery.summary))

    def abandon(self, reason: str) -> None:
        while self._delayed:
            self._store.settle(self._delayed.pop(), reason)

    def _send_delayed(self, delivery: Delivery, route: Route, sending: Sending) -> None:
        if sending not in self._delayed:  # It was abandoned.
            return
        self._delayed.remove(sending)
        with self._store.lock:
            self._send_all(delivery, route, sending)

    def _send_all(self, delivery: Delivery, route: Route, sending: Sending) -> None:
        failure = None
        for index, packet in enumerate(sending.packets):
            send = _send_from_another_port if index < len(delivery.strays) else self._send
            now = time()
            try:
                port = send(packet, route)
            except OSError as problem:  # That one is lost; the others may still go.
                failure = send_failure(problem)
            else:
                sending.add_datagram(packet, now, port)
        self._store.settle(sending, failure)

    def _send(self, packet: bytes, route: Route) -> None:
        if route.info is None:
            self._socket.sendto(packet, route.client)
            return
        no_flags = 0
        self._socket.sendmsg([packet], [route.info.for_reply()], no_flags, route.client)


def send_failure(problem: OSError) -> str:
    return f"sending failed: {problem.strerror or problem}"


def _send_from_another_port(packet: bytes, route: Route) -> int:
    host, *_ = route.server
    with bind(host, port=0, kind=socket.SOCK_DGRAM) as other:
        other.sendto(packet, route.client)
        port: int = other.getsockname()[1]
    return port
