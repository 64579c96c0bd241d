"""Runs every mutant, prints the counts and the survivors that are not listed, and rewrites killers.txt."""

import gc
import sys
import time
from collections import Counter

from tests.proof.mutants.generation import SOURCES, mutants_of
from tests.proof.mutants.hunt import Hunt
from tests.proof.mutants.left_out import to_run, why_left_out
from tests.proof.mutants.records import known_killers, listed_survivors, save_killers, score
from tests.proof.mutants.trials import limits


def progress(text):
    print(f"{time.process_time():4.0f} s: {text}", file=sys.stderr)


def main():
    gc.set_threshold(50_000, 20, 100)  # As in conftest.py.
    with limits():
        hunt = Hunt(known_killers(), progress)
        survivors = hunt.survivors(to_run())
    save_killers(hunt.caught)
    listed = listed_survivors()
    for mutant in survivors:
        if mutant.id not in listed:
            print(f"not listed: {mutant.id}")
    for stale in sorted(listed.keys() - {mutant.id for mutant in survivors}):
        print(f"caught or gone: {stale}")
    reasons = [why_left_out(mutant) for module in SOURCES for mutant in mutants_of(module)]
    counts = Counter(f"left out: {reason}" for reason in reasons if reason)
    counts.update(f"caught: {verdict}" for _, verdict in hunt.caught.values())
    counts.update(f"survived: {listed.get(mutant.id, 'not listed')}" for mutant in survivors)
    for what, count in sorted(counts.items()):
        print(f"{count:5} {what}")
    progress(f"{len(reasons)} mutants, and a score of {score(hunt.caught, survivors):.1%}")


if __name__ == "__main__":
    main()
