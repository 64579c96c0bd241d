"""The TS 29.303 reference engine. The names here are its whole public API."""

from conformance.errors import InvalidRequest, LookupFailed
from conformance.reference.names.fqdns import ParsedName, build_name, parse_name
from conformance.reference.procedures.plan import Selection
from conformance.reference.resolver import Resolver
from conformance.reference.snaptr.tree import Candidate

__all__ = [
    "Candidate",
    "InvalidRequest",
    "LookupFailed",
    "ParsedName",
    "Resolver",
    "Selection",
    "build_name",
    "parse_name",
]
