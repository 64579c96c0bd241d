"""Finds a red case for each mutant that has one, without running the whole suite once for each."""

from bisect import bisect_left
from collections import defaultdict
from functools import cache, cached_property
from string import digits

from tests.proof.mutants.reach import Reach
from tests.proof.mutants.records import listed_survivors
from tests.proof.mutants.trials import CASES, RED, Variant, all_trials

FIRST_TRIES = 4
FEW = 300  # A possible escape that no more trials reach is put to each of them alone.


class Hunt:
    """A mutant counts as caught only if it turns a case red by itself, and the resolver without it passes that case."""

    def __init__(self, killers, progress=lambda text: None):
        self.killers = defaultdict(list, {place: list(trials) for place, trials in killers.items()})
        self.progress = progress
        self.caught = {}  # Each mutant's trial and verdict.
        self.declining = set()
        self.tried = defaultdict(set)
        self.original_verdict = cache(Variant().verdict)

    @cached_property
    def reach(self):
        return Reach()

    def survivors(self, mutants):
        listed = listed_survivors()
        left = self.past_the_killers(mutants)
        for mutant in left:
            if mutant.id not in listed:  # Its killer may have a new number, and that is found sooner than the reach.
                self.try_alone(mutant, with_other_numbers(self.killers[mutant.place]))
        left = self.past_the_killers(left)
        self.progress(f"{len(left)} of {len(mutants)} are past the known killers")
        for mutant in left:
            reaching = self.reach.trials_for(mutant)
            in_doubt = listed.get(mutant.id, "escape") == "escape"
            stride = 1 if in_doubt and len(reaching) <= FEW else len(reaching) // FIRST_TRIES + 1
            self.try_alone(mutant, self.killers[mutant.place] + reaching[::stride])
        # One that drops the cache or EDNS0 would hide the mutants there, so those that change anything keep apart.
        self.try_in_crowds([mutant for mutant in left if listed.get(mutant.id) != "not-judged"])
        self.try_in_crowds([mutant for mutant in left if listed.get(mutant.id) == "not-judged"])
        return self.past_the_killers(left)

    def try_in_crowds(self, waiting):
        while waiting := [mutant for mutant in self.past_the_killers(waiting) if mutant not in self.declining]:
            crowd, waiting = without_overlaps(waiting)
            self.progress(f"{len(crowd)} run together, and {len(waiting)} wait")
            waiting += self.try_together(crowd)

    def past_the_killers(self, mutants):
        """Tries the cases that have caught a mutant in the same place."""
        for mutant in mutants:
            self.try_alone(mutant, self.killers[mutant.place])
        return [mutant for mutant in mutants if mutant not in self.caught]

    def try_alone(self, mutant, trials):
        trials = [trial for trial in dict.fromkeys(trials) if trial not in self.tried[mutant]]
        if mutant in self.caught or not trials:
            return
        variant = Variant(mutant)
        for trial in trials:
            self.tried[mutant].add(trial)
            verdict = variant.verdict(trial)
            if verdict == "declined" and self.original_verdict(trial) == "pass":
                self.declining.add(mutant)
            if verdict in RED and self.original_verdict(trial) == "pass":
                self.caught[mutant] = trial, verdict
                if trial not in self.killers[mutant.place]:
                    self.killers[mutant.place].append(trial)
                return

    def try_together(self, crowd):
        """Most that come this far change nothing, so one copy of the resolver takes them all through the suite.

        One mutant may hide another, which can only lower the score. One that declines cases would hide many, so it
        leaves as a survivor. Returns those that are red only in this company.
        """
        variant, quarrelsome = Variant(*crowd), []
        for trial in self.reach.trials_for(*crowd):
            while crowd and is_disturbed(variant, trial):
                culprit = first_to_disturb(crowd, trial)
                self.try_alone(culprit, [trial])
                if culprit not in self.caught and culprit not in self.declining:
                    quarrelsome.append(culprit)
                self.past_the_killers([mutant for mutant in crowd if mutant.place == culprit.place])
                crowd = [mutant for mutant in crowd if mutant != culprit and mutant not in self.caught]
                variant = Variant(*crowd)
            if not crowd:
                break
        return quarrelsome


def with_other_numbers(trials):
    stems = {trial.case_id.rstrip(digits) for trial in trials if CASES[trial.case_id].point}
    return [trial for trial in all_trials() if trial.case_id.rstrip(digits) in stems]


def is_disturbed(variant, trial):
    return variant.verdict(trial) in (*RED, "declined")


def first_to_disturb(crowd, trial):
    return crowd[bisect_left(range(1, len(crowd)), True, key=lambda size: is_disturbed(Variant(*crowd[:size]), trial))]


def without_overlaps(mutants):
    """As many as fit into one copy, and the rest."""
    chosen, rest = [], []
    for mutant in mutants:
        (rest if any(map(mutant.overlaps, chosen)) else chosen).append(mutant)
    return chosen, rest
