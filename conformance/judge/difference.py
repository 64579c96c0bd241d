"""What the judge says, and the short names that it says it with."""

from collections.abc import Iterable
from typing import NamedTuple

from conformance.rules import Level, cite, level_of, rules


class Difference(NamedTuple):
    """`rule` is the one that the difference itself points to; it can make a verdict milder, never harsher."""

    cause: str
    rule: int | None = None
    at_most: Level = "shall"

    @property
    def ceilings(self) -> list[Level]:
        return [self.at_most, *([level_of(rules()[self.rule].strength)] if self.rule else [])]

    def __str__(self) -> str:
        return f"{self.cause} ({cite(rules()[self.rule].clause)})" if self.rule else self.cause


class CannotTell(Exception):
    """The answer shows too little for any verdict."""


def short_names(hosts: Iterable[str]) -> dict[str, str]:
    """The fewest labels that tell the hosts apart: `gw21`, then `vip1.gw21`, and so on."""
    spellings = {}
    for host in set(hosts):
        labels = host.split(".")
        if labels[0] in ("topon", "topoff") and len(labels) > 2:
            runs = [labels[start:end] for end in (3, 4, 5) for start in (2, 1)]
        else:
            runs = [labels[:end] for end in (2, 2, 3, 3, 4, 4)] if not labels[-1].isdigit() else [labels] * 6
        spellings[host] = [".".join(run) for run in runs]
    names: dict[str, str] = {}
    for length in range(6):
        owners: dict[str, list[str]] = {}
        for host, options in spellings.items():
            owners.setdefault(options[length], []).append(host)
        names = {sharing[0]: name for name, sharing in owners.items() if len(sharing) == 1} | names
    return {host: names.get(host, host) for host in spellings}
