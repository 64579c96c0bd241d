"""The catalogue of rules, and what breaking each one costs."""

from enum import IntEnum
from functools import cache
from pathlib import Path
from typing import Literal

import msgspec

Strength = Literal["shall", "stated", "should", "informative", "inferred", "uncited", "open"]
Level = Literal["shall", "should", "open"]
LEVELS: tuple[Level, ...] = ("shall", "should", "open")


class SpecRule(IntEnum):
    """The rules that code cites. Files and reports use the numbers, which are those of rules.toml."""

    HOSTS_WITH_DETAILS = 2
    SERVICE_MATCH = 3
    SURVIVING_PAIRS = 6
    CHILD_CANNOT_ADD = 7
    EMPTY_SERVICE = 10
    FLAG_A = 11
    FLAG_S = 12
    UNKNOWN_FLAG = 15
    REGEXP = 16
    ROOT_REPLACEMENT = 17
    NAPTR_ORDER = 19
    NAPTR_PREFERENCE = 20
    DEPTH_FIRST = 23
    BACKTRACKING = 24
    FAILED_LOOKUP = 27
    LOOPS_END = 28
    SRV_PRIORITY = 30
    ROOT_TARGET = 34
    NO_SRV = 35
    BOTH_FAMILIES = 37
    ALIASES = 41
    CLOSENESS = 46
    COLLOCATION_FIRST = 48
    CHECKS_WHERE_THEY_APPLY = 50
    COMMON_PROTOCOL = 51
    USAGE_TYPE_LISTED = 55
    USAGE_AGAINST_PLAIN = 56
    PLAIN_AGAINST_USAGE = 57
    DEDICATED_GROUP = 59
    CAPABILITY_LISTED = 60
    PLAIN_AGAINST_CAPABILITY = 65
    NAME_FORMS = 69
    PGW_BEFORE_GGSN = 72
    COMBINED_GGSN_FIRST = 74
    INTERFACES_OF_A_NODE = 84
    NODE_LOAD = 92
    TCP_AFTER_TC = 96
    EDNS = 97
    VALID_OPT = 98
    UNPREDICTABLE_QUERIES = 105


class InV8(msgspec.Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """What differs in TS 29.303 V8.0.0."""

    clause: str | None = None
    strength: Strength | None = None


class RuleText(msgspec.Struct, frozen=True):
    says: str
    clause: str
    strength: Strength
    no_case: str = ""
    v8: InV8 = InV8()


@cache
def rules(profile: str = "v18") -> dict[int, RuleText]:
    if profile == "v8":
        return {number: _as_in_v8(rule) for number, rule in rules().items()}
    text = Path(__file__).with_name("rules.toml").read_bytes()
    catalogue = msgspec.toml.decode(text, type=dict[str, RuleText])
    return {int(number): rule for number, rule in catalogue.items()}


def _as_in_v8(rule: RuleText) -> RuleText:
    return msgspec.structs.replace(
        rule, clause=rule.v8.clause or rule.clause, strength=rule.v8.strength or rule.strength
    )


def level_of(strength: Strength) -> Level:
    if strength in ("shall", "stated"):
        return "shall"
    if strength == "open":
        return "open"
    return "should"


def weakest(*levels: Level) -> Level:
    return max(levels, key=LEVELS.index)


def cite(clause: str) -> str:
    """Names the specification wherever the clause leaves it out."""
    citations = []
    for part in clause.split("; "):
        if part.startswith(("RFC", "TS")):
            citations.append(part)
        elif part:
            citations.append(f"TS 29.303 {part}")
    return "; ".join(citations)
