"""The findings that have a name, from catalogue.toml, and the one that each case or rule belongs to."""

from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path

import msgspec

from conformance.rules import rules

_PROCEDURE_RULES = range(71, 91)


class Bug(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A kind of finding. catalogue.toml explains the fields."""

    title: str
    means: str
    rule: int | None = None
    id: str = ""
    ability: str = ""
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
    means = "The resolver does not give the answer that this case expects."
    return all_bugs().get(bug_id) or Bug(f"It does not pass {bug_id}", rule=None, means=means, id=bug_id)


@cache
def bug_of_rule(number: int) -> Bug:
    for bug in named_bugs().values():
        if number in bug.rules:
            return bug
    says = rules()[number].says
    if number in _PROCEDURE_RULES:
        title = f"It gets a procedure wrong: {says[0].lower()}{says[1:]}"
        means = "In this procedure it calls a node or an interface that the operator did not provide for it, or none."
    else:
        title = f'It breaks the rule "{says}"'
        means = "Where a network has records or faults like those of the smallest case, the selection goes wrong."
    return Bug(title, rule=number, means=means, id=f"rule-{number}")


@cache
def bug_listing(case_id: str) -> Bug | None:
    for bug in named_bugs().values():
        if any(fnmatchcase(case_id, pattern) for pattern in bug.cases):
            return bug
    return None


def bug_tested_by(case_id: str, rule: int | None) -> Bug:
    return bug_listing(case_id) or (bug_of_rule(rule) if rule and rule in rules() else bug_named(case_id))
