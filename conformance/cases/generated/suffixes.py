"""Usage type and capability, in each procedure that has them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from conformance.cases.generated.lookups import (
    LOOKUPS,
    Table,
    attach_network,
    heading_of,
    naptr_line,
    records_for,
    select_for,
)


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
    _Use("node", _USAGE, "4.3.3.3, 5.8.2", selection="inferred", fallback="inferred"),
    _Use("home-agent", _USAGE, "4.3.3.3, 5.8.2", selection="inferred", fallback="inferred"),
    _Use("node", _NR, "4.3.3.3, 5.12.1.3", selection="inferred", fallback="inferred"),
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
    service = LOOKUPS[name].service
    return [(_suffixed(service, suffix), f"topoff.eth0.{stem}{number}") for number, suffix in enumerate(suffixes, 1)]


def _with_match(suffix: _Suffix) -> list[str]:
    """The third is the one to select."""
    return ["", suffix.other, suffix.wanted]


def _without_match(suffix: _Suffix) -> list[str]:
    """The second is the one to fall back to."""
    return [suffix.other, ""]


def _selection_heading(place: str, suffix: _Suffix, clause: str, strength: str = "shall") -> Table:
    title = f"In {place}, the {suffix.words} decides over a plain record and one with another value"
    return heading_of(f"dedicated/{suffix.label}-in-{place}", title, suffix.rule, clause, strength)


def _fallback_heading(place: str, suffix: _Suffix, clause: str, strength: str = "shall") -> Table:
    title = f"In {place}, with no record for the {suffix.words}, the plain one is used"
    heading = heading_of(f"dedicated/{suffix.label}-fallback-in-{place}", title, suffix.fallback_rule, clause, strength)
    # A resolver that ignores the suffix reaches the plain record too.
    return heading | {"rests_on": [f"dedicated/{suffix.label}-in-{place}"]}


def _suffix_cases(use: _Use) -> Iterator[Table]:
    name, suffix = use.name, use.suffix
    if use.selection:
        heading = _selection_heading(name, suffix, use.clause, use.selection)
        zone = records_for(name, _offers(name, _with_match(suffix)))
        yield heading | {"zone": zone, "select": select_for(name, suffix.option), "expect": "gw3"}
    if use.fallback:
        heading = _fallback_heading(name, suffix, use.clause, use.fallback)
        zone = records_for(name, _offers(name, _without_match(suffix)))
        yield heading | {"zone": zone, "select": select_for(name, suffix.option), "expect": "gw2"}


def _combined_user_plane_case(name: str, suffix: _Suffix, clause: str) -> Table:
    """The text does not say whether only Sxb takes the suffix, so the right node has a record for either reading."""
    offers = _offers(name, _with_match(suffix))
    on_sxb_only = LOOKUPS[name].service.replace("x-sxb", f"x-sxb{suffix.wanted}")
    offers.append((on_sxb_only, "topoff.eth0.gw3"))
    heading = _selection_heading(name, suffix, clause, "inferred")
    return heading | {"zone": records_for(name, offers), "select": select_for(name, suffix.option), "expect": "gw3"}


def _on_every_protocol_case(name: str, suffix: _Suffix, clause: str) -> Table:
    case_id = f"dedicated/{suffix.label}-on-every-protocol-in-{name}"
    title = f"In {name}, a record counts that has the {suffix.words} on each of its protocols"
    heading = heading_of(case_id, title, suffix.rule, f"{clause}; TS 23.003 19.4.3", "inferred")
    zone = records_for(name, _offers(name, _with_match(suffix)))
    rests_on = [f"dedicated/{suffix.label}-in-{name}"]
    return heading | {"zone": zone, "select": select_for(name, suffix.option), "expect": "gw3", "rests_on": rests_on}


def _attach_suffix_cases(suffix: _Suffix, clause: str, one_sided: str) -> Iterator[Table]:
    """`one_sided` is the strength of the rule that one gateway keeps the suffix while the other falls back."""

    def network(sgw_matches: bool, pgw_matches: bool) -> Table:
        sgw_suffixes = _with_match(suffix) if sgw_matches else _without_match(suffix)
        pgw_suffixes = _with_match(suffix) if pgw_matches else _without_match(suffix)
        sgws = _offers("sgw", sgw_suffixes, "sgw")
        pgws = _offers("pgw", pgw_suffixes, "pgw")
        expected = {"expect": "sgw3" if sgw_matches else "sgw2", "expect_b": "pgw3" if pgw_matches else "pgw2"}
        return attach_network(sgws, pgws, suffix.option) | expected

    yield _selection_heading("attach", suffix, clause) | network(True, True)
    yield _fallback_heading("attach", suffix, clause) | network(False, False)
    for falls_back, keeps in (("sgw", "pgw"), ("pgw", "sgw")):
        case_id = f"dedicated/{suffix.label}-fallback-in-attach-{falls_back}"
        title = f"In attach, the {keeps.upper()} keeps the {suffix.words} when the other gateway falls back"
        heading = heading_of(case_id, title, suffix.fallback_rule, clause, one_sided)
        yield heading | network(sgw_matches=keeps == "sgw", pgw_matches=keeps == "pgw")


def _attach_s11_case(suffix: _Suffix, clause: str) -> Table:
    sgws = _offers("sgw", [suffix.wanted], "sgw")
    pgws = _offers("pgw", [suffix.wanted], "pgw")
    case = _selection_heading("attach-s11", suffix, clause, "inferred") | attach_network(sgws, pgws, suffix.option)
    case["title"] = f"In attach, the {suffix.words} decides among the S11 interfaces of the chosen SGW"
    case["zone"] += naptr_line("sgw1.nodes", 20, f"x-3gpp-sgw:x-s11{suffix.other}", "topoff.other.sgw1")
    case["zone"] += naptr_line("sgw1.nodes", 30, f"x-3gpp-sgw:x-s11{suffix.wanted}", "topoff.wanted.sgw1")
    return case | {"expect": "sgw1", "expect_b": "pgw1", "expect_control": "wanted.sgw1"}


def _attach_smf_case() -> Table:
    title = "In attach, the capability smf selects the PGW, and the SGW needs none"
    sgws = _offers("sgw", [""], "sgw")
    pgws = _offers("pgw", _with_match(_SMF), "pgw")
    heading = heading_of("dedicated/capability-in-attach-smf", title, _SMF.rule, "5.3, 5.12.3.2")
    return heading | attach_network(sgws, pgws, _SMF.option) | {"expect": "sgw1", "expect_b": "pgw3"}


def suffix_cases() -> list[Table]:
    found: list[Table] = []
    for use in _USES:
        found += _suffix_cases(use)
    for suffix in (_USAGE, _NR):
        found.append(_combined_user_plane_case("pgw-u-upf", suffix, "5.11, 5.12.3.3"))
        found.append(_combined_user_plane_case("pgw-u-mb-upf", suffix, "5.11, 5.12.3.4"))
        found.append(_on_every_protocol_case("pgw-u-upf", suffix, "5.12.3.3"))
        found.append(_on_every_protocol_case("pgw-u-mb-upf", suffix, "5.12.3.4"))
    found += _attach_suffix_cases(_USAGE, "5.3, 5.8.2", one_sided="shall")
    # 5.12.1.3 can also be read as one fallback for both gateways.
    found += _attach_suffix_cases(_NR, "5.3, 5.12.1.3", one_sided="inferred")
    found.append(_attach_s11_case(_USAGE, "5.3, 5.8.2, A.4.3"))
    found.append(_attach_s11_case(_NR, "5.3, 5.12.2.1"))
    found.append(_attach_smf_case())
    return found
