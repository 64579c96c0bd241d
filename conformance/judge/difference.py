"""What the judge says, and the short names that it says it with."""

from collections.abc import Iterable
from typing import NamedTuple

from conformance.rules import Level, cite, level_of, rules

# The labels that may stand for a host, from the shortest choice to the longest.
_LABELS_AFTER_TOPON = (slice(2, 3), slice(1, 3), slice(2, 4), slice(1, 4), slice(2, 5), slice(1, 5))
_LABELS_OF_OTHER_HOSTS = (slice(2), slice(2), slice(3), slice(3), slice(4), slice(4))
_CHOICES = len(_LABELS_AFTER_TOPON)


class Difference(NamedTuple):
    """How an answer differs from the permitted ones.

    `rule` is the rule that it breaks, where that is known. If that rule or `at_most` is only a should, a case that
    would fail warns instead. Neither can turn a warning into a failure.
    """

    cause: str
    rule: int | None = None
    at_most: Level = "shall"

    @property
    def ceilings(self) -> list[Level]:
        if not self.rule:
            return [self.at_most]
        return [self.at_most, level_of(rules()[self.rule].strength)]

    def __str__(self) -> str:
        if not self.rule:
            return self.cause
        citation = cite(rules()[self.rule].clause)
        return f"{self.cause} ({citation})"


class CannotTell(Exception):
    """The answer shows too little for any verdict."""


def short_names(hosts: Iterable[str]) -> dict[str, str]:
    """The fewest labels that tell the hosts apart: `gw21`, then `vip1.gw21`, and so on."""
    spellings = {host: _spellings(host) for host in set(hosts)}
    names: dict[str, str] = {}
    for choice in range(_CHOICES):
        hosts_by_name: dict[str, list[str]] = {}
        for host, choices in spellings.items():
            hosts_by_name.setdefault(choices[choice], []).append(host)
        for name, sharing in hosts_by_name.items():
            if len(sharing) == 1:
                names.setdefault(sharing[0], name)
    return {host: names.get(host, host) for host in spellings}


def _spellings(host: str) -> list[str]:
    labels = host.split(".")
    if labels[0] in ("topon", "topoff") and len(labels) > 2:
        return [".".join(labels[part]) for part in _LABELS_AFTER_TOPON]
    if labels[-1].isdigit():  # An IPv4 address is never shortened.
        return [host] * _CHOICES
    return [".".join(labels[part]) for part in _LABELS_OF_OTHER_HOSTS]
