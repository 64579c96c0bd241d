"""What an audit says: of one gateway, of one request, and of the whole capture."""

from typing import Literal, NamedTuple

import msgspec

from conformance.reference.tree import Ranking

Consistency = Literal["unexplained", "cannot tell", "consistent"]
Role = Literal["SGW", "PGW"]

OUTCOMES: tuple[Consistency, ...] = ("unexplained", "cannot tell", "consistent")  # The gravest first.
ADVICE = (
    "This is advice, not a conformance verdict. A choice that DNS does not explain may be right: the HSS may name "
    "a PGW, and an MME may avoid a failed or loaded gateway, or use a static one."
)


class GatewayChoice(NamedTuple):
    """Of one gateway. `gateway` is its host, or else its address. `ranking` is the list that it was held against."""

    role: Role
    outcome: Consistency
    reason: str
    gateway: str = ""
    ranking: Ranking | None = None
    expected: tuple[tuple[str, float], ...] = ()  # Each host's chance of being first. Empty if that is unknown.
    is_at_s5: bool = False


def outcome_of(choices: tuple[GatewayChoice, ...]) -> Consistency:
    return min((choice.outcome for choice in choices), key=OUTCOMES.index)


def no_outcomes() -> dict[Consistency, int]:
    return dict.fromkeys(OUTCOMES, 0)


class Example(msgspec.Struct):
    """The first request with these reasons, and how many had them."""

    outcome: Consistency
    purpose: str
    reasons: list[str]
    time: float
    mme: str
    imsi: str
    sgw: str
    pgw: list[str]
    tree: list[str]
    requests: int = 1


class Share(msgspec.Struct):
    """`observed` and `expected` are parts of the group's requests for which this role's shares are known."""

    role: Role
    gateway: str
    requests: int
    observed: float
    expected: float


class Group(msgspec.Struct):
    apn: str
    tai: str
    outcomes: dict[Consistency, int]
    later_tries: int
    shares: list[Share]
    examples: list[Example]

    @property
    def outcome(self) -> Consistency:
        return next((outcome for outcome in OUTCOMES if self.outcomes[outcome]), "cannot tell")

    @property
    def title(self) -> str:
        return f"APN {self.apn or 'not given'}, TAI {self.tai or 'not given'}"


class Audit(msgspec.Struct, kw_only=True):
    format: int = 1
    advice: str = ADVICE
    capture: str
    zones: list[str]
    frames: int
    unread: dict[str, int]
    dns_replies: int
    outcomes: dict[Consistency, int]
    later_tries: int
    called_at_s5: int
    groups: list[Group]
