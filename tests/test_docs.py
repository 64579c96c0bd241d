"""Runs the examples of each page in order, in a folder of its own.

A block after `<!-- file: NAME -->` is saved. In a console block each `$` line is run; the lines under it must
appear in its output in that order, with `...` standing for anything.
`sh` blocks need another machine or repeat this test run.
"""

import re
import subprocess
import sys
from contextlib import ExitStack

import pytest

from benchmarks.peers import free_port
from tests.support import ENVIRONMENT, ROOT, command, need

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- file: (\S+) -->\n)?```(\w*)\n(.*?)```", re.S)


def assert_shows(output, expected):
    rest = iter(output.splitlines())
    for line in expected:
        pattern = re.compile(".*".join(map(re.escape, line.split("..."))))
        assert line == "..." or any(map(pattern.fullmatch, rest)), f"{line!r} is not in:\n{output}"


def run_console(text, folder, background):
    for line, *expected in (entry.splitlines() for entry in re.split(r"^\$ ", text, flags=re.M)[1:]):
        for program in re.findall(r"\b(dig|curl)\b", line):
            need(program)
        if line.endswith("&"):
            options = {"cwd": folder, "env": ENVIRONMENT, "stdout": subprocess.PIPE, "text": True}
            server = background.enter_context(subprocess.Popen(["sh", "-c", f"exec {line[:-1]}"], **options))
            background.callback(server.terminate)
            assert_shows(server.stdout.readline(), expected)
        else:
            done = command("sh", "-c", line.replace("curl ", "curl --noproxy '*' --fail "), cwd=folder)
            assert done.returncode == line.endswith("# exit status 1"), f"{line}\n{done.stdout}{done.stderr}"
            assert_shows(done.stdout, expected)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if re.search("```(console|python)", page.read_text())], ids=lambda page: page.name
)
def test_examples(page, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    text = re.sub(r"(\$ (?:fakedns|conformance lab) serve)", r"\1 --port 5300", page.read_text())
    text = text.replace("5300", str(free_port())).replace("8053", str(free_port()))
    with ExitStack() as background:
        for name, language, block in BLOCK.findall(text):
            if name:
                (tmp_path / name).parent.mkdir(exist_ok=True)
                (tmp_path / name).write_text(block)
            elif language == "python":
                assert command(sys.executable, "-c", block, cwd=tmp_path).returncode == 0
            elif language == "console":
                run_console(block, tmp_path, background)


def test_links_lead_somewhere():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\(([^)#]+)", page.read_text())]
    assert links and [link for page, link in links if not (page.parent / link).exists()] == []
