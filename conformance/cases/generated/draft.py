"""A generated scenario to be. The defaults give the plainest: three hosts by order, and a record to pass over."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal

from conformance.model.records import DEFAULT_TTL, Name, TypedRecord
from conformance.reference.names.fqdns import needs
from conformance.reference.procedures.options import ApnLoad, Options
from conformance.reference.procedures.table import BY_PROFILE, Procedure, reading_for
from conformance.reference.rules import SpecRule
from conformance.reference.snaptr.services import ServiceTag, parse_request

Three = tuple[int, int, int]  # For the best host of a list, the second and the worst.
Nodes = tuple[str, str, str]  # Each is a host's first label and its node, as in "topon gw1.west".
_OPERATORS_OPTIONS = ("lhn", "enb", "rnc", "nri", "gprs-nri", "gprs-rnc", "snpn-amf-set", "domain-amf-set")


@dataclass(slots=True)
class Draft:
    """A field that is None is plain. The functions take the `ZoneWriter` first."""

    profile: str

    operation: str = "resolve"
    procedure: str = ""
    requester: str | None = None
    services_key: Mapping[str, Any] = field(default_factory=dict)  # The other options that pick the services.
    start_form: str | None = None
    records_at: Literal["start", "next form", "gprs", "nowhere", "one side"] = "start"
    later_names_tempt: bool = False  # A name that is tried only when the start name has nothing has records too.
    instead_of_a_list: Callable[..., None] | None = None
    wanted: Literal["one", "two", "all", "last"] = "one"
    given: Literal["needed", "fewest", "others too"] = "needed"  # Which identifiers the request has.
    plmn: tuple[str | None, str | None] = (None, None)
    number: Callable[[int], int] | None = None  # Gives an identifier from its width in bits.
    texts: Mapping[str, str] = field(default_factory=dict)
    oi_replacement: str | None = None
    neighbour: int = 0  # Tells apart the names of requests that are otherwise alike.

    usage: int | None = None
    capability: str | None = None
    suffixed: tuple[str, ...] = ("usage", "capability")  # Those of the request's suffixes that the list has.
    suffix_form: Callable[[ServiceTag], str] = str
    dedicated_obstacle: Callable[..., None] | None = None
    other_usage: int | None = None
    may_fall_back: bool = True
    nearness: tuple[Nodes, Nodes] | None = None
    checks: tuple[bool, bool] = (True, True)
    is_b_chosen: bool = False
    b_protocols: slice = field(default_factory=lambda: slice(None))  # Those of the request that a chosen B has.
    is_peer_in_capitals: bool = False
    ggsn_marker: Literal["own record", "same record"] | None = None
    control: Literal["node", "area too", "as the list", "suffixed"] = "node"
    loads: Three | None = None
    apn_reports: Callable[[str, int], Mapping[str, ApnLoad]] | None = None  # From the APN and the host's merit.
    is_b_drawn: bool = False

    ranked_by: Callable[..., None] | None = None
    nesting: Callable[..., Name] | None = None
    weights: Three | None = None
    ties: Three = (0, 1, 2)  # Which of the ranks each host has.
    ranks: Three = (10, 20, 30)
    lesser: Three = (10, 10, 10)  # Preferences or weights, which must not count before the ranks.
    ports: Three = (2123, 2123, 2123)
    places: Three = (1, 0, 2)  # On the wire, by name and by address.
    is_reversed: bool = False
    offer: Callable[[Sequence[ServiceTag], int], Sequence[ServiceTag]] | None = None
    has_a_record_for_each_protocol: bool = False
    field_form: Callable[..., str] | None = None
    flag_form: Callable[[str], str] = str
    obstacle: Callable[..., None] | None = None
    crowd: Callable[..., None] | None = None
    has_many_hosts: bool = False  # Then each is reached in few lookups, or a resolver's own limit could rightly bind.

    host_form: Callable[..., str] | None = None
    inner_form: Callable[..., str] | None = None
    addresses: Callable[..., None] | None = None
    alias: Callable[..., Name] | None = None

    ttl: int = DEFAULT_TTL
    glue: Sequence[Mapping[str, Any]] = ()
    layout: Sequence[Mapping[str, Any]] = ()
    delivery: Sequence[Mapping[str, Any]] = ()
    delivery_step: Mapping[str, Any] = field(default_factory=dict)

    earlier: Mapping[str, Any] | None = None  # How the request before this one differs from it.
    earlier_has_records: bool = False
    change: Callable[..., list[TypedRecord]] | None = None
    is_change_undone: bool = False  # The changed network comes first.
    is_asked_meanwhile: bool = False  # Once more before the change, which must not start the TTL again.

    @property
    def row(self) -> Procedure | None:
        return BY_PROFILE[self.profile].get(self.procedure)

    @property
    def rule(self) -> int:
        """That of the request itself."""
        if self.row:
            return self.row.rule
        return SpecRule.COLLOCATION_FIRST if self.operation == "pair" else SpecRule.HOSTS_WITH_DETAILS

    @property
    def _asker(self) -> tuple[tuple[str, Any], ...]:
        return ("requester", self.requester), *self.services_key.items()

    @property
    def key(self) -> str:
        """Of the procedure's `services`."""
        return _keys(self.procedure, self._asker, self.profile)[0] if self.row else ""

    @property
    def tags(self) -> tuple[ServiceTag, ...]:
        """Those that every resolver of the procedure may be held to. Empty if the request names them."""
        return _required_tags(self.procedure, self._asker, self.profile) if self.row else ()

    @property
    def forms(self) -> list[str]:
        """Those in which this requester's start name can be."""
        return self.row.forms_for(self.requester or "mme").split() if self.row else []

    @property
    def usual_form(self) -> str:
        return next((form for form in self.forms if form not in _OPERATORS_OPTIONS), self.forms[0])

    @property
    def has_list(self) -> bool:
        """Or else it finds nothing, or one host by its addresses."""
        return self.seeks_records and self.records_at not in ("gprs", "nowhere", "one side")

    @property
    def seeks_records(self) -> bool:
        return self.row is None or self.row.services[self.key].seeks is not None

    @property
    def has_hosts(self) -> bool:
        return self.records_at not in ("nowhere", "one side")

    @property
    def has_two_sides(self) -> bool:
        return self.operation == "pair" or (self.row is not None and self.row.has_two_sides)

    @property
    def has_suffix(self) -> bool:
        return self.usage is not None or self.capability is not None

    @property
    def has_several_protocols(self) -> bool:
        return self.wanted == "two" or len(self.tags) > 1

    @property
    def wants_all(self) -> bool:
        return self.wanted == "all" or (self.row is not None and self.row.services[self.key].seeks == "")

    def builds(self, key: str) -> bool:
        """Whether this identifier goes into a start name."""
        if self.row is None:
            return key in ("apn", "tac", "mnc")
        forms = [self.start_form or self.usual_form, *([self.row.partner.forms] if self.row.partner else [])]
        return any(key in needs(form) for form in forms if form != "node")


@cache
def _keys(procedure: str, asker: tuple[tuple[str, Any], ...], profile: str) -> Sequence[str]:
    return BY_PROFILE[profile][procedure].keys_for(Options(**dict(asker)))


@cache
def _required_tags(procedure: str, asker: tuple[tuple[str, Any], ...], profile: str) -> tuple[ServiceTag, ...]:
    services = BY_PROFILE[profile][procedure].services
    sought = [services[key].seeks or "" for key in _keys(procedure, asker, profile)]
    reading = reading_for(procedure, Options(**dict(asker)), profile)
    required = [tag for group in reading.required for tag in group] if reading else []
    return tuple(tag for tag in parse_request(" ".join(sought).split()) if tag in required)
