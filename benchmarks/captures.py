"""Time and memory to get the requests and DNS names out of a capture, each run in a process of its own."""

import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.figures import Figure
from benchmarks.peers import find_program

_ROUNDS = 3
_ATTACHES = 2000
_FRAMES_PER_ATTACH = 5
_MME, _DNS, _SGW, _PGW = (bytes([192, 0, 2, host]) for host in range(1, 5))
_FIELDS = ("frame.time_epoch", "ip.src", "ip.dst", "e212.imsi", "gtpv2.apn", "gtpv2.tai_tac", "gtpv2.f_teid_ipv4")
_DNS_FIELDS = ("dns.qry.name", "dns.qry.type", "dns.flags.response")
_OURS = """
import pathlib, re, sys
from conformance.packets.events import events_in
from conformance.packets.capture_reader import CaptureReader
reader = CaptureReader(pathlib.Path(sys.argv[1]))
events = sum(1 for _ in events_in(reader.messages(), reader.unread))
assert events == reader.frames and not reader.unread
print(int(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1]) / 1024)
"""


class _Run(NamedTuple):
    seconds: float
    output: bytes


def _labels(name: str) -> bytes:
    return b"".join(bytes([len(label)]) + label.encode() for label in name.split("."))


def _exchange(number: int, name: str) -> tuple[bytes, bytes]:
    question = _labels(f"{name}.epc.mnc001.mcc001.3gppnetwork.org") + b"\0\0\x23\0\1"
    naptr = b"\0\x0a\0\x0a\1a\x13x-3gpp-pgw:x-s5-gtp\0" + _labels("topoff.s5.gw1.nodes.example") + b"\0"
    record = struct.pack("!HHHIH", 0xC00C, 35, 1, 300, len(naptr)) + naptr
    query = struct.pack("!6H", number % 2**16, 0, 1, 0, 0, 0) + question
    return query, struct.pack("!6H", number % 2**16, 0x8400, 1, 1, 0, 0) + question + record


def _request(number: int) -> bytes:
    elements = [
        (1, 0, bytes.fromhex(f"00101{number:010}f"[::-1])[::-1]),
        (86, 0, b"\x08\x00\xf1\x10\0\1"),
        (87, 0, b"\x8a" + number.to_bytes(4) + _MME),
        (87, 1, b"\x87\0\0\0\0" + _PGW),
        (71, 0, _labels(f"apn{number % 100}")),
    ]
    body = b"".join(struct.pack("!BHB", kind, len(value), instance) + value for kind, instance, value in elements)
    return struct.pack("!BBHII", 0x48, 32, 8 + len(body), 0, number << 8) + body


def _frame(source: bytes, destination: bytes, ports: tuple[int, int], payload: bytes) -> bytes:
    ip = struct.pack("!BxH4xBB2x4s4s", 0x45, 28 + len(payload), 64, 17, source, destination)
    return bytes(12) + b"\x08\0" + ip + struct.pack("!HHH2x", *ports, 8 + len(payload)) + payload


def _frames(number: int) -> Iterator[bytes]:
    for name in (f"apn{number % 100}.apn", "tac-lb01.tac-hb00.tac"):
        query, reply = _exchange(number, name)
        yield _frame(_MME, _DNS, (40000, 53), query)
        yield _frame(_DNS, _MME, (53, 40000), reply)
    yield _frame(_MME, _SGW, (2123, 2123), _request(number))


def _write(path: Path, attaches: int) -> None:
    """Twenty attaches a second, of which every frame has to be decoded."""
    with path.open("wb") as file:
        file.write(struct.pack("<IHH8xII", 0xA1B2C3D4, 2, 4, 65535, 1))
        for number in range(attaches):
            seconds, microseconds = divmod(number * 50_000, 10**6)
            for frame in _frames(number):
                file.write(struct.pack("<4I", seconds, microseconds, len(frame), len(frame)) + frame)


def _run(command: list[str]) -> _Run:
    started = time.perf_counter()
    output = subprocess.check_output(command, stderr=subprocess.DEVNULL)
    return _Run(time.perf_counter() - started, output)


def reading() -> Iterator[Figure]:
    tshark = find_program("tshark") or sys.exit("the capture benchmark needs tshark")
    fields = [f"-e{field}" for field in _FIELDS + _DNS_FIELDS]
    costs = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "attaches.pcap")
        for attaches in (_ATTACHES, 10 * _ATTACHES):
            _write(path, attaches)
            our_command = [sys.executable, "-c", _OURS, str(path)]
            their_command = [tshark, "-n", "-r", str(path), "-Tfields", *fields]
            runs = [(_run(our_command), _run(their_command)) for _ in range(_ROUNDS)]
            ours = median(run.seconds for run, _ in runs)
            theirs = median(run.seconds for _, run in runs)
            costs.append((ours, median(float(run.output) for run, _ in runs)))
            work = f"read a capture of {attaches * _FRAMES_PER_ATTACH:,} frames"
            yield Figure(work, "s", ours=ours, peer="tshark", theirs=theirs, at_most=1)
    for unit, small, large in zip(("s", "MiB"), *costs, strict=True):
        yield Figure(work, unit, ours=large, peer="a tenth of it", theirs=small)
