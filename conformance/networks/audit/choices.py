"""What an audit says of one gateway. The words for its reasons are in reports/wording/audit.toml."""

from enum import Enum, auto
from typing import Literal, NamedTuple

from conformance.reference.snaptr.tree import Ranking
from conformance.remarks import Remark

Consistency = Literal["unexplained", "cannot tell", "consistent"]
Role = Literal["SGW", "PGW"]

OUTCOMES: tuple[Consistency, ...] = ("unexplained", "cannot tell", "consistent")  # The gravest first.


class ChoiceReason(Enum):
    HANDOVER = auto()
    OTHER_INTERFACE = auto()
    NO_TAI = auto()
    NO_PGW_ADDRESS = auto()
    NO_APN = auto()
    UNKNOWN_ANSWER = auto()
    UNKNOWN_HOST = auto()
    UNKNOWN_ADDRESS = auto()
    UNKNOWN_CONTROL = auto()
    FIRST = auto()
    NOT_OFFERED = auto()
    NOT_LISTED = auto()
    OUTRANKED = auto()
    AT_S5 = auto()
    UNKNOWN_PARTNER = auto()


class GatewayChoice(NamedTuple):
    """Of one gateway. `gateway` is its host, or else its address. `ranking` is the list that it was held against."""

    role: Role
    outcome: Consistency
    reason: Remark
    gateway: str = ""
    ranking: Ranking | None = None
    expected: tuple[tuple[str, float], ...] = ()  # Each host's chance of being first. Empty if that is unknown.
    is_at_s5: bool = False


def outcome_of(choices: tuple[GatewayChoice, ...]) -> Consistency:
    return min((choice.outcome for choice in choices), key=OUTCOMES.index)
