"""Reads procedures.toml, in which one row has all that is particular to a procedure."""

import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any, Literal, NamedTuple

import msgspec

from conformance.errors import InvalidRequest
from conformance.reference.names.traced_identities import TracePurpose
from conformance.reference.procedures.options import Options
from conformance.reference.rules import SpecRule, Strength, cite
from conformance.reference.snaptr.services import ServiceTag, parse_request
from fakedns.errors import clip, suggest


class WantedServices(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """Those of one requester, protocol or configuration. The head of procedures.toml has the notation."""

    seeks: str | None = None  # Empty asks for all services, and None for A and AAAA records without S-NAPTR.
    required: str = ""
    allowed: str = ""
    clause: str = ""  # Instead of the procedure's `reading_clause`.
    control: str = ""  # Then this interface of the chosen node is looked up.
    roaming: bool = False
    without_s4: bool = False


class PartnerSearch(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    forms: str
    seeks: str


class Procedure(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    name: str
    clause: str
    title: str
    forms: str  # Starts at the first of these forms of name that can be built. "node" is the option of that name.
    services: dict[str, WantedServices]
    keyed_by: Literal["requester", "protocols", "configuration"] = "requester"  # What picks among `services`.
    requesters: tuple[str, ...] = ()  # Who may ask, where the services do not depend on it.
    forms_of: dict[str, str] = {}  # The forms of those requesters that use only some.
    optional_forms: dict[str, str] = {}  # By requester, or for `any`: the forms that a resolver need not use.
    next_form: bool = False  # Where one name has no records, try the next form.
    purpose: TracePurpose = "other"  # Decides which identifiers a GUTI or a P-TMSI gives.
    default_identifiers: dict[str, int] = {}
    default_options: dict[str, dict[str, int]] = {}  # By requester.
    suffixes: Literal["fall back", "required", "unused"] = "fall back"
    roaming: bool = False  # Policy may abort instead of falling back only within one PLMN (5.8.2).
    legacy_for: tuple[str, ...] = ()  # The keys of `services` that fall back to the addresses of the APN under .gprs.
    needs_all: Literal["", "on a node", "on a record"] = ""  # Where all the protocols sought must be offered.
    also_at: str = ""  # Only nodes that are found at one of these forms too.
    ggsn_marker: str = ""  # The service that shows a PGW to be a GGSN as well.
    last_resort: str = ""  # A service that is used only if no other is found.
    partner: PartnerSearch | None = None  # The B list of C.4.
    near_peer: bool = False  # Collocation and topology against the gateway in use.
    near_only_if_topon: bool = False  # Even collocation counts only for a candidate whose name begins with topon.
    peer_services: str = ""  # That gateway may be known by its node name, which has these services.
    under_load: bool = False  # Clause 4A applies.
    load_by_apn: bool = False  # An APN picks the load report, though the search does not start at its name.
    reading_clause: str = ""  # Where the services are stated, if that is not `clause`.
    rule: int = SpecRule.HOSTS_WITH_DETAILS  # The one of rules.toml that generated cases cite for it.
    # How strongly its clause binds it to usage, capability, fallback and nearness. One that is not here is open.
    tested: dict[str, Strength] = {}
    features: dict[str, str] = {}  # By option: what an adapter must offer in hello to be sent it.

    @property
    def has_two_sides(self) -> bool:
        """Its answer has the lists `a` and `b`, not `candidates`."""
        return self.partner is not None

    def forms_for(self, requester: str | None) -> str:
        return self.forms_of.get(requester or "", self.forms)

    def optional_forms_for(self, requester: str | None) -> list[str]:
        return self.optional_forms.get(requester or "any", self.optional_forms.get("any", "")).split()

    def keys_for(self, options: Options) -> list[str]:
        """The keys of `services` that apply. Only a choice of protocols gives several."""
        if self.keyed_by == "protocols":
            return list(dict.fromkeys(options.protocols))
        if self.keyed_by == "configuration":
            return [f"{options.configuration}-roaming" if options.roaming else str(options.configuration)]
        requesters = list(self.services)
        if options.requester is None or len(requesters) == 1:
            return requesters[:1]
        if options.requester in requesters:
            return [options.requester]
        if "any" in requesters:
            return ["any"]
        raise InvalidRequest(f"{self.name} has no requester {clip(options.requester)!r}", suggest("", requesters))


def _procedure(name: str, row: dict[str, Any]) -> Procedure:
    services = {key: wanted for keys, wanted in row["services"].items() for key in keys.split()}
    return msgspec.convert(row | {"name": name, "services": services}, Procedure)


_ROWS = tomllib.loads(Path(__file__).with_name("procedures.toml").read_text("utf-8"))
_IN_V8 = {name: row.pop("v8") for name, row in _ROWS.items() if "v8" in row}
PROCEDURES = {name: _procedure(name, row) for name, row in _ROWS.items()}
BY_PROFILE = {"v18": PROCEDURES, "v8": {name: _procedure(name, _ROWS[name] | keys) for name, keys in _IN_V8.items()}}


def procedure_named(name: str, profile: str) -> Procedure:
    procedures = BY_PROFILE[profile]
    if name in procedures:
        return procedures[name]
    if name in PROCEDURES:
        raise InvalidRequest(f"the procedure {name} is not in profile {profile}", "use profile v18")
    raise InvalidRequest(f"unknown procedure {clip(name)!r}", suggest(name, procedures))


def features_of(procedure: str, options: Options) -> list[str]:
    """What an adapter must offer in hello to be sent this request. It is the same in both profiles."""
    by_option = {"prefer_ggsn": "prefer_ggsn", "load": "load"}
    if procedure in PROCEDURES:
        by_option |= PROCEDURES[procedure].features
    return [feature for option, feature in by_option.items() if getattr(options, option)]


class Reading(NamedTuple):
    """A resolver must look for at least one service of each group in `required`, and may add those in `allowed`."""

    clause: str
    required: tuple[tuple[ServiceTag, ...], ...]
    allowed: tuple[ServiceTag, ...]

    @property
    def services(self) -> tuple[ServiceTag, ...]:
        in_groups = [service for group in self.required for service in group]
        return tuple(dict.fromkeys([*in_groups, *self.allowed]))

    @property
    def leaves_a_choice(self) -> bool:
        return bool(self.allowed) or any(len(group) > 1 for group in self.required)

    def singly(self, is_pair: bool) -> list[tuple[ServiceTag, ...]]:
        """Each service on its own; for a pair, the services of each protocol that both sides have."""
        if not is_pair:
            return [(service,) for service in self.services]
        side_a, side_b = self.required
        return [(a, b) for a in side_a for b in side_b if a.protocol == b.protocol]

    def unmet_group(self, sought: Collection[ServiceTag]) -> tuple[ServiceTag, ...] | None:
        return next((group for group in self.required if set(group).isdisjoint(sought)), None)


def reading_for(procedure: str, options: Options, profile: str) -> Reading | None:
    """None where the request itself says what to look for, or nothing is sought by service."""
    if options.services:
        return None
    row = procedure_named(procedure, profile)
    keys = row.keys_for(options)
    entries = [wanted for key, wanted in row.services.items() if key in keys]
    required = [field for wanted in entries for field in (wanted.required or wanted.seeks or "").split()]
    if not required:
        return None
    if row.partner:
        required += row.partner.seeks.split()
    return Reading(
        clause=cite(entries[0].clause or row.reading_clause or row.clause),
        required=tuple(map(parse_request, required)),
        allowed=parse_request(field for wanted in entries for field in wanted.allowed.split()),
    )
