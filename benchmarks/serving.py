"""Queries a second under dnsperf, and the time to start and stop."""

import re
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import partial
from statistics import median
from typing import NamedTuple

from dnslib.server import DNSLogger, DNSServer
from dnslib.zoneresolver import ZoneResolver

from benchmarks import peers
from benchmarks.figures import Figure
from fakedns import Server, Zone

SECONDS = 4
ROUNDS = 3
_STARTS = 9
_BIND = "BIND, one thread"

_Peer = Callable[[Mapping[str, str]], AbstractContextManager[int]]
_ZONE = Zone.bundled("annex-a3")
# The queries of A.3.8, A.3.9, A.3.10 and A.3.12, and the address queries that A.3.9 spells out.
_MIX = [
    ("mmec01.mmegi8001.mme", "NAPTR"),
    ("imsTV2.apn", "NAPTR"),
    ("tac-lb11.tac-hb40.tac", "NAPTR"),
    ("gw21.nodes", "NAPTR"),
    ("topoff.vip1.gw21.nodes", "A"),
    ("topoff.vip1.gw21.nodes", "AAAA"),
    ("topoff.vip1.gw01.nodes", "A"),
    ("topoff.vip1.gw01.nodes", "AAAA"),
]


class _Throughput(NamedTuple):
    rate: float
    lost: int


def _fresh_names() -> Iterator[tuple[str, str]]:
    """Wildcard answers, the largest in the zone, alternating with NXDOMAIN. No name comes twice."""
    for number in range(300_000):
        yield f"tac-lb{number:x}.tac-hb40.tac", "NAPTR"
        yield f"apn{number:x}.apn", "NAPTR"


def _dnsperf(host: str, port: int, query_file: str, options: Sequence[str]) -> _Throughput:
    command = ["dnsperf", "-s", host, "-p", str(port), "-d", query_file, "-l", str(SECONDS), *options]
    output = subprocess.check_output(command, text=True)
    statistics = dict(re.findall(r"Queries (per second|lost):\s+([\d.]+)", output))
    return _Throughput(rate=float(statistics["per second"]), lost=int(statistics["lost"]))


def _overall(runs: list[_Throughput]) -> _Throughput:
    return _Throughput(rate=median(run.rate for run in runs), lost=sum(run.lost for run in runs))


def _throughputs(
    servers: Mapping[str, _Peer],
    queries: Iterable[tuple[str, str]],
    options: Sequence[str] = (),
    host: str = "127.0.0.1",
) -> dict[str, _Throughput]:
    """The median rate and the total loss of each server, taken in turns."""
    runs: dict[str, list[_Throughput]] = {name: [] for name in servers}
    with tempfile.NamedTemporaryFile("w") as query_file:
        query_file.writelines(f"{name}.{_ZONE.origin} {rtype}\n" for name, rtype in queries)
        query_file.flush()
        for _ in range(ROUNDS):
            for name, start in servers.items():
                with start({_ZONE.origin: _ZONE.to_text()}) as port:
                    runs[name].append(_dnsperf(host, port, query_file.name, options))
    return {name: _overall(runs[name]) for name in servers}


def _beside_bind(work: str, results: Mapping[str, _Throughput], at_least: float) -> Figure:
    rate, lost = results["ours"]
    return Figure(work, "q/s", ours=rate, peer=_BIND, theirs=results["BIND"].rate, at_least=at_least, lost=lost)


def repeated() -> Iterator[Figure]:
    results = _throughputs({"ours": peers.fakedns, "BIND": peers.bind, "NSD": peers.nsd}, _MIX)
    work = "repeated questions"
    yield _beside_bind(work, results, at_least=1.5)
    yield Figure(work, "q/s", ours=results["ours"].rate, peer="NSD, one process", theirs=results["NSD"].rate)


def wildcard() -> Iterator[Figure]:
    """BIND binds each address on its own even when told `any`, so it stays on loopback."""
    results = _throughputs({"ours": partial(peers.fakedns, hosts=["0.0.0.0"]), "BIND": peers.bind}, _MIX)
    yield _beside_bind("repeated questions, `--host 0.0.0.0`", results, at_least=1.5)


def wildcard_ipv6() -> Iterator[Figure]:
    servers: dict[str, _Peer] = {
        "ours": partial(peers.fakedns, hosts=["127.0.0.1", "::"]),
        "BIND": partial(peers.bind, with_ipv6=True),
    }
    yield _beside_bind("repeated questions, `--host ::`", _throughputs(servers, _MIX, host="::1"), at_least=1.5)


def over_tcp() -> Iterator[Figure]:
    results = _throughputs({"ours": peers.fakedns, "BIND": peers.bind}, _MIX, options=["-m", "tcp"])
    yield _beside_bind("repeated questions over TCP", results, at_least=1)


def fresh() -> Iterator[Figure]:
    servers: dict[str, _Peer] = {"ours": peers.fakedns, "BIND": peers.bind, "dnslib": peers.dnslib_zone_resolver}
    each_once = ["-n", "1"]
    results = _throughputs(servers, _fresh_names(), options=each_once)
    yield _beside_bind("names never asked before", results, at_least=0.4)
    rate, lost = results["ours"]
    yield Figure(
        "names never asked before",
        "q/s",
        ours=rate,
        peer="dnslib ZoneResolver",
        theirs=results["dnslib"].rate,
        at_least=10,
        lost=lost,
    )


def _median_milliseconds(action: Callable[[], None]) -> float:
    seconds = []
    for _ in range(_STARTS):
        started = time.perf_counter()
        action()
        seconds.append(time.perf_counter() - started)
    return median(seconds) * 1000


def start_and_stop() -> Iterator[Figure]:
    resolver = ZoneResolver(_ZONE.to_text())

    def ours() -> None:
        with Server(_ZONE):
            pass

    def theirs() -> None:
        server = DNSServer(resolver, address="127.0.0.1", port=0, logger=DNSLogger("-request,-reply"))
        server.start_thread()
        server.stop()
        server.server.server_close()

    yield Figure(
        "start and stop",
        "ms",
        ours=_median_milliseconds(ours),
        peer="dnslib DNSServer",
        theirs=_median_milliseconds(theirs),
        at_most=1 / 50,
    )
