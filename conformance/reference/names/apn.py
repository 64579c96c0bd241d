"""The rules for an APN and its operator identifier (TS 23.003 9.1), and for the W-APN and HA-APN that follow them."""

import re
from functools import lru_cache
from typing import NamedTuple

from conformance.errors import InvalidRequest
from conformance.reference.names.temporary_identities import Plmn
from fakedns.errors import clip

LABEL = r"[a-z0-9](?:[a-z0-9-]{0,61}[a-z0-9])?"
LABELS = rf"{LABEL}(?:\.{LABEL})*"

MAX_APN_OCTETS = 100
MAX_NETWORK_OCTETS = 63

_FLAGS = re.ASCII | re.IGNORECASE
_OPERATOR = re.compile(rf"(?:(?P<labels>{LABELS})\.)?mnc(?P<mnc>\d{{3}})\.mcc(?P<mcc>\d{{3}})\.gprs", _FLAGS)
_APN_FQDN = re.compile(r"(?P<labels>.+)\.apn\.epc\.(?P<plmn>mnc\d{3}\.mcc\d{3})\.3gppnetwork\.org", _FLAGS)
_OPERATOR_LABELS = 3  # As in mnc012.mcc345.gprs.


class ResolvedApn(NamedTuple):
    labels: str  # All that stand before the MNC.
    plmn: Plmn | None


@lru_cache(maxsize=4096)
def resolve_apn(apn: str, oi_replacement: str | None) -> ResolvedApn:
    network, operator = _split_apn(apn)
    if operator is None or oi_replacement:
        check_network_identifier(network)
    else:
        # A whole APN may hold a replacement, and nothing shows where that starts.
        _check_labels(network)
        check_network_identifier(network.partition(".")[0])
    operator = oi_replacement or operator
    if operator is None:
        return ResolvedApn(network, plmn=None)
    match = _OPERATOR.fullmatch(operator.removesuffix("."))
    if not match:
        cause = f"{clip(operator)!r} is neither the default operator identifier nor a replacement (TS 29.303 5.1.1.1)"
        raise InvalidRequest(cause, "it must end in mnc<3 digits>.mcc<3 digits>.gprs")
    check_whole_length(f"{network}.{match.group()}", clause="9.1")
    labels = f"{network}.{match['labels']}" if match["labels"] else network
    return ResolvedApn(labels, Plmn(match["mcc"], match["mnc"]))


def longest_network_identifier(labels: str) -> tuple[str, str]:
    """As many of the labels as can be a network identifier, and the rest, which can only be of a replacement."""
    network = labels
    while "." in network and (_encoded_length(network) > MAX_NETWORK_OCTETS or network.lower().endswith(".gprs")):
        network, _, _ = network.rpartition(".")
    return network, labels[len(network) + 1 :]


def _split_apn(apn: str) -> tuple[str, str | None]:
    """The labels before the default operator identifier, and that if there is one. Also takes an APN-FQDN."""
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


def check_whole_length(apn: str, clause: str) -> None:
    if _encoded_length(apn) > MAX_APN_OCTETS:
        cause = f"the APN is longer than {MAX_APN_OCTETS} octets when encoded (TS 23.003 {clause})"
        raise InvalidRequest(cause, "shorten it")


def _refusal(apn: str, problem: str, clause: str = "9.1.1") -> InvalidRequest:
    return InvalidRequest(f"the APN {clip(apn)!r} {problem} (TS 23.003 {clause})", "give one such as internet")


def check_network_identifier(apn: str) -> None:
    lower = apn.lower()
    if _encoded_length(apn) > MAX_NETWORK_OCTETS:
        raise _refusal(apn, f"is longer than {MAX_NETWORK_OCTETS} octets when encoded")
    if lower.startswith(("rac", "lac", "sgsn", "rnc")):
        raise _refusal(apn, "starts with rac, lac, sgsn or rnc")
    if lower == "gprs" or lower.endswith(".gprs"):
        raise _refusal(apn, "has gprs as the last label of its network identifier")
    _check_labels(apn)


def _check_labels(apn: str) -> None:
    if not apn:
        raise _refusal(apn, "has no network identifier")
    if apn == "*":
        raise _refusal(apn, "is the wild card, which names no network")
    if not re.fullmatch(LABELS, apn, _FLAGS):
        raise _refusal(apn, "has a label that is not letters, digits and inner hyphens", clause="9.1")


def check_public_network_identifier(apn: str, forbidden: tuple[str, ...], clause: str) -> None:
    """That of a W-APN or an HA-APN."""
    check_network_identifier(apn)
    lower = apn.lower()
    for label in forbidden:
        if f"{label}." in lower:
            raise _refusal(apn, f"contains {label}.", clause)
    if lower.endswith(".3gppnetwork.org"):
        raise _refusal(apn, "ends in .3gppnetwork.org", clause)
