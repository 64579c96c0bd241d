"""The two ways in which an identity of several fields is written: field by field, or as hex octets."""

import re
from collections.abc import Sequence
from math import ceil

from conformance.errors import InvalidRequest
from conformance.reference.names.temporary_identities import Plmn
from fakedns.errors import clip

_SEPARATOR = r"[-:/.,_ ]+"
_FIELDS = re.compile(rf"(?P<mcc>[0-9]{{3}})(?:{_SEPARATOR})?(?P<mnc>[0-9]{{2,3}}){_SEPARATOR}(?P<rest>.+)")
_OCTETS = re.compile(r"(?:0x)?(?P<digits>(?:[0-9a-f]{2})+|[0-9a-f]{2}(?:[-: ]+[0-9a-f]{2})+)")
HEX_NUMBER = re.compile(r"(?P<mark>0x|h')?(?P<digits>[0-9a-f]{1,16})")

FieldWidths = dict[str, int]  # The bits of each field, by its title.


class Unreadable(InvalidRequest):
    """Whoever catches it knows which identity was being read."""


def octets_of(text: str) -> bytes | None:
    match = _OCTETS.fullmatch(text)
    if not match:
        return None
    return bytes.fromhex(re.sub(_SEPARATOR, "", match["digits"]))


def read_bcd_plmn(octets: bytes) -> Plmn:
    """TS 24.008 10.5.1.3: the digits of each octet are swapped, and f stands for no third digit of the MNC."""
    mcc2, mcc1, mnc3, mcc3, mnc2, mnc1 = list(octets.hex())
    plmn = Plmn(mcc1 + mcc2 + mcc3, mnc1 + mnc2 + mnc3.removesuffix("f"))
    if not (plmn.mcc + plmn.mnc).isdecimal():
        raise Unreadable(f"the octets {octets.hex(' ')} are no PLMN (TS 24.008 10.5.1.3)")
    return plmn


def split_fields(text: str) -> tuple[Plmn, list[str]] | None:
    """The PLMN and the fields after it, if the text is written in that way."""
    match = _FIELDS.fullmatch(text)
    if not match:
        return None
    return Plmn(match["mcc"], match["mnc"]), re.split(_SEPARATOR, match["rest"])


def read_fields(texts: Sequence[str], fields: FieldWidths) -> list[int]:
    """Logs write fields in hex or in decimal and seldom say which, so the fields without 0x are judged together."""
    if len(texts) != len(fields):
        raise Unreadable(f"the PLMN must be followed by {len(fields)} fields ({', '.join(fields)}), not {len(texts)}")
    numbers = {title: _number(text, title) for text, title in zip(texts, fields, strict=True)}
    unmarked = [(number["digits"], fields[title]) for title, number in numbers.items() if not number["mark"]]
    bases = _likely_bases(unmarked)
    return [
        _value(number["digits"], title, fields[title], (16,) if number["mark"] else bases)
        for title, number in numbers.items()
    ]


def _number(text: str, title: str) -> re.Match[str]:
    match = HEX_NUMBER.fullmatch(text)
    if not match:
        raise Unreadable(f"the {title} {clip(text)!r} is not a number")
    return match


def _likely_bases(unmarked: list[tuple[str, int]]) -> tuple[int, ...]:
    have_hex_widths = all(len(digits) == ceil(bits / 4) for digits, bits in unmarked)
    could_be_decimal = all(_is_plain_decimal(digits, bits) for digits, bits in unmarked)
    if have_hex_widths == could_be_decimal:
        return (10, 16)
    return (16,) if have_hex_widths else (10,)


def _is_plain_decimal(digits: str, bits: int) -> bool:
    return digits.isdecimal() and str(int(digits)) == digits and int(digits) < 1 << bits


def _value(digits: str, title: str, bits: int, bases: tuple[int, ...]) -> int:
    readings = {int(digits, base) for base in bases if base == 16 or digits.isdecimal()}
    fitting = sorted(reading for reading in readings if reading < 1 << bits)
    if not fitting:
        raise Unreadable(f"the {title} {digits} does not fit in {bits} bits")
    if len(fitting) > 1:
        remedy = f"write 0x{digits} if it is hex, or {fitting[0]:#x} if it is decimal"
        raise Unreadable(f"the {title} {digits} could be decimal or hex", remedy)
    return fitting[0]
