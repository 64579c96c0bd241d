"""A rule in force, with its counters."""

from random import Random

from fakedns.faults.draft import Firing
from fakedns.faults.rule import Rule


class ActiveRule:
    def __init__(self, rule: Rule, seed: int, position: int) -> None:
        self.rule = rule
        self.label = rule.label or rule.action
        self.matched = 0
        self.fired = 0
        # A generator of its own, so that traffic which only other rules match cannot change its draws.
        self._random = Random(f"{seed}/{position}")

    def count_match(self) -> Firing | None:
        """Counts a matching query. None if the schedule lets this one pass."""
        self.matched += 1
        if not self.rule.is_due(self.matched, self.fired, self._random):
            return None
        self.fired += 1
        return Firing(self._random, earlier=self.fired - 1)

    def continuation(self) -> Firing:
        """For a name that the rule made up, which is not a new match."""
        return Firing(self._random, earlier=self.fired)
