"""An action that makes a reply look as if it came from a signed zone."""

import struct

from fakedns.faults.draft import Draft, Firing
from fakedns.faults.rule import Rule
from fakedns.wire.names import ROOT, WILDCARD, labels_of
from fakedns.wire.records import RRSIG, RRset, Section
from fakedns.zone.authority import Authorities, closest_apex

# Type covered, algorithm, labels, original TTL, expiration, inception and key tag (RFC 4034 3.1).
_RRSIG_FIELDS = struct.Struct("!HBBIIIH")
_ECDSA_P256 = 13
_SIGNATURE = bytes(range(64))  # As long as one of that algorithm (RFC 6605 4).
_INCEPTION = 1_577_836_800  # 2020. The times are fixed, so that a run can be replayed.
_EXPIRATION = 2_145_916_800  # 2038
_KEY_TAG = 12345


class Signed(Rule, tag="signed"):
    """Each RRset is followed by an RRSIG record that is well formed, but not valid."""

    def apply(self, draft: Draft, firing: Firing) -> None:
        reply = draft.reply
        draft.reply = reply._replace(
            answer=_signed(reply.answer, draft.zones),
            authority=_signed(reply.authority, draft.zones),
            additional=_signed(reply.additional, draft.zones),
        )


def _signed(section: Section, zones: Authorities) -> Section:
    rrsets = []
    for rrset in section:
        rrsets.append(rrset)
        if rrset.type != RRSIG:  # RFC 4035 2.2
            rrsets.append(_signature_of(rrset, zones))
    return tuple(rrsets)


def _signature_of(rrset: RRset, zones: Authorities) -> RRset:
    signer = closest_apex(zones, rrset.name.lower()) or ROOT
    labels = len(labels_of(rrset.name.removeprefix(WILDCARD)))  # RFC 4034 3.1.3
    fields = _RRSIG_FIELDS.pack(rrset.type, _ECDSA_P256, labels, rrset.ttl, _EXPIRATION, _INCEPTION, _KEY_TAG)
    return RRset(rrset.name, RRSIG, rrset.ttl, rdatas=(fields + signer + _SIGNATURE,))
