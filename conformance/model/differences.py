"""The ways in which what was observed can differ from the plan. reports/runs/differences.py has their words."""

from enum import Enum, auto
from typing import Literal

import msgspec

from conformance.reference.rules import Level, SpecRule
from conformance.reference.snaptr.tree import Branch, Reason
from conformance.remarks import Remark

HostRoute = tuple[Branch, ...]  # The records that lead from the start name to a host.


class Difference(msgspec.Struct, frozen=True, kw_only=True):
    """`host` is the one that is missing, was due, is unexpected or has a wrong detail, and `name` is short for it.

    `rule` is the one that the difference itself points to. If that or `at_most` is a should, it gives only a warning.
    """

    host: str = ""
    name: str = ""
    rule: SpecRule | None = None
    at_most: Level = "shall"


class Missing(Difference, frozen=True):
    """A host that must be listed is not, or cannot be used."""


class MissingHost(Missing, frozen=True):
    route: HostRoute


class BareHost(Missing, frozen=True):
    address: str


class WrongOrder(Difference, frozen=True):
    """`early` stands in the place of the host."""

    early: str
    early_name: str


class CutsIn(WrongOrder, frozen=True):
    """The branch of the host had been begun, and was not finished."""


class OutOfRank(WrongOrder, frozen=True):
    """`field` differs where the routes part. A rank is inherited if that is above the last record."""

    field: Literal["order", "preference", "priority"]
    early_rank: int
    due_rank: int
    early_inherits: bool
    due_inherits: bool


class WrongTier(WrongOrder, frozen=True):
    early_why: Reason | None
    due_why: Reason | None


class Unexpected(Difference, frozen=True):
    """A host is listed that must not be."""


class PassedOver(Unexpected, frozen=True):
    record: Branch
    reason: Reason


class Unreachable(Unexpected, frozen=True):
    """No usable record leads to it."""


class NotAHost(Unexpected, frozen=True):
    record: Branch
    type: str


class NodeUnfit(Unexpected, frozen=True):
    record: Branch


class NoCommonProtocol(Unexpected, frozen=True):
    offers: tuple[str, ...]


class ImpossiblePair(Unexpected, frozen=True):
    partner: str


class WrongDetail(Difference, frozen=True):
    """The host is rightly listed, but not with what the records give it."""


class ForeignAddress(WrongDetail, frozen=True):
    address: str


class WrongFamily(WrongDetail, frozen=True):
    address: str


class MissingAddress(WrongDetail, frozen=True):
    address: str


class ExtraService(WrongDetail, frozen=True):
    service: str


class MissingService(WrongDetail, frozen=True):
    service: str


class StrayPort(WrongDetail, frozen=True):
    port: int | None


class WrongPort(WrongDetail, frozen=True):
    port: int | None
    due: int | None


class MissingPort(WrongDetail, frozen=True):
    port: int


class WrongOwner(WrongDetail, frozen=True):
    address: str
    listed: str


class WrongGroup(WrongDetail, frozen=True):
    given: dict[str, int]
    due: dict[str, int]


class WrongInterface(Difference, frozen=True):
    """An MME chose the right SGW, but called its S5 address."""

    called: str
    due: str


class WrongShares(Difference, frozen=True):
    """`is_fixed` says that every draw gave the same."""

    place: int
    observed: float
    due: float
    draws: int
    is_fixed: bool


class WireFlaw(Enum):
    NO_TCP = auto()
    NO_EDNS = auto()
    MALFORMED = auto()
    EDNS_VERSION = auto()
    TOO_MANY_QUERIES = auto()
    ROOT_QUERY = auto()
    PATTERNED_IDS = auto()
    NARROW_IDS = auto()
    ONE_PORT = auto()
    UNRECORDED = auto()  # An old report tells only that its lists were right.


class OnTheWire(Difference, frozen=True):
    flaw: Remark


class RuledOut(Difference, frozen=True):
    """The services in hello cannot carry out the procedure, which demands one of `demanded`."""

    clause: str
    demanded: tuple[str, ...]
    declared: tuple[str, ...]
