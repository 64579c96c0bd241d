"""The examples that TS 23.003 V16.7.0 prints outside the clauses of test_names.py, and what is left out."""

import json
import re

import pytest
from click.testing import CliRunner

from conformance.commands.name import name as name_command
from conformance.reference import InvalidRequest, Resolver, build_name, parse_name
from conformance.reference.names.forms import FORMS, HOME_FORMS
from conformance.reference.names.left_out import LEFT_OUT, left_out_for
from fakedns import Zone
from tests.support import ROOT

SPEC = ROOT.parent / "shared" / "spec"
IMSI = {"imsi": "234150999999999", "mnc_length": 2}
HOME = "mnc015.mcc234.3gppnetwork.org"
HOME_PUB = "mnc015.mcc234.pub.3gppnetwork.org"
PLMN = {"mcc": "345", "mnc": "12"}
ORG = "mnc012.mcc345.3gppnetwork.org"
PUB = "mnc012.mcc345.pub.3gppnetwork.org"
OAM_PLMN = {"mcc": "123", "mnc": "45"}
OAM = "oam.mnc045.mcc123.3gppnetwork.org"
OPERATOR = {"domain": "operator.com"}

EXAMPLES = [
    ("ims", IMSI, f"ims.{HOME}"),
    ("xcap", IMSI, f"xcap.ims.{HOME_PUB}"),
    ("xcap", PLMN, f"xcap.ims.{PUB}"),
    ("domain-xcap", OPERATOR, "xcap.operator.com"),
    ("conf-factory", IMSI, f"conf-factory.ims.{HOME}"),
    ("domain-conf-factory", OPERATOR, "conf-factory.operator.com"),
    ("wwsf", IMSI, f"wwsf.ims.{HOME_PUB}"),
    ("wwsf", PLMN, f"wwsf.ims.{PUB}"),
    ("domain-wwsf", OPERATOR, "wwsf.operator.com"),
    ("wlan", IMSI, f"wlan.{HOME}"),
    ("wlan", {"mcc": "610", "mnc": "71"}, "wlan.mnc071.mcc610.3gppnetwork.org"),
    ("wlan-aaa", IMSI | {"prefix": "aaa1"}, f"aaa1.wlan.{HOME}"),
    ("unreachable", {}, "unreachable.3gppnetwork.org"),
    ("w-apn", PLMN | {"apn": "sos"}, f"sos.w-apn.{PUB}"),
    ("w-apn-oi", PLMN, f"w-apn.{PUB}"),
    ("pub-domain", PLMN, PUB),
    ("domain-w-apn-oi", {"domain": "notareal.com"}, "w-apn.notareal.com"),
    ("sos-wlan", IMSI, f"sos.wlan.{HOME}"),
    ("sos-wlan", PLMN, f"sos.wlan.{ORG}"),
    ("mbms", IMSI, f"mbms.{HOME}"),
    ("mbmsbs", PLMN, f"mbmsbs.{PUB}"),
    ("bsf", IMSI, f"bsf.{HOME_PUB}"),
    ("ims-bsf", IMSI, f"bsf.ims.{HOME_PUB}"),
    ("domain-bsf", OPERATOR, "bsf.operator.com"),
    ("gan", IMSI, f"gan.{HOME}"),
    ("gan-aaa", IMSI | {"prefix": "aaa1"}, f"aaa1.gan.{HOME}"),
    ("gan-pub", IMSI, f"gan.{HOME_PUB}"),
    ("psegw", IMSI, f"psegw.gan.{HOME_PUB}"),
    ("pganc", IMSI, f"pganc.gan.{HOME_PUB}"),
    ("epc", IMSI, f"epc.{HOME}"),
    ("nai", IMSI, f"nai.epc.{HOME}"),
    ("nai", {"mcc": "610", "mnc": "71"}, "nai.epc.mnc071.mcc610.3gppnetwork.org"),
    ("nai-aaa", IMSI | {"prefix": "aaa1"}, f"aaa1.nai.epc.{HOME}"),
    ("sos-nai", IMSI, f"sos.nai.epc.{HOME}"),
    ("ics", IMSI, f"ics.{HOME}"),
    ("ics-conf-factory", IMSI, f"conf-factory.ics.{HOME}"),
    ("ha-apn", PLMN | {"apn": "internet"}, f"internet.ha-apn.{PUB}"),
    ("ha-apn-oi", PLMN, f"ha-apn.{PUB}"),
    ("andsf", PLMN, f"andsf.{PUB}"),
    ("oam", IMSI, f"oam.{HOME}"),
    ("oam-cara", OAM_PLMN, f"cara.{OAM}"),
    ("oam-segw", OAM_PLMN, f"segw.{OAM}"),
    ("oam-em", OAM_PLMN, f"em.{OAM}"),
    ("prose-function", IMSI, f"prose-function.{HOME_PUB}"),
    ("ocs", IMSI, f"ocs.{HOME}"),
    ("mc-encrypted", {}, "mc1-encrypted.3gppnetwork.org"),
    ("v2x", PLMN, f"v2xcontrolfunction.epc.{ORG}"),
    ("n5cw-nai", PLMN, f"nai.5gc-nn.{ORG}"),
    # The text prints no example of these, so they are its patterns filled in.
    ("hnb", {"eui": "00005e005300", "domain": "hnb.femtocellvendor.com"}, "00005e005300.hnb.femtocellvendor.com"),
    ("vendor-oam-cara", OAM_PLMN | {"vendor": "abcd"}, f"vendorabcd.cara.{OAM}"),
    ("vendor-oam-segw", OAM_PLMN | {"vendor": "abcd"}, f"vendorabcd.segw.{OAM}"),
    ("vendor-oam-em", OAM_PLMN | {"vendor": "abcd"}, f"vendorabcd.em.{OAM}"),
    ("5gc-nai", PLMN, f"nai.5gc.{ORG}"),
    ("nf-set", PLMN | {"set_id": "12", "nf_type": "pcf"}, f"set12.pcfset.5gc.{ORG}"),
    ("5gc-node-domain", PLMN, f"node.5gc.{ORG}"),
    ("ipxuni-service", PLMN | {"service_id": "rcs"}, "rcs.mnc012.mcc345.ipxuni.3gppnetwork.org"),
]


def name(*arguments):
    return CliRunner().invoke(name_command, arguments, catch_exceptions=False).stdout


@pytest.mark.parametrize(("form", "keys", "printed"), EXAMPLES, ids=[printed for _, _, printed in EXAMPLES])
def test_printed_example(form, keys, printed):
    assert build_name(form, **keys) == printed
    stated = {key: value for key, value in keys.items() if key not in IMSI}
    if "imsi" in keys:
        stated |= {"mcc": "234", "mnc": "15"}
    if "mnc" in stated:
        stated["mnc"] = "0" + stated["mnc"]
    assert parse_name(printed) == (form, stated)


@pytest.mark.parametrize("label", ["xcap", "wwsf", "bsf"])
def test_the_domain_of_an_impi_becomes_public(label):
    form = f"domain-{label}"
    assert build_name(form, domain=f"234150999999999@ims.{HOME}") == f"{label}.ims.{HOME_PUB}"
    assert build_name(form, domain=f"ims.{HOME_PUB}") == f"{label}.ims.{HOME_PUB}"
    assert build_name(form, domain="user@operator.com") == f"{label}.operator.com"
    with pytest.raises(InvalidRequest, match="none of the forms"):
        parse_name(f"{label}.ims.{HOME}")


def test_an_underscore_in_an_nf_type_becomes_a_hyphen():
    assert build_name("nf-set", **PLMN, set_id="1", nf_type="5G_EIR") == f"set1.5g-eirset.5gc.{ORG}"


def printed_names(text):
    """Each name, NAI and URI under 3gppnetwork.org, gprs or invalid that has no placeholder in it."""
    text = text.partition("Annex F (informative): Change history\n")[0]
    text = text.replace("sgsn1B34. ", "sgsn1B34.")  # A stray space in the older Annex C.
    words = re.findall(r"[\w<>.:/@!-]+\.(?:3gppnetwork\.org|gprs|invalid)", text)
    patterns = re.compile(r"[<>]|YYY|^\.|^pub\.3gpp|^ipxuni\.3gpp")
    return {word for word in words if not patterns.search(word)}


@pytest.mark.skipif(not SPEC.is_dir(), reason="the text of TS 23.003 is not in ../shared/spec")
def test_every_example_in_the_text_is_read_or_named_as_left_out():
    texts = [(SPEC / file).read_text() for file in ("ts23003-v16.7.0.txt", "ts23003-annexC-gprs-names.txt")]
    examples = set().union(*map(printed_names, texts))
    left_out = {example: entry for example in examples if (entry := left_out_for(example))}
    for example, entry in left_out.items():
        with pytest.raises(InvalidRequest, match=re.escape(f"is left out: {entry.title} (TS 23.003 {entry.clause})")):
            parse_name(example)
    assert {entry.key for entry in left_out.values()} == {
        "uri",
        "user-nai",
        "decorated-nai",
        "invalid",
        "vendor-without-oam",
    }

    hosts = {re.split("[@!:/]", example)[-1] for example in examples}
    names = {host for host in hosts if not left_out_for(host)}
    assert len(names) >= 90
    for printed in names:
        form, identifiers = parse_name(printed)
        assert "service_id" not in identifiers, "only the catch-all of Annex E reads it"
        assert build_name(form, **identifiers).lower() == printed.lower()


@pytest.mark.parametrize(
    ("text", "kind", "domains"),
    [
        (f"sip:mmtel@conf-factory.ims.{HOME}", "uri", ["conf-factory"]),
        (f"sips:ims.{HOME}:5061;transport=tls", "uri", ["ims"]),
        ("https://nrf.5gc.mnc345.mcc012.3gppnetwork.org/", "uri", ["nrf"]),
        ("tel:+15551234", "uri", []),
        (f"0234150999999999@nai.epc.{HOME}", "user-nai", ["nai"]),
        (f"type0.rid678.schid1.hnkey27.ecckey{'ab' * 120}@5gc.{ORG}", "user-nai", ["5gc"]),
        ("user@operator.com", "user-nai", [None]),
        (f"wlan.{HOME} !458405627015@sos.wlan.{ORG}", "decorated-nai", ["wlan", "sos-wlan"]),
        ("tmsi06666666.pt12.set001.region48", "nai-username", []),
        ("sos.invalid", "invalid", []),
        (f"gw1.node.epc.{ORG}", "operator-node", ["node-domain"]),
        ("mcc300.mnc165.ProSeApp.*.Sports.Surfing", "prose-application-id", []),
        ("set001.region48.amfset.5gc.mnc012.mcc345", "nf-set-id", []),
        ("setxyz.snnsmf-pdusession.nfi54804518-4191-46b3-955c-ac631f953ed8.5gc.mnc012.mcc345", "nf-service-set-id", []),
    ],
)
def test_what_is_left_out_is_named_and_its_domains_are_explained(text, kind, domains):
    document = json.loads(name(text, "--json"))
    assert document["left_out"]["kind"] == kind
    assert [domain["form"] for domain in document["domains"]] == domains
    assert name(text).startswith(f"left out: {document['left_out']['title']} ({document['left_out']['clause']})")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("vendorabcd.cara.mnc045.mcc123.3gppnetwork.org", "lacks the label oam"),
        (f"mmecc01.mmegei8001.mme.epc.{ORG}", "write mmec and mmegi"),
        ("operator.com", "left out, an operator's own domain"),
        ("a." * 2000 + "org", "longer than 255 octets"),
    ],
    ids=["vendor", "mmegei", "own", "long"],
)
def test_a_name_that_is_refused_is_told_why(text, words):
    with pytest.raises(InvalidRequest, match=words):
        name(text)


def test_the_listing_has_every_form_and_all_that_is_left_out():
    forms, _, left_out = name().partition("Left out:")
    assert [line.split()[0] for line in forms.strip().splitlines()] == list(FORMS)
    assert all(f"{entry.title} ({entry.clause}): {entry.why}" in left_out for entry in LEFT_OUT)
    assert [form["form"] for form in json.loads(name("--json"))] == list(FORMS)
    assert [entry["kind"] for entry in json.loads(name("--left-out", "--json"))] == [entry.key for entry in LEFT_OUT]
    assert FORMS.keys() >= HOME_FORMS
    assert FORMS.keys().isdisjoint(entry.key for entry in LEFT_OUT)


NETWORK = "internet.corporate-customers.example-operator.com"
REPLACEMENT = "ggsn-cluster-A.provinceB.mnc012.mcc345.gprs"
LONG_FQDN = f"{NETWORK}.ggsn-cluster-A.provinceB.apn.epc.{ORG}"
LONG_APNS = [{"apn": NETWORK, "oi_replacement": REPLACEMENT}, {"apn": f"{NETWORK}.{REPLACEMENT}"}, {"apn": LONG_FQDN}]


@pytest.mark.parametrize("keys", LONG_APNS, ids=["apart", "whole", "fqdn"])
def test_a_replacement_does_not_count_towards_the_network_identifier(keys):
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in keys.items()]
    assert name("apn", *flags) == f"{LONG_FQDN}\n"
    assert name("gprs-apn", *flags) == f"{NETWORK}.{REPLACEMENT}\n"
    zone = Zone.from_text(
        f'$ORIGIN epc.{ORG}.\n$TTL 60\n{LONG_FQDN}. NAPTR 1 1 "a" "x-3gpp-pgw:x-s5-gtp" "" topoff.s5.gw\n'
        "topoff.s5.gw A 192.0.2.1\n"
    )
    (candidate,) = Resolver(zone).select("pgw", **keys, load={f"gw.epc.{ORG}": {"load": 10}}).candidates
    assert candidate.host == f"topoff.s5.gw.epc.{ORG}"


@pytest.mark.parametrize("text", [LONG_FQDN, f"{NETWORK}.{REPLACEMENT}"])
def test_a_long_apn_is_explained_with_its_replacement(text):
    assert parse_name(text).identifiers == {"apn": NETWORK, "oi_replacement": REPLACEMENT, "mcc": "345", "mnc": "012"}
