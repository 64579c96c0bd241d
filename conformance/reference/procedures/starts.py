"""Where a procedure starts and which of its services apply, by the identifiers and options that were given."""

import msgspec

from conformance.errors import InvalidRequest
from conformance.reference.names.forms import FROM_A_TRACE
from conformance.reference.names.fqdns import describe_keys, lacking, name_for
from conformance.reference.names.identity import Identity
from conformance.reference.procedures.options import Options
from conformance.reference.procedures.table import Procedure
from conformance.reference.profiles import Profile
from conformance.reference.snaptr.services import parse_request


class ProcedureCall:
    """A procedure with the identifiers and options of one request."""

    def __init__(self, procedure: Procedure, profile: Profile, identity: Identity, options: Options) -> None:
        defaults = {key: code for key, code in procedure.default_identifiers.items() if getattr(identity, key) is None}
        self.procedure = procedure
        self.profile = profile
        self.identity = msgspec.structs.replace(identity, **defaults)
        self.options = options
        self.keys = procedure.keys_for(options)
        self.wanted = procedure.services[self.keys[0]]
        self.services = parse_request(
            field for key in self.keys for field in (procedure.services[key].seeks or "").split()
        )
        self.forms = procedure.forms_for(options.requester)
        self.is_roaming = procedure.roaming or self.wanted.roaming

    def start_names(self, forms: str, asker: str) -> list[str]:
        """The name in the first of the forms that can be built, or with `next_form` in all that can."""
        missing = {form: self._lacking(form) for form in forms.split()}
        usable = [form for form, keys in missing.items() if not keys]
        if not usable:
            ways = [describe_keys(keys) for keys in missing.values()]
            first_form = next(iter(missing))
            if self.procedure.purpose == "old node" and first_form in FROM_A_TRACE:
                ways.append(FROM_A_TRACE[first_form])
            raise InvalidRequest(f"{asker} lacks identifiers", "give " + ", or ".join(ways))
        if not self.procedure.next_form:
            usable = usable[:1]
        node = self.options.node
        return [node if form == "node" and node else name_for(form, self.identity) for form in usable]

    def optional_form_of(self, name: str) -> str | None:
        """The form of this start name, if the clause lets a resolver do without that form."""
        forms = self.procedure.optional_forms_for(self.options.requester)
        usable = [form for form in forms if not self._lacking(form)]
        return next((form for form in usable if name_for(form, self.identity) == name), None)

    def _lacking(self, form: str) -> list[str]:
        if form != "node":
            return lacking(form, self.identity)
        return [] if self.options.node else ["node"]
