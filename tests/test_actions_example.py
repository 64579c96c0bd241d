"""The commands of the GitHub Actions example, in a project that has nothing yet but its adapter."""

import re

from tests.support import ROOT, command


def test_the_steps_work_before_there_is_a_known_failures_file(tmp_path):
    adapter = tmp_path / "adapter"
    adapter.write_text("#!/bin/sh\nexec conformance adapter\n")
    adapter.chmod(0o755)
    _, after_the_build = (ROOT / "examples/github-actions.yml").read_text().split("run: make adapter")
    script = "\n".join(re.findall(r"- run: (.*)", after_the_build))
    done = command("sh", "-ec", script.replace(" -- ", " --case order/lowest-last -j1 -- "), cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "order/lowest-last" in (tmp_path / "report.html").read_text()
    assert "<testcase" in (tmp_path / "junit.xml").read_text()
