"""Builds and parses the names of TS 23.003."""

import re
from functools import cache
from typing import Any, NamedTuple

from conformance.errors import InvalidRequest
from conformance.reference.identity import Identity, read_identity, with_apn_resolved
from conformance.reference.name_forms import FORMS, PARTS, Code, Text
from fakedns.errors import clip, suggest

MAX_NAME_LENGTH = 253

_PLACEHOLDER = re.compile(r"\{(?P<part>\w+)\}")
_FLAGS = re.ASCII | re.IGNORECASE


class ParsedName(NamedTuple):
    form: str
    identifiers: dict[str, Any]


def build_name(form: str, **identifiers: Any) -> str:
    """For example `build_name("tai", plmn="311-990", tac=0x4011)`."""
    if form not in FORMS:
        raise InvalidRequest(f"unknown form of name {clip(form)!r}", suggest(form, FORMS))
    return name_for(form, read_identity(**identifiers))


def parse_name(name: str) -> ParsedName:
    text = name.strip().removesuffix(".")
    if len(text) <= MAX_NAME_LENGTH:
        for form in FORMS:
            match = _pattern(form).fullmatch(text)
            if match:
                identifiers = _read_parts(match.groupdict())
                name_for(form, Identity(**identifiers))  # Checks the ranges.
                return ParsedName(form, identifiers)
    raise InvalidRequest(f"{clip(name, 120)!r} has none of the forms in TS 23.003", "`conformance name` lists them")


def _read_parts(texts: dict[str, str]) -> dict[str, Any]:
    """The identifiers in a name's parts. A TAC is put together from its bytes."""
    identifiers: dict[str, Any] = {}
    for placeholder, text in texts.items():
        part = PARTS[placeholder]
        if isinstance(part, Text):
            identifiers[part.key] = text
            continue
        number = int(text, 16)
        if part.byte is not None:
            number <<= 8 * part.byte
        identifiers[part.key] = identifiers.get(part.key, 0) | number
    return identifiers


def needs(form: str) -> list[str]:
    """The identifiers that a form is built from."""
    placeholders = _PLACEHOLDER.findall(FORMS[form].template)
    keys = [PARTS[placeholder].key for placeholder in placeholders]
    return list(dict.fromkeys(keys))


def lacking(form: str, identity: Identity) -> list[str]:
    needed = needs(form)
    if "apn" in needed and identity.apn is not None:
        identity = with_apn_resolved(identity)
    return [key for key in needed if getattr(identity, key) is None]


def name_for(form: str, identity: Identity) -> str:
    template, clause, _ = FORMS[form]
    missing = lacking(form, identity)
    if missing:
        raise InvalidRequest(f"the {form} name needs {describe_keys(missing)} (TS 23.003 {clause})", "give them")
    if "apn" in needs(form):
        identity = with_apn_resolved(identity)

    def write(placeholder: re.Match[str]) -> str:
        part = PARTS[placeholder["part"]]
        value = getattr(identity, part.key)
        if isinstance(part, Text):
            return _write_text(part, value, clause)
        return _write_code(part, value, clause)

    name = _PLACEHOLDER.sub(write, template)
    if len(name) > MAX_NAME_LENGTH:
        raise InvalidRequest(f"the {form} name is longer than 255 octets (RFC 1035 2.3.4)", "shorten its labels")
    return name


def describe_keys(keys: list[str]) -> str:
    """For example "tac and plmn". The MNC is asked for as part of the PLMN, which has the MCC too."""
    if "mnc" in keys:
        keys = ["plmn" if key in ("mcc", "mnc") else key for key in keys]
    return " and ".join(dict.fromkeys(keys))


def _write_text(part: Text, value: str, clause: str) -> str:
    text = str(value)
    if part.key == "mnc" and len(text) == 2:
        text = f"0{text}"
    if len(text) > MAX_NAME_LENGTH or not re.fullmatch(part.pattern, text, _FLAGS):
        raise InvalidRequest(f"{part.key} {clip(value)!r} is not valid (TS 23.003 {clause})", f"it is {part.rule}")
    return text


def _write_code(part: Code, value: int, clause: str) -> str:
    largest = (1 << part.bits) - 1
    if not 0 <= value <= largest:
        cause = f"{part.key} {value} does not fit in {part.bits} bits (TS 23.003 {clause})"
        raise InvalidRequest(cause, f"the largest is {largest:#x}")
    if value in part.reserved:
        raise InvalidRequest(f"{part.key} {value:#06x} is reserved (TS 23.003 {clause})", "choose another")
    if part.byte is not None:
        value = (value >> (8 * part.byte)) & 0xFF
    return f"{value:x}".zfill(part.digits)


@cache
def _pattern(form: str) -> re.Pattern[str]:
    escaped = FORMS[form].template.replace(".", r"\.")
    return re.compile(_PLACEHOLDER.sub(_group_for, escaped), _FLAGS)


def _group_for(placeholder: re.Match[str]) -> str:
    name = placeholder["part"]
    part = PARTS[name]
    if isinstance(part, Text):
        return f"(?P<{name}>{part.pattern})"
    most_digits = part.digits
    if part.byte is None:
        most_digits = max(part.digits, part.bits // 4)
    return f"(?P<{name}>[0-9a-f]{{{part.digits},{most_digits}}})"
