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
    ((datagram, stream),) = bind_all(["127.0.0.1"], 0)
    with datagram, stream:
        return int(stream.getsockname()[1])


@contextmanager
def running(command: Sequence[str], port: int, origins: Sequence[str]) -> Iterator[int]:
    """Yields the port once the server answers for every origin."""
    with tempfile.TemporaryFile() as log, subprocess.Popen(command, stdout=log, stderr=log) as process:
        try:
            deadline = time.monotonic() + 30
            for origin in origins:
                while not _answers(port, origin):
                    if process.poll() is not None or time.monotonic() > deadline:
                        log.seek(0)
                        raise RuntimeError(f"{command[0]} does not serve {origin}:\n{log.read().decode()[-3000:]}")
                    time.sleep(0.05)
            yield port
        finally:
            process.terminate()


def _answers(port: int, origin: str) -> bool:
    try:
        return bool(dns.query.udp(dns.message.make_query(origin, "SOA"), "127.0.0.1", 0.2, port).answer)
    except (OSError, dns.exception.Timeout):
        return False


@contextmanager
def _zone_files(zones: Mapping[str, str]) -> Iterator[tuple[Path, dict[str, Path]]]:
    with tempfile.TemporaryDirectory() as name:
        files = {origin: Path(name, f"{number}.zone") for number, origin in enumerate(zones)}
        for origin, path in files.items():
            path.write_text(zones[origin])
        yield Path(name), files


@contextmanager
def bind(zones: Mapping[str, str]) -> Iterator[int]:
    """BIND with one worker thread and full replies; `zones` maps an origin to master-file text."""
    port = free_port()
    with _zone_files(zones) as (folder, files):
        (folder / "named.conf").write_text(
            f"""options {{
                directory "{folder}"; pid-file none; session-keyfile none;
                listen-on port {port} {{ 127.0.0.1; }}; listen-on-v6 {{ none; }};
                recursion no; notify no; dnssec-validation no; minimal-responses no;
                max-udp-size 4096; max-records-per-type 0; check-names primary ignore;
            }};
            controls {{ }};
            """
            + "".join(f'zone "{origin}" {{ type primary; file "{path}"; }};\n' for origin, path in files.items())
        )
        with running([find_program("named") or "named", "-f", "-n1", "-c", f"{folder}/named.conf"], port, [*zones]):
            yield port


@contextmanager
def nsd(zones: Mapping[str, str]) -> Iterator[int]:
    port = free_port()
    with _zone_files(zones) as (folder, files):
        (folder / "nsd.conf").write_text(
            f"""server:
                ip-address: 127.0.0.1@{port}
                server-count: 1
                rrl-ratelimit: 0
                username: ""
                pidfile: ""
                database: ""
                zonelistfile: "{folder}/zones"
                xfrdfile: "{folder}/xfrd"
                xfrdir: "{folder}"
            remote-control:
                control-enable: no
            """
            + "".join(f'zone:\n name: "{origin}"\n zonefile: "{path}"\n' for origin, path in files.items())
        )
        with running([find_program("nsd") or "nsd", "-d", "-c", f"{folder}/nsd.conf"], port, [*zones]):
            yield port


@contextmanager
def dnslib_zone_resolver(zones: Mapping[str, str]) -> Iterator[int]:
    port = free_port()
    with _zone_files(zones) as (_, files):
        (path,) = files.values()
        with running([sys.executable, "-c", _DNSLIB_SERVER, str(path), str(port)], port, [*zones]):
            yield port


@contextmanager
def fakedns(zones: Mapping[str, str]) -> Iterator[int]:
    port = free_port()
    with _zone_files(zones) as (_, files):
        command = [sys.executable, "-m", "fakedns", "serve", *map(str, files.values()), "--port", str(port)]
        with running(command, port, [*zones]):
            yield port
