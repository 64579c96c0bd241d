import subprocess
import sys

import pytest

from benchmarks.peers import free_port
from tests.support import ROOT

WRONG = [sys.executable, str(ROOT / "examples/python/wrong.py")]


@pytest.mark.slow
def test_two_workers_and_a_socket_gateway(pytester):
    pytester.makefile(".txt", known="order/numeric\norder/largest")
    pytester.makepyfile(f"""
        from conformance.testing import suite
        test_resolver = suite({WRONG!r}, known_failures="known.txt")
    """)
    port = free_port()
    gateway = [sys.executable, "-u", "-m", "execnet.script.socketserver", f"127.0.0.1:{port}"]
    with subprocess.Popen(gateway, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as remote:
        try:
            assert any(str(port) in line for line in remote.stdout)
            workers = ["--dist", "load", "--tx", "2*popen", "--tx", f"socket=127.0.0.1:{port}//chdir={pytester.path}"]
            chosen = "order/lowest or order/numeric or order/largest or matching/protocol-last or topology/no-b"
            result = pytester.runpytest_subprocess("-v", *workers, "-k", chosen)
        finally:
            remote.kill()
    result.assert_outcomes(passed=1, failed=4, skipped=1, xfailed=1)
    result.stdout.fnmatch_lines(["*order/largest now passes*"])
    assert all(f"[gw{number}] [" in result.stdout.str() for number in range(3))
