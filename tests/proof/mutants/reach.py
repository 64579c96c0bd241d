"""Which trials run which lines of the resolver."""

import sys
from collections import defaultdict

from tests.proof.mutants.building import FILE_PREFIX
from tests.proof.mutants.trials import Variant, all_trials


class Reach:
    """Only of the trials that the resolver passes as it is."""

    def __init__(self):
        self.trials = []
        self.numbers_by_line = defaultdict(list)
        original = Variant()
        for trial in all_trials():
            verdict, lines = traced(original.verdict, trial)
            if verdict == "pass":
                for line in lines:
                    self.numbers_by_line[line].append(len(self.trials))
                self.trials.append(trial)

    def trials_for(self, *mutants):
        """Any trial may read a constant."""
        if not all(mutant.in_function for mutant in mutants):
            return self.trials
        lines = {(FILE_PREFIX + mutant.module, line) for mutant in mutants for line in mutant.lines}
        return [self.trials[number] for number in sorted(set().union(*(self.numbers_by_line[line] for line in lines)))]


def traced(function, argument):
    lines = set()

    def on_line(frame, event, _):
        lines.add((frame.f_code.co_filename, frame.f_lineno))
        return on_line

    earlier = sys.gettrace()
    sys.settrace(lambda frame, event, _: on_line if frame.f_code.co_filename.startswith(FILE_PREFIX) else None)
    try:
        return function(argument), lines
    finally:
        sys.settrace(earlier)
