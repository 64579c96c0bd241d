"""Every DNS name of TS 23.003 V16.7.0, and those that later releases add to clauses 19.4.2 and 28.3.2."""

from typing import NamedTuple


class Form(NamedTuple):
    template: str
    clause: str
    title: str


_PLMN = "mnc{mnc}.mcc{mcc}"
_ORG = f"{_PLMN}.3gppnetwork.org"
_PUB = f"{_PLMN}.pub.3gppnetwork.org"
_EPC = f"epc.{_ORG}"
_OAM = f"oam.{_ORG}"
_5GC = f"5gc.{_PLMN}.3gppnetwork.org"
_SNPN = f"5gc.nid{{nid}}.{_PLMN}.3gppnetwork.org"
_IPXUNI = f"{_PLMN}.ipxuni.3gppnetwork.org"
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
    ("ims", f"ims.{_ORG}", "13.2", "IMS home network domain"),
    ("ims-pub", f"ims.{_PUB}", "13.9.1.2", "IMS home network domain, as UEs resolve it"),
    ("xcap", f"xcap.ims.{_PUB}", "13.9.1.2", "XCAP server"),
    ("conf-factory", f"conf-factory.ims.{_ORG}", "13.10", "conference factory for MMTel"),
    ("wwsf", f"wwsf.ims.{_PUB}", "13.12.2", "WebRTC web server function"),
    ("wlan", f"wlan.{_ORG}", "14.2", "WLAN home network realm"),
    ("unreachable", "unreachable.3gppnetwork.org", "14.6", "realm of the alternative NAI"),
    ("w-apn-oi", f"w-apn.{_PUB}", "14.7.2", "W-APN operator identifier"),
    ("w-apn", f"{{w_apn}}.w-apn.{_PUB}", "14.7", "W-APN"),
    ("sos-wlan", f"sos.wlan.{_ORG}", "14.8", "WLAN emergency realm"),
    ("mbms", f"mbms.{_ORG}", "15.4", "MBMS home network realm"),
    ("mbmsbs", f"mbmsbs.{_PUB}", "15.5", "MBMS service announcement"),
    ("bsf", f"bsf.{_PUB}", "16.2", "BSF, from a USIM"),
    ("ims-bsf", f"bsf.ims.{_PUB}", "16.2", "BSF, from an ISIM"),
    ("gan", f"gan.{_ORG}", "17.2.1", "GAN home network realm"),
    ("gan-pub", f"gan.{_PUB}", "17.3.1", "GAN home network domain"),
    ("psegw", f"psegw.gan.{_PUB}", "17.3.2", "provisioning GANC-SEGW"),
    ("pganc", f"pganc.gan.{_PUB}", "17.3.3", "provisioning GANC"),
    ("epc", _EPC, "19.2", "EPC home network domain"),
    ("nai", f"nai.{_EPC}", "19.3.2", "realm for non-3GPP access to the EPC"),
    ("sos-nai", f"sos.nai.{_EPC}", "19.3.9", "emergency realm for non-3GPP access to the EPC"),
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
    ("apn-domain", f"apn.{_EPC}", "19.4.2.2", "subdomain of APNs"),
    ("tai-domain", f"tac.{_EPC}", "19.4.2.3", "subdomain of tracking areas"),
    ("mme-domain", f"mme.{_EPC}", "19.4.2.4", "subdomain of MMEs"),
    ("rai-domain", f"rac.{_EPC}", "19.4.2.5", "subdomain of routing areas"),
    ("rnc-domain", f"rnc.{_EPC}", "19.4.2.7", "subdomain of RNCs"),
    ("enb-domain", f"enb.{_EPC}", "19.4.2.10", "subdomain of eNodeBs"),
    ("lhn-domain", f"lhn.{_EPC}", "19.4.2.11", "subdomain of local home networks"),
    ("ics", f"ics.{_ORG}", "20.3.2", "ICS home network domain"),
    ("ics-conf-factory", f"conf-factory.ics.{_ORG}", "20.3.5", "conference factory for ICS"),
    ("ha-apn-oi", f"ha-apn.{_PUB}", "21.2.3", "HA-APN operator identifier"),
    ("ha-apn", f"{{ha_apn}}.ha-apn.{_PUB}", "21.2", "HA-APN"),
    ("andsf", f"andsf.{_PUB}", "22.2.2", "ANDSF server"),
    ("oam", _OAM, "23.2", "OAM system domain"),
    ("eutran-oam", f"eutran.{_OAM}", "23.3.2.2", "subdomain of E-UTRAN OAM systems"),
    ("relay-oam", f"{_TAC}.imei-tac{{imei_tac}}.eutran-rn.oam.{_PLMN}.3gppnetwork.org", "23.3.2.2", "relay node OAM"),
    ("oam-cara", f"cara.{_OAM}", "23.3.2.3.2", "certification authority server"),
    ("vendor-oam-cara", f"vendor{{vendor}}.cara.{_OAM}", "23.3.2.3.2", "a vendor's certification authority server"),
    ("oam-segw", f"segw.{_OAM}", "23.3.2.3.3", "security gateway"),
    ("vendor-oam-segw", f"vendor{{vendor}}.segw.{_OAM}", "23.3.2.3.3", "a vendor's security gateway"),
    ("oam-em", f"em.{_OAM}", "23.3.2.3.4", "element manager"),
    ("vendor-oam-em", f"vendor{{vendor}}.em.{_OAM}", "23.3.2.3.4", "a vendor's element manager"),
    ("prose-function", f"prose-function.{_PUB}", "24.5", "home PLMN ProSe function"),
    ("ocs", f"ocs.{_ORG}", "25.2", "OCS home network domain"),
    ("mc-encrypted", "mc1-encrypted.3gppnetwork.org", "26.2", "domain of encrypted MC service identities"),
    ("v2x", f"v2xcontrolfunction.{_EPC}", "27.2.2", "V2X control function"),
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
    ("amf-set-domain", f"amfset.{_5GC}", "28.3.2.7", "subdomain of AMF sets"),
    ("smf-set-domain", f"smfset.{_5GC}", "28.3.2.9", "subdomain of SMF sets"),
    ("ddnmf", f"ddnmf.5gc.{_PLMN}.pub.3gppnetwork.org", "28.3.2.11", "5G DDNMF"),
    ("5gc-nai", f"nai.{_5GC}", "28.7.6", "realm for trusted non-3GPP access to the 5GC"),
    ("n5cw-nai", f"nai.5gc-nn.{_ORG}", "28.7.7", "realm for devices without 5G NAS over WLAN"),
    ("nf-set", f"set{{set_id}}.{{nf_type}}set.{_5GC}", "28.12", "NF set"),
    ("snpn-nf-set", f"set{{set_id}}.{{nf_type}}set.{_SNPN}", "28.12", "NF set of an SNPN"),
    ("5gc-node-domain", f"node.{_5GC}", "28.17", "the operator's own subdomain in the 5GC"),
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
    ("wlan-aaa", f"{{prefix}}.wlan.{_ORG}", "14.4A", "realm of one AAA server for WLAN"),
    ("gan-aaa", f"{{prefix}}.gan.{_ORG}", "17.2.3", "realm of one AAA server for GAN"),
    ("nai-aaa", f"{{prefix}}.nai.{_EPC}", "19.3.4", "realm of one AAA server for the EPC"),
    ("plmn-domain", _ORG, "Annex E", "a PLMN's domain for network nodes"),
    ("pub-domain", _PUB, "Annex E", "a PLMN's domain for UEs on the Internet"),
    ("ipxuni-domain", _IPXUNI, "Annex E", "a PLMN's domain for UEs on the IPX"),
    ("country-domain", _COUNTRY, "Annex E", "a visited country's domain"),
    ("service", f"{{service_id}}.{_ORG}", "Annex E", "any other service, for network nodes"),
    ("pub-service", f"{{service_id}}.{_PUB}", "Annex E", "any other service, for UEs on the Internet"),
    ("ipxuni-service", f"{{service_id}}.{_IPXUNI}", "Annex E", "any service for UEs on the IPX"),
    ("country-service", f"{{service_id}}.{_COUNTRY}", "Annex E", "any service of a visited country"),
    ("snpn-service", f"{{service_id}}.nid{{nid}}.{_ORG}", "Annex E", "any other service of an SNPN"),
    ("domain-xcap", "xcap.{public_domain}", "13.9.1.2", "XCAP server, from the domain of an IMPI"),
    ("domain-conf-factory", "conf-factory.{own_domain}", "13.10", "conference factory under the operator's own domain"),
    ("domain-wwsf", "wwsf.{public_domain}", "13.12.2", "WebRTC web server function, from the domain of an IMPI"),
    ("domain-w-apn-oi", "w-apn.{own_domain}", "14.7.3", "W-APN operator identifier under the operator's own realm"),
    ("domain-w-apn", "{w_apn}.w-apn.{own_domain}", "14.7.3", "W-APN under the operator's own realm"),
    ("domain-bsf", "bsf.{public_domain}", "16.2", "BSF, from the domain of an IMPI"),
    ("domain-amf-set", f"{_AMF_SET}.amfset.{{domain}}", "28.3.2.7", "AMF set under an SNPN's own domain"),
    ("domain-smf-set", "set{set_id}.smfset.{domain}", "28.3.2.9", "SMF set under an SNPN's own domain"),
    ("hnb", "{eui}.{own_domain}", "4.10", "Home NodeB or Home eNodeB, as its certificate names it"),
]
FORMS = {name: Form(template, clause, title) for name, template, clause, title in _ROWS}

# The forms that their clauses derive from the IMSI. The others take the serving PLMN where one is given.
HOME_FORMS = {
    *("ims", "ims-pub", "xcap", "conf-factory", "wwsf", "ics", "ics-conf-factory", "bsf", "ims-bsf"),
    *("wlan", "wlan-aaa", "gan", "gan-aaa", "gan-pub", "psegw", "pganc", "nai", "sos-nai", "nai-aaa"),
    *("apn", "apn-domain", "gprs", "gprs-apn", "w-apn", "w-apn-oi", "ha-apn", "ha-apn-oi"),
    *("epc", "5gc", "mbms", "oam", "eutran-oam", "relay-oam", "prose-function", "ocs"),
}

# The identities that hold all the identifiers of a form.
FROM_A_TRACE = {
    **dict.fromkeys(("mme", "mme-pool"), "a guti, a 5g_guti, or a p_tmsi with its rai"),
    **dict.fromkeys(("amf-instance", "amf-set"), "a 5g_guti or a guti"),
    **dict.fromkeys(("nri", "gprs-nri"), "a guti, or a p_tmsi with its rai and nri_length"),
    **dict.fromkeys(("rai", "gprs-rai"), "a rai or a guti"),
}
