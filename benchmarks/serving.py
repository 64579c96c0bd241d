"""Queries a second under dnsperf, and the time to start and stop."""

import re
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager
from itertools import cycle, islice
from statistics import median

from dnslib.server import DNSLogger, DNSServer
from dnslib.zoneresolver import ZoneResolver

from benchmarks import peers
from benchmarks.figures import Figure
from fakedns import Server, Zone

SECONDS = 4
ROUNDS = 3

_Peer = Callable[[Mapping[str, str]], AbstractContextManager[int]]
_ZONE = Zone.bundled("annex-a3")
# The queries of A.3.8, A.3.9, A.3.10 and A.3.12, and the address queries that A.3.9 spells out.
_MIX = [
    *((name, "NAPTR") for name in ("mmec01.mmegi8001.mme", "imsTV2.apn", "tac-lb11.tac-hb40.tac", "gw21.nodes")),
    *((f"topoff.vip1.{node}.nodes", rtype) for node in ("gw21", "gw01") for rtype in ("A", "AAAA")),
]


def _fresh_names() -> Iterator[tuple[str, str]]:
    """Wildcard answers, the largest in the zone, alternating with NXDOMAIN. No name comes twice."""
    for number in range(300_000):
        yield f"tac-lb{number:x}.tac-hb40.tac", "NAPTR"
        yield f"apn{number:x}.apn", "NAPTR"


def _rates(
    servers: Mapping[str, _Peer], queries: Iterator[tuple[str, str]], once: bool
) -> dict[str, tuple[float, int]]:
    """The median rate and the total loss of each server, taken in turns."""
    runs: dict[str, list[tuple[float, int]]] = {name: [] for name in servers}
    with tempfile.NamedTemporaryFile("w") as data:
        data.writelines(f"{name}.{_ZONE.origin} {rtype}\n" for name, rtype in queries)
        data.flush()
        for name, start in islice(cycle(servers.items()), ROUNDS * len(servers)):
            with start({_ZONE.origin: _ZONE.to_text()}) as port:
                command = ["dnsperf", "-s", "127.0.0.1", "-p", str(port), "-d", data.name, "-l", str(SECONDS)]
                output = subprocess.check_output(command + ["-n", "1"] * once, text=True)
            rate, lost = (re.findall(rf"Queries {label}:\s+([\d.]+)", output)[0] for label in ("per second", "lost"))
            runs[name].append((float(rate), int(lost)))
    return {name: (median(rate for rate, _ in each), sum(lost for _, lost in each)) for name, each in runs.items()}


def repeated() -> Iterator[Figure]:
    rates = _rates({"ours": peers.fakedns, "BIND": peers.bind, "NSD": peers.nsd}, iter(_MIX), once=False)
    ours, lost = rates["ours"]
    yield Figure("repeated questions", "q/s", ours, "BIND, one thread", rates["BIND"][0], at_least=1.5, lost=lost)
    yield Figure("repeated questions", "q/s", ours, "NSD, one process", rates["NSD"][0])


def fresh() -> Iterator[Figure]:
    rates = _rates({"ours": peers.fakedns, "dnslib": peers.dnslib_zone_resolver}, _fresh_names(), once=True)
    ours, lost = rates["ours"]
    yield Figure("names never asked before", "q/s", ours, "dnslib ZoneResolver", rates["dnslib"][0], 10, lost=lost)


def start_and_stop() -> Iterator[Figure]:
    resolver = ZoneResolver(_ZONE.to_text())

    def ours() -> None:
        with Server(_ZONE):
            pass

    def theirs() -> None:
        server = DNSServer(resolver, "127.0.0.1", 0, logger=DNSLogger("-request,-reply"))
        server.start_thread()
        server.stop()
        server.server.server_close()

    def milliseconds(action: Callable[[], None]) -> float:
        started = time.perf_counter()
        action()
        return (time.perf_counter() - started) * 1000

    own, peer = (median(milliseconds(action) for _ in range(9)) for action in (ours, theirs))
    yield Figure("start and stop", "ms", own, "dnslib DNSServer", peer, at_most=1 / 50)
