"""Builds and parses the names of TS 23.003."""

import re
from functools import cache, lru_cache
from typing import Any, NamedTuple

from conformance.errors import InvalidRequest
from conformance.reference.names import apn
from conformance.reference.names.forms import FORMS, FROM_A_TRACE, HOME_FORMS
from conformance.reference.names.identity import Given, Identity, read_given, with_apn_resolved
from conformance.reference.names.left_out import left_out_by_key, left_out_for
from conformance.reference.names.parts import PARTS, Code, Text
from conformance.reference.names.temporary_identities import Plmn
from fakedns.errors import clip, suggest

MAX_NAME_LENGTH = 253

_PLACEHOLDER = re.compile(r"\{(?P<part>\w+)\}")
_FLAGS = re.ASCII | re.IGNORECASE
_3GPP_DOMAIN = re.compile(r"(?<!\bpub)\.(?=3gppnetwork\.org$)", _FLAGS)
_FORBIDDEN_LABELS = {"w_apn": (("w-apn",), "14.7.1"), "ha_apn": (("ha-apn", "w-apn"), "21.2.2")}


class UnknownName(InvalidRequest):
    """A name fits no form, as against one that fits a form and breaks its rules."""


class FormlessName(UnknownName):
    """An unknown name that is neither too long nor of a kind that is known to be left out."""


class ParsedName(NamedTuple):
    form: str
    identifiers: dict[str, Any]


def build_name(form: str, **identifiers: Any) -> str:
    """For example `build_name("tai", plmn="311-990", tac=0x4011)`."""
    if left_out := left_out_by_key(form):
        raise InvalidRequest(f"{form} is left out: {left_out}", left_out.remedy)
    if form not in FORMS:
        raise InvalidRequest(f"unknown form of name {clip(form)!r}", suggest(form, FORMS))
    given = read_given(identifiers)
    identity = identity_for(form, given)
    if given.traced.p_tmsi is not None and lacking(form, identity) == ["nri"]:
        cause = f"the {form} name needs an NRI, and a P-TMSI does not show how long that is (TS 23.003 2.4)"
        raise InvalidRequest(cause, "give nri_length (--nri-length) from 1 to 10")
    return name_for(form, identity)


def identity_for(form: str, given: Given) -> Identity:
    at_home = form in HOME_FORMS
    if form.startswith("gprs-"):
        return given.identity("old gprs node", at_home=at_home)
    is_where_the_ue_is = form.endswith("-lai")
    return given.identity("other" if is_where_the_ue_is else "old node", at_home=at_home)


def parse_name(name: str) -> ParsedName:
    text = name.strip().removesuffix(".")
    if len(text) > MAX_NAME_LENGTH:
        raise _unknown(text)
    lower = text.lower()
    for form, landmark in _landmarks():
        match = landmark in lower and _pattern(form).fullmatch(text)
        if match:
            identifiers = _read_parts(match.groupdict())
            if "apn" in match.groupdict():
                identifiers |= _apn_and_replacement(identifiers)
            name_for(form, Identity(**identifiers))  # Checks the ranges.
            return ParsedName(form, identifiers)
    raise _unknown(text)


def _unknown(text: str) -> UnknownName:
    shown = repr(clip(text, 120))
    if left_out := left_out_for(text):
        return UnknownName(f"{shown} is left out: {left_out}", left_out.remedy)
    if len(text) > MAX_NAME_LENGTH:
        return UnknownName(f"{shown} is longer than 255 octets (RFC 1035 2.3.4)", "give one name")
    cause = f"{shown} has none of the forms that are built here"
    if not text.lower().endswith((".3gppnetwork.org", ".gprs")):
        cause += f"; it may be of a kind that is left out, {left_out_by_key('own-domain')}"
    return FormlessName(cause, "`conformance name` lists the forms, and what is left out")


def _apn_and_replacement(identifiers: dict[str, Any]) -> dict[str, str]:
    """A name does not show where a replacement starts, so it has one only if its labels are too many without."""
    network, rest = apn.longest_network_identifier(identifiers["apn"])
    if not rest:
        return {}
    plmn = Plmn(identifiers["mcc"], identifiers["mnc"])
    return {"apn": network, "oi_replacement": f"{rest}.{plmn.labels}.gprs"}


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
    return list(_keys(form))


@cache
def _keys(form: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(PARTS[placeholder].key for placeholder in _placeholders(form)))


@cache
def _placeholders(form: str) -> tuple[str, ...]:
    return tuple(_PLACEHOLDER.findall(FORMS[form].template))


def lacking(form: str, identity: Identity) -> list[str]:
    if "apn" in _placeholders(form) and identity.apn is not None:
        identity = with_apn_resolved(identity)
    return _unset(form, identity)


def _unset(form: str, identity: Identity) -> list[str]:
    return [key for key in _keys(form) if getattr(identity, key) is None]


def name_for(form: str, identity: Identity) -> str:
    template, clause, _ = FORMS[form]
    if "apn" in _placeholders(form) and identity.apn is not None:
        identity = with_apn_resolved(identity)
    missing = _unset(form, identity)
    if missing:
        remedy = f"give them, or {FROM_A_TRACE[form]}" if form in FROM_A_TRACE else "give them"
        raise InvalidRequest(f"the {form} name needs {describe_keys(missing)} (TS 23.003 {clause})", remedy)
    parts = {each: _write(each, getattr(identity, PARTS[each].key), clause) for each in _placeholders(form)}
    name = template.format_map(parts)
    if len(name) > MAX_NAME_LENGTH:
        raise InvalidRequest(f"the {form} name is longer than 255 octets (RFC 1035 2.3.4)", "shorten its labels")
    if not _FORBIDDEN_LABELS.keys().isdisjoint(_placeholders(form)):
        apn.check_whole_length(name, clause)
    return name


def describe_keys(keys: list[str]) -> str:
    """For example "tac and plmn". The MNC is asked for as part of the PLMN, which has the MCC too."""
    if "mnc" in keys:
        keys = ["plmn" if key in ("mcc", "mnc") else key for key in keys]
    return " and ".join(dict.fromkeys(keys))


@lru_cache(maxsize=4096)
def _write(placeholder: str, value: Any, clause: str) -> str:
    part = PARTS[placeholder]
    if isinstance(part, Text):
        return _write_text(part, _as_in_names(placeholder, str(value)), clause)
    return _write_code(part, value, clause)


def _as_in_names(placeholder: str, value: str) -> str:
    match placeholder:
        case "mnc" if len(value) == 2:
            return f"0{value}"
        case "nf_type":
            return value.lower().replace("_", "-")  # 28.12
        case "eui":
            return re.sub("[-:]", "", value)
        case "public_domain":
            _, _, domain = value.rpartition("@")  # An IMPI stands for its domain.
            return _3GPP_DOMAIN.sub(".pub.", domain)  # 13.9.1.2, 13.12.2, 16.2
        case "w_apn" | "ha_apn":
            apn.check_public_network_identifier(value, *_FORBIDDEN_LABELS[placeholder])
    return value


def _write_text(part: Text, text: str, clause: str) -> str:
    if len(text) > MAX_NAME_LENGTH or not re.fullmatch(part.pattern, text, _FLAGS):
        raise InvalidRequest(f"{part.key} {clip(text)!r} is not valid (TS 23.003 {clause})", f"it is {part.rule}")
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
def _landmarks() -> list[tuple[str, str]]:
    """Each form with the rarest of its fixed texts. A name that lacks that is not worth the form's pattern."""
    templates = " ".join(form.template for form in FORMS.values())
    fixed_texts = {name: _PLACEHOLDER.split(form.template)[::2] for name, form in FORMS.items()}
    return [(name, min(texts, key=templates.count).lower()) for name, texts in fixed_texts.items()]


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
