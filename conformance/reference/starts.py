"""Where a procedure starts and which of its services apply, by the identifiers and options that were given."""

from conformance.errors import InvalidRequest
from conformance.reference.identity import Identity
from conformance.reference.name_forms import FROM_A_TRACE
from conformance.reference.names import describe_keys, lacking, name_for
from conformance.reference.options import Options
from conformance.reference.procedures import Procedure, Search
from fakedns.errors import clip, suggest


def forms_for(search: Search, requester: str | None) -> list[str]:
    return search.forms_of.get(requester or "", search.forms).split()


def start_names(
    forms: list[str], identity: Identity, node: str | None, *, procedure: str, every_form: bool
) -> list[str]:
    """The name in the first of the forms that can be built, or with `every_form` in all that can."""
    missing = {form: _missing_keys(form, identity, node) for form in forms}
    usable = [form for form, keys in missing.items() if not keys]
    if not usable:
        ways = ", or ".join(describe_keys(keys) for keys in missing.values())
        if procedure.startswith("old-") and forms[0] in FROM_A_TRACE:
            ways += f", or {FROM_A_TRACE[forms[0]]}"
        raise InvalidRequest(f"{procedure} lacks identifiers", f"give {ways}")
    if not every_form:
        usable = [usable[0]]
    return [node if form == "node" and node else name_for(form, identity) for form in usable]


def _missing_keys(form: str, identity: Identity, node: str | None) -> list[str]:
    if form != "node":
        return lacking(form, identity)
    return [] if node else ["node"]


def service_keys(procedure: Procedure, options: Options, name: str) -> list[str]:
    """The keys of `Search.services` that apply to this request."""
    if procedure.keyed_by == "protocols":
        return list(dict.fromkeys(options.protocols))
    if procedure.keyed_by == "configuration":
        key = str(options.configuration)
        return [f"{key} roaming"] if options.roaming else [key]
    requesters = list(procedure.search.services)
    if options.requester is None or len(requesters) == 1:
        default_requester = requesters[0]
        return [default_requester]
    if options.requester not in requesters and "any" in requesters:
        return ["any"]
    if options.requester not in requesters:
        raise InvalidRequest(f"{name} has no requester {clip(options.requester)!r}", suggest("", requesters))
    return [options.requester]
