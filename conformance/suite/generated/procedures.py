"""Usage type, capability and collocation, in each procedure that has them.

The tables come from the text of TS 29.303 and not from the reference engine, so that each checks the other.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

Table = dict[str, Any]

_V18 = ("v18",)
_V8 = ("v8",)
_BOTH = ("v18", "v8")
_APN = {"apn": "{apn_ni}"}
_TAI = {"tac": "{tac}"}


class _Lookup(NamedTuple):
    """What a request holds, and the name and service field that it must lead to."""

    keys: Mapping[str, Any]
    owner: str
    service: str
    origin: str = ""


_LOOKUPS = {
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


def _select(name: str, options: Mapping[str, Any]) -> Table:
    return {"procedure": name, **_LOOKUPS[name].keys, **options}


def _record(owner: str, order: int, service: str, host: str) -> str:
    return f'{owner} NAPTR {order} 10 "a" "{service}" "" {{{host}}}\n'


def _records(name: str, offers: Sequence[tuple[str, str]]) -> str:
    """One record for each service field and host, by rising order."""
    lookup = _LOOKUPS[name]
    text = f"$ORIGIN {lookup.origin}\n" if lookup.origin else ""
    for place, (service, host) in enumerate(offers, 1):
        text += _record(lookup.owner, 10 * place, service, host)
    return text


def _attach(sgws: Sequence[tuple[str, str]], pgws: Sequence[tuple[str, str]], options: Mapping[str, Any]) -> Table:
    """Each SGW has an S11 interface at its node name, so that every one of them could be used."""
    zone = _records("sgw", sgws) + _records("pgw", pgws)
    for _, host in sgws:
        first_label, _, node = host.split(".", 2)
        zone += _record(f"{node}.nodes", 10, "x-3gpp-sgw:x-s11", f"{first_label}.s11.{node}")
    return {"zone": zone, "select": {"procedure": "attach", **_TAI, **_APN, **options}}


# Usage type and capability


class _Suffix(NamedTuple):
    label: str
    words: str
    option: Mapping[str, Any]
    wanted: str
    other: str
    rule: int
    fallback_rule: int


def _capability(value: str, other: str) -> _Suffix:
    return _Suffix("capability", f"capability {value}", {"capability": value}, f"+nc-{value}", f"+nc-{other}", 67, 62)


_USAGE = _Suffix("usage", "usage type", {"usage_type": 8}, "+ue-8", "+ue-3", 54, 58)
_NR = _capability("nr", "eth")
_SMF = _capability("smf", "nr")
_ETH = _capability("eth", "nr")


class _Use(NamedTuple):
    """A suffix in a lookup, with the strength of its selection and of its fallback. None generates no case."""

    name: str
    suffix: _Suffix
    clause: str
    selection: str | None = "shall"
    fallback: str | None = "shall"


# "inferred" marks a procedure whose own clause does not send the reader to 5.8 or 5.12.
_USES = (
    _Use("sgw-control", _USAGE, "4.3.3.6, 5.8.2, A.4.3", selection="inferred"),
    _Use("pgw", _USAGE, "5.1.1.3, 5.8.2"),
    _Use("ggsn", _USAGE, "5.1.1.3, 5.8.2"),
    _Use("pgw-non-3gpp", _USAGE, "5.1.2.1, 5.8.2"),
    _Use("pgw-chained", _USAGE, "5.8.2", selection="inferred"),
    _Use("pgw-set", _USAGE, "5.8.2", selection="inferred"),
    _Use("sgw-roaming", _USAGE, "5.2.2, 5.8.2"),
    _Use("sgw", _USAGE, "5.2.3, 5.8.2"),
    _Use("target-mme", _USAGE, "5.8.4", fallback=None),  # dedicated/usage-fallback-mme has it.
    _Use("target-amf", _USAGE, "5.8.5"),
    _Use("target-sgsn", _USAGE, "5.8.4"),
    _Use("sgw-u", _USAGE, "5.10", fallback=None),  # No clause gives the user plane this fallback.
    _Use("pgw-u", _USAGE, "5.11", fallback=None),
    _Use("gateway", _USAGE, "5.8.2; TS 23.060 A.2", selection="inferred"),
    _Use("sgw-control", _NR, "5.12.1.3, 5.12.2.1", selection="inferred"),
    _Use("pgw", _SMF, "5.12.1.3, 5.12.3.2"),
    _Use("pgw-non-3gpp", _SMF, "5.12.1.1, 5.12.3.2"),
    _Use("pgw-set", _NR, "5.12.1.3", selection="inferred"),
    _Use("sgw-roaming", _NR, "5.12.1.3, 5.12.2.1"),
    _Use("sgw", _ETH, "5.12.1.3, 5.13.2"),
    _Use("sgw-u", _NR, "5.10, 5.12.1.1"),
    _Use("pgw-u", _NR, "5.11, 5.12.1.1"),
    _Use("gateway", _NR, "5.12.1.3; TS 23.060 A.2", selection="inferred"),
)


def _suffixed(service: str, suffix: str) -> str:
    app, *protocols = service.split(":")
    return ":".join([app, *(protocol + suffix for protocol in protocols)])


def _offers(name: str, suffixes: Sequence[str], stem: str = "gw") -> list[tuple[str, str]]:
    """A node for each suffix, numbered from 1."""
    service = _LOOKUPS[name].service
    return [(_suffixed(service, suffix), f"topoff.eth0.{stem}{number}") for number, suffix in enumerate(suffixes, 1)]


def _with_match(suffix: _Suffix) -> list[str]:
    """The third is the one to select."""
    return ["", suffix.other, suffix.wanted]


def _without_match(suffix: _Suffix) -> list[str]:
    """The second is the one to fall back to."""
    return [suffix.other, ""]


def _heading(case_id: str, title: str, rule: int, clause: str, strength: str = "shall") -> Table:
    return {"id": case_id, "title": title, "rule": rule, "clause": clause, "strength": strength, "profiles": list(_V18)}


def _selection_heading(place: str, suffix: _Suffix, clause: str, strength: str = "shall") -> Table:
    title = f"In {place}, the {suffix.words} decides over a plain record and one with another value"
    return _heading(f"dedicated/{suffix.label}-in-{place}", title, suffix.rule, clause, strength)


def _fallback_heading(place: str, suffix: _Suffix, clause: str, strength: str = "shall") -> Table:
    title = f"In {place}, with no record for the {suffix.words}, the plain one is used"
    heading = _heading(f"dedicated/{suffix.label}-fallback-in-{place}", title, suffix.fallback_rule, clause, strength)
    # A resolver that ignores the suffix reaches the plain record too.
    return heading | {"rests_on": [f"dedicated/{suffix.label}-in-{place}"]}


def _suffix_cases(use: _Use) -> Iterator[Table]:
    name, suffix = use.name, use.suffix
    if use.selection:
        heading = _selection_heading(name, suffix, use.clause, use.selection)
        zone = _records(name, _offers(name, _with_match(suffix)))
        yield heading | {"zone": zone, "select": _select(name, suffix.option), "expect": "gw3"}
    if use.fallback:
        heading = _fallback_heading(name, suffix, use.clause, use.fallback)
        zone = _records(name, _offers(name, _without_match(suffix)))
        yield heading | {"zone": zone, "select": _select(name, suffix.option), "expect": "gw2"}


def _combined_user_plane_case(name: str, suffix: _Suffix, clause: str) -> Table:
    """The text does not say whether only Sxb takes the suffix, so the right node has a record for either reading."""
    offers = _offers(name, _with_match(suffix))
    on_sxb_only = _LOOKUPS[name].service.replace("x-sxb", f"x-sxb{suffix.wanted}")
    offers.append((on_sxb_only, "topoff.eth0.gw3"))
    heading = _selection_heading(name, suffix, clause, "inferred")
    return heading | {"zone": _records(name, offers), "select": _select(name, suffix.option), "expect": "gw3"}


def _attach_suffix_cases(suffix: _Suffix, clause: str, one_sided: str) -> Iterator[Table]:
    """`one_sided` is the strength of the rule that one gateway keeps the suffix while the other falls back."""

    def network(sgw_matches: bool, pgw_matches: bool) -> Table:
        sgw_suffixes = _with_match(suffix) if sgw_matches else _without_match(suffix)
        pgw_suffixes = _with_match(suffix) if pgw_matches else _without_match(suffix)
        sgws = _offers("sgw", sgw_suffixes, "sgw")
        pgws = _offers("pgw", pgw_suffixes, "pgw")
        expected = {"expect": "sgw3" if sgw_matches else "sgw2", "expect_b": "pgw3" if pgw_matches else "pgw2"}
        return _attach(sgws, pgws, suffix.option) | expected

    yield _selection_heading("attach", suffix, clause) | network(True, True)
    yield _fallback_heading("attach", suffix, clause) | network(False, False)
    for falls_back, keeps in (("sgw", "pgw"), ("pgw", "sgw")):
        case_id = f"dedicated/{suffix.label}-fallback-in-attach-{falls_back}"
        title = f"In attach, the {keeps.upper()} keeps the {suffix.words} when the other gateway falls back"
        heading = _heading(case_id, title, suffix.fallback_rule, clause, one_sided)
        yield heading | network(sgw_matches=keeps == "sgw", pgw_matches=keeps == "pgw")


def _attach_s11_case(suffix: _Suffix, clause: str) -> Table:
    sgws = _offers("sgw", [suffix.wanted], "sgw")
    pgws = _offers("pgw", [suffix.wanted], "pgw")
    case = _selection_heading("attach-s11", suffix, clause, "inferred") | _attach(sgws, pgws, suffix.option)
    case["title"] = f"In attach, the {suffix.words} decides among the S11 interfaces of the chosen SGW"
    case["zone"] += _record("sgw1.nodes", 20, f"x-3gpp-sgw:x-s11{suffix.other}", "topoff.other.sgw1")
    case["zone"] += _record("sgw1.nodes", 30, f"x-3gpp-sgw:x-s11{suffix.wanted}", "topoff.wanted.sgw1")
    return case | {"expect": "sgw1", "expect_b": "pgw1", "expect_control": "wanted.sgw1"}


def _attach_smf_case() -> Table:
    title = "In attach, the capability smf selects the PGW, and the SGW needs none"
    sgws = _offers("sgw", [""], "sgw")
    pgws = _offers("pgw", _with_match(_SMF), "pgw")
    heading = _heading("dedicated/capability-in-attach-smf", title, _SMF.rule, "5.3, 5.12.3.2")
    return heading | _attach(sgws, pgws, _SMF.option) | {"expect": "sgw1", "expect_b": "pgw3"}


# Collocation and closeness


class _Layout(NamedTuple):
    """Two candidates by rising order, and the node in use, which tempts the resolver to put the second first."""

    label: str
    words: str
    first: str
    second: str
    peer: str


_COLLOCATION = _Layout(
    "collocation", "being the same node", "topon.eth0.gw1.west", "topon.eth0.gw2.west", "topon.eth1.gw2.west"
)
_TOPOFF_COLLOCATION = _Layout(
    "topoff-collocation", "being the same topoff node", "topoff.eth0.gw1", "topoff.eth0.gw2", "topoff.eth1.gw2"
)
_CLOSENESS = _Layout(
    "closeness", "closeness to a topon node", "topon.eth0.gw1.east", "topon.eth0.gw2.west", "topon.eth1.gw3.west"
)
_TOPOFF_CLOSENESS = _CLOSENESS._replace(
    label="topoff-closeness", words="closeness to a topoff node", peer="topoff.eth1.gw3.west"
)


@dataclass(frozen=True)
class _Nearness:
    """The layout must decide, unless `ignored_unlike` names a case in which its like does."""

    name: str
    layout: _Layout
    rule: int
    clause: str
    profiles: Sequence[str] = _V18
    strength: str = "shall"
    ignored_unlike: list[str] = field(default_factory=list)


_NEAR_SGW = ["procedures/pgw-near-sgw"]
_NEAR_PGW = ["procedures/sgw-near-pgw"]
_ON_SGW = ["procedures/collocation-in-pgw"]
_ON_PGW = ["procedures/collocation-in-sgw"]
_NEARNESS = (
    _Nearness("pgw", _COLLOCATION, 48, "5.1.1.3, C.4", _BOTH),
    _Nearness("pgw", _TOPOFF_CLOSENESS, 46, "5.1.1.3", _BOTH, ignored_unlike=_NEAR_SGW),
    _Nearness("pgw", _TOPOFF_COLLOCATION, 49, "4.3.2, 5.1.1.3", _V8, ignored_unlike=_ON_SGW),
    _Nearness("sgw", _COLLOCATION, 48, "5.2.3, C.4", _BOTH),
    _Nearness("sgw", _TOPOFF_COLLOCATION, 49, "5.2.3, B.2"),
    _Nearness("sgw", _TOPOFF_CLOSENESS, 46, "5.2.3", _BOTH, ignored_unlike=_NEAR_PGW),
    _Nearness("sgw", _TOPOFF_COLLOCATION, 49, "4.3.2, 5.2.3", _V8, ignored_unlike=_ON_PGW),
    _Nearness("pgw-roaming", _COLLOCATION, 50, "5.1.1.2", _BOTH, ignored_unlike=_ON_SGW),
    _Nearness("pgw-chained", _CLOSENESS, 50, "5.1.2.2", ignored_unlike=_NEAR_SGW),
    _Nearness("sgw-roaming", _COLLOCATION, 50, "5.2.2", ignored_unlike=_ON_PGW),
    _Nearness("target-mme", _CLOSENESS, 50, "5.4", _BOTH, ignored_unlike=_NEAR_PGW),
    # Only for the PGW-U does the text say that topon is what asks for collocation.
    _Nearness("sgw-u", _COLLOCATION, 85, "5.10; TS 29.244 B.2.6.2", strength="inferred"),
    _Nearness("pgw-u", _CLOSENESS, 85, "5.11; TS 29.244 B.2.6.3"),
    _Nearness("pgw-u-upf", _COLLOCATION, 85, "5.12.3.3; TS 29.244 B.2.6.3"),
    _Nearness("pgw-u-upf", _CLOSENESS, 85, "5.12.3.3; TS 29.244 B.2.6.3"),
    _Nearness("pgw-u-mb-upf", _COLLOCATION, 85, "5.12.3.4; TS 29.244 B.2.6.3"),
    _Nearness("pgw-u-mb-upf", _CLOSENESS, 85, "5.12.3.4; TS 29.244 B.2.6.3"),
)


def _nearness_case(row: _Nearness) -> Table:
    name, layout = row.name, row.layout
    if row.ignored_unlike:
        case_id = f"procedures/{layout.label}-ignored-in-{name}"
        title = f"In {name}, {layout.words} has no say"
        outcome = {"rests_on": list(row.ignored_unlike), "expect": "gw1 gw2"}
    else:
        case_id = f"procedures/{layout.label}-in-{name}"
        title = f"In {name}, {layout.words} counts before order"
        outcome = {"expect": "gw2 gw1"}
    service = _LOOKUPS[name].service
    case = _heading(case_id, title, row.rule, row.clause, row.strength)
    case["profiles"] = list(row.profiles)
    case["zone"] = _records(name, [(service, layout.first), (service, layout.second)])
    case["select"] = _select(name, {"peer": f"{layout.peer}.nodes"})
    return case | outcome


def _attach_nearness_cases() -> Iterator[Table]:
    def network(sgw_hosts: Sequence[str], pgw_hosts: Sequence[str]) -> Table:
        sgws = [(_LOOKUPS["sgw"].service, host) for host in sgw_hosts]
        pgws = [(_LOOKUPS["pgw"].service, host) for host in pgw_hosts]
        return _attach(sgws, pgws, {})

    topon = network(["topon.sgw.sgw1.west", "topon.sgw.gw2.west"], ["topon.pgw.pgw1.west", "topon.pgw.gw2.west"])
    topoff = network(["topoff.sgw.sgw1", "topoff.sgw.gw2"], ["topoff.pgw.pgw1", "topoff.pgw.gw2"])
    two_pgws = network(["topon.s5.sgw1.west"], ["topon.s5.pgw1.east", "topon.s5.pgw2.west"])
    collocated_first = {"expect": "gw2 sgw1", "expect_b": "gw2 pgw1"}

    title = "In attach, the node that is both gateways goes first in both lists"
    heading = _heading("procedures/collocation-in-attach", title, 48, "5.3, C.4")
    yield heading | topon | collocated_first | {"profiles": list(_BOTH)}

    title = "In attach, the topoff node that is both gateways goes first in both lists"
    heading = _heading("procedures/topoff-collocation-in-attach", title, 49, "5.3, B.2")
    yield heading | topoff | collocated_first

    title = "In attach, being the same topoff node has no say"
    heading = _heading("procedures/topoff-collocation-ignored-in-attach", title, 49, "4.3.2, 5.3, C.4")
    by_order = {"rests_on": ["procedures/collocation-in-attach"], "expect": "sgw1 gw2", "expect_b": "pgw1 gw2"}
    yield heading | topoff | by_order | {"profiles": list(_V8)}

    title = "In attach, the PGW that is closest to the chosen SGW goes first"
    heading = _heading("procedures/closeness-in-attach-pgw", title, 52, "5.3, C.4")
    yield heading | two_pgws | {"expect": "sgw1", "expect_b": "pgw2 pgw1", "profiles": list(_BOTH)}


def cases() -> list[Table]:
    """Each as it would stand in a case file."""
    found: list[Table] = []
    for use in _USES:
        found += _suffix_cases(use)
    for suffix in (_USAGE, _NR):
        found.append(_combined_user_plane_case("pgw-u-upf", suffix, "5.11, 5.12.3.3"))
        found.append(_combined_user_plane_case("pgw-u-mb-upf", suffix, "5.11, 5.12.3.4"))
    found += _attach_suffix_cases(_USAGE, "5.3, 5.8.2", one_sided="shall")
    # 5.12.1.3 can also be read as one fallback for both gateways.
    found += _attach_suffix_cases(_NR, "5.3, 5.12.1.3", one_sided="inferred")
    found.append(_attach_s11_case(_USAGE, "5.3, 5.8.2, A.4.3"))
    found.append(_attach_s11_case(_NR, "5.3, 5.12.2.1"))
    found.append(_attach_smf_case())
    found += map(_nearness_case, _NEARNESS)
    found += _attach_nearness_cases()
    return found


# The matrix

_Cell = list[str] | str

_KNOWN_NODE = "the node is already known"
_BY_ADDRESS = "a lookup by address has no services"
_NO_USAGE = "5.8 does not cover it"
_NO_CAPABILITY = "5.12 defines none for this node"
_NOT_REQUIRED = "not required"
_NOT_STATED = "no clause applies it"
_GENERATED = cases()

# For usage type, capability and collocation: the written cases, or why there is none. Generated cases are added.
_WRITTEN: dict[str, tuple[_Cell, _Cell, _Cell]] = {
    "node": ("its caller names the services", "its caller names the services", _KNOWN_NODE),
    "sgw-control": ([], [], _KNOWN_NODE),
    "old-mme": (_KNOWN_NODE, _KNOWN_NODE, _KNOWN_NODE),
    "old-sgsn": (_KNOWN_NODE, _KNOWN_NODE, _KNOWN_NODE),
    "old-amf": (_KNOWN_NODE, _KNOWN_NODE, _KNOWN_NODE),
    "pgw-roaming": (
        ["dedicated/usage-selected", "dedicated/usage-fallback"],
        ["dedicated/capability-selected", "dedicated/capability-fallback"],
        ["procedures/pgw-roaming-ignores-topology"],
    ),
    "pgw": (["dedicated/policy-aborts"], [], ["procedures/pgw-near-sgw", "procedures/pgw-on-topoff-sgw"]),
    "pgw-non-3gpp": ([], [], "not required; 5.6.4 recommends closeness for SIPTO over eHRPD only"),
    "pgw-chained": ([], "5.12 defines none for PMIP", []),
    "home-agent": (_KNOWN_NODE, _KNOWN_NODE, _KNOWN_NODE),
    "pgw-set": ([], [], _NOT_STATED),
    "sgw-roaming": ([], [], ["procedures/sgw-roaming"]),
    "sgw": ([], [], ["procedures/sgw-near-pgw"]),
    "attach": ([], [], ["procedures/attach", "annex-a/attach-imstv1"]),
    "target-mme": (["dedicated/usage-fallback-mme"], _NO_CAPABILITY, []),
    "target-amf": ([], _NO_CAPABILITY, _NOT_STATED),
    "mme-srvcc": (_NO_USAGE, _NO_CAPABILITY, _NOT_STATED),
    "legacy-sgsn": (_BY_ADDRESS, _BY_ADDRESS, _BY_ADDRESS),
    "target-sgsn": ([], _NO_CAPABILITY, _NOT_REQUIRED),
    "sipto-ggsn": ("no clause says which of its two lookups takes it", _NO_CAPABILITY, ["procedures/sipto-ggsn"]),
    "target-msc": (_NO_USAGE, _NO_CAPABILITY, _NOT_REQUIRED),
    "dcn-mme": (["dedicated/mme-group", "dedicated/group-has-no-fallback"], _NO_CAPABILITY, _NOT_STATED),
    "dcn-sgsn": (["dedicated/sgsn-group", "dedicated/gn-sgsn-group"], _NO_CAPABILITY, _NOT_STATED),
    "sgw-u": ([], [], []),
    "pgw-u": ([], [], ["procedures/pgw-u"]),
    "pgw-u-upf": ([], [], []),
    "pgw-u-mb-upf": ([], [], []),
    "ucmf": (_NO_USAGE, _NO_CAPABILITY, _NOT_REQUIRED),
    "relay-oam": (_BY_ADDRESS, _BY_ADDRESS, _BY_ADDRESS),
    "amf-set": (_NO_USAGE, _NO_CAPABILITY, _NOT_STATED),
    "gateway": ([], [], "TS 23.060 Annex A has no second node"),
}


def _column_of(case: Table) -> str:
    if "usage_type" in case["select"]:
        return "usage type"
    if "capability" in case["select"]:
        return "capability"
    return "collocation"


def _row(procedure: str) -> dict[str, _Cell]:
    own = [case for case in _GENERATED if case["select"]["procedure"] == procedure]
    row: dict[str, _Cell] = {}
    for column, written in zip(("usage type", "capability", "collocation"), _WRITTEN[procedure], strict=True):
        generated = [case["id"] for case in own if _column_of(case) == column]
        row[column] = written if isinstance(written, str) else written + generated
    return row


MATRIX: dict[str, dict[str, list[str] | str]] = {procedure: _row(procedure) for procedure in _WRITTEN}
