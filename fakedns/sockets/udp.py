"""The UDP listener, with the fast path for repeated questions."""

import asyncio
import socket
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from time import time

from fakedns.responder import Delivery
from fakedns.service import Service
from fakedns.sockets import batch
from fakedns.sockets.binding import bind
from fakedns.wire.addresses import Address, decode_address
from fakedns.wire.message import MAX_UDP_SIZE

MAX_DELAYED = 10_000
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
        elif self._address[0] == "0.0.0.0" and _IP_PKTINFO is not None:
            sock.setsockopt(socket.IPPROTO_IP, _IP_PKTINFO, 1)
        elif batch.AVAILABLE:
            loop.add_reader(sock, self._drain_in_batches, batch.Batch(sock))
            return
        loop.add_reader(sock, self._drain_one_by_one)

    def close(self) -> None:
        self._loop.remove_reader(self._socket)
        self._socket.close()

    def _drain_in_batches(self, datagrams: batch.Batch) -> None:
        # The path of repeated questions: whatever can be looked up once is, outside the loop.
        service, server, journal = self._service, self._address, self._service.journal
        memory, query_lengths, reply_lengths = datagrams.memory, datagrams.query_lengths, datagrams.reply_lengths
        record = journal._entries.append
        with journal._changed:
            count = datagrams.receive()
            now, cached, unsent = time(), service._responder.cache.get, 0
            for number, address, start in datagrams.slots[:count]:
                wire = memory[start : start + query_lengths[number]]
                if hit := cached(wire[2:]):
                    reply, summary = hit
                    reply_lengths[number] = length = len(reply) + 2
                    memory[start + 2 : start + length] = reply
                    record((now, memory[address], server, wire, reply, summary))
                    journal._recorded += 1
                else:
                    datagrams.send(unsent, number)
                    unsent = number + 1
                    client = decode_address(memory[address])
                    self._dispatch(service.exchange(wire, "udp", client, server), client, server, self._socket.sendto)
                    now, cached = time(), service._responder.cache.get
            datagrams.send(unsent, count)
            journal._changed.notify_all()

    def _drain_one_by_one(self) -> None:
        for _ in range(batch.SLOTS):
            try:
                wire, ancillary, _, client = self._socket.recvmsg(MAX_UDP_SIZE, 64)
            except OSError:
                return
            server = self._address
            send: _Send = self._socket.sendto
            # On a wildcard address, the reply must come from the address that was asked (RFC 2181 4.1).
            for level, kind, info in ancillary:
                if level == socket.IPPROTO_IPV6:
                    server = (socket.inet_ntop(socket.AF_INET6, info[:16]), server[1])
                else:
                    server, info = (socket.inet_ntoa(info[8:12]), server[1]), bytes(4) + info[4:]
                send = partial(self._send_from, (level, kind, info))
            self._dispatch(self._service.exchange(wire, "udp", client, server), client, server, send)

    def _send_from(self, source: tuple[int, int, bytes], packet: bytes, client: Address) -> None:
        self._socket.sendmsg([packet], [source], 0, client)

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
