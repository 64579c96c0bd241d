"""Each owner is spelt as TS 23.003 clauses 19.4.2, 28.3.2 and Annex C have it."""

import pytest

from tests.conformance.networks.lint.networks import EPC, PGW, SGW, apex, lint, naptr, only

PLMN = "mnc001.mcc001"
ORG = f"{PLMN}.3gppnetwork.org"
TAI = f"tac-lb01.tac-hb00.tac.{EPC}"


def findings_for(tmp_path, owner, service, more=""):
    record = naptr(f"{owner}.", service, "topon.a.gw.example.") if service else f"{owner}. A 192.0.2.1\n"
    return lint(tmp_path, apex(owner.rpartition(".")[2]) + record + more)


@pytest.mark.parametrize(
    ("owner", "service", "right"),
    [
        (f"tac-lb1.tac-hb0.tac.{EPC}", SGW, TAI),
        (f"tac-hb00.tac-lb01.tac.{EPC}", SGW, TAI),
        (f"tac-lb0x01.tac-hb000.tac.{EPC}", SGW, TAI),
        (f"taclb01.tac_hb00.tac.{EPC}", SGW, TAI),
        (f"tac-lb01.tac-hb00.{EPC}", SGW, TAI),
        (f"tac-lb01.tac-hb00.tai.{EPC}", SGW, TAI),
        (f"tac-lb01.tac-hb00.tac.tac.{EPC}", SGW, TAI),
        (f"tac-lb01.tac-hb00.tac.{ORG}", SGW, TAI),
        ("tac-lb01.tac-hb00.tac.epc.mcc001.mnc001.3gppnetwork.org", SGW, TAI),
        (f"tac-lb01.tac-hb00.tac.epc.{PLMN}.3gppnetworks.org", SGW, TAI),
        (f"tac-lb01.tac-hb00.tac.epc.{PLMN}.gprs", SGW, TAI),
        (f"{TAI}.{EPC}", SGW, f"{TAI}."),
        (f"tac-lb01.tac-hb00.tac.epc.{PLMN}.{EPC}", SGW, TAI),
        (f"*.tac-hb1.tac.{EPC}", SGW, f"*.tac-hb01.tac.{EPC}"),
        (f"*.tac.{ORG}", SGW, f"*.tac.{EPC}"),
        (f"tac-lb123.tac-hb00.tac.{EPC}", SGW, None),
        (f"tac-lbxx.tac-hb00.tac.{EPC}", SGW, None),
        (f"tac-lb*.tac-hb00.tac.{EPC}", SGW, None),
        (f"tac-lb01.tac.{EPC}", SGW, None),
        (f"tac-hb01.tac.{EPC}", SGW, None),
        ("tac-lb01.tac-hb00.tac.epc.example.org", SGW, None),
        (f"ims.apn.{ORG}", PGW, f"ims.apn.{EPC}"),
        (f"ims.epc.apn.{ORG}", PGW, f"ims.apn.{EPC}"),
        (f"ims.{EPC}", PGW, f"ims.apn.{EPC}"),
        (f"ims.apns.{EPC}", PGW, f"ims.apn.{EPC}"),
        (f"ims.apn.apn.{EPC}", PGW, f"ims.apn.{EPC}"),
        (f"ims.{PLMN}.gprs", PGW, f"ims.apn.{EPC}"),
        (f"ims.{PLMN}.gprs.apn.{EPC}", PGW, f"ims.apn.{EPC}"),
        (f"my_apn.apn.{EPC}", PGW, None),
        (f"mmec1.mmegi801.mme.{EPC}", "x-3gpp-mme:x-s10", f"mmec01.mmegi0801.mme.{EPC}"),
        (f"mmegi8001.mmec01.mme.{EPC}", "x-3gpp-mme:x-s10", f"mmec01.mmegi8001.mme.{EPC}"),
        (f"rac01.lac1.rac.{EPC}", SGW, f"rac0001.lac0001.rac.{EPC}"),
        (f"nri0001.rac0001.lac0001.rac.{EPC}", "x-3gpp-sgsn:x-gn", f"nri-sgsn0001.rac0001.lac0001.rac.{EPC}"),
        (f"rnc1.{EPC}", SGW, f"rnc0001.rnc.{EPC}"),
        (f"enb00001.enb.{EPC}", SGW, f"enb0001.enb.{EPC}"),
        (f"set1.region48.amfset.5gc.{ORG}", "x-3gpp-amf:x-n2", f"set001.region48.amfset.5gc.{ORG}"),
        (f"pt1.set001.region48.amfi.{EPC}", "x-3gpp-amf:x-n26", f"pt01.set001.region48.amfi.5gc.{ORG}"),
        (f"tac-lb1.tac-mb0.tac-hb0.tac.5gc.{ORG}", "x-3gpp-amf:x-n26", f"tac-lb01.tac-mb00.tac-hb00.5gstac.5gc.{ORG}"),
        ("internet.mnc01.mcc001.gprs", None, f"internet.{PLMN}.gprs"),
        (f"rac1.lac1.{PLMN}.gprs", None, f"rac0001.lac0001.{PLMN}.gprs"),
        (f"epdg.{EPC}", None, f"epdg.epc.{PLMN}.pub.3gppnetwork.org"),
    ],
)
def test_a_misspelt_owner(tmp_path, owner, service, right):
    finding = only(findings_for(tmp_path, owner, service), "owner")
    assert finding["suggestion"] == right
    assert owner in finding["message"]


@pytest.mark.parametrize(
    ("owner", "service"),
    [
        (TAI.upper(), SGW),
        (f"*.{EPC}", PGW),
        (f"*.lac0001.rac.{EPC}", SGW),
        (f"enb12345.enb.{EPC}", SGW),
        (f"enb1.nodes.{EPC}", SGW),
        (f"sgsn1.{EPC}", "x-3gpp-sgsn:x-gn"),
        (f"gw1.pgw.node.{EPC}", PGW),
        (f"set1.pgwset.{EPC}", PGW),
        (f"corp.vpn.apn.{EPC}", PGW),
        (f"pt1.apn.{EPC}", PGW),
        (f"*.apn.{EPC}", PGW),
        ("gw.example.org", PGW),
        (f"enb1.{EPC}", None),
        (f"corp.vpn.{PLMN}.gprs", None),
        (f"pt1.{PLMN}.gprs", None),
        (f"epdg.epc.{PLMN}.pub.3gppnetwork.org", None),
        (f"tac-lb01.tac-hb00.tac.epdg.epc.{PLMN}.pub.3gppnetwork.org", None),
        ("hss.ims.mnc01.mcc001.3gppnetwork.org", None),
    ],
)
def test_a_right_or_free_owner(tmp_path, owner, service):
    assert "owner" not in [finding["check"] for finding in findings_for(tmp_path, owner, service)]


def test_a_name_that_a_record_leads_to_is_free(tmp_path):
    findings = findings_for(tmp_path, f"tac-hb1.tac.{EPC}", SGW, naptr(f"{TAI}.", SGW, f"tac-hb1.tac.{EPC}.", ""))
    assert "owner" not in [finding["check"] for finding in findings]
