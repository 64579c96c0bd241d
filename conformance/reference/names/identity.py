"""The identifiers of TS 23.003, read as people type them."""

import re
from typing import Any, NamedTuple

import msgspec

from conformance.errors import InvalidRequest
from conformance.reference.names.apn import resolve_apn
from conformance.reference.names.field_spelling import HEX_NUMBER
from conformance.reference.names.temporary_identities import Plmn
from conformance.reference.names.traced_identities import (
    TRACED,
    Traced,
    TracePurpose,
    read_traced,
    serving_plmn,
    with_codes,
)
from fakedns.errors import clip, suggest

_FLAGS = re.ASCII | re.IGNORECASE
_PLMN = re.compile(r"(?:mcc)?(?P<mcc>\d{3})[-/ .,:_]*(?:mnc)?(?P<mnc>\d{2,3})", _FLAGS)
_DECIMAL = re.compile(r"-?[0-9]{1,16}")

NUMBERS = ("tac", "mmec", "mmegi", "rac", "lac", "nri", "rnc", "enb", "sgsn", "amf_region", "amf_set", "amf_pointer")


class Identity(msgspec.Struct, frozen=True, omit_defaults=True):
    mcc: str | None = None
    mnc: str | None = None
    apn: str | None = None
    oi_replacement: str | None = None
    tac: int | None = None
    mmec: int | None = None
    mmegi: int | None = None
    rac: int | None = None
    lac: int | None = None
    nri: int | None = None
    rnc: int | None = None
    enb: int | None = None
    sgsn: int | None = None
    amf_region: int | None = None
    amf_set: int | None = None
    amf_pointer: int | None = None
    lhn: str | None = None
    set_id: str | None = None
    nid: str | None = None
    snpn_id: str | None = None
    imei_tac: str | None = None
    prefix: str | None = None
    domain: str | None = None
    emergency_number: str | None = None
    emergency_type: str | None = None
    vendor: str | None = None
    eui: str | None = None
    nf_type: str | None = None
    service_id: str | None = None


ALIASES = {"guti_5g": "5g_guti"}  # A keyword in Python cannot start with a digit.
IDENTIFIERS = ("plmn", *TRACED, *Identity.__struct_fields__, *ALIASES)


class Given(NamedTuple):
    """The identifiers as the user gave them. The MCC and the MNC in `plain` are those of the serving PLMN."""

    plain: dict[str, Any]
    traced: Traced

    def identity(self, purpose: TracePurpose, *, at_home: bool = False) -> Identity:
        """Plain fields alone. An IMSI gives the PLMN of a name `at_home`, and of any name if nothing else does."""
        fields = with_codes(self.plain, self.traced, purpose)
        imsi = self.traced.imsi
        if imsi and (at_home or fields.keys().isdisjoint(Plmn._fields)):
            fields |= imsi.plmn._asdict()
        return Identity(**fields)


def read_given(given: dict[str, Any]) -> Given:
    values = _known_values(given)
    traced = read_traced(values)
    plain = {
        key: read_number(key, value) if key in NUMBERS else str(value).strip()
        for key, value in values.items()
        if key in Identity.__struct_fields__
    }
    plmns = traced.serving_plmns()
    if "plmn" in values:
        plmns = {"plmn": read_plmn(str(values["plmn"]))} | plmns
    return Given(plain | serving_plmn(plain, plmns), traced)


def _known_values(given: dict[str, Any]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, value in given.items():
        if value is None:
            continue
        if key not in IDENTIFIERS:
            raise InvalidRequest(f"unknown identifier {key!r}", suggest(key, IDENTIFIERS))
        usual_key = ALIASES.get(key, key)
        if usual_key in values:
            raise InvalidRequest(f"{usual_key} is given twice, in two spellings", "give one")
        values[usual_key] = value
    return values


def read_identity(purpose: TracePurpose = "old node", /, **given: Any) -> Identity:
    """One identity for all the names of a procedure. That of a roamer has its home PLMN in the APN (9.1.2)."""
    read = read_given(given)
    is_relay_node = "imei_tac" in read.plain  # Its OAM system is in the PLMN of its IMSI (23.3.2.2).
    identity = read.identity(purpose, at_home=is_relay_node)
    imsi = read.traced.imsi
    if imsi is None or identity.apn is None or imsi.plmn == (identity.mcc, identity.mnc):
        return identity
    apn = resolve_apn(identity.apn, identity.oi_replacement)
    if apn.plmn:
        return identity
    return msgspec.structs.replace(identity, apn=f"{apn.labels}.{imsi.plmn.labels}.gprs")


def read_plmn(text: str) -> Plmn:
    match = _PLMN.fullmatch(text.strip())
    if not match:
        cause = f"{clip(text)!r} is not a PLMN: the MCC has 3 digits and the MNC 2 or 3 (TS 23.003 2.2)"
        raise InvalidRequest(cause, "write it as 311-990 or 001-01")
    return Plmn(match["mcc"], match["mnc"])


def read_number(key: str, value: object) -> int:
    """Decimal, unless it starts with 0x or H', or has a digit from a to f."""
    text = str(value).strip().lower()
    if _DECIMAL.fullmatch(text):
        number = int(text)
        if text.startswith("0") and number > 9:
            raise InvalidRequest(f"{key} {text} could be decimal or hex", f"write {number} or 0x{text}")
        return number
    if in_hex := HEX_NUMBER.fullmatch(text):
        return int(in_hex["digits"], 16)
    raise InvalidRequest(f"{key} {clip(text)!r} is not a number", "write it in decimal, or in hex as 0x4011")


def with_apn_resolved(identity: Identity) -> Identity:
    """Moves the APN's operator identifier, or its replacement, into the PLMN (TS 23.060 A.1, TS 23.003 9.1.2).

    For example, `ims.north.mnc012.mcc345.gprs` becomes the APN `ims.north` with MNC 012 and MCC 345.
    """
    labels, plmn = resolve_apn(identity.apn or "", identity.oi_replacement)
    if plmn is None:
        return msgspec.structs.replace(identity, apn=labels)
    return msgspec.structs.replace(identity, apn=labels, mnc=plmn.mnc, mcc=plmn.mcc, oi_replacement=None)
