"""Socket addresses as people type them. Names are never resolved."""

import ipaddress
import socket
import sys
from typing import Any

from fakedns.errors import FakeDnsError

LOOPBACK = "127.0.0.1"

Address = tuple[Any, ...]  # A host and a port; IPv6 sockets add two more numbers.


def parse_host(text: str) -> str:
    try:
        return LOOPBACK if text == "localhost" else str(ipaddress.ip_address(text.strip("[]")))
    except ValueError:
        raise FakeDnsError(f"{text!r} is not an IP address", "give one such as 127.0.0.1 or ::1") from None


def parse_address(text: str, default_port: int) -> tuple[str, int]:
    """HOST, PORT, HOST:PORT or [HOST]:PORT."""
    host, port = text, str(default_port)
    if text.isdigit():
        host, port = LOOPBACK, text
    elif text.count(":") == 1 or "]:" in text:
        host, _, port = text.rpartition(":")
    if not (port.isascii() and port.isdigit() and len(port) <= 5 and int(port) <= 0xFFFF):
        raise FakeDnsError(f"{text!r} has no valid port", "write HOST:PORT, such as 127.0.0.1:5300")
    return parse_host(host or LOOPBACK), int(port)


def format_address(address: Address) -> str:
    return f"[{address[0]}]:{address[1]}" if ":" in address[0] else f"{address[0]}:{address[1]}"


def reachable_host(host: str) -> str:
    """An address at which a local client reaches a server bound to `host`."""
    return {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host)


def decode_address(raw: bytes) -> Address:
    port = int.from_bytes(raw[2:4])
    if int.from_bytes(raw[:2], sys.byteorder) == socket.AF_INET:
        return socket.inet_ntoa(raw[4:8]), port
    return socket.inet_ntop(socket.AF_INET6, raw[8:24]), port, 0, int.from_bytes(raw[24:28], sys.byteorder)
