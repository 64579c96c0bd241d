"""The two files that are kept with the code: survivors.toml, and killers.txt."""

import tomllib
from collections import Counter, defaultdict
from pathlib import Path

from tests.proof.mutants.trials import CASES, Trial

SURVIVORS = Path(__file__).with_name("survivors.toml")
KILLERS = Path(__file__).with_name("killers.txt")
KILLERS_HEAD = "# Cases to try first, by place. They only save time. `python -m tests.proof.mutants` writes this.\n"
CLASSES = ("equivalent", "not-judged", "escape")


def listed_survivors():
    """The class of each, by its id."""
    listed = {}
    for place, groups in tomllib.loads(SURVIVORS.read_text()).items():
        for group in groups:
            (kind,) = group.keys() - {"mutants"}
            assert kind in CLASSES and group[kind], f"{place} needs a class and a reason"
            listed |= {f"{place}: {change}": kind for change in group["mutants"]}
    return listed


def score(caught, survivors):
    """A survivor that is not listed counts as an escape."""
    listed = listed_survivors()
    return len(caught) / (len(caught) + sum(listed.get(mutant.id, "escape") == "escape" for mutant in survivors))


def known_killers():
    killers = {}
    for line in KILLERS.read_text().splitlines()[1:]:
        place, *words = line.split()
        trials = (Trial(*word.split("@")) for word in words)
        killers[place] = [trial for trial in trials if is_in_the_suite(trial)]
    return killers


def is_in_the_suite(trial):
    return trial.case_id in CASES and trial.profile in CASES[trial.case_id].case.profiles


def save_killers(caught):
    counts = defaultdict(Counter)
    for mutant, (trial, _) in caught.items():
        counts[mutant.place]["@".join(trial)] += 1
    lines = (" ".join([place, *dict(counts[place].most_common())]) + "\n" for place in sorted(counts))
    KILLERS.write_text(KILLERS_HEAD + "".join(lines))
