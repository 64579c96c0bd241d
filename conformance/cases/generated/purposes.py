"""What a generated scenario tests, and what failing it costs."""

from conformance.cases.generated.draft import Draft
from conformance.cases.generated.record_factors import by_priority
from conformance.cases.generated.space import Point, draft_of
from conformance.model.scenario import Purpose
from conformance.reference.rules import cite, rules, weakest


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
