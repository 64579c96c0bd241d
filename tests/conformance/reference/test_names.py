"""Every example printed in TS 23.003 clauses 9, 19.2, 19.4.2, 28.2, 28.3.2 and Annex C."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from conformance.reference import InvalidRequest, build_name, parse_name
from conformance.reference.names.forms import FORMS
from conformance.reference.names.fqdns import needs

HOME = {"mcc": "345", "mnc": "12"}
ORG = "mnc012.mcc345.3gppnetwork.org"
PUB = "mnc012.mcc345.pub.3gppnetwork.org"
COUNTRY = "mcc345.visited-country.pub.3gppnetwork.org"
TAC = {"tac": "H'0B21"}
LAC = {"lac": "H'0B21"}
TAC5 = {"tac": "H'0B1A21"}
TAI = "tac-lb21.tac-hb0b.tac"
TAI5 = "tac-lb21.tac-mb1a.tac-hb0b.5gstac"
NID = {"nid": "000007ed9d5"}
SET = {"amf_set": 1, "amf_region": 0x48}
SLICE = {"prefix": "ssn3iwfprefix-Y"}
OLD = {"mcc": "167", "mnc": "92"}


def epdg_examples(label):
    """`label` is empty, or `sos.` for the emergency forms."""
    form = label.replace(".", "-") + "epdg"
    epdg = f"{label}epdg.epc"
    return [
        (form, {}, f"{epdg}.{PUB}"),
        (form, {"mnc": "013"}, f"{epdg}.mnc013.mcc345.pub.3gppnetwork.org"),
        (form, {"mnc": "014"}, f"{epdg}.mnc014.mcc345.pub.3gppnetwork.org"),
        (f"{form}-tai", TAC, f"{TAI}.{epdg}.{PUB}"),
        (f"{form}-lai", LAC, f"lac0b21.{epdg}.{PUB}"),
        (f"{form}-5gs-tai", TAC5, f"{TAI5}.{epdg}.{PUB}"),
        (f"{form}-country", {}, f"{epdg}.{COUNTRY}"),
    ]


def n3iwf_examples(label):
    """`label` is empty, `sos.` or `onboarding.`."""
    form = label.replace(".", "-") + "n3iwf"
    n3iwf = f"{label}n3iwf.5gc"
    examples = [(f"{form}-country", {}, f"{n3iwf}.{COUNTRY}")]
    for mnc in ("012", "013", "014"):
        examples.append((form, {"mnc": mnc}, f"{n3iwf}.mnc{mnc}.mcc345.pub.3gppnetwork.org"))
    return examples


def emergency_number_example(kind, number):
    keys = {"emergency_type": f"sos.{kind}", "emergency_number": number}
    return "emergency-number", keys, f"sos.{kind}.{number}.sos.en.epc.{COUNTRY}"


def snpn_n3iwf_example(kind, snpn_id):
    return f"{kind}-snpn-n3iwf", {"snpn_id": snpn_id}, f"{kind}.n3iwf.5gc.snpnid{snpn_id}.mcc345.pub.3gppnetwork.org"


EXAMPLES = [
    ("gprs", {}, "mnc012.mcc345.gprs"),
    ("gprs-apn", {"apn": "a", "oi_replacement": "province1.mnc012.mcc345.gprs"}, "a.province1.mnc012.mcc345.gprs"),
    (
        "gprs-apn",
        {"apn": "a", "oi_replacement": "ggsn-cluster-A.provinceB.mnc012.mcc345.gprs"},
        "a.ggsn-cluster-A.provinceB.mnc012.mcc345.gprs",
    ),
    ("epc", {"mcc": "234", "mnc": "15"}, "epc.mnc015.mcc234.3gppnetwork.org"),
    ("apn", {"apn": "internet.mnc015.mcc234.gprs"}, "internet.apn.epc.mnc015.mcc234.3gppnetwork.org"),
    (
        "apn",
        {"apn": "internet", "oi_replacement": "province1.mnc015.mcc234.gprs"},
        "internet.province1.apn.epc.mnc015.mcc234.3gppnetwork.org",
    ),
    *epdg_examples(""),
    *epdg_examples("sos."),
    ("emergency-numbers", {}, f"sos.en.epc.{COUNTRY}"),
    emergency_number_example("ambulance", 15),
    emergency_number_example("police", 17),
    emergency_number_example("fire", 18),
    emergency_number_example("marine", 196),
    ("pgw-set", {"set_id": "12"}, f"set12.pgwset.epc.{ORG}"),
    ("5gc", {}, f"5gc.{ORG}"),
    ("snpn", NID, f"5gc.nid000007ed9d5.{ORG}"),
    ("n3iwf-tai", TAC, f"{TAI}.n3iwf.5gc.{PUB}"),
    ("n3iwf-5gs-tai", TAC5, f"{TAI5}.n3iwf.5gc.{PUB}"),
    *n3iwf_examples(""),
    *n3iwf_examples("sos."),
    *n3iwf_examples("onboarding."),
    (
        "snpn-n3iwf",
        {"mcc": "098", "snpn_id": "999305456789ABCDE"},
        "n3iwf.5gc.snpnid999305456789ABCDE.mcc098.pub.3gppnetwork.org",
    ),
    ("snpn-n3iwf-country", {"snpn_id": "999123456789ABCDE"}, f"n3iwf.5gc.snpnid999123456789ABCDE.{COUNTRY}"),
    ("onboarding-snpn-country", {}, f"onboarding.n3iwf.snpn-5gc.{COUNTRY}"),
    ("sos-snpn-country", {}, f"sos.n3iwf.snpn-5gc.{COUNTRY}"),
    snpn_n3iwf_example("sos", "999012345678ABCDE"),
    snpn_n3iwf_example("sos", "345013345678BCDEF"),
    snpn_n3iwf_example("onboarding", "999123456789ABCDE"),
    snpn_n3iwf_example("onboarding", "999013345678BCDEF"),
    ("prefixed-n3iwf", SLICE | {"mnc": "123"}, "ssn3iwfprefix-Y.n3iwf.5gc.mnc123.mcc345.pub.3gppnetwork.org"),
    ("prefixed-n3iwf-tai", SLICE | TAC, f"ssn3iwfprefix-Y.{TAI}.n3iwf.5gc.{PUB}"),
    ("prefixed-n3iwf-5gs-tai", SLICE | TAC5, f"ssn3iwfprefix-Y.{TAI5}.n3iwf.5gc.{PUB}"),
    ("nrf", {"mcc": "012", "mnc": "345"}, "nrf.5gc.mnc345.mcc012.3gppnetwork.org"),
    ("nssf", {"mcc": "012", "mnc": "345"}, "nssf.5gc.mnc345.mcc012.3gppnetwork.org"),
    ("amf-name", {"prefix": "amf1.cluster1.net2"}, f"amf1.cluster1.net2.amf.5gc.{ORG}"),
    ("snpn-amf-name", NID | {"prefix": "amf1.cluster1.net2"}, f"amf1.cluster1.net2.amf.5gc.nid000007ed9d5.{ORG}"),
    ("5gs-tai", TAC5, f"{TAI5}.5gc.{ORG}"),
    ("amf-set", SET, f"set001.region48.amfset.5gc.{ORG}"),
    ("snpn-amf-set", SET | NID, f"set001.region48.amfset.5gc.nid000007ed9d5.{ORG}"),
    ("amf-instance", SET | {"amf_pointer": 0x12}, f"pt12.set001.region48.amfi.5gc.{ORG}"),
    ("smf-set", {"set_id": "12"}, f"set12.smfset.5gc.{ORG}"),
    ("snpn-smf-set", NID | {"set_id": "12"}, f"set12.smfset.5gc.nid000007ed9d5.{ORG}"),
    ("gprs-rai", OLD | {"rac": "123A", "lac": "234B"}, "rac123A.lac234B.mnc092.mcc167.gprs"),
    ("gprs-nri", OLD | {"nri": "3A", "rac": "123A", "lac": "234B"}, "nri003A.rac123A.lac234B.mnc092.mcc167.gprs"),
    ("gprs-sgsn", OLD | {"sgsn": "1B34"}, "sgsn1B34.mnc092.mcc167.gprs"),
    ("gprs-rnc", OLD | {"rnc": "1B34"}, "rnc1B34.mnc092.mcc167.gprs"),
]


@pytest.mark.parametrize(("form", "keys", "name"), EXAMPLES, ids=[name for _, _, name in EXAMPLES])
def test_printed_example(form, keys, name):
    assert build_name(form, **HOME | keys).lower() == name.lower()
    parsed = parse_name(name + ".")
    assert parsed.form == form
    assert build_name(form, **parsed.identifiers).lower() == name.lower()


def test_the_example_with_a_g_among_its_hex_digits_is_refused():
    with pytest.raises(InvalidRequest, match="11 hex digits"):
        build_name("sos-snpn-n3iwf", mcc="345", snpn_id="999014234567CDEFG")


NUMBERS = st.integers(1, 63)
TEXTS = {
    "mcc": "311",
    "mnc": "990",
    "nid": "0123456789a",
    "snpn_id": "999010123456789a",
    "imei_tac": "12345678",
    "emergency_number": "112",
    "emergency_type": "sos.fire",
    "domain": "snpn.example",
    "apn": "x-1",
    "lhn": "x-1",
    "set_id": "x-1",
    "prefix": "x-1",
    "vendor": "x-1",
    "service_id": "x-1",
    "nf_type": "udm",
    "eui": "00005e005300",
}


def test_no_form_hides_another():
    for form in FORMS:
        keys = {key: TEXTS.get(key, 1) for key in needs(form)}
        assert parse_name(build_name(form, **keys)) == (form, keys)


@given(st.sampled_from(list(FORMS)), st.data())
def test_every_form_parses_back(form, data):
    keys = {key: TEXTS[key] if key in TEXTS else data.draw(NUMBERS) for key in needs(form)}
    assert parse_name(build_name(form, **keys)) == (form, keys)


@pytest.mark.parametrize("plmn", ["311-990", "311990", "311/990", " 311 990 "])
@pytest.mark.parametrize("tac", [16401, "16401", "0x4011", "0X4011"])
def test_identifiers_as_people_type_them(plmn, tac):
    assert build_name("tai", plmn=plmn, tac=tac) == "tac-lb11.tac-hb40.tac.epc.mnc990.mcc311.3gppnetwork.org"


@pytest.mark.parametrize(
    ("form", "keys", "rule"),
    [
        ("apn", {"apn": "a_b"}, "letters, digits and inner hyphens (TS 23.003 9.1)"),
        ("apn", {"apn": "ims-"}, "inner hyphens"),
        ("apn", {"apn": "a..b"}, "inner hyphens"),
        ("apn", {"apn": "a" * 63}, "63 octets"),
        ("apn", {"apn": "racing"}, "starts with rac"),
        ("apn", {"apn": "*"}, "wild card"),
        ("apn", {"apn": "ims.gprs"}, "no network identifier"),
        ("apn", {"apn": "ims.my.operator.gprs"}, "TS 29.303 5.1.1.1"),
        ("apn", {"apn": "a" * 60, "oi_replacement": "b" * 30 + ".mnc001.mcc001.gprs"}, "100 octets"),
        ("tai", {"tac": 0x10000}, "16 bits"),
        ("tai", {"tac": -1}, "16 bits"),
        ("tai", {"tac": 0xFFFE}, "reserved"),
        ("tai", {"tac": "0011"}, "decimal or hex"),
        ("tai", {}, "needs tac"),
        ("mme", {}, "give them, or a guti"),
        ("tai", {"tac": 1, "mnc": "1"}, "2 or 3 digits"),
        ("amf-set", {"amf_set": 1024, "amf_region": 1}, "10 bits"),
        ("apn", {"apn": "a" * 63 + ".mnc001.mcc001.gprs"}, "63 octets"),
        ("apn", {"apn": "a" * 60 + "." + "b" * 30 + ".mnc001.mcc001.gprs"}, "100 octets"),
        ("apn", {"apn": "a" * 40 + "." + "b" * 30}, "63 octets"),
        ("w-apn", {"apn": "x.w-apn.y"}, "contains w-apn. (TS 23.003 14.7.1)"),
        ("w-apn", {"apn": "a" * 61}, "100 octets"),
        ("ha-apn", {"apn": "x.3gppnetwork.org"}, "ends in .3gppnetwork.org (TS 23.003 21.2.2)"),
        ("hnb", {"eui": "00005e0053", "domain": "a.example"}, "12 or 16 hex digits"),
        ("domain-w-apn-oi", {"domain": "a.3gppnetwork.org"}, "operator's own"),
        ("telescopic", {}, "left out: a telescopic FQDN (TS 23.003 28.5.2)"),
        ("tia", {}, "did you mean 'tai'"),
    ],
)
def test_invalid_identifiers_are_refused_with_their_rule(form, keys, rule):
    with pytest.raises(InvalidRequest) as caught:
        build_name(form, **HOME | keys)
    assert rule in str(caught.value)
