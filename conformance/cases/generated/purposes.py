"""What a generated scenario tests, and what failing it costs."""

from typing import Any, cast

from conformance.cases.file_format import Case
from conformance.cases.generated.draft import Draft
from conformance.cases.generated.factors import in_profile, is_slow
from conformance.cases.generated.factors.records import by_priority
from conformance.cases.generated.space import Point, Value, draft_of
from conformance.model.scenario import GENERATED, Purpose
from conformance.reference.profiles import PROFILES
from conformance.reference.rules import InV8, cite, rules, weakest


def purpose_of(case_id: str, point: Point, profile: str) -> Purpose:
    """It cites the weakest rule that the point needs, and among those that of the value chosen last."""
    draft = draft_of(point, profile)
    assert draft is not None
    level = weakest(*(value.level(draft) for value in point))
    citing = [value for value in point if value.level(draft) == level]
    cited = next((value for value in reversed(citing) if value.rule), citing[-1])
    rule = _in_this_place(cited.rule or draft.rule, draft)
    leave = [value.giving_up for value in point if value.giving_up]
    return Purpose(
        id=case_id,
        title=" ".join(map(repr, point)),
        rule=rule,
        clause=cite(cited.clause or rules(profile)[rule].clause),
        level=level,
        needs=tuple(need for value in point for need in value.needs),
        giving_up=min(leave, default=None),
        repeat="shares" if draft.weights else None,
    )


def _in_this_place(rule: int, draft: Draft) -> int:
    """Some values are about a NAPTR record's field, or about its like in an SRV record."""
    return {19: 30, 21: 31}.get(rule, rule) if draft.ranked_by is by_priority else rule


def weak_values(point: Point, profile: str) -> list[Value]:
    """Those that make a failure cost less than it does for the request alone."""
    draft = draft_of(point, profile)
    assert draft is not None
    return [value for value in point if value.giving_up or value.level(draft) != point[0].level(draft)]


def listed_case(name: str, row: Point) -> Case:
    """What a list of cases says of a row. Its level is the highest that failing it can have."""
    points = {profile: point for profile in PROFILES if (point := in_profile(name, row, profile))}
    purposes = {
        profile: purpose_of("", point if is_slow(point) else point[:1], profile) for profile, point in points.items()
    }
    purpose, *_ = purposes.values()
    in_v8 = purposes.get("v8")
    return Case(
        id=f"{GENERATED}/{name}",
        title=" ".join(map(repr, row)),
        clause=purpose.clause,
        strength=purpose.level,
        v8=InV8(clause=in_v8.clause, strength=in_v8.level) if in_v8 else None,
        profiles=cast(Any, tuple(points)),
        repeat=purpose.repeat,
        zone="; It is made from the point.",
    )
