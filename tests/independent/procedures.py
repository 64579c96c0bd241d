"""Where each procedure starts and what it seeks (TS 29.303 4.3.3, 5, 6 and 7).

`pgw:s5-gtp` stands for `x-3gpp-pgw:x-s5-gtp`. The first requester is the default; None is any requester.
"""

from collections import namedtuple

Procedure = namedtuple("Procedure", "names services")

AREA = ("enb", "tai", "rnc", "rai")
S5_SGW = "sgw:s5-gtp sgw:s5-pmip"
S8_SGW = "sgw:s8-gtp sgw:s8-pmip"
S5_PGW = "pgw:s5-gtp pgw:s5-pmip"
S8_PGW = "pgw:s8-gtp pgw:s8-pmip"
PMIP_PGW = "pgw:s2a-pmip pgw:s2b-pmip"
GN_SGSN = "sgsn:gn sgsn:gp"
S2A_PGW = "pgw:s2a-pmip pgw:s2a-mipv4 pgw:s2a-gtp"
S2B_PGW = "pgw:s2b-pmip pgw:s2b-gtp"
V8_MME = "mme:s10 mme:s11 mme:s3 mme:s6a mme:s1-mme mme:gn mme:gp"
V8_SGSN = {None: f"{GN_SGSN} sgsn:s3 sgsn:s4", "mme": f"{GN_SGSN} sgsn:s3", "gn-sgsn": GN_SGSN}

V18 = {
    "node": Procedure(["known_node"], {None: ""}),
    "sgw-control": Procedure(["known_node"], {"mme": "sgw:s11", "s4-sgsn": "sgw:s4"}),
    "old-mme": Procedure(
        ["mme"], {"mme": "mme:s10", "s4-sgsn": "mme:s3", "gn-sgsn": "mme:gn mme:gp", "amf": "mme:s10"}
    ),
    "old-sgsn": Procedure(
        ["nri", "rai"], {None: f"{GN_SGSN} sgsn:s3 sgsn:s16", "mme": f"{GN_SGSN} sgsn:s3", "gn-sgsn": GN_SGSN}
    ),
    "old-amf": Procedure(["amf_instance"], {None: "amf:n26"}),
    "pgw-roaming": Procedure(["apn"], {"mme": S8_PGW, "s4-sgsn": S8_PGW, "gn-sgsn": "pgw:gp ggsn:gp"}),
    "pgw": Procedure(["apn"], {"mme": S5_PGW, "s4-sgsn": S5_PGW, "gn-sgsn": "pgw:gn ggsn:gn"}),
    "pgw-non-3gpp": Procedure(
        ["apn"], {None: f"{S2A_PGW} {S2B_PGW}", "epdg": S2B_PGW} | dict.fromkeys(["mag", "twan", "hsgw"], S2A_PGW)
    ),
    "pgw-chained": Procedure(["apn"], {None: PMIP_PGW, "mag": "pgw:s2a-pmip", "epdg": "pgw:s2b-pmip"}),
    "home-agent": Procedure(["known_node"], {None: "pgw:s2c-dsmip"}),
    "pgw-set": Procedure(
        ["pgw_set", "known_node"], {"mme": "pgw:s5-gtp", "roaming-mme": "pgw:s8-gtp", "epdg": "pgw:s2b-gtp"}
    ),
    "sgw-roaming": Procedure(AREA, {None: S8_SGW}),
    "sgw": Procedure(["lhn", *AREA], {None: S5_SGW}),
    "attach": Procedure(["lhn", *AREA], dict.fromkeys(["mme", "s4-sgsn"], f"{S5_SGW} {S5_PGW} pgw:gn")),
    "target-mme": Procedure(
        ["tai"],
        {
            "mme": "mme:s10",
            "s4-sgsn": "mme:s3",
            "gn-sgsn": "mme:gn",
            "msc": "mme:sv",
            "rcaf": "mme:nq",
            "amf": "mme:s10",
        },
    ),
    "target-amf": Procedure(["tai_5gs"], {"mme": "amf:n26", "legacy-mme": "mme:s10"}),
    "mme-srvcc": Procedure(["rnc"], {None: "mme:s10"}),
    "legacy-sgsn": Procedure(["legacy_nri", "legacy_rai", "legacy_rnc"], {None: ""}),
    "target-sgsn": Procedure(
        ["rnc", "rai"],
        {
            "mme": f"{GN_SGSN} sgsn:s3",
            "s4-sgsn": f"{GN_SGSN} sgsn:s16",
            "gn-sgsn": GN_SGSN,
            "msc": f"{GN_SGSN} sgsn:sv",
            "rcaf": "sgsn:nqprime",
        },
    ),
    "sipto-ggsn": Procedure(["apn"], {None: "pgw:gn ggsn:gn"}),
    "target-msc": Procedure(["msc_rai"], {None: "msc:sv"}),
    "dcn-mme": Procedure(["tai"], {None: "mme:s10"}),
    "dcn-sgsn": Procedure(["rai"], {"s4-sgsn": "sgsn:s16", "gn-sgsn": "sgsn:gn"}),
    "sgw-u": Procedure(AREA, {None: "upf:sxa"}),
    "pgw-u": Procedure(["apn"], {None: "upf:sxb"}),
    "pgw-u-upf": Procedure(["apn"], {None: "upf:sxb upf:n4"}),
    "pgw-u-mb-upf": Procedure(["apn"], {None: "upf:sxb upf:n4 upf:n4mb"}),
    "ucmf": Procedure(["ucmf"], {None: "ucmf:urcmp ucmf:n55"}),
    "relay-oam": Procedure(["relay_oam"], {None: ""}),
    "amf-set": Procedure(["amf_set"], {None: "amf:n2"}),
    "gateway": Procedure(["apn"], {None: ""}),
}

V8 = {
    "node": V18["node"],
    "old-mme": Procedure(["mme"], {"mme": V8_MME, "s4-sgsn": "mme:s3", "gn-sgsn": "mme:gn mme:gp"}),
    "old-sgsn": Procedure(["nri", "rai"], V8_SGSN),
    "pgw-roaming": Procedure(["apn"], {None: f"{S8_PGW} ggsn:gp"}),
    "pgw": Procedure(["apn"], {None: f"{S5_PGW} ggsn:gn"}),
    "pgw-non-3gpp": Procedure(
        ["apn"], {None: f"{PMIP_PGW} pgw:s2a-mipv4", "mag": "pgw:s2a-pmip pgw:s2a-mipv4", "epdg": "pgw:s2b-pmip"}
    ),
    "pgw-chained": V18["pgw-chained"],
    "sgw-roaming": Procedure(["tai"], {None: S8_SGW}),
    "sgw": Procedure(["tai"], {None: S5_SGW}),
    "attach": Procedure(["tai"], {None: f"{S5_SGW} {S5_PGW}"}),
    "target-mme": Procedure(["tai"], {None: "mme:s10"}),
    "target-sgsn": Procedure(["rnc", "rai"], V8_SGSN),
}

PROCEDURES = {"v18": V18, "v8": V8}

# TS 23.060 table A.1, by index: at home, and roaming.
GATEWAY_SERVICES = {2: ("pgw:gn", "pgw:gp"), 3: ("pgw:s5-gtp", "pgw:s8-gtp"), 4: ("pgw:s5-pmip", "pgw:s8-pmip")}

# The names that a requester never starts at, where the procedure has others (5.2.1, 5.3, 5.5.3).
FOREIGN_NAMES = {
    **{(procedure, "mme"): ("rnc", "rai") for procedure in ("sgw", "sgw-roaming", "attach")},
    **{(procedure, "s4-sgsn"): ("enb", "tai") for procedure in ("sgw", "sgw-roaming", "attach")},
    ("target-sgsn", "rcaf"): ("rnc",),
}

USER_PLANE = {"sgw-u", "pgw-u", "pgw-u-upf", "pgw-u-mb-upf"}
NEAR_PEER = {"pgw", "sgw", *USER_PLANE}
