"""The UDP listener, with the fast path for plain replies."""

import asyncio
import socket
from time import time
from typing import TYPE_CHECKING

from fakedns.journal.sending import Sending
from fakedns.journal.store import Entry
from fakedns.responder import Delivery, as_delivery
from fakedns.service import Service
from fakedns.sockets.binding import packet_info_option, reopened
from fakedns.sockets.datagrams import SERVER_STOPPED, DatagramSender, PacketInfo, Route, send_failure
from fakedns.wire.addresses import Address, decode_address, packet_destination
from fakedns.wire.message import MAX_UDP_SIZE

if TYPE_CHECKING:
    from fakedns.sockets.batch import Batch

_QUERIES_PER_TURN = 64
_ANCILLARY_SIZE = 64


class UdpListener:
    def __init__(self, loop: asyncio.AbstractEventLoop, sock: socket.socket, service: Service) -> None:
        self._loop = loop
        self._service = service
        self._store = service.journal.store
        self._address: Address = sock.getsockname()
        self._host, self._port, *_ = self._address
        self._listening = True
        self._listen_on(sock)

    def set_listening(self, listening: bool) -> None:
        """A socket that is connected to itself stays ours, and the system tells all others that the port is closed."""
        if listening == self._listening:
            return
        self._listening = listening
        if listening:
            self._listen_on(reopened(self._socket, self._address))
        else:
            self._loop.remove_reader(self._socket)
            self._socket.connect(self._address)
            self._sender.abandon("udp-refuse closed the port")

    def close(self) -> None:
        self._loop.remove_reader(self._socket)
        self._socket.close()
        self._sender.abandon(SERVER_STOPPED)

    def _listen_on(self, sock: socket.socket) -> None:
        self._socket = sock
        self._sender = DatagramSender(self._loop, sock, self._store)
        datagrams = _open_batch(sock, with_destination=packet_info_option(self._host) is not None)
        if datagrams is None:
            self._loop.add_reader(sock, self._drain_one_by_one)
        else:
            self._loop.add_reader(sock, self._drain_in_batches, datagrams)

    def _drain_in_batches(self, datagrams: "Batch") -> None:
        # The fast path: whatever can be looked up once is, and a repeated question calls no Python function.
        server = self._address
        service = self._service
        memory = datagrams.memory
        query_lengths = datagrams.query_lengths
        reply_lengths = datagrams.reply_lengths
        with self._store.lock:
            count = datagrams.receive()
            now = time()
            cache = service.reply_cache()
            answered: list[Entry] = []  # The latest slots, whose replies are in place but not yet sent.
            for number, address, start in datagrams.slots[:count]:
                wire = memory[start : start + query_lengths[number]]
                plain = cache.get(wire[2:])
                if not plain:
                    answer = service.answer(wire, "udp", memory[address])
                    if isinstance(answer, Delivery):
                        self._flush(datagrams, answered, end=number)  # Replies and journal keep the queries' order.
                        route = self._route(decode_address(memory[address]), datagrams.ancillary(number))
                        self._sender.deliver(wire, now, answer, route)
                        now = time()
                        cache = service.reply_cache()  # A handler may have changed the zones or rules.
                        continue
                    plain = answer
                reply, summary = plain
                length = 2 + len(reply)  # The query's id stays in front.
                memory[start + 2 : start + length] = reply
                reply_lengths[number] = length
                answered.append((now, memory[address], server, wire, reply, summary))
            self._flush(datagrams, answered, end=count)

    def _flush(self, datagrams: "Batch", answered: list[Entry], end: int) -> None:
        """Sends and records the answered slots, which lie just before slot `end`."""
        if not answered:
            return
        first = end - len(answered)
        for number, problem in datagrams.send(first, end):
            arrival, client, server, query, _reply, summary = answered[number - first]
            nothing = Sending(packets=())
            self._store.settle(nothing, send_failure(problem))
            answered[number - first] = (arrival, client, server, query, nothing, summary)
        self._store.record_batch(answered)
        answered.clear()

    def _drain_one_by_one(self) -> None:
        for _ in range(_QUERIES_PER_TURN):
            with self._store.lock:
                try:
                    wire, ancillary, _flags, client = self._socket.recvmsg(MAX_UDP_SIZE, _ANCILLARY_SIZE)
                except OSError:
                    return
                arrival = time()
                answer = self._service.reply_cache().get(wire[2:]) or self._service.answer(wire, "udp", client)
                self._sender.deliver(wire, arrival, as_delivery(answer, wire), self._route(client, ancillary))

    def _route(self, client: Address, ancillary: list[tuple[int, int, bytes]]) -> Route:
        if not ancillary:
            return Route(client, self._address, info=None)
        info = PacketInfo(*ancillary[-1])
        server = (packet_destination(info.data, self._host), self._port)
        return Route(client, server, info)


def _open_batch(sock: socket.socket, with_destination: bool) -> "Batch | None":
    """None where Python lacks ctypes, or the system lacks recvmmsg or sendmmsg."""
    try:
        from fakedns.sockets import batch
    except ImportError:
        return None
    if not batch.AVAILABLE:
        return None
    try:
        return batch.Batch(sock, with_destination)
    except (AttributeError, OSError):
        return None
