"""Standard output and error: a reader who leaves or stalls, and a full disk."""

import os
import re
import subprocess
import sys

import pytest

from fakedns.commands import spool
from tests.support import ENVIRONMENT, ROOT

PROGRAM = """
import sys, click
from fakedns.commands import Commands

@click.group(cls=Commands)
def main(): pass

@main.command()
def talk():
    for _ in range(3000):
        print("a line of some length")
        click.echo("another")
    print("the end", file=sys.stderr)
    sys.exit(7)

main()
"""
TALK = [sys.executable, "-c", PROGRAM, "talk"]


def run(line, **options):
    options = {"stderr": subprocess.PIPE} | options
    done = subprocess.run(line, text=True, env=ENVIRONMENT, cwd=ROOT, timeout=30, **options)
    return done.returncode, done.stderr


@pytest.fixture
def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


def test_a_reader_who_leaves_changes_neither_the_work_nor_the_status(closed_pipe):
    assert run(TALK, stdout=closed_pipe) == (7, "the end\n")
    assert run(TALK, stdout=closed_pipe, stderr=closed_pipe) == (7, None)
    assert run(["sh", "-c", '"$@" >&-', "sh", *TALK]) == (7, "the end\n")


def test_the_adapter_ends_when_its_answers_go_nowhere(closed_pipe):
    assert run(["conformance", "adapter"], input="{}\n" * 3, stdout=closed_pipe) == (141, "")


def test_a_full_disk_is_one_line():
    with open("/dev/full", "w") as full:
        status, errors = run(["fakedns", "--help"], stdout=full)
    assert status == 2
    assert errors == "error: cannot write standard output (No space left on device); send it elsewhere\n"


def test_a_spool_counts_what_a_slow_reader_missed(monkeypatch):
    monkeypatch.setattr(spool, "MAX_WAITING_BYTES", 1000)
    reading, writing = os.pipe()
    lines = spool.Spool(writing, lambda data: os.write(writing, data) == len(data))
    lines.add(b"".join(b"line %d\n" % number for number in range(5000)))
    dropped = lines.drain()
    lines.add(b"later\n")
    lines.drain()
    os.close(writing)
    with open(reading) as reader:
        *shown, gap, last = reader.read().splitlines()
    assert shown == [f"line {number}" for number in range(5000 - dropped)]
    assert int(re.fullmatch(r"\((\d+) lines not shown\)", gap)[1]) == dropped > 0
    assert last == "later"
