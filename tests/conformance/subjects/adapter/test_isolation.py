"""What a resolver remembers from one case does not change the verdict of another."""

import sys

import pytest

from tests.support import ENVIRONMENT, ROOT

WITH_TESTS_ON_PATH = ENVIRONMENT | {"PYTHONPATH": str(ROOT)}

STICKY = """
from tests.independent import Resolver
from tests.independent.__main__ import main

class Sticky(Resolver):
    def cache_ttl(self, *_):
        return 300

    def negative_ttl(self, *_):
        return 300

main(Sticky, ["--style", "remember-failures"])
"""

NO_TCP = """
from tests.independent import Resolver
from tests.independent.__main__ import main

class NoTcp(Resolver):
    def on_truncated(self, query, edns, partial):
        return partial

    def negative_ttl(self, *_):
        return 300

main(NoTcp, ["--style", "no-edns"])
"""


@pytest.mark.slow
def test_no_verdict_depends_on_jobs_or_a_long_cache(run, tmp_path):
    sticky = tmp_path / "sticky.py"
    sticky.write_text(STICKY)
    for number in (1, 2):  # Two cases with other records under the same names.
        (tmp_path / f"{number}.toml").write_text(
            f'[[case]]\nid = "own/{number}"\nplmn = "001-01"\n'
            f'zone = \'{{name}} NAPTR 1 1 "a" "{{service}}" "" {{gw{number}}}\''
        )
    chosen = ["--cases", "bundled", "--cases", tmp_path, "--case", "faults/servfail*", "--case", "transport/edns*"]
    chosen += ["--group", "own", "--group", "annex-a", "--group", "order", "--exclude", "*dropped"]
    for jobs in (1, 3):
        done = run(*chosen, "--jobs", jobs, "--", sys.executable, sticky, env=WITH_TESTS_ON_PATH)
        assert set(done.verdicts) == {"pass"}, done.stdout


def test_a_failure_remembered_under_shared_names_does_not_reach_the_next_case(run, tmp_path):
    no_tcp = tmp_path / "no_tcp.py"
    no_tcp.write_text(NO_TCP)
    chosen = ["--jobs", 1, "--case", "annex-a/sgw-by-tai", "--case", "annex-a/mme-by-tai"]
    done = run(*chosen, "--", sys.executable, no_tcp, env=WITH_TESTS_ON_PATH)
    assert done.verdicts == ["warn", "warn"]
