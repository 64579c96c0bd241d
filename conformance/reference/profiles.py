"""How S-NAPTR and pairing differ between TS 29.303 V8.0.0 and V18.0.0. procedures.toml has the other differences."""

from typing import NamedTuple

from conformance.errors import InvalidRequest
from fakedns.errors import clip


class Profile(NamedTuple):
    name: str
    weighted_preference: bool  # B.2 item 3, or else ascending preference (RFC 3958 2.2.1).
    topoff_collocates: bool  # B.2 item 1, or else topoff turns collocation off too (V8 4.3.2).
    suffixes: bool  # +ue- and +nc- (B.3, B.4).


PROFILES = {
    "v18": Profile("v18", weighted_preference=True, topoff_collocates=True, suffixes=True),
    "v8": Profile("v8", weighted_preference=False, topoff_collocates=False, suffixes=False),
}


def profile_named(name: str) -> Profile:
    if name not in PROFILES:
        raise InvalidRequest(f"unknown profile {clip(name)!r}", "choose v18 or v8")
    return PROFILES[name]
