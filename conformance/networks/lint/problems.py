"""What the checks report, and how the same problem at many names is folded into one.

The words for each kind of problem are in reports/wording/lint.toml.
"""
# ruff: noqa: PIE796

from collections.abc import Hashable, Iterable
from enum import Enum, auto
from functools import reduce
from typing import Literal, NamedTuple, Self, TypeVar

from conformance.remarks import Remark, remark

Severity = Literal["error", "warning", "note"]
_Part = TypeVar("_Part")

MAX_EXAMPLES = 4
MAX_TOLD_APART = 8  # So few problems of one kind are listed cause by cause.


class Place(NamedTuple):
    file: str
    line: int | None
    owner: str = ""


class Problem(NamedTuple):
    """What a check says of one record or name."""

    severity: Severity
    check: str
    clause: str  # Of TS 29.303, unless it names another specification.
    what: Remark
    cause: str  # What is to be mended, such as the missing target. Many problems can share it.
    variant: Hashable  # Problems of one kind are folded only if this is the same.
    suggestion: str | Remark | None
    tais: int  # How many TAIs get this answer.


class ZoneFlaw(Enum):
    """Each kind of problem, with its severity, check and clause. Where one is empty, the problem gives its own."""

    READER_REFUSAL = "error", "", ""
    READER_GUESS = "warning", "", ""
    # Owner names.
    SHADOWED = "warning", "shadowed", "RFC 1034 4.2.1"
    MISSPELT_OWNER = "error", "owner", ""
    OWNER_OUT_OF_RANGE = "warning", "owner", "TS 23.003 9.1, 19.4.2"
    HIDDEN_FROM_WILDCARD = "warning", "hidden-wildcard", "RFC 4592 2.2"
    # Fields and RRsets.
    UNKNOWN_FLAG = "error", "flag", "4.1.2"
    REGEXP = "error", "regexp", "4.1.2"
    TWO_SERVICES = "error", "service", "RFC 3958 6.5"
    WRONG_SEPARATOR = "error", "service", "RFC 3958 6.5"
    UNKNOWN_SERVICE = "error", "service", "TS 23.003 19.4.3"
    NO_PROTOCOL = "error", "service", "TS 23.003 19.4.3"
    UNKNOWN_PROTOCOL = "error", "service", "TS 23.003 19.4.3"
    USAGE_TYPE_TOO_HIGH = "error", "service", "TS 23.003 19.4.3"
    INVALID_SUFFIX = "error", "service", "B.3, B.4"
    REPEATED_PROTOCOL = "error", "service", "5.12.1.2"
    TRUNCATED = "warning", "size", "B.1"
    LOSES_ADDITIONAL = "warning", "size", "B.1"
    EVEN_PREFERENCES = "warning", "preference", "B.2"
    # Targets.
    ROOT_TARGET = "error", "dangling", "RFC 3403 4.1"
    ADDRESS_AS_TARGET = "error", "dangling", "RFC 3403 4.1"
    MISSPELT_TARGET = "warning", "dangling", "RFC 1035 5.1"
    MISSING_TARGET = "error", "dangling", "RFC 3958 2.2.4"
    OUTSIDE_TARGET = "note", "outside", "RFC 3958 2.2.4"
    UNMARKED_HOST = "warning", "host-name", "4.3.2"
    MANY_ALIASES = "warning", "depth", "RFC 1034 3.6.2"
    ALIAS_LOOP = "error", "loop", "RFC 1034 3.6.2"
    NAPTR_LOOP = "error", "loop", "RFC 1035 7.1"
    NOT_OFFERED_BELOW = "error", "lost-protocol", "B.2"
    NOT_OFFERED_ABOVE = "warning", "lost-protocol", "B.2"
    # An attach.
    NO_ADDRESS = "error", "no-gateway", ""
    NO_NAPTR = "error", "no-gateway", ""
    NO_SGW_OFFERED = "error", "no-gateway", ""
    NO_PGW_OFFERED = "error", "no-gateway", ""
    ONLY_BY_ENODEB = "note", "no-gateway", ""
    ONLY_USER_PLANE = "warning", "no-gateway", ""
    NO_S5 = "error", "no-gateway", "5.3"
    ONLY_WITH_SUFFIX = "warning", "no-gateway", "B.3, B.4"
    MANY_EMPTY_FLAGS = "warning", "depth", "RFC 3958 3.2"
    SINGLE_GATEWAY = "note", "single-gateway", "C.4"
    NO_S11 = "error", "no-s11", "4.3.3.6, 5.3"
    NO_S11_AT_BARE_NODE = "error", "no-s11", "4.3.3.2.2, 4.3.3.6"
    NO_SHARED_PROTOCOL = "error", "no-shared-protocol", "5.3, C.4"
    # Nodes.
    NOT_LED_TO = "warning", "never-chosen", "5.3"
    FILTERED_OUT = "warning", "never-chosen", "5.3"
    NO_PARTNER = "warning", "never-chosen", "5.3"
    UNNAMED_HOST = "note", "never-chosen", "4.3.2"
    BARE_NODE = "note", "node-records", "4.3.3.2.2"
    NO_MME_GROUP = "error", "dcn-group", "5.8.3"
    NO_SGSN_GROUP = "error", "dcn-group", "5.8.3"

    row: tuple[Severity, str, str]
    __hash__ = object.__hash__  # Enum's own is slow, and each problem is hashed twice.

    def __new__(cls, severity: Severity, check: str, clause: str) -> Self:
        member = object.__new__(cls)
        member._value_ = len(cls.__members__)  # Several have equal rows, and must not become aliases.
        member.row = severity, check, clause
        return member

    def found(
        self, cause: str = "", *, variant: Hashable = "", suggestion: str | Remark | None = None, **values: object
    ) -> Problem:
        return Problem(*self.row, remark(self, **values), cause, variant, suggestion, tais=0)


class FlawDetail(Enum):
    """A part that only some problems of a kind have."""

    BOTH = auto()
    AND_MORE = auto()
    RIGHT_SPELLING = auto()
    OF_OTHER_SERVICES = auto()
    TRAILING_DOT = auto()
    ALIAS = auto()
    RIGHT_FLAG = auto()
    SOME_SGW = auto()
    EVERY_SGW = auto()


def chained(joint: Enum, parts: Iterable[_Part | Remark]) -> _Part | Remark:
    """One or more parts, with the joint between each two."""
    return reduce(lambda first, second: remark(joint, first=first, second=second), parts)


Sighting = tuple[Place, Problem]


class FoldedProblem(NamedTuple):
    """The place and the problem are those of the first name that has it."""

    place: Place
    problem: Problem
    owners: int
    tais: int
    examples: tuple[tuple[str, str], ...]  # Each an owner or a line, and its cause if that is something else.


def folded(sightings: Iterable[Sighting], *, fold: bool = True) -> list[FoldedProblem]:
    """In the order of files and lines."""
    kinds: dict[Hashable, list[Sighting]] = {}
    for place, problem in dict.fromkeys(sightings):
        kind = problem.severity, problem.check, problem.what.kind, problem.variant
        kinds.setdefault(kind, []).append((place, problem))
    groups: list[list[Sighting]] = []
    for alike in kinds.values():
        if not fold:
            groups += [[sighting] for sighting in alike]
        else:
            groups += _by_cause(alike) if len(alike) <= MAX_TOLD_APART else [alike]
    return sorted(map(_as_one, groups), key=lambda each: (each.place.file, each.place.line or 0))


def _by_cause(sightings: list[Sighting]) -> list[list[Sighting]]:
    groups: dict[str, list[Sighting]] = {}
    for place, problem in sightings:
        groups.setdefault(problem.cause, []).append((place, problem))
    return list(groups.values())


def _as_one(sightings: list[Sighting]) -> FoldedProblem:
    tais = {_subject(place): problem.tais for place, problem in sightings}
    # Each cause gets an example before any gets a second, so that a rare one shows among many.
    firsts = [group[0] for group in _by_cause(sightings)[:MAX_EXAMPLES]]
    examples = tuple(dict.fromkeys(map(_example, firsts + sightings[:MAX_EXAMPLES])))
    return FoldedProblem(*sightings[0], owners=len(tais), tais=sum(tais.values()), examples=examples[:MAX_EXAMPLES])


def _subject(place: Place) -> str:
    return place.owner or f"{place.file}:{place.line}"


def _example(sighting: Sighting) -> tuple[str, str]:
    place, problem = sighting
    subject = _subject(place)
    return subject, "" if problem.cause == subject else problem.cause
