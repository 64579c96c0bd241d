"""The default run against the reference, beside that of the last release, which is taken from the git history."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.figures import Figure

RELEASE = "f60e180"
_PEER = "the release"
_ROUNDS = 3
_OUR_TREE = Path(__file__).parent.parent
# The command, which then writes down its own processor time: that of all its threads, and not of the adapters.
_HARNESS = """
import atexit, pathlib, sys, time
from conformance.cli import main
clock = pathlib.Path(sys.argv.pop(1))
atexit.register(lambda: clock.write_text(str(time.process_time())))
main()
"""


class _Run(NamedTuple):
    case_ids: list[str]
    seconds: float
    processor_seconds: float

    @property
    def milliseconds_for_a_case(self) -> float:
        return 1000 * self.processor_seconds / len(self.case_ids)


def whole_suite() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        release = folder / "release"
        if not _extract_release(release):
            print(f"suite: skipped, for the git history lacks the release, commit {RELEASE}", file=sys.stderr)
            return
        ours, theirs = _side_by_side(release, folder, case_ids=())
        work = f"the default run, {len(ours.case_ids):,} cases"
        yield Figure(work, "s", ours.seconds, f"{_PEER}, {len(theirs.case_ids):,} cases", theirs.seconds, at_most=2)
        yield _for_a_case("the default run", ours, theirs)
        common = sorted(set(ours.case_ids) & set(theirs.case_ids))
        if len(common) < max(len(ours.case_ids), len(theirs.case_ids)):
            ours, theirs = _side_by_side(release, folder, common)
        yield _for_a_case(f"the {len(common):,} cases that both have", ours, theirs)


def _for_a_case(cases: str, ours: _Run, theirs: _Run) -> Figure:
    work = f"the harness's processor time for a case, {cases}"
    return Figure(work, "ms", ours.milliseconds_for_a_case, _PEER, theirs.milliseconds_for_a_case, at_most=0.5)


def _extract_release(folder: Path) -> bool:
    try:
        archive = subprocess.run(["git", "archive", RELEASE], cwd=_OUR_TREE, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return False
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return True


def _side_by_side(release: Path, scratch: Path, case_ids: Sequence[str]) -> tuple[_Run, _Run]:
    """The medians of our runs and of the release's. They take turns, so that a busy spell hits both."""
    trees = (_OUR_TREE, release)
    for tree in trees:
        _run(tree, scratch, ["matching/one-record"])  # Leaves its bytecode behind.
    rounds = [[_run(tree, scratch, case_ids) for tree in trees] for _ in range(_ROUNDS)]
    ours, theirs = map(_median, zip(*rounds, strict=True))
    return ours, theirs


def _median(runs: Sequence[_Run]) -> _Run:
    return _Run(runs[0].case_ids, median(run.seconds for run in runs), median(run.processor_seconds for run in runs))


def _run(tree: Path, scratch: Path, case_ids: Sequence[str]) -> _Run:
    """With no ids, of the default cases. The path leads the adapters to the same tree."""
    clock = scratch / "clock"
    report = scratch / "report.json"
    command = [sys.executable, "-c", _HARNESS, str(clock), "run", "--reference", "--seed=1", f"--json={report}"]
    command += [f"--case={case_id}" for case_id in case_ids]
    environment = os.environ | {
        "PYTHONPATH": str(tree),
        "PYTHONPYCACHEPREFIX": str(scratch / "bytecode"),
        "PYTHONDONTWRITEBYTECODE": "",
    }
    started = time.monotonic()
    ended = subprocess.run(command, cwd=tree, env=environment, capture_output=True, text=True, check=False)
    seconds = time.monotonic() - started
    if ended.returncode:
        raise SystemExit(f"the reference in {tree} does not pass the suite:\n{ended.stdout}{ended.stderr}")
    cases = json.loads(report.read_text())["cases"]
    return _Run([case["id"] for case in cases], seconds, float(clock.read_text()))
