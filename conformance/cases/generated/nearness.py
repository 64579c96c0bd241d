"""Collocation and closeness, in each procedure that has them or must ignore them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from conformance.cases.generated.lookups import (
    BOTH,
    LOOKUPS,
    V8,
    V18,
    Table,
    attach_network,
    heading_of,
    records_for,
    select_for,
)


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
    profiles: Sequence[str] = V18
    strength: str = "shall"
    ignored_unlike: list[str] = field(default_factory=list)


_NEAR_SGW = ["procedures/pgw-near-sgw"]
_NEAR_PGW = ["procedures/sgw-near-pgw"]
_ON_SGW = ["procedures/collocation-in-pgw"]
_ON_PGW = ["procedures/collocation-in-sgw"]
_NEARNESS = (
    _Nearness("pgw", _COLLOCATION, 48, "5.1.1.3, C.4", BOTH),
    _Nearness("pgw", _TOPOFF_CLOSENESS, 46, "5.1.1.3", BOTH, ignored_unlike=_NEAR_SGW),
    _Nearness("pgw", _TOPOFF_COLLOCATION, 49, "4.3.2, 5.1.1.3", V8, ignored_unlike=_ON_SGW),
    _Nearness("sgw", _COLLOCATION, 48, "5.2.3, C.4", BOTH),
    _Nearness("sgw", _TOPOFF_COLLOCATION, 49, "5.2.3, B.2"),
    _Nearness("sgw", _TOPOFF_CLOSENESS, 46, "5.2.3", BOTH, ignored_unlike=_NEAR_PGW),
    _Nearness("sgw", _TOPOFF_COLLOCATION, 49, "4.3.2, 5.2.3", V8, ignored_unlike=_ON_PGW),
    _Nearness("pgw-roaming", _COLLOCATION, 50, "5.1.1.2", BOTH, ignored_unlike=_ON_SGW),
    _Nearness("pgw-chained", _CLOSENESS, 50, "5.1.2.2", ignored_unlike=_NEAR_SGW),
    _Nearness("sgw-roaming", _COLLOCATION, 50, "5.2.2", ignored_unlike=_ON_PGW),
    _Nearness("target-mme", _CLOSENESS, 50, "5.4", BOTH, ignored_unlike=_NEAR_PGW),
    _Nearness("pgw-non-3gpp", _CLOSENESS, 46, "5.6.4", strength="should"),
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
    service = LOOKUPS[name].service
    case = heading_of(case_id, title, row.rule, row.clause, row.strength)
    case["profiles"] = list(row.profiles)
    case["zone"] = records_for(name, [(service, layout.first), (service, layout.second)])
    case["select"] = select_for(name, {"peer": f"{layout.peer}.nodes"})
    return case | outcome


def _attach_nearness_cases() -> Iterator[Table]:
    def network(sgw_hosts: Sequence[str], pgw_hosts: Sequence[str]) -> Table:
        sgws = [(LOOKUPS["sgw"].service, host) for host in sgw_hosts]
        pgws = [(LOOKUPS["pgw"].service, host) for host in pgw_hosts]
        return attach_network(sgws, pgws, {})

    topon = network(["topon.sgw.sgw1.west", "topon.sgw.gw2.west"], ["topon.pgw.pgw1.west", "topon.pgw.gw2.west"])
    topoff = network(["topoff.sgw.sgw1", "topoff.sgw.gw2"], ["topoff.pgw.pgw1", "topoff.pgw.gw2"])
    two_pgws = network(["topon.s5.sgw1.west"], ["topon.s5.pgw1.east", "topon.s5.pgw2.west"])
    collocated_first = {"expect": "gw2 sgw1", "expect_b": "gw2 pgw1"}

    title = "In attach, the node that is both gateways goes first in both lists"
    heading = heading_of("procedures/collocation-in-attach", title, 48, "5.3, C.4")
    yield heading | topon | collocated_first | {"profiles": list(BOTH)}

    title = "In attach, the topoff node that is both gateways goes first in both lists"
    heading = heading_of("procedures/topoff-collocation-in-attach", title, 49, "5.3, B.2")
    yield heading | topoff | collocated_first

    title = "In attach, being the same topoff node has no say"
    heading = heading_of("procedures/topoff-collocation-ignored-in-attach", title, 49, "4.3.2, 5.3, C.4")
    by_order = {"rests_on": ["procedures/collocation-in-attach"], "expect": "sgw1 gw2", "expect_b": "pgw1 gw2"}
    yield heading | topoff | by_order | {"profiles": list(V8)}

    title = "In attach, the PGW that is closest to the chosen SGW goes first"
    heading = heading_of("procedures/closeness-in-attach-pgw", title, 52, "5.3, C.4")
    yield heading | two_pgws | {"expect": "sgw1", "expect_b": "pgw2 pgw1", "profiles": list(BOTH)}


def nearness_cases() -> list[Table]:
    return [*map(_nearness_case, _NEARNESS), *_attach_nearness_cases()]
