"""The format of a case file. docs/cases.md explains each key."""

import re
from typing import Annotated, Any, Literal

import msgspec
import tomli_w
from msgspec import Meta

from conformance.model.scenario import Need, WireCheck, group_of_case
from conformance.reference.rules import InV8, Level, Strength, cite, level_of, rules
from fakedns.faults import MAX_RULES, Fault

StatedShare = Annotated[float, Meta(ge=0, le=1)]

PER_DRAW_PLACEHOLDER = re.compile(r"\{(?:name|apn|tai|draw)\}")  # Each draw of a repeated case has its own value.

_MAX_WAIT_SECONDS = 600
_MAX_FURTHER_STEPS = 100
_MAX_ID_LENGTH = 120
_ID_PATTERN = r"^[A-Za-z0-9][\w.+-]*(/[A-Za-z0-9][\w.+-]*)*$"


class _Table(msgspec.Struct, forbid_unknown_fields=True, omit_defaults=True, kw_only=True):
    pass


class PairRequest(_Table):
    a: str = "{tai}"
    a_services: tuple[str, ...] = ("x-3gpp-sgw:x-s5-gtp",)
    b: str = "{apn}"
    b_host: str | None = None
    b_services: tuple[str, ...] = ("x-3gpp-pgw:x-s5-gtp",)
    collocation: bool = True
    topology: bool = True


class Detail(_Table):
    addresses: str | None = None
    port: int | None = None
    services: tuple[str, ...] | None = None


class Step(_Table):
    wait: Annotated[float, Meta(ge=0, le=_MAX_WAIT_SECONDS)] = 0
    add: str = ""
    replace: str = ""
    remove: str = ""
    fault: Annotated[list[Fault], Meta(max_length=MAX_RULES)] | None = None

    fqdn: str | None = None
    services: tuple[str, ...] | None = None
    pair: PairRequest | None = None
    select: dict[str, Any] | None = None

    expect: str | None = None
    expect_b: str | None = None
    expect_control: str | None = None
    expect_group: dict[str, int] | None = None
    details: dict[str, Detail] = {}
    wire: tuple[WireCheck, ...] = ()

    def __post_init__(self) -> None:
        if self._count_requests() > 1:
            raise ValueError("a step makes one request; keep one of fqdn and services, pair, or select")
        if self.select is not None and not isinstance(self.select.get("procedure"), str):
            raise ValueError('select has no procedure; add one, as in procedure = "attach"')

    @property
    def has_request(self) -> bool:
        return self._count_requests() > 0

    def _count_requests(self) -> int:
        resolves = self.fqdn is not None or self.services is not None
        pairs = self.pair is not None
        selects = self.select is not None
        return [resolves, pairs, selects].count(True)


class Case(Step, kw_only=True):
    """Its own keys are the first step."""

    id: Annotated[str, Meta(pattern=_ID_PATTERN, max_length=_MAX_ID_LENGTH)]
    title: str = ""
    rule: Annotated[int, Meta(ge=1, le=max(rules()))] | None = None
    clause: str | None = None
    strength: Strength | None = None
    v8: InV8 | None = None
    giving_up: Literal["should", "open"] | None = None
    profiles: tuple[Literal["v18", "v8"], ...] = ("v18", "v8")
    needs: tuple[Need, ...] = ()
    rests_on: tuple[str, ...] = ()

    zone: str = ""
    zone_files: tuple[str, ...] = ()
    relocate: bool = False
    plmn: str | None = None

    repeat: Literal["plain", "shares", "addresses"] | None = None
    first: dict[str, StatedShare] = {}
    second: dict[str, StatedShare] = {}
    then: Annotated[list[Step], Meta(max_length=_MAX_FURTHER_STEPS)] = []

    def __post_init__(self) -> None:
        super().__post_init__()
        if bool(self.zone) == bool(self.zone_files):
            raise ValueError("a case needs its records; give either zone or zone_files")
        if self.repeat and (self.then or not self.zone):
            raise ValueError("a repeated case has one step and its own zone text; remove repeat, then or zone_files")
        if self.repeat and PER_DRAW_PLACEHOLDER.search(repr(self.fault)):
            raise ValueError(
                "the start name of a repeated case changes with each draw; match it with a glob in the fault"
            )

    def in_profile(self, profile: str) -> "Case":
        """With the clause and the strength that it has in that version of the text."""
        if profile != "v8":
            return self
        own = self.v8 or InV8()
        rule = rules("v8")[self.rule] if self.rule else None
        clause = own.clause or self.clause or (rule.clause if rule else None)
        strength = own.strength or self.strength or (rule.strength if rule else None)
        return msgspec.structs.replace(self, clause=clause, strength=strength)

    @property
    def group(self) -> str:
        return group_of_case(self.id)

    @property
    def level(self) -> Level:
        if self.strength:
            return level_of(self.strength)
        if self.rule:
            return level_of(rules()[self.rule].strength)
        return "shall"

    @property
    def citation(self) -> str:
        if self.clause:
            return cite(self.clause)
        if self.rule:
            return cite(rules()[self.rule].clause)
        return cite("Annex B")


class CaseFile(_Table):
    format: Literal[1] = 1
    case: list[Case] = []


def case_file(*cases: Case) -> bytes:
    document = {"format": 1, "case": msgspec.to_builtins(cases)}
    return tomli_w.dumps(document, multiline_strings=True).encode()
