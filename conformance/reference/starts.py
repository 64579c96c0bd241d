"""The names at which a procedure starts, built from the identifiers that were given."""

from conformance.errors import InvalidRequest
from conformance.reference.identity import Identity
from conformance.reference.names import describe_keys, lacking, name_for
from conformance.reference.procedures import Search


def start_names(search: Search, identity: Identity, node: str | None, *, procedure: str, every_form: bool) -> list[str]:
    """The name in the first of the search's forms that can be built, or with `every_form` in all that can."""
    missing = {form: _missing_keys(form, identity, node) for form in search.forms.split()}
    usable = [form for form, keys in missing.items() if not keys]
    if not usable:
        ways = ", or ".join(describe_keys(keys) for keys in missing.values())
        raise InvalidRequest(f"{procedure} lacks identifiers", f"give {ways}")
    if not every_form:
        usable = [usable[0]]
    return [node if form == "node" and node else name_for(form, identity) for form in usable]


def _missing_keys(form: str, identity: Identity, node: str | None) -> list[str]:
    if form != "node":
        return lacking(form, identity)
    return [] if node else ["node"]
