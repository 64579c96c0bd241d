"""The parts of names that identifiers fill in, by their placeholders in forms.py."""

from typing import NamedTuple

from conformance.reference.names.apn import LABEL, LABELS


class Code(NamedTuple):
    """A number written in hex; `byte` picks one byte of it, 0 being the lowest."""

    key: str
    digits: int
    bits: int
    byte: int | None = None
    reserved: tuple[int, ...] = ()


class Text(NamedTuple):
    """A part that is written as given. `rule` says in words what `pattern` allows."""

    key: str
    pattern: str
    rule: str


_LABELS_RULE = "labels of letters, digits and inner hyphens"
_IS_NO_NF_SET_ID = r"(?<!\.mcc\d{3})"  # 28.12
_IS_OWN = r"(?<!\b3gppnetwork\.org)(?<!\.gprs)"
_IS_PUBLIC = rf"(?:{_IS_OWN}|(?<=\bpub\.3gppnetwork\.org))"
PARTS: dict[str, Code | Text] = {
    "mcc": Text("mcc", r"\d{3}", "3 digits"),
    "mnc": Text("mnc", r"\d{3}", "2 or 3 digits"),
    "apn": Text("apn", LABELS, _LABELS_RULE),
    "tac_low": Code("tac", digits=2, bits=16, byte=0, reserved=(0, 0xFFFE)),
    "tac_high": Code("tac", digits=2, bits=16, byte=1),
    "tac5_low": Code("tac", digits=2, bits=24, byte=0, reserved=(0, 0xFFFFFE)),
    "tac5_middle": Code("tac", digits=2, bits=24, byte=1),
    "tac5_high": Code("tac", digits=2, bits=24, byte=2),
    "mmec": Code("mmec", digits=2, bits=8),
    "mmegi": Code("mmegi", digits=4, bits=16),
    "rac": Code("rac", digits=4, bits=16),  # One octet by clause 4.2, but the examples of Annex C use two.
    "lac": Code("lac", digits=4, bits=16, reserved=(0, 0xFFFE)),
    "nri": Code("nri", digits=4, bits=10),
    "rnc": Code("rnc", digits=4, bits=16),
    "enb": Code("enb", digits=4, bits=28),
    "sgsn": Code("sgsn", digits=4, bits=16),
    "amf_region": Code("amf_region", digits=2, bits=8),
    "amf_set": Code("amf_set", digits=3, bits=10),
    "amf_pointer": Code("amf_pointer", digits=2, bits=6),
    "lhn": Text("lhn", rf"[a-z0-9-]{{0,59}}[a-z0-9](?:\.{LABEL})*", _LABELS_RULE),
    "set_id": Text("set_id", r"[a-z0-9-]{0,59}[a-z0-9]", "letters, digits and hyphens, ending in a letter or digit"),
    "nid": Text("nid", r"[0-9a-f]{11}", "11 hex digits"),
    "snpn_id": Text("snpn_id", r"\d{5,6}[0-9a-f]{11}", "an MCC, an MNC and a NID of 11 hex digits"),
    "imei_tac": Text("imei_tac", r"\d{8}", "8 digits"),
    "prefix": Text("prefix", LABELS, _LABELS_RULE),
    "domain": Text("domain", LABELS + _IS_NO_NF_SET_ID, f"a whole domain, in {_LABELS_RULE}"),
    "emergency_number": Text("emergency_number", r"\d{1,63}", "digits"),
    "w_apn": Text("apn", LABELS, _LABELS_RULE),
    "ha_apn": Text("apn", LABELS, _LABELS_RULE),
    "public_domain": Text("domain", LABELS + _IS_PUBLIC, _LABELS_RULE),
    "own_domain": Text("domain", LABELS + _IS_OWN, "a domain of the operator's own, outside 3gppnetwork.org and gprs"),
    "vendor": Text("vendor", r"[a-z0-9-]{0,56}[a-z0-9]", "letters, digits and hyphens, ending in a letter or digit"),
    "eui": Text("eui", r"[0-9a-f]{12}|[0-9a-f]{16}", "12 or 16 hex digits"),
    "nf_type": Text("nf_type", r"[a-z0-9][a-z0-9-]{0,59}", "an NF type of TS 29.510, such as udm or 5g_eir"),
    "service_id": Text("service_id", LABEL, "one label"),
    "emergency_type": Text("emergency_type", rf"sos(?:\.{LABEL})*", "sos, then any number of labels"),
}
