"""Time and memory to load a large zone, each load in a process of its own."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from statistics import median

from benchmarks.figures import Figure

_ORIGIN = "epc.mnc001.mcc001.3gppnetwork.org"
_MEASURE = """
import re, sys, time
{imports}
def peak():
    return int(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1]) / 1024
before, started = peak(), time.perf_counter()
zone = {load}
print(time.perf_counter() - started, peak() - before)
"""
_OURS = _MEASURE.format(imports="from fakedns import Zone", load="Zone.from_file(sys.argv[1])")
_THEIRS = _MEASURE.format(imports="import dns.zone", load="dns.zone.from_file(sys.argv[1])")


def _zone_lines(areas: int, gateways: int) -> Iterator[str]:
    yield f"$ORIGIN {_ORIGIN}.\n$TTL 300\n@ SOA ns1 admin 1 1h 1h 1w 60\n@ NS ns1\n"
    for gateway in range(min(gateways, 200)):
        yield f"topoff.s5.sgw{gateway}.nodes IN A 192.0.2.{gateway}\n"
    for area in range(areas):
        for choice in range(4):
            gateway = (area * 4 + choice) % gateways
            yield (
                f"tac-lb{area & 0xFF:02x}.tac-hb{area >> 8:02x}.tac IN NAPTR {choice + 1}00 999 "
                f'"a" "x-3gpp-sgw:x-s5-gtp:x-s8-gtp" "" topoff.s5.sgw{gateway}.nodes\n'
            )


def _load(programs: list[str], areas: int, gateways: int) -> list[tuple[float, float]]:
    """The median seconds and MiB of each program, taken in turns."""
    with tempfile.NamedTemporaryFile("w") as file:
        file.writelines(_zone_lines(areas, gateways))
        file.flush()
        rounds = [
            [subprocess.check_output([sys.executable, "-c", program, file.name]).split() for program in programs]
            for _ in range(3)
        ]
    return [
        (median(float(run[0]) for run in runs), median(float(run[1]) for run in runs))
        for runs in zip(*rounds, strict=True)
    ]


def loading() -> Iterator[Figure]:
    for label, gateways in (("200 gateways", 200), ("no two records alike", 10**9)):
        ours, theirs = _load([_OURS, _THEIRS], 10_000, gateways)
        yield Figure(f"load 10,000 TAIs, {label}", "s", ours[0], "dns.zone", theirs[0], at_most=1 / 5)
        yield Figure(f"load 10,000 TAIs, {label}", "MiB", ours[1], "dns.zone", theirs[1], at_most=1)
        (tenfold,) = _load([_OURS], 100_000, gateways)
        yield Figure(f"load 100,000 TAIs, {label}", "s", tenfold[0], "10,000 TAIs", ours[0])
        yield Figure(f"load 100,000 TAIs, {label}", "MiB", tenfold[1], "10,000 TAIs", ours[1])
