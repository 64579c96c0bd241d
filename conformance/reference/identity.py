"""The identifiers of TS 23.003, read as people type them."""

import re
from typing import Any

import msgspec

from conformance.errors import InvalidRequest
from fakedns.errors import clip, suggest

LABEL = r"[a-z0-9](?:[a-z0-9-]{0,61}[a-z0-9])?"
LABELS = rf"{LABEL}(?:\.{LABEL})*"

_PLMN = re.compile(r"(?:mcc)?(\d{3})[-/ .,:_]*(?:mnc)?(\d{2,3})", re.ASCII | re.IGNORECASE)
_OPERATOR = re.compile(rf"(?:({LABELS})\.)?mnc(\d{{3}})\.mcc(\d{{3}})\.gprs", re.ASCII | re.IGNORECASE)
_APN_FQDN = re.compile(r"(.+)\.apn\.epc\.(mnc\d{3}\.mcc\d{3})\.3gppnetwork\.org", re.ASCII | re.IGNORECASE)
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
    for key in values.keys() - IDENTIFIERS:
        raise InvalidRequest(f"unknown identifier {key!r}", suggest(key, IDENTIFIERS))
    if "plmn" in values:
        values["mcc"], values["mnc"] = read_plmn(str(values.pop("plmn")))
    for key, value in values.items():
        values[key] = read_number(key, value) if key in NUMBERS else str(value).strip()
    return Identity(**values)


def read_plmn(text: str) -> tuple[str, str]:
    match = _PLMN.fullmatch(text.strip())
    if not match:
        cause = f"{clip(text)!r} is not a PLMN: the MCC has 3 digits and the MNC 2 or 3 (TS 23.003 2.2)"
        raise InvalidRequest(cause, "write it as 311-990 or 001-01")
    return match[1], match[2]


def read_number(key: str, value: object) -> int:
    text = str(value).strip().lower()
    if match := re.fullmatch(r"(?:0x|h')([0-9a-f]{1,16})|((?=.*[a-f])[0-9a-f]{1,16})", text):
        return int(match[1] or match[2], 16)
    if not re.fullmatch(r"-?[0-9]{1,16}", text):
        raise InvalidRequest(f"{key} {clip(text)!r} is not a number", "write it in decimal, or in hex as 0x4011")
    if text[0] == "0" and int(text) > 9:
        raise InvalidRequest(f"{key} {text} could be decimal or hex", f"write {int(text)} or 0x{text}")
    return int(text)


def with_apn_resolved(identity: Identity) -> Identity:
    """The APN's labels ahead of its operator part, and the PLMN of that part (TS 23.060 A.1, TS 23.003 9.1.2)."""
    network = (identity.apn or "").removesuffix(".")
    operator = None
    if match := _APN_FQDN.fullmatch(network):
        network = f"{match[1]}.{match[2]}.gprs"
    if network.lower().endswith(".gprs"):
        labels = network.split(".")
        network, operator = ".".join(labels[:-3]), ".".join(labels[-3:])
    _check_network_identifier(network)
    operator = identity.oi_replacement or operator
    if operator is None:
        return msgspec.structs.replace(identity, apn=network)
    match = _OPERATOR.fullmatch(operator.removesuffix("."))
    if not match:
        cause = f"{clip(operator)!r} is neither the default operator identifier nor a replacement (TS 29.303 5.1.1.1)"
        raise InvalidRequest(cause, "it must end in mnc<3 digits>.mcc<3 digits>.gprs")
    if len(f"{network}.{match[0]}") + 1 > 100:
        raise InvalidRequest("the APN is longer than 100 octets when encoded (TS 23.003 9.1)", "shorten it")
    labels_ahead = f"{network}.{match[1]}" if match[1] else network
    return msgspec.structs.replace(identity, apn=labels_ahead, mnc=match[2], mcc=match[3], oi_replacement=None)


def _check_network_identifier(apn: str) -> None:
    lower = apn.lower()
    rules = [
        (not apn, "has no network identifier", "9.1.1"),
        (apn == "*", "is the wild card, which names no network", "9.1.1"),
        (len(apn) + 1 > 63, "is longer than 63 octets when encoded", "9.1.1"),
        (lower.startswith(("rac", "lac", "sgsn", "rnc")), "starts with rac, lac, sgsn or rnc", "9.1.1"),
        (lower.rpartition(".")[2] == "gprs", "has gprs as the last label of its network identifier", "9.1.1"),
        (
            not (apn.isascii() and re.fullmatch(LABELS, lower[:100])),
            "has a label that is not letters, digits and inner hyphens",
            "9.1",
        ),
    ]
    for broken, rule, clause in rules:
        if broken:
            raise InvalidRequest(f"the APN {clip(apn)!r} {rule} (TS 23.003 {clause})", "give one such as internet")
