"""Every DNS name of TS 23.003 clauses 9, 19.2, 19.4.2, 28.2, 28.3.2 and Annex C, and the parts they are made of."""

from typing import NamedTuple

from conformance.reference.identity import LABEL, LABELS


class Form(NamedTuple):
    template: str
    clause: str
    title: str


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
    "domain": Text("domain", LABELS, _LABELS_RULE),
    "emergency_number": Text("emergency_number", r"\d{1,63}", "digits"),
    "emergency_type": Text("emergency_type", rf"sos(?:\.{LABEL})*", "sos, then any number of labels"),
}

_PLMN = "mnc{mnc}.mcc{mcc}"
_EPC = f"epc.{_PLMN}.3gppnetwork.org"
_5GC = f"5gc.{_PLMN}.3gppnetwork.org"
_SNPN = f"5gc.nid{{nid}}.{_PLMN}.3gppnetwork.org"
_GPRS = f"{_PLMN}.gprs"
_EPDG = f"epdg.epc.{_PLMN}.pub.3gppnetwork.org"
_N3IWF = f"n3iwf.5gc.{_PLMN}.pub.3gppnetwork.org"
_SNPN_N3IWF = "n3iwf.5gc.snpnid{snpn_id}.mcc{mcc}.pub.3gppnetwork.org"
_COUNTRY = "mcc{mcc}.visited-country.pub.3gppnetwork.org"
_TAC = "tac-lb{tac_low}.tac-hb{tac_high}"
_TAC5 = "tac-lb{tac5_low}.tac-mb{tac5_middle}.tac-hb{tac5_high}.5gstac"
_RAI = "rac{rac}.lac{lac}"
_AMF_SET = "set{amf_set}.region{amf_region}"

# A name is parsed as the first form that fits, so forms that start or end with free labels come last.
_ROWS = [
    ("epc", _EPC, "19.2", "EPC home network domain"),
    ("apn", f"{{apn}}.apn.{_EPC}", "19.4.2.2", "APN"),
    ("tai", f"{_TAC}.tac.{_EPC}", "19.4.2.3", "tracking area"),
    ("mme", f"mmec{{mmec}}.mmegi{{mmegi}}.mme.{_EPC}", "19.4.2.4", "MME"),
    ("mme-pool", f"mmegi{{mmegi}}.mme.{_EPC}", "19.4.2.4", "MME pool"),
    ("rai", f"{_RAI}.rac.{_EPC}", "19.4.2.5", "routing area"),
    ("nri", f"nri-sgsn{{nri}}.{_RAI}.rac.{_EPC}", "19.4.2.6", "SGSN within a pool"),
    ("rnc", f"rnc{{rnc}}.rnc.{_EPC}", "19.4.2.7", "target RNC"),
    ("node-domain", f"node.{_EPC}", "19.4.2.8", "the operator's own subdomain"),
    ("epdg", _EPDG, "19.4.2.9.2", "ePDG"),
    ("epdg-tai", f"{_TAC}.tac.{_EPDG}", "19.4.2.9.3", "ePDG by tracking area"),
    ("epdg-lai", f"lac{{lac}}.{_EPDG}", "19.4.2.9.3", "ePDG by location area"),
    ("epdg-5gs-tai", f"{_TAC5}.{_EPDG}", "19.4.2.9.3", "ePDG by 5GS tracking area"),
    ("epdg-country", f"epdg.epc.{_COUNTRY}", "19.4.2.9.4", "ePDG of a visited country"),
    ("sos-epdg", f"sos.{_EPDG}", "19.4.2.9A.2", "emergency ePDG"),
    ("sos-epdg-tai", f"{_TAC}.tac.sos.{_EPDG}", "19.4.2.9A.3", "emergency ePDG by tracking area"),
    ("sos-epdg-lai", f"lac{{lac}}.sos.{_EPDG}", "19.4.2.9A.3", "emergency ePDG by location area"),
    ("sos-epdg-5gs-tai", f"{_TAC5}.sos.{_EPDG}", "19.4.2.9A.3", "emergency ePDG by 5GS tracking area"),
    ("sos-epdg-country", f"sos.epdg.epc.{_COUNTRY}", "19.4.2.9A.4", "emergency ePDG of a visited country"),
    ("emergency-numbers", f"sos.en.epc.{_COUNTRY}", "19.4.2.9A.6", "a country's emergency numbers"),
    ("emergency-number", f"{{emergency_type}}.{{emergency_number}}.sos.en.epc.{_COUNTRY}", "19.4.2.9A.7", "a number"),
    ("enb", f"enb{{enb}}.enb.{_EPC}", "19.4.2.10", "eNodeB"),
    ("lhn", f"lhn{{lhn}}.lhn.{_EPC}", "19.4.2.11", "local home network"),
    ("ucmf", f"ucmf.{_EPC}", "19.4.2.12", "UCMF"),
    ("pgw-set", f"set{{set_id}}.pgwset.{_EPC}", "19.4.2.13", "PGW set"),
    ("relay-oam", f"{_TAC}.imei-tac{{imei_tac}}.eutran-rn.oam.{_PLMN}.3gppnetwork.org", "23.3.2.2", "relay node OAM"),
    ("5gc", _5GC, "28.2", "5GC home network domain"),
    ("snpn", _SNPN, "28.2", "SNPN home network domain"),
    ("n3iwf", _N3IWF, "28.3.2.2.2", "N3IWF"),
    ("n3iwf-tai", f"{_TAC}.tac.{_N3IWF}", "28.3.2.2.3", "N3IWF by tracking area"),
    ("n3iwf-5gs-tai", f"{_TAC5}.{_N3IWF}", "28.3.2.2.3", "N3IWF by 5GS tracking area"),
    ("n3iwf-country", f"n3iwf.5gc.{_COUNTRY}", "28.3.2.2.4.1", "N3IWF of a visited country"),
    ("sos-n3iwf-country", f"sos.n3iwf.5gc.{_COUNTRY}", "28.3.2.2.4.2", "emergency N3IWF of a visited country"),
    ("onboarding-n3iwf-country", f"onboarding.n3iwf.5gc.{_COUNTRY}", "28.3.2.2.4.3", "onboarding N3IWF of a country"),
    ("sos-n3iwf", f"sos.{_N3IWF}", "28.3.2.2.5.2", "emergency N3IWF"),
    ("onboarding-n3iwf", f"onboarding.{_N3IWF}", "28.3.2.2.5.3", "onboarding N3IWF"),
    ("snpn-n3iwf", _SNPN_N3IWF, "28.3.2.2.6.1", "SNPN N3IWF"),
    ("snpn-n3iwf-country", f"n3iwf.5gc.snpnid{{snpn_id}}.{_COUNTRY}", "28.3.2.2.6.1", "SNPN N3IWF of a country"),
    (
        "onboarding-snpn-country",
        f"onboarding.n3iwf.snpn-5gc.{_COUNTRY}",
        "28.3.2.2.6.2",
        "a country's onboarding SNPNs",
    ),
    ("sos-snpn-country", f"sos.n3iwf.snpn-5gc.{_COUNTRY}", "28.3.2.2.6.3", "a country's emergency SNPNs"),
    ("sos-snpn-n3iwf", f"sos.{_SNPN_N3IWF}", "28.3.2.2.6.4", "emergency SNPN N3IWF"),
    ("onboarding-snpn-n3iwf", f"onboarding.{_SNPN_N3IWF}", "28.3.2.2.7.2", "onboarding SNPN N3IWF"),
    ("nrf", f"nrf.{_5GC}", "28.3.2.3.2", "NRF"),
    ("snpn-nrf", f"nrf.{_SNPN}", "28.3.2.3.2", "NRF of an SNPN"),
    ("nssf", f"nssf.{_5GC}", "28.3.2.4.2", "NSSF"),
    ("snpn-nssf", f"nssf.{_SNPN}", "28.3.2.4.2", "NSSF of an SNPN"),
    ("5gs-tai", f"{_TAC5}.{_5GC}", "28.3.2.6", "5GS tracking area"),
    ("amf-set", f"{_AMF_SET}.amfset.{_5GC}", "28.3.2.7", "AMF set"),
    ("snpn-amf-set", f"{_AMF_SET}.amfset.{_SNPN}", "28.3.2.7", "AMF set of an SNPN"),
    ("amf-instance", f"pt{{amf_pointer}}.{_AMF_SET}.amfi.{_5GC}", "28.3.2.8", "AMF instance"),
    ("smf-set", f"set{{set_id}}.smfset.{_5GC}", "28.3.2.9", "SMF set"),
    ("snpn-smf-set", f"set{{set_id}}.smfset.{_SNPN}", "28.3.2.9", "SMF set of an SNPN"),
    ("ddnmf", f"ddnmf.5gc.{_PLMN}.pub.3gppnetwork.org", "28.3.2.11", "5G DDNMF"),
    ("gprs", _GPRS, "9.1.2", "default APN operator identifier"),
    ("gprs-rai", f"{_RAI}.{_GPRS}", "C.1", "routing area, before Release 8"),
    ("gprs-nri", f"nri{{nri}}.{_RAI}.{_GPRS}", "C.1", "SGSN within a pool, before Release 8"),
    ("gprs-sgsn", f"sgsn{{sgsn}}.{_GPRS}", "C.2", "SGSN, before Release 8"),
    ("gprs-rnc", f"rnc{{rnc}}.{_GPRS}", "C.3", "target RNC, before Release 8"),
    ("gprs-apn", f"{{apn}}.{_GPRS}", "9.1", "APN, before Release 8"),
    ("prefixed-n3iwf-tai", f"{{prefix}}.{_TAC}.tac.{_N3IWF}", "28.3.2.2.9", "a slice's N3IWF by tracking area"),
    ("prefixed-n3iwf-5gs-tai", f"{{prefix}}.{_TAC5}.{_N3IWF}", "28.3.2.2.9", "a slice's N3IWF by 5GS tracking area"),
    ("prefixed-n3iwf", f"{{prefix}}.{_N3IWF}", "28.3.2.2.8", "a slice's N3IWF"),
    ("amf-name", f"{{prefix}}.amf.{_5GC}", "28.3.2.5", "AMF name"),
    ("snpn-amf-name", f"{{prefix}}.amf.{_SNPN}", "28.3.2.5", "AMF name in an SNPN"),
    ("smsf", f"{{prefix}}.smsf.{_5GC}", "28.3.2.10", "SMSF"),
    ("domain-amf-set", f"{_AMF_SET}.amfset.{{domain}}", "28.3.2.7", "AMF set under an SNPN's own domain"),
    ("domain-smf-set", "set{set_id}.smfset.{domain}", "28.3.2.9", "SMF set under an SNPN's own domain"),
]
FORMS = {name: Form(template, clause, title) for name, template, clause, title in _ROWS}
