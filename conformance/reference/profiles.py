"""All that differs between TS 29.303 V8.0.0 and V18.0.0."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from conformance.errors import InvalidRequest
from conformance.reference.procedures import PROCEDURES, Procedure, Search
from fakedns.errors import clip, suggest


@dataclass(frozen=True)
class Profile:
    name: str
    weighted_preference: bool  # B.2 item 3, or else ascending preference (RFC 3958 2.2.1).
    topoff_collocates: bool  # B.2 item 1, or else topoff turns collocation off too (V8 4.3.2).
    suffixes: bool  # +ue- and +nc- (B.3, B.4).
    procedures: Mapping[str, Procedure]

    def procedure(self, name: str) -> Procedure:
        if name in self.procedures:
            return self.procedures[name]
        if name in PROCEDURES:
            raise InvalidRequest(f"the procedure {name} is not in profile {self.name}", "use profile v18")
        raise InvalidRequest(f"unknown procedure {clip(name)!r}", suggest(name, self.procedures))


def _v8(name: str, forms: str, services: str) -> Procedure:
    """V8.0.0 has one kind of requester, and no fallbacks, GGSN preference or S11 step."""
    later = PROCEDURES[name]
    return Procedure(later.clause, later.title, Search(forms, {"mme": services}), near_peer=later.near_peer)


def _v8_sgw(name: str) -> Procedure:
    """V8.0.0 finds an SGW by the TAI alone, and does not ask for every protocol on one node."""
    later = PROCEDURES[name]
    return replace(later, search=later.search._replace(forms="tai"), needs_all=None)


_V8_SGSN = "sgsn:gn:gp:s3:s4"
_V8_PROCEDURES = {
    "node": PROCEDURES["node"],
    "old-mme": PROCEDURES["old-mme"],
    "old-sgsn": _v8("old-sgsn", "nri rai", _V8_SGSN),
    "pgw-roaming": _v8("pgw-roaming", "apn", "pgw:s8-gtp:s8-pmip ggsn:gp"),
    "pgw": _v8("pgw", "apn", "pgw:s5-gtp:s5-pmip ggsn:gn"),
    "pgw-non-3gpp": _v8("pgw-non-3gpp", "apn", "pgw:s2a-pmip:s2b-pmip:s2a-mipv4"),
    "pgw-chained": PROCEDURES["pgw-chained"],
    "sgw-roaming": _v8_sgw("sgw-roaming"),
    "sgw": _v8_sgw("sgw"),
    "attach": replace(_v8("attach", "tai", "sgw:s5-gtp:s5-pmip"), partner=Search("apn", {"mme": "pgw:s5-gtp:s5-pmip"})),
    "target-mme": _v8("target-mme", "tai", "mme:s10"),
    "target-sgsn": _v8("target-sgsn", "rnc rai", _V8_SGSN),
}

PROFILES = {
    "v18": Profile("v18", weighted_preference=True, topoff_collocates=True, suffixes=True, procedures=PROCEDURES),
    "v8": Profile("v8", weighted_preference=False, topoff_collocates=False, suffixes=False, procedures=_V8_PROCEDURES),
}


def profile_named(name: str) -> Profile:
    if name not in PROFILES:
        raise InvalidRequest(f"unknown profile {clip(name)!r}", "choose v18 or v8")
    return PROFILES[name]
