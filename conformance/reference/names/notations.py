"""Reads an IMSI, a GUTI, a 5G-GUTI, a RAI and a P-TMSI as traces and logs write them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from conformance.errors import InvalidRequest
from conformance.reference.names.field_spelling import Unreadable, octets_of, read_bcd_plmn, read_fields, split_fields
from conformance.reference.names.temporary_identities import Guti, Guti5g, Plmn, Rai, to_5g_guti
from fakedns.errors import clip

MAX_NOTATION_LENGTH = 200

_GUTI_FIELDS = {"MME group ID": 16, "MME code": 8, "M-TMSI": 32}
_5G_FIELDS = {"AMF region ID": 8, "AMF set ID": 10, "AMF pointer": 6, "5G-TMSI": 32}
_AMF_ID_FIELDS = {"AMF ID": 24, "5G-TMSI": 32}
_RAI_FIELDS = {"LAC": 16, "RAC": 8}

_JOINED_GUTI = re.compile(r"(?P<mcc>[0-9]{3})(?P<mnc>[0-9]{2,3})(?P<rest>[0-9a-f]{14})")
_5G_NAI = re.compile(  # 28.7.7, 28.7.8
    r"tmsi([0-9a-f]{8})\.pt([0-9a-f]{2})\.set([0-9a-f]{3})\.region([0-9a-f]{2})"
    r"@nai\.5gc-nn\.mnc([0-9]{3})\.mcc([0-9]{3})\.3gppnetwork\.org"
)
_SPLIT_IMSI = re.compile(r"([0-9]{3})[-:/ .]([0-9]{2,3})[-:/ .]([0-9]+)")
_IMSI_DIGITS = re.compile(r"[0-9]{6,15}")

# What may stand before the PLMN: an IEI, a length, and the octet with the type of identity.
_GUTI_HEADER = re.compile(r"(?:(?:50)?0b)?[f0]6|")  # TS 24.301 9.9.3.12; GTPv2 has none.
_5G_HEADER = re.compile(r"(?:(?:77)?000b)?[f0]2")  # TS 24.501 9.11.3.4
_RAI_OCTETS = re.compile(r"(?:1b)?(?P<value>[0-9a-f]{12})|(?P<padded>[0-9a-f]{12})ff")  # TS 24.008 10.5.5.15; GTPv2
_P_TMSI_OCTETS = re.compile(r"(?:(?:(?:18)?05)?f4)?(?P<value>[0-9a-f]{8})")  # TS 24.008 10.5.1.4
_GUTI_OCTETS = 10
_NO_TMSI = 0xFFFF_FFFF


class Imsi(NamedTuple):
    plmn: Plmn
    msin: str

    def __str__(self) -> str:
        return f"{self.plmn}-{self.msin}"


class _Kind(NamedTuple):
    title: str
    expected: str

    @contextmanager
    def reading(self, value: object) -> Iterator[str]:
        """Gives the value as tidy text, and refuses it as this kind of identity if it proves unreadable."""
        text = str(value).strip().lower()
        try:
            if len(text) > MAX_NOTATION_LENGTH:
                raise Unreadable(f"it is longer than {MAX_NOTATION_LENGTH} characters")
            yield text
        except Unreadable as problem:
            cause = f"{clip(str(value))!r} is not {self.title}: {problem.cause}"
            raise InvalidRequest(cause, problem.remedy or f"write {self.expected}") from None


_IMSI = _Kind("an IMSI", "its 6 to 15 digits, or MCC-MNC-MSIN as 234-15-0999999999, or the NAS octets as 29:43:51:...")
_GUTI = _Kind(
    "a GUTI", "MCC-MNC-MMEGI-MMEC-MTMSI as 001-01-8001-01-c0000001, or the NAS octets as f600f110800101c0000001"
)
_5G_GUTI = _Kind(
    "a 5G-GUTI",
    "MCC-MNC-REGION-SET-POINTER-TMSI as 001-01-ca-3f8-00-c0000001, or 5g-guti-00101cafe00c0000001, "
    "or the NAS octets as f200f110cafe00c0000001",
)
_RAI = _Kind("a RAI", "MCC-MNC-LAC-RAC as 001-01-0x1234-0x56, or the NAS octets as 00f110123456")
_P_TMSI = _Kind("a P-TMSI", "its 32 bits as 0xc0010203, c0:01:02:03 or 3221291523")
_SIGNATURE = _Kind("a P-TMSI signature", "its 24 bits as 0xab0102 or ab:01:02")


def read_imsi(value: object, mnc_length: int | None) -> Imsi:
    with _IMSI.reading(value) as text:
        if not isinstance(value, str):
            raise Unreadable("a number has lost its leading zeros", "give it as text")
        text = text.removeprefix("imsi-")
        split = _SPLIT_IMSI.fullmatch(text)
        digits = "".join(split.groups()) if split else _imsi_digits(text)
        if not _IMSI_DIGITS.fullmatch(digits):
            raise Unreadable("an IMSI has 6 to 15 digits (TS 23.003 2.2)")
        if split and mnc_length not in (None, len(split[2])):
            cause = f"the imsi has the MNC {split[2]}, but mnc_length is {mnc_length}"
            raise InvalidRequest(cause, "give only one of them")
        length = len(split[2]) if split else mnc_length
        if length is None:
            choices = f"2 for the PLMN {digits[:3]}-{digits[3:5]}, or 3 for {digits[:3]}-{digits[3:6]}"
            cause = "an IMSI does not show how long its MNC is (TS 23.003 2.2)"
            raise InvalidRequest(cause, f"give mnc_length (--mnc-length): {choices}")
        mnc_end = 3 + length
        if len(digits) == mnc_end:
            raise Unreadable("it has no MSIN")
        return Imsi(Plmn(digits[:3], digits[3:mnc_end]), msin=digits[mnc_end:])


def _imsi_digits(text: str) -> str:
    """The digits in the octets of TS 24.008 10.5.1.4, or else the text as it is."""
    octets = octets_of(text)
    if octets is None or _IMSI_DIGITS.fullmatch(text):
        return text
    if octets[0] == len(octets) - 1:
        octets = octets[1:]
    nibbles = "".join(f"{octet:02x}"[::-1] for octet in octets)
    is_odd = nibbles.startswith("9")
    is_even = nibbles.startswith("1") and nibbles.endswith("f")
    if is_odd:
        return nibbles[1:]
    return nibbles[1:-1] if is_even else text


def read_guti(value: object) -> Guti:
    with _GUTI.reading(value) as text:
        if split := split_fields(text):
            plmn, fields = split
            return Guti(plmn, *read_fields(fields, _GUTI_FIELDS))
        joined = _JOINED_GUTI.fullmatch(text)
        if joined and len(joined["mnc"]) == 3:
            remedy = "put dashes between the fields, or f6 before the octets"
            raise Unreadable("its PLMN could be plain digits or the swapped ones of NAS", remedy)
        return _joined_guti(joined) if joined else _guti_in_octets(text, _GUTI_HEADER)


def read_5g_guti(value: object) -> Guti5g:
    with _5G_GUTI.reading(value) as text:
        text = text.removeprefix("5g-guti-")
        if nai := _5G_NAI.fullmatch(text):
            tmsi, pointer, amf_set, region, mnc, mcc = nai.groups()
            text = f"{mcc}-{mnc}-0x{region}-0x{amf_set}-0x{pointer}-0x{tmsi}"
        if split := split_fields(text):
            return _5g_guti_in_fields(*split)
        joined = _JOINED_GUTI.fullmatch(text)  # The string of TS 29.518, whose length tells the MNC's.
        return to_5g_guti(_joined_guti(joined) if joined else _guti_in_octets(text, _5G_HEADER))


def _5g_guti_in_fields(plmn: Plmn, fields: list[str]) -> Guti5g:
    if len(fields) != len(_AMF_ID_FIELDS):
        return Guti5g(plmn, *read_fields(fields, _5G_FIELDS))
    amf_id, tmsi = read_fields(fields, _AMF_ID_FIELDS)
    return to_5g_guti(Guti(plmn, mmegi=amf_id >> 8, mmec=amf_id & 0xFF, m_tmsi=tmsi))


def _joined_guti(joined: re.Match[str]) -> Guti:
    return _guti_of(Plmn(joined["mcc"], joined["mnc"]), bytes.fromhex(joined["rest"]))


def _guti_in_octets(text: str, header: re.Pattern[str]) -> Guti:
    """Both kinds of GUTI are a PLMN, 24 bits for the node and a TMSI."""
    octets = octets_of(text)
    if octets is None:
        raise Unreadable("it is neither fields nor hex octets")
    if len(octets) < _GUTI_OCTETS:
        raise Unreadable(f"it has only {len(octets)} octets")
    head, body = octets[:-_GUTI_OCTETS], octets[-_GUTI_OCTETS:]
    if not header.fullmatch(head.hex()):
        raise Unreadable("the NAS element has 11 octets, and starts with f6 for a GUTI and f2 for a 5G-GUTI")
    return _guti_of(read_bcd_plmn(body[:3]), body[3:])


def _guti_of(plmn: Plmn, octets: bytes) -> Guti:
    return Guti(plmn, mmegi=int.from_bytes(octets[:2]), mmec=octets[2], m_tmsi=int.from_bytes(octets[3:]))


def read_rai(value: object) -> Rai:
    with _RAI.reading(value) as text:
        if split := split_fields(text):
            plmn, fields = split
            return Rai(plmn, *read_fields(fields, _RAI_FIELDS))
        match = _RAI_OCTETS.fullmatch((octets_of(text) or b"").hex())
        if not match:
            raise Unreadable("it is neither four fields nor six hex octets")
        octets = bytes.fromhex(match["value"] or match["padded"])
        return Rai(read_bcd_plmn(octets[:3]), lac=int.from_bytes(octets[3:5]), rac=octets[5])


def read_p_tmsi(value: object) -> int:
    """Also takes a foreign TLLI, which differs from its P-TMSI only in bit 30 (2.6)."""
    with _P_TMSI.reading(value) as text:
        match = _P_TMSI_OCTETS.fullmatch((octets_of(text) or b"").hex())
        if match and not isinstance(value, int):
            p_tmsi = int(match["value"], 16)
        else:
            (p_tmsi,) = read_fields([hex(value) if isinstance(value, int) else text], {"P-TMSI": 32})
        if p_tmsi == _NO_TMSI:
            raise Unreadable("all ones mean that the UE has none (TS 23.003 2.4)", "give the rai alone")
        if not p_tmsi >> 31:
            raise Unreadable("a P-TMSI starts with the bits 11, and a TLLI made from one with 11 or 10 (TS 23.003 2.6)")
    return p_tmsi | (1 << 30)


def read_signature(value: object) -> int:
    with _SIGNATURE.reading(value) as text:
        if isinstance(value, int):
            text = hex(value)
        octets = octets_of(text)
        if octets is not None and not text.isdecimal():
            text = f"0x{octets.hex()}"
        (signature,) = read_fields([text], {"signature": 24})
    return signature
