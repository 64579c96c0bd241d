"""Refuses an option that a procedure cannot use, so that nobody takes the result to reflect it.

Requests of the adapter protocol are not checked: a case may offer such an option to see that it is ignored.
"""

from collections.abc import Collection

from conformance.errors import InvalidRequest
from conformance.reference.identity import Identity
from conformance.reference.names import lacking, needs
from conformance.reference.options import Options
from conformance.reference.procedures import Procedure
from conformance.reference.profiles import Profile
from conformance.reference.services import KNOWN, parse_request
from conformance.reference.starts import forms_for, service_keys, start_names
from conformance.reference.suffixes import capabilities_for
from fakedns.errors import clip, suggest

_INSTEAD = {
    "protocols": "give services to choose a protocol",
    "roaming": "use pgw-roaming or sgw-roaming",
    "configuration": "use the procedure gateway",
}
_SMF_IS_A_PGWS = "smf is a capability of a PGW only (5.12.3.2)"
_SWITCHES = ("fallback", "prefer_ggsn", "roaming")


def check_options(profile: Profile, name: str, identity: Identity, options: Options, given: Collection[str]) -> None:
    """`given` has the keys that the caller set. A switch that is left as it is by default asks for nothing."""
    request = _Request(profile, name, identity, options)
    request.check_requester()
    for key in Options.__struct_fields__:
        if key not in given or (key in _SWITCHES and getattr(options, key) == getattr(Options(), key)):
            continue
        if objection := request.objection_to(key):
            raise InvalidRequest(f"{name} cannot use the option {key}: {objection}", _INSTEAD.get(key, "leave it out"))


def unused_identifiers(procedure: Procedure, requester: str | None, given: Collection[str]) -> list[str]:
    """Those that none of this requester's names is built from."""
    searches = [search for search in (procedure.search, procedure.partner, procedure.also_at) if search]
    forms = [form for search in searches for form in forms_for(search, requester) if form != "node"]
    used = {key for form in forms for key in needs(form)} | {"mcc", "mnc"}
    if "apn" in used or "pgw-set" in forms:  # In a set, the APN picks the load report.
        used |= {"apn", "oi_replacement"}
    return [key for key in Identity.__struct_fields__ if key in given and key not in used]


class _Request:
    def __init__(self, profile: Profile, name: str, identity: Identity, options: Options) -> None:
        self._profile = profile
        self._name = name
        self._identity = identity
        self._options = options
        self._procedure = profile.procedure(name)
        self._key = service_keys(self._procedure, options, name)[0]
        self._field = self._procedure.search.services[self._key]
        self._has_no_sgw = options.requester == "gn-sgsn" or self._key[0] in "12"  # Of TS 23.060 table A.1.

    def check_requester(self) -> None:
        requester = self._options.requester
        if requester is None:
            return
        procedure = self._procedure
        known = [*procedure.search.services] if procedure.keyed_by == "requester" else []
        known += procedure.requesters
        if requester not in known:
            remedy = "leave it out" if known in ([], ["any"]) else suggest("", known)
            raise InvalidRequest(f"{self._name} has no requester {clip(requester)!r}{self._in_profile()}", remedy)
        if procedure.keyed_by == "configuration" and requester == "gn-sgsn" and self._key[0] not in "12":
            raise InvalidRequest(
                "an SGSN without S4 has no such configuration (TS 23.060 A.2)", "give configuration 1 or 2"
            )
        if requester in procedure.search.forms_of:
            forms = forms_for(procedure.search, requester)
            asker = f"{self._name} by {requester}"
            start_names(forms, self._identity, self._options.node, procedure=asker, every_form=False)

    def objection_to(self, key: str) -> str | None:
        objections = {
            "node": self._to_node,
            "peer": self._to_peer,
            "protocols": self._to_protocols,
            "services": self._to_services,
            "usage_type": self._to_usage_type,
            "capability": self._to_capability,
            "fallback": self._to_giving_up,
            "prefer_ggsn": self._to_prefer_ggsn,
            "load": self._to_load,
            "configuration": self._to_table_a1,
            "roaming": self._to_table_a1,
        }
        return objections[key]() if key in objections else None

    def _in_profile(self) -> str:
        return " in profile v8" if self._profile.name == "v8" else ""

    def _to_node(self) -> str | None:
        if self._procedure.peer_services:
            return "peer names the gateway in use already" if self._options.peer else None
        forms = self._procedure.search.forms.split()
        if "node" not in forms:
            return "it does not start at a node's name"
        earlier = [form for form in forms[: forms.index("node")] if not lacking(form, self._identity)]
        return f"it starts at the {earlier[0]} name, which is given too" if earlier else None

    def _to_peer(self) -> str | None:
        if not self._procedure.near_peer:
            return f"no gateway in use has a say in {self._procedure.clause}{self._in_profile()}"
        if self._options.requester in ("twan", "epdg"):
            return "5.6.4 is for an HSGW"
        return "an SGSN without S4 has no SGW" if self._has_no_sgw else None

    def _to_protocols(self) -> str | None:
        if self._procedure.keyed_by != "protocols":
            return "no PDN connection in use decides its protocol"
        supported = parse_request(self._options.services)
        for protocol in self._options.protocols:
            if supported and not any(service.protocol.endswith(protocol) for service in supported):
                return f"none of the services given has {protocol}"
        return None

    def _to_services(self) -> str | None:
        if self._field is None:
            return "it looks up addresses, not services"
        options = self._options
        for service in parse_request(options.services):
            if self._field and service.protocol not in KNOWN.get(service.app, ()):
                return f"{clip(str(service))} is no service of TS 23.003 19.4.3"
            if self._field and service.app == "x-3gpp-sgw" and "smf" in service.capabilities:
                return _SMF_IS_A_PGWS
            if service.usage and options.usage_type is not None and service.usage != (options.usage_type,):
                return f"{service} contradicts usage_type"
            capabilities = set(capabilities_for(service.app, options))
            if service.capabilities and capabilities and set(service.capabilities) != capabilities:
                return f"{service} contradicts capability"
            takes_any_text = not self._field and not self._profile.suffixes
            if (service.usage or service.capabilities) and not takes_any_text and (objection := self._to_suffixes()):
                return objection
        return None

    def _to_suffixes(self) -> str | None:
        if not self._profile.suffixes:
            return "profile v8 has no usage types or capabilities"
        if self._field is None:
            return "it looks up addresses, not services"
        if self._procedure.suffixes == "unused":
            return f"{self._procedure.clause} has no usage types or capabilities"
        return None

    def _to_usage_type(self) -> str | None:
        if self._field == "" and not self._options.services and self._profile.suffixes:
            return "unless services are given, it finds all, whatever their suffixes"
        return self._to_suffixes()

    def _to_capability(self) -> str | None:
        if objection := self._to_usage_type():
            return objection
        sought = parse_request((self._field or "").split() or self._options.services)
        seeks_a_pgw = self._procedure.partner or any(service.app == "x-3gpp-pgw" for service in sought)
        is_only_smf = (self._options.capability or "").lower() == "smf"
        return _SMF_IS_A_PGWS if is_only_smf and not seeks_a_pgw else None

    def _to_giving_up(self) -> str | None:
        if objection := self._to_suffixes():
            return objection
        if self._procedure.roaming or "roaming" in self._key:
            return "policy may give up only within one PLMN (5.8.2)"
        return None

    def _to_prefer_ggsn(self) -> str | None:
        if self._procedure.ggsn_marker:
            return None
        return f"{self._procedure.clause} has no such policy{self._in_profile()}"

    def _to_load(self) -> str | None:
        if not self._procedure.under_load:
            return f"load control (4A) does not apply to {self._procedure.clause}{self._in_profile()}"
        return "load control needs GTPv2, which Gn and Gp are not (4A.1)" if self._has_no_sgw else None

    def _to_table_a1(self) -> str | None:
        return None if self._procedure.keyed_by == "configuration" else "it belongs to TS 23.060 table A.1"
