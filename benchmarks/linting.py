"""Time to lint a network, against one a tenth of its size and against BIND's checker."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.figures import Figure
from benchmarks.peers import find_program

ORIGIN = "epc.mnc001.mcc001.3gppnetwork.org"
APEX = f"$ORIGIN {ORIGIN}.\n$TTL 300\n@ SOA ns.example. admin.example. 1 1h 1h 1w 60\n@ NS ns.example.\n"

_ROUNDS = 3
_SMALL = 1000
_MOST_FOR_TENFOLD = 15
_SGW = "x-3gpp-sgw:x-s5-gtp"
_PGW = "x-3gpp-pgw:x-s5-gtp"
# Python's start is left out of the scaling figures, where it would flatter them.
_MEASURE = """
import sys, time
from conformance.networks.lint.linter import lint_zones
from conformance.reference.profiles import PROFILES
from fakedns.zone import read_zone
started = time.process_time()
lint_zones([read_zone(sys.argv[1])], PROFILES["v18"])
print(time.process_time() - started)
"""

Shape = Callable[[int], Iterator[str]]


def _tai(number: int) -> str:
    high_byte, low_byte = divmod(number + 1, 256)
    return f"tac-lb{low_byte:02x}.tac-hb{high_byte:02x}.tac"


def _naptr(owner: str, flag: str, service: str, target: str, order: int = 10) -> str:
    return f'{owner} NAPTR {order} 10 "{flag}" "{service}" "" {target}\n'


def _gateway(number: int) -> Iterator[str]:
    yield f"topon.a.gw{number}.node A 192.0.2.{number % 256}\n"
    yield _naptr(f"gw{number}.node", "a", "x-3gpp-sgw:x-s11", f"topon.a.gw{number}.node")


def _network(size: int) -> Iterator[str]:
    """As many APNs as TAIs, each with two gateways, and a gateway for every ten."""
    gateways = size // 10
    for number in range(gateways):
        yield from _gateway(number)
    for number in range(size):
        for order in (1, 2):
            host = f"topon.a.gw{(number + order) % gateways}.node"
            yield _naptr(_tai(number), "a", _SGW, host, order)
            yield _naptr(f"apn{number}.apn", "a", _PGW, host, order)


def _dangling(size: int) -> Iterator[str]:
    for number in range(size):
        yield _naptr(_tai(number), "a", _SGW, f"topon.a.gw{number}.node")


def _chain(size: int) -> Iterator[str]:
    """A TAI enters at each link."""
    for number in range(size):
        yield _naptr(_tai(number), "", _SGW, f"link{number}")
        yield _naptr(f"link{number}", "", _SGW, f"link{number + 1}")
    yield _naptr(f"link{size}", "a", _SGW, "topon.a.gw0.node")
    yield from _gateway(0)


def _comb(size: int) -> Iterator[str]:
    """A chain with a gateway of its own at each link."""
    yield from _chain(size)
    for number in range(1, size):
        yield _naptr(f"link{number}", "a", _SGW, f"topon.a.gw{number}.node", order=20)
        yield from _gateway(number)


def _diamonds(size: int) -> Iterator[str]:
    yield from _chain(size)
    for number in range(size):
        yield _naptr(f"link{number}", "", _SGW, f"side{number}")
        yield _naptr(f"side{number}", "", _SGW, f"link{number + 1}")


def _loop(size: int) -> Iterator[str]:
    yield from _chain(size)
    yield _naptr(f"link{size}", "", _SGW, "link0", order=20)


def _aliases(size: int) -> Iterator[str]:
    for number in range(size):
        yield f"{_tai(number)} CNAME {_tai(number + 1)}\n"
    yield _naptr(_tai(size), "a", _SGW, "topon.a.gw0.node")
    yield from _gateway(0)


SHAPES: dict[str, Shape] = {
    "TAIs and as many APNs": _network,
    "TAIs that dangle": _dangling,
    "empty flags in a chain": _chain,
    "empty flags, each with a gateway": _comb,
    "diamonds of empty flags": _diamonds,
    "empty flags in a loop": _loop,
    "aliases in a chain": _aliases,
}


def _written(folder: str, shape: Shape, size: int) -> Path:
    path = Path(folder, f"{size}.zone")
    path.write_text(APEX + "".join(shape(size)))
    return path


def _seconds_to_lint(path: Path) -> float:
    return min(float(subprocess.check_output([sys.executable, "-c", _MEASURE, path])) for _ in range(_ROUNDS))


def _seconds_to_run(*command: str | Path) -> float:
    times = []
    for _ in range(_ROUNDS):
        started = time.perf_counter()
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
        times.append(time.perf_counter() - started)
    return min(times)


def linting() -> Iterator[Figure]:
    large = 10 * _SMALL
    with tempfile.TemporaryDirectory() as folder:
        for label, shape in SHAPES.items():
            tenth = _seconds_to_lint(_written(folder, shape, _SMALL))
            whole = _seconds_to_lint(_written(folder, shape, large))
            work = f"lint {large:,} {label}"
            yield Figure(work, "s", ours=whole, peer=f"{_SMALL:,}", theirs=tenth, at_most=_MOST_FOR_TENFOLD)
        checker = find_program("named-checkzone")
        if checker:
            path = _written(folder, _network, large)
            ours = _seconds_to_run(sys.executable, "-m", "conformance", "lint", path)
            theirs = _seconds_to_run(checker, "-i", "local", ORIGIN, path)  # Or it would look up outside names.
            work = f"`conformance lint`, {large:,} TAIs and as many APNs"
            yield Figure(work, "s", ours=ours, peer="named-checkzone", theirs=theirs)
