"""The example adapters get exactly the differences that docs/adapters.md reports."""

import json
import os
import re
import subprocess

import pytest

from tests.support import ROOT, command, need, unavailable

# Left out because they take long; every example passes or skips them.
QUICK = [
    "--exclude-group",
    "weights",
    "--exclude-group",
    "caching",
    "--exclude",
    "faults/silent-*",
    "--exclude",
    "faults/timeout-*",
]
QUICK += ["--exclude", "transport/random-*", "--exclude", "addresses/shuffled*", "--exclude-level", "open"]
QUICK += ["--exclude", "srv/priority-is-no-draw", "--exclude", "order/any-wire-order"]
QUICK += ["--exclude-group", "generated"]  # The table in the docs is of the written cases.
QUICK += ["--exclude", "order/neighbouring-orders", "--exclude", "transport/150-records"]
if os.environ.get("PROOF") != "all":  # No example differs in these.
    QUICK += ["--exclude-group", "order", "--exclude-group", "srv", "--exclude-group", "addresses"]


def check(tmp_path, row_link, *adapter):
    command("conformance", "run", *QUICK, "--seed", 1, "--json", tmp_path / "r.json", *adapter)
    cases = json.loads((tmp_path / "r.json").read_text())["cases"]
    (row,) = [line for line in (ROOT / "docs/adapters.md").read_text().splitlines() if f"]({row_link})" in line]
    reported = [set(re.findall(r"`([\w-]+/[\w-]+)`", cell)) for cell in row.split("|")[2:4]]
    found = [
        {case["id"] for case in cases if case["verdict"] in verdicts} for verdicts in (("fail", "error"), ("warn",))
    ]
    assert found == reported
    assert sum(case["verdict"] == "pass" for case in cases) > 100


@pytest.mark.slow
def test_python(tmp_path):
    check(tmp_path, "../examples/python/adapter.py", "--", "python", "examples/python/adapter.py")


@pytest.mark.slow
def test_python_passes_generated_cases():
    chosen = "generated/resolve-*" if os.environ.get("PROOF") == "all" else "generated/resolve-[0-3]?0"
    done = command("conformance", "run", "--strict", "--case", chosen, "--", "python", "examples/python/adapter.py")
    assert done.returncode == 0, done.stdout


@pytest.mark.slow
def test_c_ares(tmp_path):
    if subprocess.run([need("cc"), "-E", "-"], input=b"#include <ares.h>", capture_output=True).returncode:
        unavailable("the c-ares headers are not installed")
    built = command(need("make"), "-C", "examples/c-ares", f"OUT={tmp_path / 'adapter'}", "CFLAGS=-Wall -Wextra")
    assert built.returncode == 0, built.stderr
    if "c-ares 1.18" not in command("conformance", "check-adapter", "--", tmp_path / "adapter").stdout:
        pytest.skip("the differences in the docs are those of c-ares 1.18")
    check(tmp_path, "../examples/c-ares", "--", tmp_path / "adapter")


@pytest.mark.slow
def test_dig(tmp_path):
    need("dig")
    template = ["examples/dig/resolve.sh", "{server}", "{port}", "{name}", "{services}"]
    check(tmp_path, "../examples/dig/resolve.sh", "--one-shot", "--", *template)
