"""Domain names from identifiers (TS 23.003 9.1, 19.4.2, 23.3.2.2, 28.3.2 and Annex C)."""

import re

from .errors import GiveUp

OPERATOR_IDENTIFIER = re.compile(r"((?:[^.]+\.)*)(mnc[0-9]{3}\.mcc[0-9]{3})\.gprs")

# The identifiers that each kind of name needs. The name is built by the method `<kind>_name`.
NEEDS = {
    "apn": ["apn"],
    "tai": ["tac"],
    "enb": ["enb"],
    "lhn": ["lhn"],
    "mme": ["mmec", "mmegi"],
    "rai": ["rac", "lac"],
    "msc_rai": ["lac"],
    "nri": ["nri", "rac", "lac"],
    "rnc": ["rnc"],
    "ucmf": [],
    "pgw_set": ["set_id"],
    "tai_5gs": ["tac"],
    "amf_set": ["amf_set", "amf_region"],
    "amf_instance": ["amf_pointer", "amf_set", "amf_region"],
    "relay_oam": ["imei_tac", "tac"],
    "legacy_nri": ["nri", "rac", "lac"],
    "legacy_rai": ["rac", "lac"],
    "legacy_rnc": ["rnc"],
    "known_node": ["node"],
}


class Names:
    def has_identifiers(self, kind, identity):
        return all(key in identity for key in NEEDS[kind])

    def name_kind(self, kinds, identity):
        for kind in kinds:
            if self.has_identifiers(kind, identity):
                return kind
        raise GiveUp("the identifiers make none of these names: " + ", ".join(kinds))

    def build_name(self, kind, identity):
        return getattr(self, f"{kind}_name")(identity)

    def hex_label(self, prefix, value, digits):
        return f"{prefix}{value:0{digits}x}"

    def plmn_labels(self, identity):
        if "mnc" not in identity or "mcc" not in identity:
            raise GiveUp("the name needs an MCC and an MNC")
        return f"mnc{identity['mnc']:0>3}.mcc{identity['mcc']:0>3}"

    def epc_domain(self, identity):
        return f"epc.{self.plmn_labels(identity)}.3gppnetwork.org"

    def domain_5gc(self, identity):
        return f"5gc.{self.plmn_labels(identity)}.3gppnetwork.org"

    def gprs_domain(self, identity):
        return f"{self.plmn_labels(identity)}.gprs"

    def network_identifier(self, identity):
        apn = identity["apn"].lower().removesuffix(".")
        return ".".join(apn.split(".")[:-3]) if apn.endswith(".gprs") else apn  # TS 23.060 A.1

    def operator_identifier(self, identity):
        if "oi_replacement" in identity:  # TS 23.060 A.1 NOTE 2
            return identity["oi_replacement"].lower().removesuffix(".")
        apn = identity["apn"].lower().removesuffix(".")
        return ".".join(apn.split(".")[-3:]) if apn.endswith(".gprs") else self.gprs_domain(identity)

    def apn_name(self, identity):
        operator = OPERATOR_IDENTIFIER.fullmatch(self.operator_identifier(identity))
        if not operator:
            raise GiveUp("the APN's operator identifier is not valid")  # TS 29.303 5.1.1.1
        return f"{self.network_identifier(identity)}.{operator[1]}apn.epc.{operator[2]}.3gppnetwork.org"

    def legacy_apn_name(self, identity):
        return f"{self.network_identifier(identity)}.{self.operator_identifier(identity)}"

    def tac_labels(self, tac):
        return f"{self.hex_label('tac-lb', tac & 0xFF, 2)}.{self.hex_label('tac-hb', tac >> 8, 2)}"

    def rai_labels(self, identity):
        return f"{self.hex_label('rac', identity['rac'], 4)}.{self.hex_label('lac', identity['lac'], 4)}"

    def amf_set_labels(self, identity):
        return f"{self.hex_label('set', identity['amf_set'], 3)}.{self.hex_label('region', identity['amf_region'], 2)}"

    def tai_name(self, identity):
        return f"{self.tac_labels(identity['tac'])}.tac.{self.epc_domain(identity)}"

    def enb_name(self, identity):
        return f"{self.hex_label('enb', identity['enb'], 4)}.enb.{self.epc_domain(identity)}"

    def lhn_name(self, identity):
        return f"lhn{identity['lhn']}.lhn.{self.epc_domain(identity)}"

    def mme_name(self, identity):
        code, group = self.hex_label("mmec", identity["mmec"], 2), self.hex_label("mmegi", identity["mmegi"], 4)
        return f"{code}.{group}.mme.{self.epc_domain(identity)}"

    def rai_name(self, identity):
        return f"{self.rai_labels(identity)}.rac.{self.epc_domain(identity)}"

    def msc_rai_name(self, identity):
        return self.rai_name({"rac": 0xFF} | identity)  # TS 29.303 5.7.2

    def nri_name(self, identity):
        return f"{self.hex_label('nri-sgsn', identity['nri'], 4)}.{self.rai_name(identity)}"

    def rnc_name(self, identity):
        return f"{self.hex_label('rnc', identity['rnc'], 4)}.rnc.{self.epc_domain(identity)}"

    def ucmf_name(self, identity):
        return f"ucmf.{self.epc_domain(identity)}"

    def pgw_set_name(self, identity):
        return f"set{identity['set_id']}.pgwset.{self.epc_domain(identity)}"

    def tai_5gs_name(self, identity):
        octets = zip(("tac-lb", "tac-mb", "tac-hb"), identity["tac"].to_bytes(3, "little"), strict=True)
        labels = ".".join(self.hex_label(prefix, octet, 2) for prefix, octet in octets)
        return f"{labels}.5gstac.{self.domain_5gc(identity)}"

    def amf_set_name(self, identity):
        domain = self.domain_5gc(identity)
        if "nid" in identity:
            domain = domain.replace("5gc.", f"5gc.nid{identity['nid']}.", 1)
        return f"{self.amf_set_labels(identity)}.amfset.{domain}"

    def amf_instance_name(self, identity):
        pointer = self.hex_label("pt", identity["amf_pointer"], 2)
        return f"{pointer}.{self.amf_set_labels(identity)}.amfi.{self.domain_5gc(identity)}"

    def relay_oam_name(self, identity):
        vendor = f"imei-tac{identity['imei_tac']}.eutran-rn.oam"
        return f"{self.tac_labels(identity['tac'])}.{vendor}.{self.plmn_labels(identity)}.3gppnetwork.org"

    def legacy_rai_name(self, identity):
        return f"{self.rai_labels(identity)}.{self.gprs_domain(identity)}"

    def legacy_nri_name(self, identity):
        return f"{self.hex_label('nri', identity['nri'], 4)}.{self.legacy_rai_name(identity)}"

    def legacy_rnc_name(self, identity):
        return f"{self.hex_label('rnc', identity['rnc'], 4)}.{self.gprs_domain(identity)}"

    def known_node_name(self, identity):
        return identity["node"].removesuffix(".")
