"""The catalogue of rules, and what breaking each one costs."""

from functools import cache
from pathlib import Path
from typing import Literal

import msgspec

Strength = Literal["shall", "stated", "should", "informative", "inferred", "uncited", "open"]
Level = Literal["shall", "should", "open"]
LEVELS: tuple[Level, ...] = ("shall", "should", "open")


class Rule(msgspec.Struct, frozen=True):
    says: str
    clause: str
    strength: Strength
    no_case: str = ""


@cache
def rules() -> dict[int, Rule]:
    text = Path(__file__).with_name("rules.toml").read_bytes()
    return {int(number): rule for number, rule in msgspec.toml.decode(text, type=dict[str, Rule]).items()}


def level_of(strength: Strength) -> Level:
    return "shall" if strength in ("shall", "stated") else "open" if strength == "open" else "should"


def weakest(*levels: Level) -> Level:
    return max(levels, key=LEVELS.index)


def cite(clause: str) -> str:
    """Names the specification wherever the clause leaves it out."""
    return "; ".join(
        part if part.startswith(("RFC", "TS")) else f"TS 29.303 {part}" for part in clause.split("; ") if part
    )
