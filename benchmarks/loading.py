"""Processor time and memory to load a large zone, each load in a process of its own."""

import re
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.figures import Figure
from benchmarks.peers import find_program

_ROUNDS = 3
_ROUNDS_BESIDE_BIND = 5
_MAX_TIMES_BIND = 5
_RECORDS_PER_AREA = 4
_MAX_GATEWAYS_WITH_ADDRESS = 200
ORIGIN = "epc.mnc001.mcc001.3gppnetwork.org"
_MEASURE = """
import re, sys, time
{imports}
def peak():
    return int(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1]) / 1024
before, started = peak(), time.process_time()
zone = {load}
print(time.process_time() - started, peak() - before)
"""
_OURS = _MEASURE.format(imports="from fakedns import Zone", load="Zone.from_file(sys.argv[1])")
_THEIRS = _MEASURE.format(imports="import dns.zone", load="dns.zone.from_file(sys.argv[1])")
_AREA_RECORD = re.compile(r"^(tac\S+) IN NAPTR (\d+) 999 (.*) (\S+)$", re.MULTILINE)
_NO_TWO_ALIKE = 10**9  # Gateways.
# Other ways to write each record of an area.
_SPELLINGS = {
    "full names, TTLs and tabs": rf"\1.{ORIGIN}.\t300\tIN\tNAPTR\t\2 999 \3 \4.{ORIGIN}.",
    "columns, comments and no class": r"\1      NAPTR  \2  999  \3    \4   ; the gateway's (S5) side",
    "three lines a record": r"\1 IN NAPTR \2 999 ( ; order and preference\n    \3\n    \4 )",
}


class _Load(NamedTuple):
    program: str
    path: Path


class _Cost(NamedTuple):
    seconds: float
    mebibytes: float


def _zone_lines(areas: int, gateways: int) -> Iterator[str]:
    yield f"$ORIGIN {ORIGIN}.\n$TTL 300\n@ SOA ns1 admin 1 1h 1h 1w 60\n@ NS ns1\nns1 A 192.0.2.253\n"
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
    yield from beside_bind()
    yield from _figures("200 gateways", gateways=200)
    yield from _figures("no two records alike", gateways=_NO_TWO_ALIKE)


def beside_bind() -> Iterator[Figure]:
    program = find_program("named-checkzone")
    if program is None:
        raise SystemExit("the load benchmark needs named-checkzone, from Debian's bind9-utils")
    unlike = zone_text(10_000, _NO_TWO_ALIKE)
    yield _beside_bind(program, "200 gateways", zone_text(10_000, gateways=200))
    yield _beside_bind(program, "no two records alike", unlike)
    for label, spelling in _SPELLINGS.items():
        yield _beside_bind(program, f"no two alike, {label}", _AREA_RECORD.sub(spelling, unlike))


def zone_text(areas: int, gateways: int) -> str:
    return "".join(_zone_lines(areas, gateways))


def _beside_bind(program: str, label: str, text: str) -> Figure:
    ours = []
    theirs = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "zone")
        path.write_text(text)
        for _ in range(_ROUNDS_BESIDE_BIND):
            ours.append(_measure(_Load(_OURS, path)).seconds)
            theirs.append(_seconds_of([program, "-q", "-i", "none", ORIGIN, str(path)]))
    work = f"load 10,000 TAIs, {label}"
    return Figure(work, "s", ours=median(ours), peer="named-checkzone", theirs=median(theirs), at_most=_MAX_TIMES_BIND)


def _seconds_of(command: list[str]) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def _figures(label: str, gateways: int) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        small = Path(folder, "small")
        large = Path(folder, "large")
        small.write_text(zone_text(10_000, gateways))
        large.write_text(zone_text(100_000, gateways))
        theirs, ours, tenfold = _medians([_Load(_THEIRS, small), _Load(_OURS, small), _Load(_OURS, large)])
    small_work = f"load 10,000 TAIs, {label}"
    large_work = f"load 100,000 TAIs, {label}"
    yield Figure(small_work, "s", ours=ours.seconds, peer="dns.zone", theirs=theirs.seconds, at_most=1 / 5)
    yield Figure(large_work, "s", ours=tenfold.seconds, peer="10,000 TAIs", theirs=ours.seconds)
    yield Figure(small_work, "MiB", ours=ours.mebibytes, peer="dns.zone", theirs=theirs.mebibytes, at_most=1)
    yield Figure(large_work, "MiB", ours=tenfold.mebibytes, peer="10,000 TAIs", theirs=ours.mebibytes)
