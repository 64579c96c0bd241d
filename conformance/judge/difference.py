"""What the judge says, and the short names that it says it with."""

from collections import Counter
from collections.abc import Iterable
from typing import Literal, NamedTuple

from conformance.rules import Level, Rule, cite, level_of, rules

Kind = Literal["missing", "order", "unexpected", "detail", "interface", "shares", "wire", "declared"]


class Difference(NamedTuple):
    """`rule` is the one that the difference itself points to. If it is only a should, the verdict is only a warning.

    `host` is the one that is missing, was due, is unexpected or has a wrong detail; `early` came in its place.
    """

    kind: Kind
    cause: str
    rule: Rule | None = None
    at_most: Level = "shall"
    host: str = ""
    early: str = ""
    is_fixed: bool = False  # Of wrong shares: every draw gave the same.

    @property
    def ceilings(self) -> list[Level]:
        if self.rule is None:
            return [self.at_most]
        return [self.at_most, level_of(rules()[self.rule].strength)]

    def describe(self, profile: str) -> str:
        if self.rule is None:
            return self.cause
        return f"{self.cause} ({cite(rules(profile)[self.rule].clause)})"


class CannotTell(Exception):
    """The answer or the journal shows too little for any verdict."""


def short_names(hosts: Iterable[str]) -> dict[str, str]:
    """The fewest labels that tell the hosts apart: `gw21`, then `vip1.gw21`, and so on."""
    spellings = {host: _spellings(host) for host in hosts}
    names: dict[str, str] = {}
    for same_length in zip(*spellings.values(), strict=True):
        uses = Counter(same_length)
        for host, spelling in zip(spellings, same_length, strict=True):
            if uses[spelling] == 1:
                names.setdefault(host, spelling)
    return {host: names.get(host, host) for host in spellings}


def _spellings(host: str) -> list[str]:
    """Six of them, from the shortest on."""
    labels = host.split(".")
    if labels[0] in ("topon", "topoff") and len(labels) > 2:
        return [".".join(labels[start:end]) for end in (3, 4, 5) for start in (2, 1)]
    if labels[-1].isdigit():  # An address that belongs to no host.
        return [host] * 6
    return [".".join(labels[:end]) for end in (2, 2, 3, 3, 4, 4)]
