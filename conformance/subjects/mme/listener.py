"""Stands in for every SGW on GTPv2-C. It opens no session, and sends only replies."""

import errno
import selectors
import socket
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from ipaddress import ip_address
from typing import Self

from conformance.packets import gtp
from conformance.packets.gtp_replies import ECHO_REQUEST, Cause, reply_to
from conformance.packets.messages import Message
from fakedns.errors import FakeDnsError

_IP_FREEBIND = 15  # Linux needs it to bind an IPv6 address that only a route makes local.
_POLL_SECONDS = 0.05


class Listener:
    """A socket for each address, so that a reply comes from the one that was called, and no other is taken."""

    def __init__(
        self,
        addresses: Iterable[str],
        port: int,
        cause_for: Callable[[gtp.SessionRequest], Cause | None],
        on_message: Callable[[Message], object],
    ) -> None:
        self._cause_for = cause_for
        self._on_message = on_message
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self.port = port
        self.echoes = 0
        with ExitStack() as sockets:
            self._selector = sockets.enter_context(selectors.DefaultSelector())
            for address in addresses:
                self._selector.register(self._bound(address, sockets), selectors.EVENT_READ)
            self._sockets = sockets.pop_all()

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join()
        self._sockets.close()

    def _bound(self, address: str, sockets: ExitStack) -> socket.socket:
        is_ipv6 = ":" in address
        try:
            sock = sockets.enter_context(
                socket.socket(socket.AF_INET6 if is_ipv6 else socket.AF_INET, socket.SOCK_DGRAM)
            )
            if is_ipv6:
                with suppress(OSError):
                    sock.setsockopt(socket.IPPROTO_IP, _IP_FREEBIND, 1)
            sock.bind((address, self.port))
        except OSError as problem:
            remedy = "stop what listens there, or give other --addresses or another --gtp-port"
            if problem.errno == errno.EADDRNOTAVAIL:
                remedy = "make the pool local with: ip route add local PREFIX dev lo"
            raise FakeDnsError(f"cannot listen on {address} port {self.port} ({problem.strerror})", remedy) from None
        sock.setblocking(False)
        self.port = sock.getsockname()[1]
        return sock

    def _serve(self) -> None:
        while not self._stopping.is_set():
            for key, _ in self._selector.select(_POLL_SECONDS):
                assert isinstance(key.fileobj, socket.socket)
                with suppress(OSError):  # Such as a peer that has gone.
                    self._answer(key.fileobj)

    def _answer(self, sock: socket.socket) -> None:
        datagram, peer = sock.recvfrom(65535)
        if datagram.startswith(ECHO_REQUEST):
            self.echoes += 1
        else:
            source, called = (ip_address(address[0].partition("%")[0]).packed for address in (peer, sock.getsockname()))
            self._on_message(Message(time.time(), "udp", source, peer[1], called, gtp.PORT, datagram))
        if reply := reply_to(datagram, self._cause_for):
            sock.sendto(reply, peer)
