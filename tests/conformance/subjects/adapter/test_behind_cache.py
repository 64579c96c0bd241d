"""A resolver behind a real unbound is judged only for what it does itself."""

import socket
import subprocess
import sys

import pytest

from tests.conformance.subjects.adapter.test_mishaps import eventually
from tests.support import WRONG, command, need

# It forwards every name to our server and listens on loopback, so it asks nobody else.
CONFIGURATION = """
server:
    interface: 127.0.0.1@{cache_port}
    outgoing-interface: 127.0.0.1
    do-ip6: no
    do-not-query-localhost: no
    module-config: "iterator"
    rrset-roundrobin: no
    username: ""
    chroot: ""
    pidfile: ""
    directory: "{folder}"
    use-syslog: no
forward-zone:
    name: "."
    forward-addr: 127.0.0.1@{server_port}
"""


def two_free_ports():
    with socket.create_server(("127.0.0.1", 0)) as one, socket.create_server(("127.0.0.1", 0)) as other:
        return one.getsockname()[1], other.getsockname()[1]


def is_listening(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture
def behind_unbound(tmp_path):
    """The options for a run behind it."""
    cache_port, server_port = two_free_ports()
    file = tmp_path / "unbound.conf"
    file.write_text(CONFIGURATION.format(cache_port=cache_port, server_port=server_port, folder=tmp_path))
    with subprocess.Popen([need("unbound"), "-d", "-c", file], stderr=subprocess.DEVNULL) as unbound:
        try:
            eventually(lambda: is_listening(cache_port))
            yield ["--behind-cache", "--listen", f"127.0.0.1:{server_port}", "--advertise", f"127.0.0.1:{cache_port}"]
        finally:
            unbound.terminate()


@pytest.mark.slow
def test_the_reference_is_not_accused(run, behind_unbound):
    groups = ["--group", "backtracking", "--group", "caching", "--group", "servers", "--group", "transport"]
    done = run(*behind_unbound, *groups, "--strict", "--reference")
    assert done.returncode == 0, done.stdout
    assert done.cases["backtracking/depth-first"]["verdict"] == "pass"
    for case_id in ("transport/wrong-id", "transport/random-ids", "caching/ttl-in-alias", "caching/nodata-is-by-type"):
        assert done.cases[case_id]["cause"].startswith("behind a cache")
    assert all(
        case["cause"].startswith("behind a cache")
        for case in done.report["cases"]
        if case["group"] == "servers" and case["verdict"] == "skip"
    )


@pytest.mark.slow
def test_a_generated_case_is_asked_without_what_the_cache_hides(run, behind_unbound):
    done = run(*behind_unbound, "--case", "generated/*-007", "--strict", "--reference")
    assert set(done.verdicts) <= {"pass", "skip"}
    assert done.verdicts.count("pass") > len(done.verdicts) * 0.8
    assert [
        case["id"] for case in done.report["cases"] if case["verdict"] == "pass" and "layout=" in case["title"]
    ] == []


@pytest.mark.slow
def test_a_seed_can_be_repeated_with_other_records_under_the_same_names(run, behind_unbound, tmp_path):
    for host in ("gw1", "gw2"):
        zone = '{name} 3600 NAPTR 10 10 "a" "{service}" "" {%s}' % host  # noqa: UP031
        (tmp_path / "mine.toml").write_text(f"[[case]]\nid = 'mine'\nzone = '{zone}'\nexpect = '{host}'\n")
        assert run(*behind_unbound, "--seed", 1, "--cases", tmp_path / "mine.toml", "--reference").verdicts == ["pass"]


def test_a_wrong_resolver_still_fails_and_the_rerun_has_the_flag(run, behind_unbound):
    (case,) = run(*behind_unbound, "--case", "order/lowest-last", *WRONG).report["cases"]
    assert case["verdict"] == "fail"
    assert "--behind-cache" in case["rerun"]


def test_without_any_query_the_cache_is_named():
    port, _ = two_free_ports()
    deaf = [sys.executable, "-m", "tests.conformance.scripted", "deaf"]
    done = command("conformance", "check-adapter", "--behind-cache", "--listen", f"127.0.0.1:{port}", "--", *deaf)
    assert "no query came through the cache" in done.stdout


def test_the_flag_needs_a_fixed_port(run):
    done = run("--behind-cache", "--reference")
    assert done.returncode == 2
    assert "needs a fixed port" in done.stderr
