"""The factors of sequences: an earlier request, or a change of records, that could leave something behind."""

from collections.abc import Callable, Container
from functools import partial
from typing import Any

import msgspec

from conformance.cases.generated.draft import Draft
from conformance.cases.generated.factors.records import by_priority
from conformance.cases.generated.factors.requests import OPERATOR
from conformance.cases.generated.space import Factor, Value
from conformance.cases.generated.writer import TXT
from conformance.model.records import AddressRecord, Name, NaptrRecord, OtherRecord, SrvRecord, TypedRecord
from conformance.reference.names.identity import NUMBERS
from fakedns.wire import AAAA, CNAME, A

Records = list[TypedRecord]


def _earlier(
    name: str, when: Callable[[Draft], object] = lambda draft: True, has_records: bool = False, **how: Any
) -> Value:
    return Value(name, 2, clause="4.3.3.2", when=when, earlier=how, earlier_has_records=has_records)


def _tests(key: str) -> Callable[[Draft], bool]:
    return lambda draft: draft.profile != "v8" and draft.has_list and (draft.row is None or key in draft.row.tested)


def _takes_a_peer(draft: Draft) -> bool:
    return _tests("nearness")(draft) and draft.row is not None and draft.row.near_peer and draft.key != "gn-sgsn"


def _has_neighbours(draft: Draft) -> bool:
    return any(map(draft.builds, (*NUMBERS, "apn", "set_id")))


def _has_another_requester(draft: Draft) -> bool:
    return draft.requester is not None and not (draft.row and draft.row.forms_of) and draft.has_list


def _is_simple(draft: Draft) -> bool:
    """So that none of its records is an open point when all services are wanted."""
    return draft.obstacle is None and draft.field_form is None and not draft.has_suffix and not draft.wants_all


def _may_go_plain(draft: Draft) -> bool:
    """A plain request against a record with +nc is open."""
    is_required = draft.row is not None and draft.row.suffixes == "required"
    return draft.usage is not None and draft.capability is None and draft.suffix_form is str and not is_required


def _may_be_dedicated(draft: Draft) -> bool:
    return _tests("usage")(draft) and not draft.wants_all and not draft.has_two_sides


_NO_POLICY: dict[str, Any] = {"checks": (True, True), "may_fall_back": True, "ggsn_marker": None, "loads": None}


def _has_a_policy(draft: Draft) -> bool:
    return any(getattr(draft, key) != plain for key, plain in _NO_POLICY.items())


def _may_get_a_policy(draft: Draft) -> bool:
    has_checks = draft.operation == "pair" and draft.profile != "v8" and draft.nearness is not None
    falls_back = draft.procedure in ("pgw", "sgw", "attach") and draft.key != "gn-sgsn" and not draft.suffixed
    return (has_checks or falls_back) and not _has_a_policy(draft)


_WITH_THE_WORST = (("topon gw1.east", "topon gw2.north", "topon gw3.west"), ("topon gw3.west",) * 3)

EARLIER = Factor(
    "earlier",
    _earlier("the-same"),
    _earlier("a-neighbour", _has_neighbours, has_records=True, neighbour=1),
    _earlier("a-name-that-is-absent", lambda draft: draft.row is None, neighbour=1),
    _earlier("the-same-in-another-plmn", lambda draft: draft.builds("mnc"), has_records=True, plmn=(None, "77")),
    _earlier("for-all-services", lambda draft: draft.operation == "resolve" and _is_simple(draft), wanted="all"),
    _earlier("for-one-protocol", lambda draft: draft.wanted == "two", wanted="one"),
    _earlier("by-another-requester", _has_another_requester, requester=None, nearness=None),
    _earlier("without-the-suffix", _may_go_plain, usage=None, capability=None),
    Value(
        "with-another-usage-type",
        54,
        by_row="usage",
        when=_may_be_dedicated,
        other_usage=77,
        earlier={"usage": 77, "capability": None},
    ),
    _earlier("without-the-peer", lambda draft: _takes_a_peer(draft) and draft.nearness, nearness=None),
    _earlier("with-a-peer", lambda draft: _takes_a_peer(draft) and not draft.nearness, nearness=_WITH_THE_WORST),
    _earlier("with-other-options", _has_a_policy, **_NO_POLICY),
    _earlier("with-a-policy", _may_get_a_policy, may_fall_back=False, checks=(False, False)),
    _earlier("for-other-connections", lambda draft: draft.services_key and draft.has_list, services_key={}),
    _earlier("with-another-operator-identifier", OPERATOR.when, has_records=True, oi_replacement="south.{plmn}.gprs"),
    when=lambda draft: draft.weights is None and draft.ttl,
)


# Each takes the records, and the best and the worst host of the list.


def _swapped(records: Records, best: Name, worst: Name) -> Records:
    other = {best: worst, worst: best}
    return [
        msgspec.structs.replace(record, target=other.get(record.target, record.target))
        if isinstance(record, NaptrRecord | SrvRecord)
        else record
        for record in records
    ]


def _withdrawn(records: Records, best: Name, worst: Name) -> Records:
    return [record for record in records if not isinstance(record, NaptrRecord | SrvRecord) or record.target != best]


def _readdressed(records: Records, best: Name, worst: Name, types: Container[int] = (A, AAAA)) -> Records:
    return [
        msgspec.structs.replace(record, address=record.address + 2**12)
        if isinstance(record, AddressRecord) and record.owner == best and record.type in types
        else record
        for record in records
    ]


def _leaving_the_names(records: Records, best: Name, worst: Name, change: Callable[..., Records]) -> Records:
    """So the answer is NODATA, and not NXDOMAIN."""
    left = change(records, best, worst)
    return left + [
        OtherRecord(owner, TXT, b"\x04none") for owner in {record.owner for record in set(records) - set(left)}
    ]


def _host_gone(records: Records, best: Name, worst: Name, types: Container[int] = (A, AAAA, CNAME)) -> Records:
    return [record for record in records if record.owner != best or record.type not in types]


def _name_gone(records: Records, best: Name, worst: Name) -> Records:
    owners = {record.owner for record in records if record not in _withdrawn([record], best, worst)}
    return [record for record in records if record.owner not in owners]


def _has_own_addresses(draft: Draft) -> bool:
    return draft.alias is None and draft.addresses is None


def _shares_an_rrset(draft: Draft) -> bool:
    return draft.ranked_by in (None, by_priority)


def _change(name: str, change: Callable[..., Records], *meets: str, rule: int = 110, **keys: Any) -> Value:
    return Value(name, rule, meets=meets, change=change, **keys)


_IN_SRV = "ranked-by=srv-priority"
_BELOW = "nesting=below-an-empty-flag"

CHANGE = Factor(
    "change",
    _change(
        "ranks-swapped", _swapped, _IN_SRV, _BELOW, "request=pair", "request=attach", "request=pgw", "request=old-mme"
    ),
    _change("record-withdrawn", _withdrawn, _IN_SRV, "request=sgw"),
    _change("record-added", _withdrawn, _IN_SRV, when=_shares_an_rrset, is_change_undone=True),
    _change("name-gone", _name_gone, _IN_SRV),
    _change("rrset-gone", partial(_leaving_the_names, change=_name_gone)),
    _change("rrset-appears", _name_gone, _IN_SRV, "request=pgw", "meanwhile", rule=113, is_change_undone=True),
    _change("addresses", _readdressed, "glue=none", "request=attach", "meanwhile", when=_has_own_addresses),
    _change("ipv4-address", partial(_readdressed, types=(A,)), when=_has_own_addresses),
    _change("ipv6-address", partial(_readdressed, types=(AAAA,)), when=_has_own_addresses),
    _change("ipv6-gone", partial(_host_gone, types=(AAAA,)), when=_has_own_addresses, needs=("ipv4",)),
    _change("host-gone", _host_gone, "host-alias=one"),
    _change("host-appears", _host_gone, "meanwhile", rule=113, is_change_undone=True),
    when=lambda draft: draft.has_list and draft.weights is None and not draft.delivery and not draft.has_suffix,
)


MEANWHILE = Factor(
    "meanwhile",
    Value("asked-again", None, meets=(), is_asked_meanwhile=True),
    when=lambda draft: draft.change and draft.earlier is None,
)
