"""Other servers, on loopback with recursion and notify off. The tests compare answers with BIND through this too."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import dns.exception
import dns.message
import dns.query

from fakedns.sockets.binding import bind_all

_START_SECONDS = 30
_POLL_SECONDS = 0.05
_QUERY_TIMEOUT = 0.2
_LOG_TAIL = 3000

_DNSLIB_SERVER = """
import sys
from dnslib.server import DNSLogger, DNSServer
from dnslib.zoneresolver import ZoneResolver
resolver = ZoneResolver(open(sys.argv[1]).read(), glob=True)
DNSServer(resolver, "127.0.0.1", int(sys.argv[2]), logger=DNSLogger("-request,-reply,-truncated,-error")).start()
"""


def find_program(name: str) -> str | None:
    return shutil.which(name, path=os.environ.get("PATH", "") + ":/usr/sbin:/sbin")


def free_port() -> int:
    (pair,) = bind_all(["127.0.0.1"], port=0)
    with pair.datagram, pair.stream:
        return pair.port


@contextmanager
def running(command: Sequence[str], port: int, origins: Sequence[str]) -> Iterator[int]:
    """Yields the port once the server answers for every origin."""
    with tempfile.TemporaryFile() as log, subprocess.Popen(command, stdout=log, stderr=log) as process:
        try:
            deadline = time.monotonic() + _START_SECONDS
            for origin in origins:
                while not _answers(port, origin):
                    if process.poll() is not None or time.monotonic() > deadline:
                        log.seek(0)
                        tail = log.read().decode()[-_LOG_TAIL:]
                        raise RuntimeError(f"{command[0]} does not serve {origin}:\n{tail}")
                    time.sleep(_POLL_SECONDS)
            yield port
        finally:
            process.terminate()


def _answers(port: int, origin: str) -> bool:
    query = dns.message.make_query(origin, "SOA")
    try:
        reply = dns.query.udp(query, "127.0.0.1", timeout=_QUERY_TIMEOUT, port=port)
    except (OSError, dns.exception.Timeout):
        return False
    return bool(reply.answer)


@contextmanager
def _zone_files(zones: Mapping[str, str]) -> Iterator[tuple[Path, dict[str, Path]]]:
    with tempfile.TemporaryDirectory() as name:
        files = {origin: Path(name, f"{number}.zone") for number, origin in enumerate(zones)}
        for origin, path in files.items():
            path.write_text(zones[origin])
        yield Path(name), files


@contextmanager
def bind(zones: Mapping[str, str], with_ipv6: bool = False) -> Iterator[int]:
    """BIND with one worker thread and full replies; `zones` maps an origin to master-file text."""
    port = free_port()
    ipv6_hosts = "::1" if with_ipv6 else "none"
    with _zone_files(zones) as (folder, files):
        options = f"""options {{
                directory "{folder}"; pid-file none; session-keyfile none;
                listen-on port {port} {{ 127.0.0.1; }}; listen-on-v6 port {port} {{ {ipv6_hosts}; }};
                recursion no; notify no; dnssec-validation no; minimal-responses no;
                max-udp-size 4096; max-records-per-type 0; check-names primary ignore;
            }};
            controls {{ }};
            """
        clauses = [f'zone "{origin}" {{ type primary; file "{path}"; }};\n' for origin, path in files.items()]
        configuration = folder / "named.conf"
        configuration.write_text(options + "".join(clauses))
        program = find_program("named") or "named"
        with running([program, "-f", "-n1", "-c", str(configuration)], port, [*zones]):
            yield port


@contextmanager
def nsd(zones: Mapping[str, str]) -> Iterator[int]:
    port = free_port()
    with _zone_files(zones) as (folder, files):
        options = f"""server:
                ip-address: 127.0.0.1@{port}
                server-count: 1
                rrl-ratelimit: 0
                username: ""
                pidfile: ""
                database: ""
                zonesdir: "{folder}"
                zonelistfile: "{folder}/zones"
                xfrdfile: "{folder}/xfrd"
                xfrdir: "{folder}"
            remote-control:
                control-enable: no
            """
        clauses = [f'zone:\n name: "{origin}"\n zonefile: "{path}"\n' for origin, path in files.items()]
        configuration = folder / "nsd.conf"
        configuration.write_text(options + "".join(clauses))
        program = find_program("nsd") or "nsd"
        with running([program, "-d", "-c", str(configuration)], port, [*zones]):
            yield port


@contextmanager
def dnslib_zone_resolver(zones: Mapping[str, str]) -> Iterator[int]:
    port = free_port()
    with _zone_files(zones) as (_, files):
        (path,) = files.values()
        with running([sys.executable, "-c", _DNSLIB_SERVER, str(path), str(port)], port, [*zones]):
            yield port


@contextmanager
def fakedns(zones: Mapping[str, str], hosts: Sequence[str] = ("127.0.0.1",)) -> Iterator[int]:
    port = free_port()
    with _zone_files(zones) as (_, files):
        command = [sys.executable, "-m", "fakedns", "serve", *map(str, files.values()), "--port", str(port)]
        command += [f"--host={host}" for host in hosts]
        with running(command, port, [*zones]):
            yield port
