"""The factors of a list's records: what ranks its hosts, where it lies, and its numbers and fields."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from conformance.cases.generated.draft import Draft, Three
from conformance.cases.generated.space import Factor, Value
from conformance.cases.generated.writer import Offer, ZoneWriter
from conformance.model.records import Name
from conformance.reference.procedures.options import ApnLoad
from conformance.reference.snaptr.services import ServiceTag

Offers = Sequence[Offer]


def _has_list(draft: Draft) -> bool:
    return draft.has_list


# What ranks the hosts. Ranks under different names do not compare, so the inner ones go the other way.


def by_order(zone: ZoneWriter, owner: Name, offers: Offers) -> None:
    for offer in offers:
        zone.naptr(owner, offer.rank, "a", offer.host, offer.field, offer.preference)


def _by_preference(zone: ZoneWriter, owner: Name, offers: Offers) -> None:
    for offer in offers:
        zone.naptr(owner, zone.draft.ranks[0], "a", offer.host, offer.field, preference=offer.rank)


def by_priority(zone: ZoneWriter, owner: Name, offers: Offers) -> None:
    pool = zone.inner_name("_s5._udp.pool")
    zone.naptr(owner, zone.draft.ranks[0], "s", pool)
    for offer in offers:
        zone.srv(pool, offer.rank, offer.host, offer.weight, offer.port)


def _by_a_pool_each(zone: ZoneWriter, owner: Name, offers: Offers) -> None:
    for offer in offers:
        pool = zone.inner_name("_s5._udp.pool")
        zone.naptr(owner, offer.rank, "s", pool, offer.field, offer.preference)
        zone.srv(pool, 30 - offer.merit, offer.host, port=offer.port)


def _by_a_child_each(zone: ZoneWriter, owner: Name, offers: Offers) -> None:
    for offer in offers:
        child = zone.inner_name("area")
        zone.naptr(owner, offer.rank, "", child, offer.field, offer.preference)
        zone.naptr(child, 30 - offer.merit, "a", offer.host, offer.field)


def _by_a_flag_each(zone: ZoneWriter, owner: Name, offers: Offers) -> None:
    for offer in offers:
        (_by_a_pool_each, by_order, _by_a_child_each)[offer.merit](zone, owner, [offer])


def _by_two_pools(zone: ZoneWriter, owner: Name, offers: Offers) -> None:
    by_priority(zone, owner, [offer for offer in offers if offer.merit < 2])
    _by_a_pool_each(zone, owner, [offer for offer in offers if offer.merit == 2])


def _by_a_child_then_a_host(zone: ZoneWriter, owner: Name, offers: Offers) -> None:
    child = zone.inner_name("area")
    zone.naptr(owner, zone.draft.ranks[0], "", child)
    by_order(zone, child, [offer for offer in offers if offer.merit < 2])
    by_order(zone, owner, [offer for offer in offers if offer.merit == 2])


def has_srv(draft: Draft) -> bool:
    return draft.ranked_by in (by_priority, _by_a_pool_each, _by_a_flag_each, _by_two_pools)


def _has_one_pool(draft: Draft) -> bool:
    return draft.ranked_by in (by_priority, _by_two_pools)


RANKED_BY = Factor(
    "ranked-by",
    Value("srv-priority", 30, ranked_by=by_priority),
    Value("preference", 20, ranked_by=_by_preference),
    Value("a-pool-each", 12, ranked_by=_by_a_pool_each),
    Value("a-child-each", 13, ranked_by=_by_a_child_each),
    Value("a-flag-each", 19, ranked_by=_by_a_flag_each),
    Value("two-pools", 30, ranked_by=_by_two_pools),
    Value("a-child-then-a-host", 25, ranked_by=_by_a_child_then_a_host),
    when=_has_list,
)


# Where the list lies. Each returns the owner of its records.


def _below_empty_flags(zone: ZoneWriter, owner: Name, depth: int) -> Name:
    for _ in range(depth):
        child = zone.inner_name("area")
        zone.naptr(owner, 10, "", child)
        owner = child
    return owner


def _behind_an_alias(zone: ZoneWriter, owner: Name) -> Name:
    return zone.alias(owner, zone.inner_name("real"))


def _behind_an_aliased_child(zone: ZoneWriter, owner: Name) -> Name:
    return _behind_an_alias(zone, _below_empty_flags(zone, owner, depth=1))


def _at_a_wildcard(zone: ZoneWriter, owner: Name) -> Name:
    parent = f"{zone.dead_host().split('.')[2]}.wild.{zone.origin}"
    zone.naptr(owner, 10, "", f"any.area.{parent}")
    return Name(f"*.{parent}")


def _below_a_wider_parent(zone: ZoneWriter, owner: Name) -> Name:
    child = zone.inner_name("area")
    zone.naptr(owner, 10, "", child, zone.field_of([*zone.tags, zone.tags[0]._replace(protocol="x-other")]))
    return child


def _one_for_each_host(tags: Sequence[ServiceTag], number: int) -> list[ServiceTag]:
    return [tags[number % len(tags)]]


NESTING = Factor(
    "nesting",
    Value("below-an-empty-flag", 13, nesting=partial(_below_empty_flags, depth=1)),
    Value("below-three", 13, nesting=partial(_below_empty_flags, depth=3)),
    Value(
        "below-nine",
        13,
        strength="inferred",
        meets=("ranked-by=srv-priority", "request=attach"),
        nesting=partial(_below_empty_flags, depth=9),
    ),
    Value("behind-an-alias", 41, nesting=_behind_an_alias),
    Value("behind-an-aliased-child", 41, nesting=_behind_an_aliased_child),
    Value("at-a-wildcard", 13, nesting=_at_a_wildcard),
    Value(
        "by-a-way-for-each-protocol",
        6,
        when=lambda draft: draft.row is None and draft.wanted == "one",
        nesting=partial(_below_empty_flags, depth=1),
        wanted="two",
        offer=_one_for_each_host,
        has_a_record_for_each_protocol=True,
    ),
    Value("below-a-wider-parent", 6, nesting=_below_a_wider_parent),
    when=_has_list,
)


def _can_be_drawn(draft: Draft) -> bool:
    """Each draw needs a start name of its own, and a copy of the records behind it."""
    row = draft.row
    has_many_names = row is None or (draft.usual_form in ("apn", "tai", "pgw-set") and not row.also_at)
    has_a_plain_name = not (
        draft.texts or draft.number or draft.start_form or draft.requester or draft.later_names_tempt
    )
    is_weighted = draft.ranked_by is not _by_preference and (draft.profile != "v8" or _has_one_pool(draft))
    return (
        draft.has_list
        and has_many_names
        and has_a_plain_name
        and is_weighted
        and draft.nesting is not _at_a_wildcard
        and not draft.offer
    )


def _has_two_sides(draft: Draft) -> bool:
    return draft.has_two_sides


def _weights(name: str, rule: int, weights: Three, *meets: str, ties: Three = (0, 0, 2), **keys: Any) -> Value:
    return Value(name, rule, meets=meets, weights=weights, ties=ties, **keys)


_ONE_TO_NINE = (2000, 18000, 2000)  # Shares so far apart are told from any others in the fewest draws.
_NINE_TO_ONE = (18000, 2000, 2000)

WEIGHTS = Factor(
    "weights",
    _weights("uneven", 21, _ONE_TO_NINE, "request=pair", "request=attach", "request=sgw", "fallback=to-plain-records"),
    _weights("of-inner-records", 21, _NINE_TO_ONE, when=lambda draft: draft.ranked_by is _by_a_flag_each),
    _weights("after-the-best", 21, (1, 2000, 18000), "nearness=equally-close", ties=(0, 1, 1), needs=("list",)),
    _weights("at-full-width", 21, (65535, 7282, 65535)),
    _weights("on-side-b", 21, _ONE_TO_NINE, "request", when=_has_two_sides, is_b_drawn=True),
    _weights("least-in-srv", 31, (1, 9, 1), "request=target-mme", "nesting=below-an-empty-flag", when=_has_one_pool),
    _weights("least-and-even-in-srv", 31, (1, 1, 1), when=_has_one_pool),
    _weights("at-full-width-in-srv", 31, (7282, 65535, 65535), when=_has_one_pool),
    when=_can_be_drawn,
)


def _takes_load(draft: Draft) -> bool:
    """4A.2 leaves a mix of flags open."""
    is_plain = draft.ranked_by in (None, by_priority) and draft.weights is None and draft.loads is None
    return takes_load_reports(draft) and is_plain and _can_be_drawn(draft)


def takes_load_reports(draft: Draft) -> bool:
    """They come by GTPv2."""
    row = draft.row
    return row is not None and row.under_load and draft.key != "gn-sgsn" and not row.services[draft.key].without_s4


def _load(name: str, rule: int, loads: Three, *meets: str, **keys: Any) -> Value:
    return _weights(name, rule, (8000, 8000, 8000), *meets, loads=loads, **keys)


def _for_the_apn(apn: str, merit: int) -> dict[str, ApnLoad]:
    """They turn the shares of the nodes' own loads round."""
    return {apn: ApnLoad(load=(80, 10, 0)[merit], capacity=(10, 20, 50)[merit])}


def _for_another_apn(apn: str, merit: int) -> dict[str, ApnLoad]:
    return {"another": ApnLoad(load=(0, 100, 100)[merit], capacity=(40, 10, 50)[merit])}


def _has_an_apn(draft: Draft) -> bool:
    return draft.builds("apn")


_AFTER_OTHER_STEPS = ("ranked-by=srv-priority", "nearness=collocated", "fallback=to-plain-records")

LOAD = Factor(
    "load",
    _load("of-nodes", 92, (90, 10, 0), "request=sgw", "request=attach", "request=pgw-set", *_AFTER_OTHER_STEPS),
    _load("of-the-apn", 93, (10, 90, 50), "request=attach", when=_has_an_apn, apn_reports=_for_the_apn),
    _load("of-another-apn", 93, (50, 10, 50), when=_has_an_apn, apn_reports=_for_another_apn),
    _load("of-the-apn-on-side-b", 93, (10, 90, 50), when=_has_two_sides, is_b_drawn=True, apn_reports=_for_the_apn),
    when=_takes_load,
)


def _is_not_drawn(draft: Draft) -> bool:
    return draft.has_list and draft.weights is None


TIES = Factor(
    "ties",
    Value("at-the-top", 25, ties=(0, 0, 2)),
    Value("at-the-end", 25, ties=(0, 1, 1)),
    when=_is_not_drawn,
)

# Order and priority are unsigned 16-bit numbers (RFC 3403 4.1, RFC 2782).
RANKS = Factor(
    "ranks",
    Value("from-zero", 19, ranks=(0, 1, 2)),
    Value("of-rising-length", 19, ranks=(9, 10, 100)),
    Value("across-seven-bits", 19, ranks=(127, 128, 255)),
    Value("across-a-byte", 19, ranks=(255, 256, 513)),
    Value("across-the-top-bit", 19, ranks=(32767, 32768, 65535)),
    Value("far-apart", 19, ranks=(1, 32769, 65534)),
    Value("at-full-width", 19, ranks=(65533, 65534, 65535)),
    when=_has_list,
)

LESSER = Factor(
    "preference-or-weight",
    Value("zero", 25, lesser=(0, 0, 0)),
    Value("at-full-width", 25, lesser=(65535, 65535, 65535)),
    Value("falling", 19, lesser=(65535, 32768, 0)),
    Value("rising", 19, lesser=(0, 1, 65535)),
    when=_is_not_drawn,
)

PORTS = Factor(
    "ports",
    Value("one-for-each", 12, ports=(2152, 2123, 3386)),
    Value("at-the-boundaries", 12, ports=(65535, 1, 32768)),
    when=has_srv,
)

ARRANGEMENT = Factor(
    "arrangement",
    Value("best-first", 19, places=(0, 1, 2)),
    Value("best-last", 19, places=(2, 1, 0)),
    Value("best-before-everything", 19, places=(2, 0, 1), is_reversed=True),
    when=_has_list,
)


def _can_be_split(draft: Draft) -> bool:
    return draft.has_several_protocols and not (draft.row and draft.row.needs_all)


OFFER = Factor(
    "protocols",
    Value("only-the-first", 3, offer=lambda tags, number: tags[:1]),
    Value("only-the-last", 3, offer=lambda tags, number: tags[-1:]),
    Value("one-for-each-host", 3, offer=_one_for_each_host),
    Value("a-record-for-each", 6, when=_can_be_split, has_a_record_for_each_protocol=True),
    Value("in-reverse", 3, offer=lambda tags, number: tags[::-1]),
    when=lambda draft: _is_not_drawn(draft) and draft.has_several_protocols,
)


def _among_others(app: str, protocols: list[str], before: int, after: int) -> str:
    others = [f"x-other{number}" for number in range(before + after)]
    return ":".join([app, *others[:before], *protocols, *others[before:]])


def _among_dedicated_twins(app: str, protocols: list[str]) -> str:
    plain = protocols[0].partition("+")[0]
    return ":".join([app, f"{plain}+ue-98", *protocols, f"{plain}+ue-99"])


def _longest_field(app: str, protocols: list[str]) -> str:
    """255 octets, of tags that have at most 32 characters (RFC 3958 6.5)."""
    filler = list(":" + "x" * (254 - len(":".join([app, *protocols]))))
    for colon in range(25, len(filler) - 1, 25):
        filler[colon] = ":"
    return ":".join([app + "".join(filler), *protocols])


FIELD = Factor(
    "service-field",
    Value("in-capitals", 4, field_form=lambda app, protocols: ":".join([app, *protocols]).upper()),
    Value("in-mixed-case", 4, field_form=lambda app, protocols: ":".join([app, *protocols]).title()),
    Value("before-others", 3, field_form=partial(_among_others, before=0, after=2)),
    Value("after-others", 3, field_form=partial(_among_others, before=2, after=0)),
    Value("after-many", 3, field_form=partial(_among_others, before=12, after=1)),
    Value("after-a-longer-twin", 3, field_form=lambda app, tags: ":".join([app, tags[0].split("+")[0] + "x", *tags])),
    Value("among-its-dedicated-twins", 3, field_form=_among_dedicated_twins),
    Value("longest", 3, field_form=_longest_field),
    Value("with-flags-in-capitals", 14, flag_form=str.upper),
    when=lambda draft: draft.has_list and not draft.wants_all,
)
