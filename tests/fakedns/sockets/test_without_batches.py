"""A Python without ctypes, and a system without recvmmsg."""

import ctypes
import sys
from types import SimpleNamespace

import dns.query
import pytest

from fakedns import Server
from tests.support import command, query

WITHOUT_CTYPES = """
import importlib, pkgutil, sys
sys.modules["_ctypes"] = None
import conformance, fakedns
for package in (fakedns, conformance):
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        if not module.name.endswith(("__main__", ".batch")):
            importlib.import_module(module.name)
from conformance.cli import main
with fakedns.Server() as server:
    name = "imsTV2.apn.epc.mnc990.mcc311.3gppnetwork.org"
    main(["resolve", name, "--service", "x-3gpp-pgw:x-s5-gtp", "--server", f"127.0.0.1:{server.port}"])
"""


def test_every_module_loads_and_a_name_resolves_without_ctypes():
    done = command(sys.executable, "-c", WITHOUT_CTYPES)
    assert done.returncode == 0, done.stderr
    assert "topoff.vip1.gw21" in done.stdout


def refuse(*_):
    return -1


@pytest.mark.parametrize("libc", [SimpleNamespace(), SimpleNamespace(recvmmsg=refuse, sendmmsg=refuse)])
def test_a_libc_whose_calls_are_missing_or_refused(monkeypatch, libc):
    monkeypatch.setattr(ctypes, "CDLL", lambda *_, **__: libc)
    hosts = ["127.0.0.9", "127.0.0.7", "::1"]
    with Server(host=["0.0.0.0", "::"]) as server:
        for host in hosts:
            assert dns.query.udp(query(edns=1232), host, timeout=5, port=server.port).answer
        assert [exchange.server for exchange in server.journal] == [(host, server.port) for host in hosts]
