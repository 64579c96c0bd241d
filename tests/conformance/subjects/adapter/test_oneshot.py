"""Resolvers that are run once for each request."""

from pathlib import Path

import pytest

from tests.support import command, need, unavailable


@pytest.mark.parametrize(("sorting", "verdict"), [("sort -n", "pass"), ("cat", "fail")])
def test_a_one_shot_command_that_builds_the_name_and_prints_one_address(run, sorting, verdict):
    """B.2 puts the lowest order first. Taking the first record is wrong, wherever the case has written the lowest."""
    need("dig")
    script = """ask() { dig -r +short "@$0" -p "$port" "$@"; }; port=$1
        host=$(ask NAPTR "$2.apn.epc.mnc$4.mcc$3.3gppnetwork.org" | SORT | head -1); ask A "${host##* }" """
    template = ["sh", "-c", script.replace("SORT", sorting), "{server}", "{port}", "{apn}", "{mcc}", "{mnc}"]
    chosen = ["--case", "order/lowest-first", "--case", "order/lowest-last", "--case", "order/fallbacks-stay"]
    done = run(*chosen, "--one-shot", "--offers", "pgw:s5-gtp", "--limit", 1, "--", *template)
    assert done.verdicts == [verdict, verdict, "skip"]


def test_a_one_shot_command_that_crashes_behind_a_shell(run):
    done = run("--case", "matching/no-match", "--one-shot", "--", "sh", "-c", "exit 139", "{name}", "{services}")
    assert done.verdicts == ["error"]


def test_the_resolv_conf_recipe(tmp_path):
    need("ip")
    if command(need("unshare"), "-rnm", "true").returncode:
        unavailable("user namespaces are not permitted here")
    before = Path("/etc/resolv.conf").read_bytes()
    # dig is given no server, so it reads resolv.conf; the namespace has only loopback.
    script = 'dig -r +short NAPTR "$0" | sort -n | cut -d " " -f 6'
    one_shot = ["--one-shot", "--offers", "pgw:s5-gtp", "--", "sh", "-c", script, "{name}"]
    done = command("examples/resolv-conf/run.sh", "--case", "order/lowest-*", *one_shot)
    assert "PASSED: 3 pass" in done.stdout, done.stdout + done.stderr
    assert Path("/etc/resolv.conf").read_bytes() == before
