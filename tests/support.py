"""What many tests need: system programs, the commands as subprocesses, and a client that is not ours."""

import os
import re
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import dns.message
import dns.query
import pytest
from click.testing import CliRunner

from benchmarks.peers import find_program
from conformance.cli import main

ROOT = Path(__file__).parent.parent
EPC = "epc.mnc990.mcc311.3gppnetwork.org"
APN = f"imsTV2.apn.{EPC}"
ENVIRONMENT = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
SCRIPTED = ["--", sys.executable, "-m", "tests.conformance.scripted"]
WRONG = ["--", sys.executable, "examples/python/wrong.py"]


def unavailable(reason):
    if os.environ.get("CI"):
        pytest.fail(f"{reason}, and in CI this test must run")
    pytest.skip(reason)


def need(program):
    return find_program(program) or unavailable(f"{program} is not installed")


def command(*arguments, timeout=150, **options):
    options = {"cwd": ROOT, "env": ENVIRONMENT} | options
    done = subprocess.run(list(map(str, arguments)), capture_output=True, text=True, timeout=timeout, **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def conformance(*arguments):
    """In this process, for the commands that start no other."""
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@contextmanager
def serving(*arguments, program=("fakedns", "serve")):
    """A serving command on a free port, which is in `process.port`."""
    line = [*program, *map(str, arguments), "--port", "0"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(line, text=True, env=ENVIRONMENT, **pipes) as process:
        try:
            ready = re.match(r"listening on (\S+):(\d+)", process.stdout.readline())
            assert ready, process.stderr.read()
            process.host, process.port = ready[1], int(ready[2])
            yield process
        finally:
            process.terminate()


def query(name=APN, rtype="NAPTR", edns=None, **options):
    return dns.message.make_query(name, rtype, use_edns=False if edns is None else 0, payload=edns, **options)


def ask(server, name=APN, rtype="NAPTR", edns=None, tcp=False, timeout=5, **options):
    port = server if isinstance(server, int) else server.port
    send = dns.query.tcp if tcp else dns.query.udp
    return send(query(name, rtype, edns), "127.0.0.1", timeout, port, **options)


def lines(section):
    return sorted(line for rrset in section for line in rrset.to_text().splitlines())


def connect(server, kind=socket.SOCK_STREAM, timeout=5):
    sock = socket.socket(socket.AF_INET, kind)
    sock.settimeout(timeout)
    sock.connect(("127.0.0.1", server.port))
    return sock


def datagrams(server, wire, count=1, timeout=5):
    with connect(server, socket.SOCK_DGRAM, timeout) as sock:
        sock.send(wire)
        return [sock.recv(65535) for _ in range(count)]


def framed(message):
    wire = message.to_wire()
    return len(wire).to_bytes(2) + wire


def read_framed(sock):
    def exactly(size):
        data = b""
        while len(data) < size:
            part = sock.recv(size - len(data))
            assert part, "the connection closed"
            data += part
        return data

    return exactly(int.from_bytes(exactly(2)))
