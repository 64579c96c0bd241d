"""Socket addresses as people type them. Names are never resolved."""

import ipaddress
import socket
import sys
from typing import Any

from fakedns.errors import FakeDnsError

LOOPBACK = "127.0.0.1"

_MAX_PORT = 65535
_MAX_PORT_DIGITS = 5

SOCKADDR_ROOM = 32  # Enough for either family.
_IPV4_DESTINATION = slice(8, 12)  # Of an in_pktinfo.
_IPV6_DESTINATION = slice(0, 16)  # Of an in6_pktinfo.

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


def packet_destination(packet_info: bytes, bound_host: str) -> str:
    """The address to which a datagram was sent, from its `in_pktinfo` or `in6_pktinfo`."""
    if ":" in bound_host:
        return socket.inet_ntop(socket.AF_INET6, packet_info[_IPV6_DESTINATION])
    return socket.inet_ntoa(packet_info[_IPV4_DESTINATION])


def decode_destination(raw: bytes, bound: Address) -> Address:
    """On a wildcard address, the client's sockaddr is followed by a control message that names the address asked."""
    if len(raw) <= SOCKADDR_ROOM:
        return bound
    host, port, *_ = bound
    packet_info = raw[SOCKADDR_ROOM + socket.CMSG_LEN(0) :]
    return packet_destination(packet_info, host), port


def host_of(client: Address | bytes) -> str:
    address = decode_address(client) if isinstance(client, bytes) else client
    host: str = address[0]
    return host
