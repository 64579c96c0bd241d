"""The identifiers of TS 23.003, read as people type them."""

import re
from typing import Any

import msgspec

from conformance.errors import InvalidRequest
from fakedns.errors import clip, suggest

LABEL = r"[a-z0-9](?:[a-z0-9-]{0,61}[a-z0-9])?"
LABELS = rf"{LABEL}(?:\.{LABEL})*"

_FLAGS = re.ASCII | re.IGNORECASE
_PLMN = re.compile(r"(?:mcc)?(?P<mcc>\d{3})[-/ .,:_]*(?:mnc)?(?P<mnc>\d{2,3})", _FLAGS)
_MARKED_HEX = re.compile(r"(?:0x|h')(?P<digits>[0-9a-f]{1,16})")
_BARE_HEX = re.compile(r"[0-9a-f]{1,16}")
_DECIMAL = re.compile(r"-?[0-9]{1,16}")

_OPERATOR = re.compile(rf"(?:(?P<labels>{LABELS})\.)?mnc(?P<mnc>\d{{3}})\.mcc(?P<mcc>\d{{3}})\.gprs", _FLAGS)
_APN_FQDN = re.compile(r"(?P<labels>.+)\.apn\.epc\.(?P<plmn>mnc\d{3}\.mcc\d{3})\.3gppnetwork\.org", _FLAGS)
_OPERATOR_LABELS = 3  # As in mnc012.mcc345.gprs.
_MAX_APN_OCTETS = 100
_MAX_NETWORK_OCTETS = 63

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


IDENTIFIERS = ("plmn", *Identity.__struct_fields__)


def read_identity(**given: Any) -> Identity:
    values = {key: value for key, value in given.items() if value is not None}
    for key in values:
        if key not in IDENTIFIERS:
            raise InvalidRequest(f"unknown identifier {key!r}", suggest(key, IDENTIFIERS))
    if "plmn" in values:
        plmn = str(values.pop("plmn"))
        values["mcc"], values["mnc"] = read_plmn(plmn)
    for key, value in values.items():
        values[key] = read_number(key, value) if key in NUMBERS else str(value).strip()
    return Identity(**values)


def read_plmn(text: str) -> tuple[str, str]:
    """The MCC and the MNC."""
    match = _PLMN.fullmatch(text.strip())
    if not match:
        cause = f"{clip(text)!r} is not a PLMN: the MCC has 3 digits and the MNC 2 or 3 (TS 23.003 2.2)"
        raise InvalidRequest(cause, "write it as 311-990 or 001-01")
    return match["mcc"], match["mnc"]


def read_number(key: str, value: object) -> int:
    """Decimal, unless it starts with 0x or H', or has a digit from a to f."""
    text = str(value).strip().lower()
    if _DECIMAL.fullmatch(text):
        number = int(text)
        if text.startswith("0") and number > 9:
            raise InvalidRequest(f"{key} {text} could be decimal or hex", f"write {number} or 0x{text}")
        return number
    if _BARE_HEX.fullmatch(text):
        return int(text, 16)
    marked = _MARKED_HEX.fullmatch(text)
    if marked:
        return int(marked["digits"], 16)
    raise InvalidRequest(f"{key} {clip(text)!r} is not a number", "write it in decimal, or in hex as 0x4011")


def with_apn_resolved(identity: Identity) -> Identity:
    """Moves the APN's operator identifier, or its replacement, into the PLMN (TS 23.060 A.1, TS 23.003 9.1.2).

    For example, `ims.north.mnc012.mcc345.gprs` becomes the APN `ims.north` with MNC 012 and MCC 345.
    """
    network, operator = _split_apn(identity.apn or "")
    _check_network_identifier(network)
    if identity.oi_replacement:
        operator = identity.oi_replacement
    if operator is None:
        return msgspec.structs.replace(identity, apn=network)
    match = _OPERATOR.fullmatch(operator.removesuffix("."))
    if not match:
        cause = f"{clip(operator)!r} is neither the default operator identifier nor a replacement (TS 29.303 5.1.1.1)"
        raise InvalidRequest(cause, "it must end in mnc<3 digits>.mcc<3 digits>.gprs")
    if _encoded_length(f"{network}.{match.group()}") > _MAX_APN_OCTETS:
        cause = f"the APN is longer than {_MAX_APN_OCTETS} octets when encoded (TS 23.003 9.1)"
        raise InvalidRequest(cause, "shorten it")
    apn = f"{network}.{match['labels']}" if match["labels"] else network
    return msgspec.structs.replace(identity, apn=apn, mnc=match["mnc"], mcc=match["mcc"], oi_replacement=None)


def _split_apn(apn: str) -> tuple[str, str | None]:
    """The network identifier, and the operator identifier if there is one. Also takes an APN-FQDN."""
    apn = apn.removesuffix(".")
    fqdn = _APN_FQDN.fullmatch(apn)
    if fqdn:
        apn = f"{fqdn['labels']}.{fqdn['plmn']}.gprs"
    if not apn.lower().endswith(".gprs"):
        return apn, None
    labels = apn.split(".")
    network = ".".join(labels[:-_OPERATOR_LABELS])
    operator = ".".join(labels[-_OPERATOR_LABELS:])
    return network, operator


def _encoded_length(labels: str) -> int:
    """Each label follows an octet with its length, so there is one more of those than there are dots."""
    return len(labels) + 1


def _check_network_identifier(apn: str) -> None:
    def refusal(problem: str, clause: str = "9.1.1") -> InvalidRequest:
        return InvalidRequest(f"the APN {clip(apn)!r} {problem} (TS 23.003 {clause})", "give one such as internet")

    lower = apn.lower()
    if not apn:
        raise refusal("has no network identifier")
    if apn == "*":
        raise refusal("is the wild card, which names no network")
    if _encoded_length(apn) > _MAX_NETWORK_OCTETS:
        raise refusal(f"is longer than {_MAX_NETWORK_OCTETS} octets when encoded")
    if lower.startswith(("rac", "lac", "sgsn", "rnc")):
        raise refusal("starts with rac, lac, sgsn or rnc")
    if lower == "gprs" or lower.endswith(".gprs"):
        raise refusal("has gprs as the last label of its network identifier")
    if not apn.isascii() or not re.fullmatch(LABELS, lower):
        raise refusal("has a label that is not letters, digits and inner hyphens", clause="9.1")
