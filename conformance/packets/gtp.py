"""Decodes a GTPv2-C Create Session Request, as far as it shows what was selected. Clauses are of TS 29.274."""

import re
import socket
from collections.abc import Iterator
from typing import Literal, NamedTuple

PORT = 2123

# Interface types of a sender (8.22).
S11 = 10
S4 = 17

SessionPurpose = Literal["attach", "further PDN", "mobility", "handover", "other interface"]

_VERSION = 2
_CREATE_SESSION_REQUEST = 32
_HEADER_SIZE = 12
_PIGGYBACKED = 0x10
_HAS_TEID = 0x08

# Type and instance (Table 7.2.1-1).
_IMSI = (1, 0)
_APN = (71, 0)
_INDICATION = (77, 0)
_SERVING_NETWORK = (83, 0)
_LOCATION = (86, 0)
_SENDER = (87, 0)
_PGW = (87, 1)

_HANDOVER_INDICATION = 0x20  # 8.12
_TO_AN_SGW = (S11, S4)
_BEFORE_THE_TAI = (0x01, 0x02, 0x04)  # CGI, SAI and RAI, of seven octets each (8.21).
_HAS_TAI = 0x08
_OPERATOR_PART = re.compile(r"\.mnc(\d{3})\.mcc(\d{3})\.gprs$")


class Malformed(Exception):
    """It claims to be a Create Session Request, but cannot be read as one."""


class Endpoint(NamedTuple):
    """An F-TEID (8.22)."""

    interface: int
    teid: int
    addresses: tuple[str, ...]


class SessionRequest(NamedTuple):
    """`apn` is the network identifier, in lower case. A PLMN is written as 001-01, or in an APN as 001-001."""

    teid: int
    sequence: int
    sender: Endpoint
    pgw: Endpoint | None
    imsi: str
    apn: str
    apn_plmn: str | None
    serving_plmn: str | None
    tai_plmn: str | None
    tac: int | None
    is_handover: bool

    @property
    def purpose(self) -> SessionPurpose:
        """An attach selects both gateways, a further PDN the PGW, and mobility the SGW (TS 29.303 5.1 to 5.3)."""
        if self.sender.interface not in _TO_AN_SGW:
            return "other interface"
        if self.is_handover:  # The HSS names the PGW (TS 23.401 4.3.8.1).
            return "handover"
        if self.pgw and self.pgw.teid:
            return "mobility"
        return "further PDN" if self.teid else "attach"


def session_request(datagram: bytes) -> SessionRequest | None:
    """None for any other message. Raises Malformed."""
    if len(datagram) < 2 or datagram[0] >> 5 != _VERSION or datagram[1] != _CREATE_SESSION_REQUEST:
        return None
    end = 4 + int.from_bytes(datagram[2:4])
    has_surplus = len(datagram) > end and not datagram[0] & _PIGGYBACKED
    if not datagram[0] & _HAS_TEID or not _HEADER_SIZE <= end <= len(datagram) or has_surplus:
        raise Malformed
    values: dict[tuple[int, int], bytes] = {}
    for key, value in _elements(datagram[_HEADER_SIZE:end]):
        values.setdefault(key, value)  # Of repeated ones, the first counts (7.7.10).
    if _SENDER not in values:
        raise Malformed
    apn, apn_plmn = _apn(values.get(_APN, b""))
    tai = _tai(values.get(_LOCATION, b""))
    indication = values.get(_INDICATION) or b"\0"
    return SessionRequest(
        teid=int.from_bytes(datagram[4:8]),
        sequence=int.from_bytes(datagram[8:11]),
        sender=_endpoint(values[_SENDER]),
        pgw=_endpoint(values[_PGW]) if _PGW in values else None,
        imsi=_digits(values.get(_IMSI, b"")).rstrip("f"),
        apn=apn,
        apn_plmn=apn_plmn,
        serving_plmn=_plmn(values.get(_SERVING_NETWORK, b"")),
        tai_plmn=_plmn(tai),
        tac=int.from_bytes(tai[3:]) if tai else None,
        is_handover=bool(indication[0] & _HANDOVER_INDICATION),
    )


def _elements(body: bytes) -> Iterator[tuple[tuple[int, int], bytes]]:
    """Those at the top level only, for a Bearer Context nests further F-TEIDs (8.2)."""
    start = 0
    while start < len(body):
        end = start + 4 + int.from_bytes(body[start + 1 : start + 3])
        if end > len(body):
            raise Malformed
        yield (body[start], body[start + 3] & 0x0F), body[start + 4 : end]
        start = end


def _endpoint(value: bytes) -> Endpoint:
    if len(value) < 5:
        raise Malformed
    addresses = []
    rest = value[5:]
    for flag, family, size in ((0x80, socket.AF_INET, 4), (0x40, socket.AF_INET6, 16)):
        if not value[0] & flag:
            continue
        if len(rest) < size:
            raise Malformed
        if any(rest[:size]):  # All zeros stands for no address.
            addresses.append(socket.inet_ntop(family, rest[:size]))
        rest = rest[size:]
    return Endpoint(interface=value[0] & 0x3F, teid=int.from_bytes(value[1:5]), addresses=tuple(addresses))


def _digits(value: bytes) -> str:
    """Each octet has its low nibble first (8.3)."""
    return value[::-1].hex()[::-1]


def _plmn(value: bytes) -> str | None:
    """8.18"""
    digits = _digits(value[:3])
    mcc = digits[:3]
    mnc = digits[4:] + digits[3:4].replace("f", "")
    return f"{mcc}-{mnc}" if len(digits) == 6 and (mcc + mnc).isdigit() else None


def _tai(location: bytes) -> bytes:
    """Its five octets, or none."""
    if not location or not location[0] & _HAS_TAI:
        return b""
    start = 1 + sum(7 for flag in _BEFORE_THE_TAI if location[0] & flag)
    tai = location[start : start + 5]
    return tai if len(tai) == 5 else b""


def _apn(value: bytes) -> tuple[str, str | None]:
    """8.6 demands the operator part, but real MMEs leave it out."""
    labels = []
    while value:
        labels.append(value[1 : 1 + value[0]].decode("ascii", "backslashreplace").lower())
        value = value[1 + value[0] :]
    apn = ".".join(labels).removesuffix(".")
    operator = _OPERATOR_PART.search(apn)
    if operator is None:
        return apn, None
    return apn[: operator.start()], f"{operator[2]}-{operator[1]}"
