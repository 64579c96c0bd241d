"""The format of a case file. docs/cases.md explains each key."""

import re
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta

from conformance.rules import Level, Strength, cite, level_of, rules
from fakedns.faults import MAX_RULES, Fault

Need = Literal["list", "host", "services", "port", "ipv4", "ipv6", "all-addresses"]
WireCheck = Literal["tcp-after-tc", "edns", "valid-opt", "bounded", "no-root-query", "random-ids", "random-ports"]
Share = Annotated[float, Meta(ge=0, le=1)]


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
    wait: Annotated[float, Meta(ge=0, le=600)] = 0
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
    details: dict[str, Detail] = {}
    wire: tuple[WireCheck, ...] = ()

    def __post_init__(self) -> None:
        kinds = (self.fqdn is not None or self.services is not None, self.pair is not None, self.select is not None)
        if sum(kinds) > 1:
            raise ValueError("a step makes one request; keep one of fqdn and services, pair, or select")
        if self.select is not None and not isinstance(self.select.get("procedure"), str):
            raise ValueError('select has no procedure; add one, as in procedure = "attach"')

    @property
    def has_request(self) -> bool:
        return (self.fqdn, self.services, self.pair, self.select) != (None,) * 4


class Case(Step, kw_only=True):
    """Its own keys are the first step."""

    id: Annotated[str, Meta(pattern=r"^[A-Za-z0-9][\w.+-]*(/[A-Za-z0-9][\w.+-]*)*$", max_length=120)]
    title: str = ""
    rule: Annotated[int, Meta(ge=1, le=116)] | None = None
    clause: str | None = None
    strength: Strength | None = None
    giving_up: Literal["should", "open"] | None = None
    profiles: tuple[Literal["v18", "v8"], ...] = ("v18", "v8")
    needs: tuple[Need, ...] = ()

    zone: str = ""
    zone_files: tuple[str, ...] = ()
    relocate: bool = False
    plmn: str | None = None

    repeat: Literal["plain", "shares", "addresses"] | None = None
    first: dict[str, Share] = {}
    second: dict[str, Share] = {}
    then: Annotated[list[Step], Meta(max_length=100)] = []

    def __post_init__(self) -> None:
        super().__post_init__()
        if bool(self.zone) == bool(self.zone_files):
            raise ValueError("a case needs its records; give either zone or zone_files")
        if self.repeat and (self.then or not self.zone):
            raise ValueError("a repeated case has one step and its own zone text; remove repeat, then or zone_files")
        if self.repeat and re.search(r"\{(name|apn|tai|draw)\}", repr(self.fault)):
            raise ValueError(
                "the start name of a repeated case changes with each draw; match it with a glob in the fault"
            )

    @property
    def group(self) -> str:
        return self.id.partition("/")[0] if "/" in self.id else "own"

    @property
    def level(self) -> Level:
        return level_of(self.strength or (rules()[self.rule].strength if self.rule else "shall"))

    @property
    def citation(self) -> str:
        return cite(self.clause or (rules()[self.rule].clause if self.rule else "Annex B"))


class CaseFile(_Table):
    format: Literal[1] = 1
    case: list[Case] = []
