"""The factors of a request: who asks for what, its identifiers, its suffixes and its options."""

from collections.abc import Callable
from functools import partial
from itertools import chain
from typing import Any

from conformance.cases.generated.draft import Draft
from conformance.cases.generated.factors.obstacles import child_of_another_service, dead_host
from conformance.cases.generated.factors.records import takes_load_reports
from conformance.cases.generated.space import Factor, Value
from conformance.cases.generated.writer import TXT, ZoneWriter
from conformance.model.records import Name, OtherRecord
from conformance.reference.names.identity import NUMBERS
from conformance.reference.procedures.table import BY_PROFILE, PROCEDURES, Procedure
from conformance.reference.snaptr.services import ServiceTag

_LONGEST_TAG = 32


def _procedure(name: str) -> Value:
    usage = 8 if PROCEDURES[name].suffixes == "required" else None
    return Value(
        name,
        None,
        when=lambda draft: name in BY_PROFILE[draft.profile],
        operation="select",
        procedure=name,
        usage=usage,
    )


REQUEST = Factor(
    "request",
    Value("resolve", None),
    Value("pair", None, operation="pair"),
    *map(_procedure, PROCEDURES),
)


def _requesters(row: Procedure | None) -> list[str]:
    """Those that ask otherwise than the default one."""
    if row is None:
        return []
    keys = list(row.services)[1:] if row.keyed_by == "requester" else []
    return [requester for requester in (*keys, *row.forms_of) if requester != "any"]


def _requester(name: str) -> Value:
    return Value(name, None, when=lambda draft: name in _requesters(draft.row), requester=name)


def _keyed(name: str, keyed_by: str, **options: object) -> Value:
    return Value(name, None, when=lambda draft: draft.row and draft.row.keyed_by == keyed_by, services_key=options)


REQUESTER = Factor("requester", *map(_requester, dict.fromkeys(chain(*map(_requesters, PROCEDURES.values())))))

CONNECTIONS = Factor(
    "connections",
    _keyed("pmip", "protocols", protocols=("pmip",)),
    _keyed("gtp-and-pmip", "protocols", protocols=("gtp", "pmip")),
    *(_keyed(f"configuration-{number}", "configuration", configuration=number) for number in (1, 2, 4)),
    *(_keyed(f"roaming-{number}", "configuration", configuration=number, roaming=True) for number in (1, 2, 3, 4)),
)


def _form(name: str) -> Value:
    return Value(name, 69, when=lambda draft: name in draft.forms and name != draft.usual_form, start_form=name)


def _has_a_next_form(draft: Draft) -> bool:
    return bool(draft.row and draft.row.next_form) and draft.forms.index(draft.usual_form) > 0


def _has_a_later_name(draft: Draft) -> bool:
    """Or one that only another requester may try."""
    return _has_a_next_form(draft) or bool(draft.row and draft.row.legacy_for and draft.has_list)


def _must_try_gprs(draft: Draft) -> bool:
    """An S4-SGSN need not have Gn or Gp."""
    return draft.row is not None and draft.key in draft.row.legacy_for and draft.key != "s4-sgsn"


START = Factor(
    "start",
    *map(_form, ("lhn", "enb", "rnc", "nri", "gprs-nri", "gprs-rnc", "node", "snpn-amf-set")),
    Value("after-an-empty-name", None, when=_has_a_next_form, records_at="next form"),
    Value("under-gprs", 75, when=_must_try_gprs, records_at="gprs"),
    Value("before-a-later-name", None, when=_has_a_later_name, later_names_tempt=True),
    Value("with-no-list", 26, when=lambda draft: draft.has_list, meets=("request", "empty-name"), records_at="nowhere"),
    Value("with-no-list-b", 51, when=lambda draft: draft.has_two_sides, meets=("request",), records_at="one side"),
)


def _with_other_records(zone: ZoneWriter, start: Name) -> None:
    zone.add(OtherRecord(start, TXT, b"\x04none"))


def _with_other_services(zone: ZoneWriter, start: Name) -> None:
    zone.naptr(start, 10, "a", zone.other_host(), str(zone.strangers[0]))


def _with_a_list_above(zone: ZoneWriter, start: Name) -> None:
    zone.naptr(start.partition(".")[2], 10, "a", zone.other_host())


def _seeks_some_records(draft: Draft) -> bool:
    return draft.seeks_records and not draft.wants_all


EMPTY_NAME = Factor(
    "empty-name",
    Value("with-other-records", None, instead_of_a_list=_with_other_records),
    Value("with-other-services", 26, when=_seeks_some_records, instead_of_a_list=_with_other_services),
    Value("below-a-list", 1, when=lambda draft: draft.records_at == "nowhere", instead_of_a_list=_with_a_list_above),
    when=lambda draft: draft.records_at != "start" and (draft.seeks_records or draft.records_at == "next form"),
)


def _can_narrow(draft: Draft) -> bool:
    return len(draft.tags) > 1 and not draft.has_two_sides and not (draft.row and draft.row.needs_all)


WANTED = Factor(
    "wanted",
    Value("two-protocols", 6, when=lambda draft: draft.row is None, wanted="two"),
    Value("all-services", 9, when=lambda draft: draft.operation == "resolve", wanted="all"),
    Value("one-of-its-protocols", None, when=_can_narrow, wanted="last"),
    when=lambda draft: draft.has_list,
)


def _starts_by_requester(draft: Draft) -> bool:
    return bool(draft.row and draft.requester in draft.row.forms_of)


GIVEN = Factor(
    "identifiers",
    Value("the-fewest", 69, when=lambda draft: draft.row and draft.row.default_identifiers, meets=(), given="fewest"),
    Value("those-of-other-requesters-too", None, when=_starts_by_requester, given="others too"),
)

PLMN = Factor(
    "plmn",
    Value("two-digit-mnc", 69, plmn=(None, "45")),
    Value("mnc-00", 69, plmn=(None, "00")),
    Value("mnc-08", 69, plmn=(None, "08")),
    Value("mnc-010", 69, plmn=(None, "010")),
    Value("mnc-999", 69, plmn=(None, "999")),
    Value("mcc-001", 69, plmn=("001", None)),
    when=lambda draft: draft.builds("mnc"),
)

NUMBERS_IN_NAMES = Factor(
    "numbers",
    Value("zero", 69, number=lambda bits: 0),
    Value("one", 69, number=lambda bits: 1),
    Value("with-a-zero-low-byte", 69, number=lambda bits: 0x100 if bits > 8 else 0x10),
    Value("with-a-zero-high-byte", 69, number=lambda bits: 0xFF % 2**bits),
    Value("the-top-bit", 69, number=lambda bits: 2 ** (bits - 1)),
    Value("at-full-width", 69, number=lambda bits: 2**bits - 1),
    Value("in-hex-letters", 69, number=lambda bits: 0xAFEDCBA % 2**bits),
    when=lambda draft: any(map(draft.builds, NUMBERS)),
)


def _text(name: str, **texts: str) -> Value:
    return Value(name, 69, when=lambda draft: any(map(draft.builds, texts)), texts=texts)


# A network identifier has at most 63 octets, and does not start with rac, lac, sgsn or rnc (TS 23.003 9.1.1).
TEXTS = Factor(
    "texts",
    _text("in-capitals", apn="IMS", lhn="HALL", set_id="WEST", nid="000007ED9D5"),
    _text("of-one-character", apn="a", lhn="1", set_id="0", nid="00000000000", imei_tac="00000001"),
    _text("with-digits-and-hyphens", apn="4g--m2m-0", lhn="0-a--9", set_id="1-a--9", imei_tac="09999999"),
    _text("of-several-labels", apn="a.b.c.example.co.uk", lhn="hall.b.c"),
    _text("longest", apn="x" * 62, lhn="x" * 60, set_id="x" * 60, nid="fffffffffff"),
    _text("with-gprs-inside", apn="corp.gprs.example"),
    _text("with-gprs-as-an-ending", apn="mygprs"),
    _text("with-words-of-a-full-name", apn="apn.epc.mnc001.mcc001.example", lhn="lhn.epc", set_id="set-pgwset"),
    _text("with-reserved-words-inside", apn="track.rnc1.topon"),
)

OPERATOR = Factor(
    "operator-identifier",
    Value("in-the-apn", 69, oi_replacement=""),
    Value("replaced", 69, oi_replacement="{plmn}.gprs"),
    Value("replaced-with-labels", 69, oi_replacement="north.mnc-1.{plmn}.gprs"),
    Value("replaced-in-capitals", 69, oi_replacement="NORTH.{PLMN}.GPRS"),
    when=lambda draft: draft.row and draft.builds("apn") and draft.weights is None,
)


def _takes_suffixes(draft: Draft) -> bool:
    return draft.profile != "v8" and draft.has_list and not draft.wants_all


USAGE = Factor(
    "usage-type",
    *(Value(str(usage), 55, by_row="usage", usage=usage) for usage in (0, 1, 12, 128, 255)),
    when=_takes_suffixes,
)


def _seeks(*apps: str) -> Callable[[Draft], bool]:
    return lambda draft: draft.row is None or draft.has_two_sides or draft.tags[0].app.removeprefix("x-3gpp-") in apps


CAPABILITY = Factor(
    "capability",
    Value("nr", 60, by_row="capability", capability="nr"),
    Value("smf", 67, by_row="capability", when=_seeks("pgw"), capability="smf"),
    Value("eth", 67, by_row="capability", when=_seeks("pgw", "sgw"), capability="eth"),
    when=lambda draft: _takes_suffixes(draft) and draft.key != "gn-sgsn",
)


def _has_both(draft: Draft) -> bool:
    return draft.usage is not None and draft.capability is not None


def _fallback(name: str, rule: int = 58, when: Callable[[Draft], object] = lambda draft: True, **keys: Any) -> Value:
    keys.setdefault("suffixed", ())
    return Value(name, rule, by_row="fallback", when=when, **keys)


def _may_be_forbidden(draft: Draft) -> bool:
    """5.8.2 gives the policy within one PLMN."""
    return draft.procedure in ("pgw", "sgw", "attach") and draft.key != "gn-sgsn"


FALLBACK = Factor(
    "fallback",
    _fallback("to-plain-records"),
    _fallback("past-a-dead-host", strength="inferred", dedicated_obstacle=dead_host),
    _fallback("past-a-child-without-a-match", strength="inferred", dedicated_obstacle=child_of_another_service),
    _fallback("to-the-usage-type", 63, _has_both, suffixed=("usage",)),
    _fallback("to-the-capability", 63, _has_both, suffixed=("capability",)),
    _fallback("forbidden", when=_may_be_forbidden, meets=("request", "requester", "capability"), may_fall_back=False),
    when=lambda draft: draft.row and draft.has_suffix,
)


def _listed(tag: ServiceTag, before: int, after: int) -> str:
    """Its values among others that begin or end like them, as far as a tag's 32 characters go (RFC 3958 6.5)."""
    usage = [other for other in (2, 21, 25, 28, 100, 120, 212, 250, 254) if other not in tag.usage]
    capabilities = ["n", "nrx", "xnr", "sm", "ethx", "abcde"]
    longer = tag._replace(
        usage=tag.usage and (*usage[:before], *tag.usage, *usage[len(usage) - after :]),
        capabilities=tag.capabilities and (*capabilities[:before], *tag.capabilities, *capabilities[6 - after :]),
    )
    if len(str(longer).partition(":")[2]) <= _LONGEST_TAG or not (before or after):
        return str(longer)
    return _listed(tag, before - 1, after) if before > after else _listed(tag, before, after - 1)


def _capability_first(tag: ServiceTag) -> str:
    return str(tag._replace(usage=())) + "".join(f"+ue-{usage}" for usage in tag.usage)


def _with_both(tag: ServiceTag) -> str:
    has_one = bool(tag.usage or tag.capabilities)
    return str(tag._replace(usage=tag.usage or (3,), capabilities=tag.capabilities or ("abc",)) if has_one else tag)


SUFFIX_FORM = Factor(
    "suffix-form",
    Value("first-of-a-list", 55, suffix_form=partial(_listed, before=0, after=2)),
    Value("last-of-a-list", 55, suffix_form=partial(_listed, before=2, after=0)),
    Value(
        "within-a-long-list",
        55,
        when=lambda draft: len(draft.tags) < 3,
        suffix_form=partial(_listed, before=8, after=1),
    ),
    Value("capability-first", 61, strength="inferred", when=_has_both, suffix_form=_capability_first),
    Value("with-the-other-suffix-too", 64, when=lambda draft: len(draft.suffixed) == 2, suffix_form=_with_both),
    when=lambda draft: draft.has_suffix and draft.suffixed,
)


def _has_switches(draft: Draft) -> bool:
    return draft.operation == "pair" and draft.profile != "v8"


def _has_a_pair_of_two_protocols(draft: Draft) -> bool:
    return draft.operation == "pair" and draft.wanted == "two"


PARTNER = Factor(
    "partner",
    Value("without-collocation", 50, when=_has_switches, checks=(False, True)),
    Value("without-topology", 50, when=_has_switches, checks=(True, False)),
    Value("without-either", 50, when=_has_switches, checks=(False, False)),
    Value("already-chosen", 48, when=lambda draft: draft.operation == "pair", is_b_chosen=True),
    Value("chosen-with-one-protocol", 51, when=_has_a_pair_of_two_protocols, is_b_chosen=True, b_protocols=slice(1, 2)),
    Value("in-capitals", 46, when=lambda draft: not draft.has_two_sides, is_peer_in_capitals=True),
    when=lambda draft: draft.nearness,
)


def _has_a_marker(draft: Draft) -> bool:
    """How this policy goes with closeness, or with fewer services, is open."""
    is_plain = draft.nearness is None and draft.wanted == "one"
    return bool(draft.row and draft.row.ggsn_marker) and draft.key != "gn-sgsn" and is_plain


POLICY = Factor(
    "policy",
    Value("ggsn-on-its-own-record", 74, when=_has_a_marker, ggsn_marker="own record"),
    Value("ggsn-on-the-same-record", 74, when=_has_a_marker, ggsn_marker="same record"),
    Value("load-on-the-best", 92, when=takes_load_reports, loads=(99, 50, 0)),
    when=lambda draft: draft.has_list,
)


CONTROL = Factor(
    "control",
    Value("at-the-area-too", 84, control="area too"),
    Value("reached-like-the-list", 84, control="as the list"),
    Value("with-the-suffix", 84, strength="inferred", when=lambda draft: draft.has_suffix, control="suffixed"),
    when=lambda draft: draft.row and draft.row.services[draft.key].control,
)
