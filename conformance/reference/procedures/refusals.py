"""Refuses an option that a procedure cannot use, so that nobody takes the result to reflect it.

Requests of the adapter protocol are not checked: a case may offer such an option to see that it is ignored.
"""

from collections.abc import Collection

from conformance.errors import InvalidRequest
from conformance.reference.names.fqdns import lacking, needs
from conformance.reference.names.identity import Identity
from conformance.reference.procedures.options import Options
from conformance.reference.procedures.starts import ProcedureCall
from conformance.reference.procedures.suffixes import capabilities_for
from conformance.reference.procedures.table import Procedure
from conformance.reference.snaptr.services import KNOWN, parse_request
from fakedns.errors import clip, suggest

_INSTEAD = {
    "protocols": "give services to choose a protocol",
    "roaming": "use pgw-roaming or sgw-roaming",
    "configuration": "use the procedure gateway",
}
_SMF_IS_A_PGWS = "smf is a capability of a PGW only (5.12.3.2)"
_HAS_NO_SERVICES = "it looks up addresses, not services"
_SWITCHES = ("fallback", "prefer_ggsn", "roaming")


def check_options(call: ProcedureCall, given: Collection[str]) -> None:
    """`given` has the keys that the caller set. A switch that is left as it is by default asks for nothing."""
    _check_requester(call)
    for key in Options.__struct_fields__:
        if key not in given or (key in _SWITCHES and getattr(call.options, key) == getattr(Options(), key)):
            continue
        if objection := _objection_to(key, call):
            cause = f"{call.procedure.name} cannot use the option {key}: {objection}"
            raise InvalidRequest(cause, _INSTEAD.get(key, "leave it out"))


def unused_identifiers(procedure: Procedure, requester: str | None, given: Collection[str]) -> list[str]:
    """Those that none of this requester's names is built from."""
    forms = procedure.forms_for(requester).split() + procedure.also_at.split()
    if procedure.partner:
        forms += procedure.partner.forms.split()
    used = {key for form in forms if form != "node" for key in needs(form)} | {"mcc", "mnc"}
    if "apn" in used or procedure.load_by_apn:
        used |= {"apn", "oi_replacement"}
    return [key for key in Identity.__struct_fields__ if key in given and key not in used]


def _check_requester(call: ProcedureCall) -> None:
    procedure = call.procedure
    requester = call.options.requester
    if requester is None:
        return
    known = [*procedure.services] if procedure.keyed_by == "requester" else []
    known += procedure.requesters
    if requester not in known:
        remedy = "leave it out" if known in ([], ["any"]) else suggest("", known)
        raise InvalidRequest(f"{procedure.name} has no requester {clip(requester)!r}{_in_profile(call)}", remedy)
    if procedure.keyed_by == "configuration" and requester == "gn-sgsn" and not call.wanted.without_s4:
        cause = "an SGSN without S4 has no such configuration (TS 23.060 A.2)"
        raise InvalidRequest(cause, "give configuration 1 or 2")
    if requester in procedure.forms_of:
        call.start_names(call.forms, asker=f"{procedure.name} by {requester}")


def _in_profile(call: ProcedureCall) -> str:
    return " in profile v8" if call.profile.name == "v8" else ""


def _objection_to(key: str, call: ProcedureCall) -> str | None:
    """The first case that fits decides."""
    procedure = call.procedure
    options = call.options
    has_no_sgw = options.requester == "gn-sgsn" or call.wanted.without_s4
    match key:
        case "node":
            return _objection_to_node(call)
        case "peer" if not procedure.near_peer:
            return f"no gateway in use has a say in {procedure.clause}{_in_profile(call)}"
        case "peer" if options.requester in ("twan", "epdg"):
            return "5.6.4 is for an HSGW"
        case "peer" if has_no_sgw:
            return "an SGSN without S4 has no SGW"
        case "protocols" if procedure.keyed_by != "protocols":
            return "no PDN connection in use decides its protocol"
        case "protocols" if options.services:
            return _objection_to_protocols(options)
        case "services":
            return _objection_to_services(call)
        case "usage_type" | "capability" | "fallback" if objection := _objection_to_suffixes(call):
            return objection
        case "usage_type" | "capability" if not call.services and not options.services:
            return "unless services are given, it finds all, whatever their suffixes"
        case "capability" if (options.capability or "").lower() == "smf" and not _seeks_a_pgw(call):
            return _SMF_IS_A_PGWS
        case "fallback" if call.is_roaming:
            return "policy may give up only within one PLMN (5.8.2)"
        case "prefer_ggsn" if not procedure.ggsn_marker:
            return f"{procedure.clause} has no such policy{_in_profile(call)}"
        case "load" if not procedure.under_load:
            return f"load control (4A) does not apply to {procedure.clause}{_in_profile(call)}"
        case "load" if has_no_sgw:
            return "load control needs GTPv2, which Gn and Gp are not (4A.1)"
        case "configuration" | "roaming" if procedure.keyed_by != "configuration":
            return "it belongs to TS 23.060 table A.1"
    return None


def _objection_to_node(call: ProcedureCall) -> str | None:
    if call.procedure.peer_services:
        return "peer names the gateway in use already" if call.options.peer else None
    forms = call.procedure.forms.split()
    if "node" not in forms:
        return "it does not start at a node's name"
    earlier = [form for form in forms[: forms.index("node")] if not lacking(form, call.identity)]
    return f"it starts at the {earlier[0]} name, which is given too" if earlier else None


def _objection_to_protocols(options: Options) -> str | None:
    supported = parse_request(options.services)
    for protocol in options.protocols:
        if not any(service.protocol.endswith(protocol) for service in supported):
            return f"none of the services given has {protocol}"
    return None


def _objection_to_services(call: ProcedureCall) -> str | None:
    if call.wanted.seeks is None:
        return _HAS_NO_SERVICES
    options = call.options
    takes_any_text = not call.services and not call.profile.suffixes
    for service in parse_request(options.services):
        if call.services and service.protocol not in KNOWN.get(service.app, ()):
            return f"{clip(str(service))} is no service of TS 23.003 19.4.3"
        if call.services and service.app == "x-3gpp-sgw" and "smf" in service.capabilities:
            return _SMF_IS_A_PGWS
        if service.usage and options.usage_type is not None and service.usage != (options.usage_type,):
            return f"{service} contradicts usage_type"
        capabilities = set(capabilities_for(service.app, options))
        if service.capabilities and capabilities and set(service.capabilities) != capabilities:
            return f"{service} contradicts capability"
        has_suffixes = service.usage or service.capabilities
        if has_suffixes and not takes_any_text and (objection := _objection_to_suffixes(call)):
            return objection
    return None


def _objection_to_suffixes(call: ProcedureCall) -> str | None:
    if not call.profile.suffixes:
        return "profile v8 has no usage types or capabilities"
    if call.wanted.seeks is None:
        return _HAS_NO_SERVICES
    if call.procedure.suffixes == "unused":
        return f"{call.procedure.clause} has no usage types or capabilities"
    return None


def _seeks_a_pgw(call: ProcedureCall) -> bool:
    sought = call.services or parse_request(call.options.services)
    return call.procedure.has_two_sides or any(service.app == "x-3gpp-pgw" for service in sought)
