"""The UDP listener, with the fast path for repeated questions."""

import asyncio
import socket
import sys
from collections.abc import Callable
from contextlib import suppress
from time import time
from typing import Any

from fakedns.addresses import Address
from fakedns.message import MAX_UDP_SIZE
from fakedns.responder import Delivery
from fakedns.service import Service
from fakedns.sockets import bind

MAX_DELAYED = 10_000
_BATCH = 128  # Datagrams for each wake-up, after which TCP and timers get their turn.
_IP_PKTINFO = getattr(socket, "IP_PKTINFO", 8 if sys.platform == "linux" else None)  # Named from Python 3.12.

_Send = Callable[[bytes, Address], object]


class UdpListener:
    def __init__(self, loop: asyncio.AbstractEventLoop, sock: socket.socket, service: Service) -> None:
        self._loop = loop
        self._socket = sock
        self._service = service
        self._address: Address = sock.getsockname()
        self._delayed = 0
        if self._address[0] == "::":
            sock.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_RECVPKTINFO, 1)
            loop.add_reader(sock, self._drain_wildcard)
        elif self._address[0] == "0.0.0.0" and _IP_PKTINFO is not None:
            sock.setsockopt(socket.IPPROTO_IP, _IP_PKTINFO, 1)
            loop.add_reader(sock, self._drain_wildcard)
        else:
            loop.add_reader(sock, self._drain)

    def close(self) -> None:
        self._loop.remove_reader(self._socket)
        self._socket.close()

    def _drain(self) -> None:
        # Every lookup that can be is hoisted out of the loop: this is the path that the benchmark measures.
        service, server, journal = self._service, self._address, self._service.journal
        receive, send, record = self._socket.recvfrom, self._socket.sendto, journal._entries.append
        with journal._changed:
            for _ in range(_BATCH):
                try:
                    wire, client = receive(MAX_UDP_SIZE)
                    hit = service._responder.cache.get(wire[2:])
                    if hit is None:
                        self._dispatch(service._exchange(wire, "udp", client, server), client, server, send)
                        continue
                    reply = wire[:2] + hit[0]
                    record((time(), client, server, wire, reply, hit[1]))
                    journal._recorded += 1
                    send(reply, client)
                except OSError:
                    break
            journal._changed.notify_all()

    def _drain_wildcard(self) -> None:
        """The reply must come from the address that was asked (RFC 2181 4.1)."""
        for _ in range(_BATCH):
            try:
                wire, ancillary, _, client = self._socket.recvmsg(MAX_UDP_SIZE, 64)
            except OSError:
                return
            level, kind, info = ancillary[0]
            if level == socket.IPPROTO_IPV6:
                asked = socket.inet_ntop(socket.AF_INET6, info[:16])
            else:
                asked, info = socket.inet_ntoa(info[8:12]), bytes(4) + info[4:]

            def send(packet: bytes, to: Address, source: Any = (level, kind, info)) -> None:
                self._socket.sendmsg([packet], [source], 0, to)

            server = (asked, self._address[1])
            self._dispatch(self._service._exchange(wire, "udp", client, server), client, server, send)

    def _dispatch(self, delivery: Delivery, client: Address, server: Address, send: _Send) -> None:
        if not delivery.delay:
            _send_all(delivery, client, server, send)
        elif self._delayed < MAX_DELAYED:
            self._delayed += 1
            self._loop.call_later(delivery.delay, self._send_delayed, delivery, client, server, send)

    def _send_delayed(self, delivery: Delivery, client: Address, server: Address, send: _Send) -> None:
        self._delayed -= 1
        _send_all(delivery, client, server, send)


def _send_all(delivery: Delivery, client: Address, server: Address, send: _Send) -> None:
    with suppress(OSError):  # A datagram that cannot be sent is a lost datagram.
        for packet in delivery.strays:
            with bind(server[0], 0, socket.SOCK_DGRAM) as other_port:
                other_port.sendto(packet, client)
        for packet in delivery.packets:
            send(packet, client)
