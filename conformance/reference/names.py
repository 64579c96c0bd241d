"""Builds and parses the names of TS 23.003."""

import re
from functools import cache
from typing import Any, NamedTuple

from conformance.errors import InvalidRequest
from conformance.reference.identity import Identity, read_identity, with_apn_resolved
from conformance.reference.name_forms import FORMS, PARTS, Code, Text
from fakedns.errors import clip, suggest

MAX_NAME_LENGTH = 253

_PLACEHOLDER = re.compile(r"\{(\w+)\}")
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
    for form in FORMS if len(text) <= MAX_NAME_LENGTH else ():
        if match := _pattern(form).fullmatch(text):
            identifiers: dict[str, Any] = {}
            for placeholder, value in match.groupdict().items():
                part = PARTS[placeholder]
                if isinstance(part, Code):
                    identifiers[part.key] = identifiers.get(part.key, 0) | int(value, 16) << 8 * (part.byte or 0)
                else:
                    identifiers[part.key] = value
            name_for(form, Identity(**identifiers))  # Checks the ranges.
            return ParsedName(form, identifiers)
    raise InvalidRequest(f"{clip(name, 120)!r} has none of the forms in TS 23.003", "`conformance name` lists them")


def needs(form: str) -> list[str]:
    """The identifiers that a form is built from."""
    return list(dict.fromkeys(PARTS[placeholder].key for placeholder in _PLACEHOLDER.findall(FORMS[form].template)))


def lacking(form: str, identity: Identity) -> list[str]:
    if "apn" in needs(form) and identity.apn is not None:
        identity = with_apn_resolved(identity)
    return [key for key in needs(form) if getattr(identity, key) is None]


def name_for(form: str, identity: Identity) -> str:
    template, clause, _ = FORMS[form]
    if missing := lacking(form, identity):
        raise InvalidRequest(f"the {form} name needs {describe_keys(missing)} (TS 23.003 {clause})", "give them")
    if "apn" in needs(form):
        identity = with_apn_resolved(identity)
    name = _PLACEHOLDER.sub(lambda match: _write(PARTS[match[1]], identity, clause), template)
    if len(name) > MAX_NAME_LENGTH:
        raise InvalidRequest(f"the {form} name is longer than 255 octets (RFC 1035 2.3.4)", "shorten its labels")
    return name


def describe_keys(keys: list[str]) -> str:
    return " and ".join(dict.fromkeys("plmn" if key in ("mcc", "mnc") and "mnc" in keys else key for key in keys))


def _write(part: Code | Text, identity: Identity, clause: str) -> str:
    value = getattr(identity, part.key)
    if isinstance(part, Text):
        text = f"0{value}" if part.key == "mnc" and len(value) == 2 else str(value)
        if len(text) > MAX_NAME_LENGTH or not re.fullmatch(part.pattern, text, _FLAGS):
            raise InvalidRequest(f"{part.key} {clip(value)!r} is not valid (TS 23.003 {clause})", f"it is {part.rule}")
        return text
    if not 0 <= value < 1 << part.bits:
        cause = f"{part.key} {value} does not fit in {part.bits} bits (TS 23.003 {clause})"
        raise InvalidRequest(cause, f"the largest is {(1 << part.bits) - 1:#x}")
    if value in part.reserved:
        raise InvalidRequest(f"{part.key} {value:#06x} is reserved (TS 23.003 {clause})", "choose another")
    return f"{value if part.byte is None else value >> 8 * part.byte & 0xFF:0{part.digits}x}"


@cache
def _pattern(form: str) -> re.Pattern[str]:
    def group(match: re.Match[str]) -> str:
        part = PARTS[match[1]]
        if isinstance(part, Text):
            return f"(?P<{match[1]}>{part.pattern})"
        most = part.digits if part.byte is not None else max(part.digits, part.bits // 4)
        return f"(?P<{match[1]}>[0-9a-f]{{{part.digits},{most}}})"

    return re.compile(_PLACEHOLDER.sub(group, FORMS[form].template.replace(".", r"\.")), _FLAGS)
