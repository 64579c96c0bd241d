"""Socket addresses as people type them. Names are never resolved."""

import ipaddress
import socket
import sys
from typing import Any

from fakedns.errors import FakeDnsError

LOOPBACK = "127.0.0.1"

_MAX_PORT = 65535
_MAX_PORT_DIGITS = 5

Address = tuple[Any, ...]  # A host and a port; IPv6 sockets add two more numbers.


def parse_host(text: str) -> str:
    if text == "localhost":
        return LOOPBACK
    try:
        return str(ipaddress.ip_address(text.strip("[]")))
    except ValueError:
        raise FakeDnsError(f"{text!r} is not an IP address", "give one such as 127.0.0.1 or ::1") from None


def parse_address(text: str, default_port: int) -> tuple[str, int]:
    """HOST, PORT, HOST:PORT or [HOST]:PORT."""
    if text.isdigit():
        host = LOOPBACK
        port = text
    elif text.count(":") == 1 or "]:" in text:
        host, _, port = text.rpartition(":")
    else:
        host = text
        port = str(default_port)
    if not _is_port(port):
        raise FakeDnsError(f"{text!r} has no valid port", "write HOST:PORT, such as 127.0.0.1:5300")
    return parse_host(host or LOOPBACK), int(port)


def _is_port(text: str) -> bool:
    if not text.isascii() or not text.isdigit():
        return False
    return len(text) <= _MAX_PORT_DIGITS and int(text) <= _MAX_PORT


def format_address(address: Address) -> str:
    host, port, *_ = address
    if ":" in host:
        return f"[{host}]:{port}"
    return f"{host}:{port}"


def reachable_host(host: str) -> str:
    """An address at which a local client reaches a server bound to `host`."""
    return {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host)


def decode_address(raw: bytes) -> Address:
    """From a `sockaddr_in` or `sockaddr_in6`, as Linux lays them out."""
    family = int.from_bytes(raw[:2], sys.byteorder)
    port = int.from_bytes(raw[2:4])
    if family == socket.AF_INET:
        return socket.inet_ntoa(raw[4:8]), port
    host = socket.inet_ntop(socket.AF_INET6, raw[8:24])
    flow_info = 0
    scope_id = int.from_bytes(raw[24:28], sys.byteorder)
    return host, port, flow_info, scope_id
