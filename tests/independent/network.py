"""The only I/O: one DNS server, reached through a fresh connected socket for each message."""

import socket
import time
from contextlib import suppress


class SocketNetwork:
    def __init__(self, host, port, udp_timeout=0.6, tcp_timeout=3.0):
        self.address = (host, port)
        self.family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self.udp_timeout = udp_timeout
        self.tcp_timeout = tcp_timeout

    def now(self):
        return time.monotonic()

    def udp(self, wire):
        """Send one datagram and yield those that the server sends back, until the timeout."""
        deadline = self.now() + self.udp_timeout
        with suppress(OSError), socket.socket(self.family, socket.SOCK_DGRAM) as channel:
            channel.connect(self.address)  # The kernel now drops datagrams from elsewhere (RFC 5452 9.1).
            channel.send(wire)
            while True:
                yield self.receive(channel, 65535, deadline)

    def tcp(self, wire):
        """Send one message and yield whole messages, until the close, the timeout or a refusal."""
        deadline = self.now() + self.tcp_timeout
        with suppress(OSError), socket.create_connection(self.address, self.tcp_timeout) as channel:
            channel.sendall(len(wire).to_bytes(2) + wire)
            while True:
                length = int.from_bytes(self.receive_exactly(channel, 2, deadline))
                yield self.receive_exactly(channel, length, deadline)

    def receive(self, channel, size, deadline):
        remaining = deadline - self.now()
        if remaining <= 0:
            raise TimeoutError
        channel.settimeout(remaining)
        return channel.recv(size)

    def receive_exactly(self, channel, size, deadline):
        data = b""
        while len(data) < size:
            piece = self.receive(channel, size - len(data), deadline)
            if not piece:
                raise ConnectionResetError
            data += piece
        return data
