"""All that differs between TS 29.303 V8.0.0 and V18.0.0."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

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


def _v8(name: str, forms: str, services: Mapping[str, str], **traits: Any) -> Procedure:
    """V8.0.0 has no fallbacks, load control, GGSN preference or S11 step."""
    later = PROCEDURES[name]
    return Procedure(later.clause, later.title, Search(forms, services), **traits)


def _v8_sgw(name: str) -> Procedure:
    """Only an MME finds an SGW, by the TAI alone, and it does not ask for every protocol on one node."""
    later = PROCEDURES[name]
    search = Search("tai", later.search.services)
    return replace(later, search=search, requesters=("mme",), needs_all=None, under_load=False)


# A node seeks those that it supports (4.3.3.5 NOTE 2, 5.5.2 NOTE 3).
_V8_SGSN = {"any": "sgsn:gn:gp:s3:s4", "mme": "sgsn:gn:gp:s3", "s4-sgsn": "sgsn:gn:gp:s3:s4", "gn-sgsn": "sgsn:gn:gp"}
# An MME seeks all services of the old one (4.3.3.4). None are named for an SGSN, which takes those that it supports.
_V8_OLD_MME = {"mme": "mme:s10:s11:s3:s6a:s1-mme:gn:gp", "s4-sgsn": "mme:s3", "gn-sgsn": "mme:gn:gp"}
_V8_NON_3GPP = {"any": "pgw:s2a-pmip:s2b-pmip:s2a-mipv4", "mag": "pgw:s2a-pmip:s2a-mipv4", "epdg": "pgw:s2b-pmip"}
_V8_PROCEDURES = {
    "node": PROCEDURES["node"],
    "old-mme": _v8("old-mme", "mme", _V8_OLD_MME),
    "old-sgsn": _v8("old-sgsn", "nri rai", _V8_SGSN),
    "pgw-roaming": _v8("pgw-roaming", "apn", {"mme": "pgw:s8-gtp:s8-pmip ggsn:gp"}, last_resort="ggsn:gp"),
    "pgw": _v8("pgw", "apn", {"mme": "pgw:s5-gtp:s5-pmip ggsn:gn"}, near_peer=True, last_resort="ggsn:gn"),
    "pgw-non-3gpp": _v8("pgw-non-3gpp", "apn", _V8_NON_3GPP),
    "pgw-chained": replace(PROCEDURES["pgw-chained"], under_load=False),
    "sgw-roaming": _v8_sgw("sgw-roaming"),
    "sgw": _v8_sgw("sgw"),
    "attach": _v8("attach", "tai", {"mme": "sgw:s5-gtp:s5-pmip"}, partner=Search("apn", {"mme": "pgw:s5-gtp:s5-pmip"})),
    "target-mme": _v8("target-mme", "tai", {"mme": "mme:s10"}),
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
