"""Time and memory to load a large zone, each load in a process of its own."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.figures import Figure

_ROUNDS = 3
_RECORDS_PER_AREA = 4
_MAX_GATEWAYS_WITH_ADDRESS = 200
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


class _Load(NamedTuple):
    program: str
    path: Path


class _Cost(NamedTuple):
    seconds: float
    mebibytes: float


def _zone_lines(areas: int, gateways: int) -> Iterator[str]:
    yield f"$ORIGIN {_ORIGIN}.\n$TTL 300\n@ SOA ns1 admin 1 1h 1h 1w 60\n@ NS ns1\n"
    for gateway in range(min(gateways, _MAX_GATEWAYS_WITH_ADDRESS)):
        yield f"topoff.s5.sgw{gateway}.nodes IN A 192.0.2.{gateway}\n"
    for area in range(areas):
        high_byte, low_byte = divmod(area, 256)
        for choice in range(_RECORDS_PER_AREA):
            gateway = (area * _RECORDS_PER_AREA + choice) % gateways
            order = (choice + 1) * 100
            yield (
                f"tac-lb{low_byte:02x}.tac-hb{high_byte:02x}.tac IN NAPTR {order} 999 "
                f'"a" "x-3gpp-sgw:x-s5-gtp:x-s8-gtp" "" topoff.s5.sgw{gateway}.nodes\n'
            )


def _measure(load: _Load) -> _Cost:
    output = subprocess.check_output([sys.executable, "-c", load.program, load.path])
    seconds, mebibytes = output.split()
    return _Cost(float(seconds), float(mebibytes))


def _median_cost(costs: list[_Cost]) -> _Cost:
    return _Cost(median(cost.seconds for cost in costs), median(cost.mebibytes for cost in costs))


def _medians(loads: list[_Load]) -> list[_Cost]:
    """The median cost of each load, taken in turns."""
    costs: dict[_Load, list[_Cost]] = {load: [] for load in loads}
    for _ in range(_ROUNDS):
        for load in loads:
            costs[load].append(_measure(load))
    return [_median_cost(costs[load]) for load in loads]


def loading() -> Iterator[Figure]:
    yield from _figures("200 gateways", gateways=200)
    yield from _figures("no two records alike", gateways=10**9)


def _figures(label: str, gateways: int) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        small = Path(folder, "small")
        large = Path(folder, "large")
        small.write_text("".join(_zone_lines(10_000, gateways)))
        large.write_text("".join(_zone_lines(100_000, gateways)))
        theirs, ours, tenfold = _medians([_Load(_THEIRS, small), _Load(_OURS, small), _Load(_OURS, large)])
    small_work = f"load 10,000 TAIs, {label}"
    large_work = f"load 100,000 TAIs, {label}"
    yield Figure(small_work, "s", ours=ours.seconds, peer="dns.zone", theirs=theirs.seconds, at_most=1 / 5)
    yield Figure(large_work, "s", ours=tenfold.seconds, peer="10,000 TAIs", theirs=ours.seconds)
    yield Figure(small_work, "MiB", ours=ours.mebibytes, peer="dns.zone", theirs=theirs.mebibytes, at_most=1)
    yield Figure(large_work, "MiB", ours=tenfold.mebibytes, peer="10,000 TAIs", theirs=ours.mebibytes)
