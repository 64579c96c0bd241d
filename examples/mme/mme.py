"""One attach of a simulated MME: it selects by DNS, and sends Create Session Requests to loopback addresses only.

conformance lab run --plmn 001-01 --port 0 --gtp-port 0 --wait 0 -- python examples/mme/mme.py
"""

import argparse
import os
import random
import socket
from collections.abc import Iterator
from ipaddress import ip_address
from pathlib import Path

from conformance.reference import Candidate, LookupFailed, Resolver, build_name

S11 = "x-3gpp-sgw:x-s11"
MAX_TRIES = 3
SENDS = 2  # Of each request, before the SGW counts as dead.
T3_SECONDS = 0.1


def read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--static-pgw", help="the address to use when DNS gives none")
    parser.add_argument("--blacklist", type=Path, help="a file in which it remembers the gateways that failed")
    parser.add_argument("--defect", choices=["worst-first", "calls-s5", "s11-at-tai"])
    options = parser.parse_args()
    for key in ("apn", "tac", "imsi", "plmn", "dns", "gtp_port"):
        setattr(options, key, os.environ[f"LAB_{key.upper()}"])
    return options


def element(kind: int, value: bytes, instance: int = 0) -> bytes:
    return bytes([kind]) + len(value).to_bytes(2) + bytes([instance]) + value


def packed_digits(digits: str) -> bytes:
    """The low nibble of each octet comes first (TS 29.274 8.3)."""
    even = digits + "f" * (len(digits) % 2)
    return bytes.fromhex(even[::-1])[::-1]


def endpoint(interface: int, teid: int, address: str) -> bytes:
    family = 0x40 if ":" in address else 0x80
    return bytes([family | interface]) + teid.to_bytes(4) + ip_address(address).packed


def session_request(options: argparse.Namespace, teid: int, pgw: str) -> bytes:
    """Only the elements that show the selection (TS 29.274 7.2.1)."""
    mcc, mnc = options.plmn.split("-")
    plmn = packed_digits(mcc + (mnc[2:] or "f") + mnc[:2])
    apn = b"".join(bytes([len(label)]) + label.encode() for label in options.apn.split("."))
    body = (
        element(1, packed_digits(options.imsi))
        + element(86, b"\x08" + plmn + int(options.tac).to_bytes(2))
        + element(83, plmn)
        + element(82, b"\x06")
        + element(87, endpoint(10, teid, "127.0.0.1"))
        + element(87, endpoint(7, 0, pgw), instance=1)
        + element(71, apn)
    )
    sequence = random.getrandbits(23).to_bytes(3)
    return b"\x48\x20" + (8 + len(body)).to_bytes(2) + bytes(4) + sequence + b"\0" + body


def is_answered(sgw: str, port: int, request: bytes) -> bool:
    if not ip_address(sgw).is_loopback:
        return False
    with socket.socket(socket.AF_INET6 if ":" in sgw else socket.AF_INET, socket.SOCK_DGRAM) as sock:
        sock.settimeout(T3_SECONDS)
        sock.connect((sgw, port))
        for _ in range(SENDS):
            try:
                sock.send(request)
                return bool(sock.recv(1500))
            except OSError:
                continue
    return False


def addresses(candidates: list[Candidate]) -> list[str]:
    return [(candidate.ipv4 + candidate.ipv6)[0] for candidate in candidates]


def choices(options: argparse.Namespace) -> Iterator[tuple[str, list[str]]]:
    """The S11 address of each SGW in turn, with the PGWs for it (TS 29.303 5.3)."""
    resolver = Resolver(options.dns)
    tai = build_name("tai", plmn=options.plmn, tac=int(options.tac))
    apn = build_name("apn", plmn=options.plmn, apn=options.apn)
    sgw_side = (tai, ["x-3gpp-sgw:x-s5-gtp"])
    try:
        pgws = resolver.resolve(apn, ["x-3gpp-pgw:x-s5-gtp"])
    except LookupFailed:
        pgws = []
    if options.defect == "s11-at-tai":
        yield from ((sgw, addresses(pgws)) for sgw in addresses(resolver.resolve(tai, [S11])))
        return
    sgws = resolver.pair(sgw_side, (apn, ["x-3gpp-pgw:x-s5-gtp"])).candidates if pgws else resolver.resolve(*sgw_side)
    for sgw in sgws:
        near = resolver.pair((apn, ["x-3gpp-pgw:x-s5-gtp"]), sgw).candidates if pgws else []
        labels = sgw.host.split(".")
        node = ".".join(labels[2:] if labels[0].lower() in ("topon", "topoff") else labels[1:])
        interfaces = [sgw] if options.defect == "calls-s5" else resolver.resolve(node, [S11])
        if interfaces:
            yield addresses(interfaces)[0], addresses(list(near))


def attach(options: argparse.Namespace) -> None:
    """After a rejection it tries the next PGW, and after silence the next SGW."""
    remembers = options.blacklist and options.blacklist.exists()
    failed = options.blacklist.read_text().split() if remembers else []
    teid = random.getrandbits(31) + 1
    tries = 0
    for sgw, pgws in choices(options):
        if options.defect == "worst-first":
            pgws.reverse()
        usable = [pgw for pgw in pgws if pgw not in failed] or [options.static_pgw]
        for pgw in filter(None, usable):
            tries += 1
            is_rejected = is_answered(sgw, int(options.gtp_port), session_request(options, teid, pgw))
            if is_rejected and options.blacklist:
                with options.blacklist.open("a") as blacklist:
                    print(pgw, file=blacklist)
            if tries == MAX_TRIES:
                return
            if not is_rejected:
                break
        else:
            return


if __name__ == "__main__":
    try:
        attach(read_options())
    except LookupFailed as failure:
        raise SystemExit(f"no SGW: {failure}") from None
