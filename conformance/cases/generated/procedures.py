"""Usage type, capability and collocation, in each procedure that has them.

The tables come from the text of TS 29.303 and not from the reference engine, so that each checks the other.
"""

from conformance.cases.generated.lookups import Table
from conformance.cases.generated.nearness import nearness_cases
from conformance.cases.generated.suffixes import suffix_cases


def cases() -> list[Table]:
    """Each as it would stand in a case file."""
    return [*suffix_cases(), *nearness_cases()]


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
    "node": ([], [], _KNOWN_NODE),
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
    "pgw-non-3gpp": ([], [], []),
    "pgw-chained": ([], "5.12 defines none for PMIP", []),
    "home-agent": ([], _NO_CAPABILITY, _KNOWN_NODE),
    "pgw-set": ([], [], _NOT_STATED),
    "sgw-roaming": ([], [], ["procedures/sgw-roaming"]),
    "sgw": ([], [], ["procedures/sgw-near-pgw", "procedures/sgw-on-pgw-from-hss"]),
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
