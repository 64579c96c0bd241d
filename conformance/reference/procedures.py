"""The procedures of TS 29.303 V18.0.0 clauses 4.3.3, 5, 6 and 7, as data. planner.py works through them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple


class Search(NamedTuple):
    """Where to start and what to look for.

    `forms` lists forms of name, such as "nri rai". The first one whose identifiers are given is used.
    The form `node` stands for the name in the option `node`.

    `services` gives the services for each requester (or see `Procedure.keyed_by`); the first is the default.
    An empty text asks for all services. None asks for A and AAAA records, without S-NAPTR.

    `forms_of` has the forms of those requesters that use only some.
    """

    forms: str
    services: Mapping[str, str | None]
    forms_of: Mapping[str, str] = {}


@dataclass(frozen=True)
class Procedure:
    clause: str
    title: str
    search: Search
    keyed_by: Literal["requester", "protocols", "configuration"] = "requester"
    suffixes: Literal["fall back", "required", "unused"] = "fall back"
    roaming: bool = False  # Policy may abort instead of falling back only within one PLMN (5.8.2).
    requesters: tuple[str, ...] = ()  # Who may ask, where the services do not depend on it.
    near_peer: bool = False  # Collocation and topology against the gateway in use.
    peer_services: str | None = None  # That gateway may be known by its node name, which has these services.
    under_load: bool = False  # Clause 4A applies.
    last_resort: str | None = None  # A service that is used only if no other is found.
    partner: Search | None = None  # The B list of C.4.
    control: Mapping[str, str] | None = None  # Then these interfaces of the chosen node.
    also_at: Search | None = None  # Only nodes that this finds too.
    ggsn_marker: str | None = None  # The service that shows a PGW to be a GGSN as well.
    legacy_for: tuple[str, ...] = ()  # Who falls back to the addresses of the APN under .gprs.
    next_form: bool = False  # Where one name has no records, try the next form.
    needs_all: Literal["on a node", "on a record"] | None = None
    defaults: Mapping[str, int] = field(default_factory=dict)


def _any(forms: str, services: str | None) -> Search:
    """A search that is the same for every requester."""
    return Search(forms, {"any": services})


def _pgw(forms: str, interface: str, legacy_interface: str) -> Search:
    modern = f"pgw:{interface}-gtp:{interface}-pmip"
    legacy = f"pgw:{legacy_interface} ggsn:{legacy_interface}"
    return Search(forms, {"mme": modern, "s4-sgsn": modern, "gn-sgsn": legacy})


_AREA = "enb tai rnc rai"
_AREA_OF = {"mme": "enb tai", "s4-sgsn": "rnc rai"}  # 5.2.1, 5.3
_LOCAL_AREA_OF = {requester: f"lhn {forms}" for requester, forms in _AREA_OF.items()}  # 5.6.3
_SGSNS = ("s4-sgsn", "gn-sgsn")  # Each is a Release 8 SGSN (3.1).
_CONTROL = {"mme": "sgw:s11", "s4-sgsn": "sgw:s4"}
# TS 23.060 table A.1, by the SGSN's configuration.
_TABLE_A1 = {
    "3": "pgw:s5-gtp",
    "3 roaming": "pgw:s8-gtp",
    "1": None,
    "1 roaming": None,
    "2": "pgw:gn",
    "2 roaming": "pgw:gp",
    "4": "pgw:s5-pmip",
    "4 roaming": "pgw:s8-pmip",
}

PROCEDURES = {
    "node": Procedure("4.3.3.2", "the services of a known node", _any("node", services="")),
    "sgw-control": Procedure("4.3.3.6", "the S11 or S4 of a chosen SGW", Search("node", _CONTROL)),
    "old-mme": Procedure(
        "4.3.3.4",
        "the old MME, from a GUTI",
        Search("mme", {"mme": "mme:s10", "s4-sgsn": "mme:s3", "gn-sgsn": "mme:gn:gp", "amf": "mme:s10"}),
        suffixes="unused",
    ),
    "old-sgsn": Procedure(
        "4.3.3.5",
        "the old SGSN, from a P-TMSI",
        Search(
            "nri rai",
            {
                "any": "sgsn:gn:gp:s3:s16",
                "mme": "sgsn:gn:gp:s3",
                "s4-sgsn": "sgsn:gn:gp:s3:s16",
                "gn-sgsn": "sgsn:gn:gp",
            },
        ),
        suffixes="unused",
    ),
    "old-amf": Procedure(
        "4.3.3.8",
        "the old AMF, from a 5G-GUTI",
        _any("amf-instance", "amf:n26"),
        requesters=("mme",),
        suffixes="unused",
    ),
    "pgw-roaming": Procedure(
        "5.1.1.2",
        "a PGW in the home network",
        _pgw("apn", interface="s8", legacy_interface="gp"),
        roaming=True,
        ggsn_marker="pgw:gp",
        legacy_for=_SGSNS,
        under_load=True,
    ),
    "pgw": Procedure(
        "5.1.1.3",
        "a PGW for another PDN connection",
        _pgw("apn", interface="s5", legacy_interface="gn"),
        near_peer=True,
        ggsn_marker="pgw:gn",
        legacy_for=_SGSNS,
        under_load=True,
    ),
    "pgw-non-3gpp": Procedure(
        "5.1.2.1",
        "a PGW for non-3GPP access",
        Search(
            "apn",
            {
                "any": "pgw:s2a-pmip:s2b-pmip:s2a-mipv4:s2a-gtp:s2b-gtp",
                "mag": "pgw:s2a-pmip:s2a-mipv4",
                "twan": "pgw:s2a-pmip:s2a-gtp",
                "epdg": "pgw:s2b-pmip:s2b-gtp",
                "hsgw": "pgw:s2a-pmip",
            },
        ),
        near_peer=True,  # 5.6.4
        under_load=True,
    ),
    "pgw-chained": Procedure(
        "5.1.2.2",
        "a PGW for chained S8",
        Search("apn", {"any": "pgw:s2a-pmip:s2b-pmip", "mag": "pgw:s2a-pmip", "epdg": "pgw:s2b-pmip"}),
        roaming=True,
        under_load=True,
    ),
    "home-agent": Procedure(
        "5.1.3.1",
        "a PGW's home agent",
        _any("node", "pgw:s2c-dsmip"),
        requesters=("mag", "twan", "epdg"),
        under_load=True,
    ),
    "pgw-set": Procedure(
        "5.1.4",
        "another PGW-C/SMF of a set",
        Search("pgw-set node", {"mme": "pgw:s5-gtp", "roaming-mme": "pgw:s8-gtp", "epdg": "pgw:s2b-gtp"}),
        under_load=True,
    ),
    "sgw-roaming": Procedure(
        "5.2.2",
        "a new SGW for a roaming UE",
        Search(_AREA, {"gtp": "sgw:s8-gtp", "pmip": "sgw:s8-pmip"}, _AREA_OF),
        keyed_by="protocols",
        requesters=tuple(_AREA_OF),
        under_load=True,
        needs_all="on a node",
    ),
    "sgw": Procedure(
        "5.2.3",
        "a new SGW at TAU or RAU",
        Search(f"lhn {_AREA}", {"gtp": "sgw:s5-gtp", "pmip": "sgw:s5-pmip"}, _LOCAL_AREA_OF),
        keyed_by="protocols",
        requesters=tuple(_AREA_OF),
        near_peer=True,
        peer_services="pgw:s5-gtp:s5-pmip",  # 5.2.4
        under_load=True,
        needs_all="on a node",
    ),
    "attach": Procedure(
        "5.3",
        "an SGW and a PGW together",
        Search(f"lhn {_AREA}", dict.fromkeys(_CONTROL, "sgw:s5-gtp:s5-pmip"), _LOCAL_AREA_OF),
        # The clause also lists pgw:gn, which no SGW shares, so it never reaches the result.
        partner=Search("apn", dict.fromkeys(_CONTROL, "pgw:s5-gtp:s5-pmip")),
        control=_CONTROL,
        under_load=True,
    ),
    "target-mme": Procedure(
        "5.4",
        "a target MME",
        Search(
            "tai",
            {
                "mme": "mme:s10",
                "s4-sgsn": "mme:s3",
                "gn-sgsn": "mme:gn",
                "msc": "mme:sv",
                "rcaf": "mme:nq",
                "amf": "mme:s10",
            },
        ),
    ),
    "target-amf": Procedure("5.4A", "a target AMF", Search("5gs-tai", {"mme": "amf:n26", "legacy-mme": "mme:s10"})),
    "mme-srvcc": Procedure("5.4B", "an MME_SRVCC", _any("rnc", "mme:s10"), requesters=("amf",)),
    "legacy-sgsn": Procedure(
        "5.5.1",
        "an SGSN's Gn or Gp address",
        _any("gprs-nri gprs-rai gprs-rnc", services=None),
        requesters=("mme", *_SGSNS),
        next_form=True,
    ),
    "target-sgsn": Procedure(
        "5.5",
        "a target SGSN",
        Search(
            "rnc rai",
            {
                "mme": "sgsn:gn:gp:s3",
                "s4-sgsn": "sgsn:gn:gp:s16",
                "gn-sgsn": "sgsn:gn:gp",
                "msc": "sgsn:gn:gp:sv",
                "rcaf": "sgsn:nqprime",
            },
            forms_of={"rcaf": "rai"},  # 5.5.3 has no RCAF.
        ),
        next_form=True,
    ),
    "sipto-ggsn": Procedure(
        "5.6.1",
        "a GGSN near the RAN",
        _any("apn", "pgw:gn ggsn:gn"),
        requesters=_SGSNS,
        also_at=_any("rnc rai", "pgw:gn ggsn:gn"),
    ),
    "target-msc": Procedure(
        "5.7.2",
        "an MSC server for SRVCC",
        _any("rai", "msc:sv"),
        suffixes="unused",
        requesters=("mme", *_SGSNS),
        defaults={"rac": 0xFF},
    ),
    "dcn-mme": Procedure(
        "5.8.3", "a dedicated network's MME group", _any("tai", "mme:s10"), suffixes="required", requesters=("mme",)
    ),
    "dcn-sgsn": Procedure(
        "5.8.3",
        "a dedicated network's SGSN group",
        Search("rai", {"s4-sgsn": "sgsn:s16", "gn-sgsn": "sgsn:gn"}),
        suffixes="required",
    ),
    "sgw-u": Procedure("5.10", "an SGW-U", _any(_AREA, "upf:sxa"), near_peer=True),
    "pgw-u": Procedure("5.11", "a PGW-U", _any("apn", "upf:sxb"), near_peer=True),
    "pgw-u-upf": Procedure(
        "5.12.3.3", "a PGW-U/UPF", _any("apn", "upf:sxb:n4"), near_peer=True, needs_all="on a record"
    ),
    "pgw-u-mb-upf": Procedure(
        "5.12.3.4", "a PGW-U/UPF/MB-UPF", _any("apn", "upf:sxb:n4:n4mb"), near_peer=True, needs_all="on a record"
    ),
    "ucmf": Procedure("5.14", "a UCMF", _any("ucmf", "ucmf:urcmp:n55"), suffixes="unused", requesters=("mme",)),
    "relay-oam": Procedure("6.1.2", "a relay node's OAM system", _any("relay-oam", services=None)),
    "amf-set": Procedure(
        "7.2", "the AMFs of a set", _any("snpn-amf-set domain-amf-set amf-set", "amf:n2"), suffixes="unused"
    ),
    "gateway": Procedure(
        "TS 23.060 Annex A",
        "an SGSN's GGSN or PGW",
        Search("apn", _TABLE_A1),
        keyed_by="configuration",
        requesters=_SGSNS,
        legacy_for=tuple(_TABLE_A1),
        under_load=True,
    ),
}
