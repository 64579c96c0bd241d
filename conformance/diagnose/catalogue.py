"""The findings that have a name, from catalogue.toml, and the one that each case or rule belongs to."""

from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path

import msgspec

from conformance.reference.rules import rules

_WILDCARDS = frozenset("*?[")


class Bug(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A kind of finding. catalogue.toml explains the fields. One that is not in it has no title of its own."""

    title: str = ""
    means: str = ""
    rule: int | None = None
    id: str = ""
    ability: str = ""
    shown_by: int | None = None
    rules: tuple[int, ...] = ()
    cases: tuple[str, ...] = ()
    clues: frozenset[str] = frozenset()
    probes: tuple[str, ...] = ()
    every_probe: bool = False
    by_clue: bool = False
    refuted_by: tuple[str, ...] = ()
    unlocks: bool = False
    limit: str = ""
    measured: str = ""
    measured_if_empty: str = ""


@cache
def named_bugs() -> dict[str, Bug]:
    text = Path(__file__).with_name("catalogue.toml").read_bytes()
    catalogue = msgspec.toml.decode(text, type=dict[str, Bug])
    return {bug_id: msgspec.structs.replace(bug, id=bug_id) for bug_id, bug in catalogue.items()}


@cache
def all_bugs() -> dict[str, Bug]:
    return named_bugs() | {bug.id: bug for bug in map(bug_of_rule, rules())}


def bug_named(bug_id: str) -> Bug:
    """An id that the catalogue lacks is that of a user's case which cites no rule."""
    return all_bugs().get(bug_id) or Bug(id=bug_id)


@cache
def bug_of_rule(number: int) -> Bug:
    named = (bug for bug in named_bugs().values() if number in bug.rules)
    return next(named, Bug(id=f"rule-{number}", rule=number))


@cache
def bug_listing(bundled_id: str) -> Bug | None:
    for bug in named_bugs().values():
        if any(_fits(bundled_id, pattern) for pattern in bug.cases):
            return bug
    return None


def _fits(case_id: str, pattern: str) -> bool:
    """Most patterns are whole ids, which are not worth compiling."""
    return case_id == pattern if _WILDCARDS.isdisjoint(pattern) else fnmatchcase(case_id, pattern)


def bug_tested_by(case_id: str, known_as: str, rule: int | None) -> Bug:
    """The id counts only as the name of a bug that nothing else names."""
    return bug_listing(known_as) or (bug_of_rule(rule) if rule and rule in rules() else bug_named(known_as or case_id))
