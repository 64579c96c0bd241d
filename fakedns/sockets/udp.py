"""The UDP listener, with the fast path for repeated questions."""

import asyncio
import socket
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from time import time
from typing import NamedTuple

from fakedns.journal.store import Entry
from fakedns.responder import Delivery
from fakedns.service import Service
from fakedns.sockets import batch
from fakedns.sockets.binding import bind
from fakedns.wire.addresses import Address, decode_address
from fakedns.wire.message import MAX_UDP_SIZE

MAX_DELAYED = 10_000
_IP_PKTINFO = getattr(socket, "IP_PKTINFO", 8 if sys.platform == "linux" else None)  # Named from Python 3.12.
_ANCILLARY_SIZE = 64

# Fields of in_pktinfo and in6_pktinfo.
_IPV4_INTERFACE_SIZE = 4
_IPV4_DESTINATION = slice(8, 12)
_IPV6_DESTINATION = slice(0, 16)

_Send = Callable[[bytes, Address], object]


class _PacketInfo(NamedTuple):
    """The ancillary data that tells which of the machine's addresses a datagram was sent to."""

    level: int
    kind: int
    data: bytes

    def destination(self) -> str:
        if self.level == socket.IPPROTO_IPV6:
            return socket.inet_ntop(socket.AF_INET6, self.data[_IPV6_DESTINATION])
        return socket.inet_ntoa(self.data[_IPV4_DESTINATION])

    def for_reply(self) -> "_PacketInfo":
        if self.level == socket.IPPROTO_IPV6:
            return self
        any_interface = bytes(_IPV4_INTERFACE_SIZE)
        return _PacketInfo(self.level, self.kind, any_interface + self.data[_IPV4_INTERFACE_SIZE:])


class UdpListener:
    def __init__(self, loop: asyncio.AbstractEventLoop, sock: socket.socket, service: Service) -> None:
        self._loop = loop
        self._socket = sock
        self._service = service
        self._store = service.journal.store
        self._address: Address = sock.getsockname()
        self._delayed = 0
        host, self._port, *_ = self._address
        if host == "::":
            sock.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_RECVPKTINFO, 1)
        elif host == "0.0.0.0" and _IP_PKTINFO is not None:
            sock.setsockopt(socket.IPPROTO_IP, _IP_PKTINFO, 1)
        elif batch.AVAILABLE:
            loop.add_reader(sock, self._drain_in_batches, batch.Batch(sock))
            return
        loop.add_reader(sock, self._drain_one_by_one)

    def close(self) -> None:
        self._loop.remove_reader(self._socket)
        self._socket.close()

    def _drain_in_batches(self, datagrams: batch.Batch) -> None:
        # The fast path: whatever can be looked up once is, and a repeated question calls no Python function.
        server = self._address
        memory = datagrams.memory
        query_lengths = datagrams.query_lengths
        reply_lengths = datagrams.reply_lengths
        with self._store.lock:
            count = datagrams.receive()
            now = time()
            cache = self._service.reply_cache()
            answered: list[Entry] = []  # The latest slots, whose replies are in place but not yet sent.
            for number, address, start in datagrams.slots[:count]:
                wire = memory[start : start + query_lengths[number]]
                hit = cache.get(wire[2:])
                if hit:
                    reply, summary = hit
                    length = 2 + len(reply)  # The query's id stays in front.
                    memory[start + 2 : start + length] = reply
                    reply_lengths[number] = length
                    answered.append((now, memory[address], server, wire, reply, summary))
                    continue
                if answered:  # Replies and journal keep the order of the queries.
                    self._flush(datagrams, answered, end=number)
                self._answer(wire, decode_address(memory[address]), server, self._socket.sendto)
                now = time()
                cache = self._service.reply_cache()  # A handler may have changed the zones or rules.
            if answered:
                self._flush(datagrams, answered, end=count)

    def _flush(self, datagrams: batch.Batch, answered: list[Entry], end: int) -> None:
        """Sends and records the answered slots, which lie just before slot `end`."""
        datagrams.send(end - len(answered), end)
        self._store.record_batch(answered)
        answered.clear()

    def _drain_one_by_one(self) -> None:
        for _ in range(batch.SLOTS):
            try:
                wire, ancillary, _flags, client = self._socket.recvmsg(MAX_UDP_SIZE, _ANCILLARY_SIZE)
            except OSError:
                return
            if ancillary:
                # On a wildcard address, the reply must come from the address that was asked (RFC 2181 4.1).
                info = _PacketInfo(*ancillary[-1])
                server = (info.destination(), self._port)
                self._answer(wire, client, server, partial(self._send_from, info.for_reply()))
            else:
                self._answer(wire, client, self._address, self._socket.sendto)

    def _send_from(self, source: _PacketInfo, packet: bytes, client: Address) -> None:
        no_flags = 0
        self._socket.sendmsg([packet], [source], no_flags, client)

    def _answer(self, wire: bytes, client: Address, server: Address, send: _Send) -> None:
        delivery = self._service.exchange(wire, "udp", client, server)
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
            host, *_ = server
            with bind(host, port=0, kind=socket.SOCK_DGRAM) as other_port:
                other_port.sendto(packet, client)
        for packet in delivery.packets:
            send(packet, client)
