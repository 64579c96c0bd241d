"""Names and procedures from an IMSI, a GUTI, a 5G-GUTI or a P-TMSI.

The octets are as tshark decodes them. The mappings are worked from TS 23.003 2.8.2 and 2.10.2 for this GUTI:

    MME group ID 0x8123, MME code 0xb5 = 1011 0101, M-TMSI 0xc7a2_0304
    AMF region 0x81, set 0010 0011 10 = 0x08e, pointer 11 0101 = 0x35
    to an SGSN: LAC 0x8123, RAC 0xb5, P-TMSI 0xc7b5_0304, a signature that starts with 0xa2
    from an SGSN: LAC 0x8123, RAC 0xa2, P-TMSI 0xc7b5_0304
"""

import json

import msgspec
import pytest
from click.testing import CliRunner

from conformance.commands.engine import select as select_command
from conformance.commands.name import name as name_command
from conformance.reference import InvalidRequest, Resolver, build_name
from conformance.reference.names.notations import read_5g_guti, read_guti, read_imsi, read_p_tmsi, read_rai
from conformance.reference.resolver import split_keys
from fakedns import Zone

ORG = "mnc410.mcc310.3gppnetwork.org"
GPRS = "mnc410.mcc310.gprs"
PLMN = ("310", "410")
GUTI = {"guti": "310-410-8123-b5-c7a20304"}
GUTI_5G = {"guti_5g": "5g-guti-3104108123b5c7a20304"}
MAPPED = {"p_tmsi": "c7b50304", "rai": "310-410-8123-b5"}
NATIVE = {"p_tmsi": "c7b5c304", "rai": "310-410-0123-a2"}
IMSI = {"imsi": "234150999999999", "mnc_length": 2}
MME = f"mmecb5.mmegi8123.mme.epc.{ORG}"
AMF = f"pt35.set08e.region81.amfi.5gc.{ORG}"


@pytest.mark.parametrize(
    "text",
    [
        "310-410-8123-B5-C7A20304",
        "310:410:0x8123:0xb5:0xc7a20304",
        "310410-33059-181-3349283588",
        "310 410 33059 181 0xc7a20304",
        "310-410-33059-181-c7a20304",
        "f61300148123b5c7a20304",
        "0b f6 13 00 14 81 23 b5 c7 a2 03 04",
        "50:0b:f6:13:00:14:81:23:b5:c7:a2:03:04",
        "13:00:14:81:23:b5:c7:a2:03:04",
    ],
)
def test_notations_of_a_guti(text):
    assert read_guti(text) == (PLMN, 0x8123, 0xB5, 0xC7A20304)


@pytest.mark.parametrize(
    "text",
    [
        "5g-guti-3104108123b5c7a20304",
        "3104108123B5C7A20304",
        "310-410-81-08e-35-c7a20304",
        "310-410-129-142-53-3349283588",
        "310-410-8123b5-c7a20304",
        "f21300148123b5c7a20304",
        "77 00 0b f2 13 00 14 81 23 b5 c7 a2 03 04",
        f"tmsic7a20304.pt35.set08e.region81@nai.5gc-nn.{ORG}",
    ],
)
def test_notations_of_a_5g_guti(text):
    assert read_5g_guti(text) == (PLMN, 0x81, 0x08E, 0x35, 0xC7A20304)


def test_notations_of_the_others():
    for text in ["234-15-0123-a2", "234-15-291-162", "32f4510123a2", "1b 32 f4 51 01 23 a2", "32f4510123a2ff"]:
        assert read_rai(text) == (("234", "15"), 0x123, 0xA2)
    for value in [0xC7B50304, "3350528772", "0xC7B50304", "c7:b5:03:04", "05f4c7b50304", "87b50304"]:
        assert read_p_tmsi(value) == 0xC7B50304
    for text in ["234150999999999", "imsi-234150999999999", "29:43:51:90:99:99:99:99", "08 29 43 51 90 99 99 99 99"]:
        assert read_imsi(text, 2) == (("234", "15"), "0999999999")
    assert read_imsi("21 43 51 90 99 99 99 f9", 3) == (("234", "150"), "99999999")
    assert read_imsi("234-150-999999999", None).plmn == ("234", "150")
    assert read_guti("f632f4518123b5c7a20304").plmn == read_guti("234158123b5c7a20304").plmn == ("234", "15")
    assert read_5g_guti("5g-guti-234158123b5c7a20304").plmn == ("234", "15")


@pytest.mark.parametrize(
    ("form", "keys", "expected"),
    [
        ("mme", GUTI, MME),
        ("mme", GUTI_5G, MME),
        ("mme", {"5g_guti": GUTI_5G["guti_5g"]}, MME),
        ("mme", MAPPED, MME),
        ("mme", {"rai": MAPPED["rai"]}, MME),
        ("mme", GUTI | GUTI_5G | MAPPED | IMSI | {"p_tmsi_signature": "a20000", "plmn": "310-410", "mmec": 0xB5}, MME),
        ("amf-instance", GUTI, AMF),
        ("amf-instance", GUTI_5G, AMF),
        ("nri", GUTI, f"nri-sgsn00b5.rac00a2.lac8123.rac.epc.{ORG}"),
        ("nri", GUTI | {"nri_length": 5}, f"nri-sgsn0016.rac00a2.lac8123.rac.epc.{ORG}"),  # 1011 0
        ("nri", GUTI | {"nri": 0x16}, f"nri-sgsn0016.rac00a2.lac8123.rac.epc.{ORG}"),
        ("nri", NATIVE | {"nri_length": 10}, f"nri-sgsn02d7.rac00a2.lac0123.rac.epc.{ORG}"),  # 1011 0101 11
        ("gprs-rai", GUTI, f"rac00b5.lac8123.{GPRS}"),
        ("gprs-rai", GUTI | {"rai": "310-410-8123-a2"}, f"rac00a2.lac8123.{GPRS}"),
        ("gprs-rai", {"guti": "310-410-0123-b5-c7a20304"}, f"rac00a2.lac0123.{GPRS}"),
        ("epdg-lai", GUTI | {"lac": 1}, "lac0001.epdg.epc.mnc410.mcc310.pub.3gppnetwork.org"),
        ("tai", GUTI | IMSI | {"tac": 1}, f"tac-lb01.tac-hb00.tac.epc.{ORG}"),
        ("apn", GUTI | IMSI | {"apn": "ims"}, "ims.apn.epc.mnc015.mcc234.3gppnetwork.org"),
        ("apn", IMSI | {"apn": f"ims.{GPRS}"}, f"ims.apn.epc.{ORG}"),
        ("ims", IMSI | {"plmn": "310-410", "mnc_length": 3}, "ims.mnc150.mcc234.3gppnetwork.org"),
    ],
)
def test_names_follow_from_identities(form, keys, expected):
    assert build_name(form, **keys) == expected


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"imsi": "234150999999999", "plmn": "234-15"}, "2 for the PLMN 234-15, or 3 for 234-150"),
        ({"imsi": "234-15-0999999999", "mnc_length": 3}, "but mnc_length is 3"),
        (IMSI | {"imsi": "2341509999999999"}, "6 to 15 digits"),
        (IMSI | {"imsi": 1010123456789}, "leading zeros"),
        (IMSI | {"mnc_length": 4}, "from 2 to 3"),
        ({"mnc_length": 2}, "give imsi too"),
        ({"guti": "hello"}, "write MCC-MNC-MMEGI-MMEC-MTMSI"),
        ({"guti": "310-410-8123-b5"}, "3 fields (MME group ID, MME code, M-TMSI), not 2"),
        ({"guti": "310-410-8123-1b5-c7a20304"}, "could be decimal or hex"),
        ({"guti": "310-410-0x8123-0x1b5-0x1"}, "MME code 1b5 does not fit in 8 bits"),
        ({"guti": "f21300148123b5c7a20304"}, "f6 for a GUTI"),
        ({"guti": "f61a00148123b5c7a20304"}, "are no PLMN"),
        ({"guti": "1300148123b5c7a20304"}, "plain digits or the swapped ones"),
        ({"guti": "1" * 1000}, "longer than 200"),
        ({"guti_5g": "310-410-0x81-0x400-0x35-0x1"}, "does not fit in 10 bits"),
        ({"rai": "310-410-1234-56"}, "write 0x1234 if it is hex, or 0x4d2 if it is decimal"),
        ({"p_tmsi": "c7b50304"}, "give the rai too"),
        (MAPPED | {"p_tmsi": "47b50304"}, "starts with the bits 11"),
        (MAPPED | {"p_tmsi": "ffffffff"}, "has none"),
        (MAPPED, "does not show how long"),
        (MAPPED | {"nri_length": 11}, "from 0 to 10"),
        (GUTI | {"nri_length": 9}, "at most 8 bits"),
        (GUTI | {"plmn": "310-41"}, "the PLMN is 310-410 by guti, but 310-41 by plmn"),
        (GUTI | {"mcc": "311"}, "but 311-410 by mcc"),
        (GUTI | {"mmec": 1}, "the guti gives mmec 0xb5, but mmec is 0x1"),
        (GUTI | {"nri": 3}, "is not the NRI"),
        (GUTI | {"guti_5g": "5g-guti-3104108123b5c7a20305"}, "maps to the GUTI"),
        (GUTI | NATIVE, "maps to the P-TMSI 0xc7b50304"),
        (GUTI | {"rai": "310-410-8123-a3"}, "maps to the RAI"),
        (GUTI | MAPPED | {"p_tmsi_signature": "a30000"}, "starts with 0xa2"),
        (MAPPED | {"lac": 1}, "the rai gives lac 0x8123"),
    ],
)
def test_what_is_unclear_or_contradicts_itself_is_refused(keys, words):
    with pytest.raises(InvalidRequest) as caught:
        build_name("nri", **keys)
    assert words in str(caught.value)


def explained(*flags):
    result = CliRunner().invoke(name_command, [*flags, "--json"], catch_exceptions=False)
    return json.loads(result.stdout)["identities"]


def test_a_guti_is_explained_with_all_that_it_maps_to():
    own, to_sgsn, from_sgsn, to_amf = explained("--guti", GUTI["guti"])
    assert own["names"]["mme"] == MME
    assert [to_sgsn["fields"][key] for key in ("lac", "rac", "p_tmsi")] == [0x8123, 0xB5, 0xC7B50304]
    assert [from_sgsn["fields"][key] for key in ("lac", "rac", "p_tmsi")] == [0x8123, 0xA2, 0xC7B50304]
    assert to_amf["names"]["amf-instance"] == AMF
    assert explained("--5g-guti", GUTI_5G["guti_5g"])[1]["fields"] == own["fields"]


def test_a_p_tmsi_gives_back_its_guti_only_with_the_signature():
    flags = ["--p-tmsi", MAPPED["p_tmsi"], "--rai", MAPPED["rai"]]
    assert explained(*flags, "--p-tmsi-signature", "a2:55:66")[-1]["fields"]["m_tmsi"] == 0xC7A20304
    assert explained(*flags)[-1]["value"] == "310-410-0x8123-0xb5-0xc7??0304"
    _, shown = explained("--p-tmsi", NATIVE["p_tmsi"], "--rai", NATIVE["rai"])
    assert shown["value"] == "310-410-0x0123-0xb5-0xc7a2c304"


RECORDS = {
    MME: ("mme:x-s10", "mme"),
    AMF: ("amf:x-n26", "amf"),
    f"nri-sgsn00b5.rac00a2.lac8123.rac.epc.{ORG}": ("sgsn:x-s3", "pooled"),
    f"rac00a2.lac0123.rac.epc.{ORG}": ("sgsn:x-s3", "default"),
    f"ims.apn.epc.{ORG}": ("pgw:x-s5-gtp:x-s8-gtp", "visited"),
    "ims.apn.epc.mnc015.mcc234.3gppnetwork.org": ("pgw:x-s5-gtp:x-s8-gtp", "home"),
}
ZONE = "$ORIGIN 3gppnetwork.org.\n$TTL 60\n" + "".join(
    f'{owner}. NAPTR 1 1 "a" "x-3gpp-{service}" "" topoff.if.{node}\ntopoff.if.{node} A 192.0.2.1\n'
    for owner, (service, node) in RECORDS.items()
)


@pytest.mark.parametrize(
    ("procedure", "keys", "node"),
    [
        ("old-mme", GUTI, "mme"),
        ("old-mme", GUTI_5G, "mme"),
        ("old-mme", MAPPED, "mme"),
        ("old-amf", GUTI, "amf"),
        ("old-sgsn", GUTI, "pooled"),
        ("old-sgsn", NATIVE, "default"),
        ("pgw", GUTI | {"apn": "ims"}, "visited"),
        ("pgw-roaming", GUTI | IMSI | {"apn": "ims"}, "home"),
    ],
)
def test_procedures_start_from_identities(procedure, keys, node, tmp_path):
    host = f"topoff.if.{node}.3gppnetwork.org"
    assert [found.host for found in Resolver(Zone.from_text(ZONE)).select(procedure, **keys).candidates] == [host]
    path = tmp_path / "all.zone"
    path.write_text(ZONE)
    flags = [f"--{key.replace('guti_5g', '5g-guti').replace('_', '-')}={value}" for key, value in keys.items()]
    assert host in CliRunner().invoke(select_command, [procedure, *flags, "--zone", str(path)]).stdout


def test_a_guti_does_not_tell_where_the_ue_is():
    identity, _ = split_keys(GUTI | IMSI | {"apn": "ims", "tac": 1}, "attach")
    assert msgspec.to_builtins(identity) == {"mcc": "310", "mnc": "410", "tac": 1, "apn": "ims.mnc015.mcc234.gprs"}
    with pytest.raises(InvalidRequest, match="lacks identifiers"):
        Resolver(Zone.from_text(ZONE)).select("sgw", **GUTI)
