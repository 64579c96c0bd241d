"""Time and memory to load a large zone, each load in a process of its own."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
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


def _medians(loads: list[tuple[str, Path]]) -> list[list[float]]:
    """The median seconds and MiB of each program on its file, taken in turns."""
    rounds = [
        [subprocess.check_output([sys.executable, "-c", program, path]).split() for program, path in loads]
        for _ in range(3)
    ]
    return [[median(float(run[column]) for run in runs) for column in (0, 1)] for runs in zip(*rounds, strict=True)]


def loading() -> Iterator[Figure]:
    for label, gateways in (("200 gateways", 200), ("no two records alike", 10**9)):
        with tempfile.TemporaryDirectory() as folder:
            small, large = Path(folder, "small"), Path(folder, "large")
            small.write_text("".join(_zone_lines(10_000, gateways)))
            large.write_text("".join(_zone_lines(100_000, gateways)))
            theirs, ours, tenfold = _medians([(_THEIRS, small), (_OURS, small), (_OURS, large)])
        for column, (unit, target) in enumerate((("s", 1 / 5), ("MiB", 1))):
            yield Figure(f"load 10,000 TAIs, {label}", unit, ours[column], "dns.zone", theirs[column], at_most=target)
            yield Figure(f"load 100,000 TAIs, {label}", unit, tenfold[column], "10,000 TAIs", ours[column])
