"""Each procedure's request, and the records that it must lead to, for the cases that are generated from them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

Table = dict[str, Any]

V18 = ("v18",)
V8 = ("v8",)
BOTH = ("v18", "v8")
_APN = {"apn": "{apn_ni}"}
_TAI = {"tac": "{tac}"}


class _Lookup(NamedTuple):
    """What a request holds, and the name and service field that it must lead to."""

    keys: Mapping[str, Any]
    owner: str
    service: str
    origin: str = ""


LOOKUPS = {
    "node": _Lookup({"node": "pgw1.nodes", "services": ["x-3gpp-pgw:x-s5-gtp"]}, "pgw1.nodes", "x-3gpp-pgw:x-s5-gtp"),
    "home-agent": _Lookup({"node": "pgw1.nodes"}, "pgw1.nodes", "x-3gpp-pgw:x-s2c-dsmip"),
    "sgw-control": _Lookup({"node": "sgw1.nodes"}, "sgw1.nodes", "x-3gpp-sgw:x-s11"),
    "pgw-roaming": _Lookup(_APN, "{apn}", "x-3gpp-pgw:x-s8-gtp"),
    "pgw": _Lookup(_APN, "{apn}", "x-3gpp-pgw:x-s5-gtp"),
    "ggsn": _Lookup({"procedure": "pgw", "requester": "gn-sgsn", **_APN}, "{apn}", "x-3gpp-ggsn:x-gn"),
    "pgw-non-3gpp": _Lookup(_APN, "{apn}", "x-3gpp-pgw:x-s2b-gtp"),
    "pgw-chained": _Lookup(_APN, "{apn}", "x-3gpp-pgw:x-s2a-pmip:x-s2b-pmip"),
    "pgw-set": _Lookup({"set_id": "west-2"}, "setwest-2.pgwset", "x-3gpp-pgw:x-s5-gtp"),
    "sgw-roaming": _Lookup(_TAI, "{tai}", "x-3gpp-sgw:x-s8-gtp"),
    "sgw": _Lookup(_TAI, "{tai}", "x-3gpp-sgw:x-s5-gtp"),
    "target-mme": _Lookup(_TAI, "{tai}", "x-3gpp-mme:x-s10"),
    "target-amf": _Lookup(
        {"tac": 0xB1A21}, "tac-lb21.tac-mb1a.tac-hb0b.5gstac", "x-3gpp-amf:x-n26", "5gc.{plmn}.3gppnetwork.org."
    ),
    "target-sgsn": _Lookup({"rac": 0x1A, "lac": 0xB02}, "rac001a.lac0b02.rac", "x-3gpp-sgsn:x-s3"),
    "sgw-u": _Lookup(_TAI, "{tai}", "x-3gpp-upf:x-sxa"),
    "pgw-u": _Lookup(_APN, "{apn}", "x-3gpp-upf:x-sxb"),
    "pgw-u-upf": _Lookup(_APN, "{apn}", "x-3gpp-upf:x-sxb:x-n4"),
    "pgw-u-mb-upf": _Lookup(_APN, "{apn}", "x-3gpp-upf:x-sxb:x-n4:x-n4mb"),
    "gateway": _Lookup({"configuration": 3, **_APN}, "{apn}", "x-3gpp-pgw:x-s5-gtp"),
}


def select_for(name: str, options: Mapping[str, Any]) -> Table:
    return {"procedure": name, **LOOKUPS[name].keys, **options}


def naptr_line(owner: str, order: int, service: str, host: str) -> str:
    return f'{owner} NAPTR {order} 10 "a" "{service}" "" {{{host}}}\n'


def records_for(name: str, offers: Sequence[tuple[str, str]]) -> str:
    """One record for each service field and host, by rising order."""
    lookup = LOOKUPS[name]
    text = f"$ORIGIN {lookup.origin}\n" if lookup.origin else ""
    for place, (service, host) in enumerate(offers, 1):
        text += naptr_line(lookup.owner, 10 * place, service, host)
    return text


def attach_network(
    sgws: Sequence[tuple[str, str]], pgws: Sequence[tuple[str, str]], options: Mapping[str, Any]
) -> Table:
    """Each SGW has an S11 interface at its node name, so that every one of them could be used."""
    zone = records_for("sgw", sgws) + records_for("pgw", pgws)
    for _, host in sgws:
        first_label, _, node = host.split(".", 2)
        zone += naptr_line(f"{node}.nodes", 10, "x-3gpp-sgw:x-s11", f"{first_label}.s11.{node}")
    return {"zone": zone, "select": {"procedure": "attach", **_TAI, **_APN, **options}}


def heading_of(case_id: str, title: str, rule: int, clause: str, strength: str = "shall") -> Table:
    return {"id": case_id, "title": title, "rule": rule, "clause": clause, "strength": strength, "profiles": list(V18)}
