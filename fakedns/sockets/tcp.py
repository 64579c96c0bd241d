"""The TCP listener: accepts connections, bounds their number, and refuses those that a rule says to."""

import asyncio
import errno
import socket
from contextlib import suppress

from fakedns.service import Service
from fakedns.sockets.binding import bind
from fakedns.sockets.connection import Connection
from fakedns.sockets.datagrams import SERVER_STOPPED

MAX_CONNECTIONS = 256


class TcpListener:
    def __init__(self, loop: asyncio.AbstractEventLoop, sock: socket.socket, service: Service) -> None:
        self.connections: set[Connection] = set()
        self._loop = loop
        self._service = service
        self._socket = sock
        self._host, self._port, *_ = sock.getsockname()
        self._listening = True
        loop.add_reader(sock, self._accept)

    def set_listening(self, listening: bool) -> None:
        """A port that is bound but not listening refuses connections, and stays ours."""
        if listening == self._listening:
            return
        self._listening = listening
        if listening:
            self._socket.listen(socket.SOMAXCONN)
            self._loop.add_reader(self._socket, self._accept)
        else:
            # A child between fork and exec holds a copy, which would go on listening after close and block the bind.
            with suppress(OSError):
                self._socket.shutdown(socket.SHUT_RD)
            self.close("tcp-refuse closed the connection")
            self._socket = bind(self._host, self._port, socket.SOCK_STREAM)

    def close(self, reason: str = SERVER_STOPPED) -> None:
        self._loop.remove_reader(self._socket)
        self._socket.close()
        for connection in list(self.connections):
            connection.close(reason)

    def _accept(self) -> None:
        try:
            sock, client = self._socket.accept()
        except OSError as problem:
            if problem.errno in (errno.EMFILE, errno.ENFILE):
                self._close_idlest()
            return
        if len(self.connections) >= MAX_CONNECTIONS:
            self._close_idlest()
        connection = Connection(
            self._loop, sock, client=client, service=self._service, on_close=self.connections.discard
        )
        self.connections.add(connection)
        client_host, *_ = client
        rule = self._service.refusing_rule(client_host)
        if rule:
            connection.refuse(rule)

    def _close_idlest(self) -> None:
        if self.connections:
            idlest = min(self.connections, key=lambda connection: connection.active_at)
            idlest.close("the connection had to make room for another")
