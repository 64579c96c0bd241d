"""How the space of generated cases is described.

A *factor* is one respect in which scenarios differ, such as how a host is reached. Each of its *values* sets a field or
two of a `Draft`; with none chosen, the factor is plain. A *point* is a choice of values, and becomes one scenario.
Values come from the fields of the specifications and from what servers send, and stay off every open point.
"""

from collections.abc import Callable, Iterable
from typing import Literal

from conformance.cases.generated.draft import Draft
from conformance.model.scenario import Need
from conformance.reference.rules import Level, Strength, level_of, rules, weakest


class Value:
    """`rule` is the one that a resolver breaks if it fails for this value alone. `fields` are those of the draft.

    `when` says whether it can be chosen, given the values of the earlier factors. `by_row` names the key of the
    procedure's row that has its strength. A value that `meets` only some others is called slow: it takes too
    long to be tried with all, or it would hide what they do, as a start name with no list does.
    """

    factor: "Factor"

    def __init__(
        self,
        name: str,
        rule: int | None,
        *,
        strength: Strength | None = None,
        clause: str = "",
        by_row: str = "",
        giving_up: Literal["should", "open"] | None = None,
        needs: tuple[Need, ...] = (),
        when: Callable[[Draft], object] = lambda draft: True,
        meets: tuple[str, ...] | None = None,
        **fields: object,
    ) -> None:
        self.name = name
        self.rule = rule
        self.clause = clause
        self.giving_up = giving_up
        self.needs = needs
        self.meets = meets
        self._strength = strength
        self._by_row = by_row
        self._when = when
        self._fields = fields

    def __repr__(self) -> str:
        return f"{self.factor.name}={self.name}"

    def suits(self, draft: Draft) -> bool:
        is_tested = not self._by_row or draft.row is None or self._by_row in draft.row.tested
        return bool(is_tested and self.factor.when(draft) and self._when(draft))

    def apply(self, draft: Draft) -> None:
        for field_name, value in self._fields.items():
            setattr(draft, field_name, value)

    def level(self, draft: Draft) -> Level:
        """No more than that of the procedure."""
        strengths = [self._strength or rules(draft.profile)[self.rule or draft.rule].strength]
        if draft.row:
            strengths += [rules(draft.profile)[draft.rule].strength, draft.row.tested.get(self._by_row, "shall")]
        return weakest(*map(level_of, strengths))


class Factor:
    def __init__(self, name: str, *values: Value, when: Callable[[Draft], object] = lambda draft: True) -> None:
        self.name = name
        self.values = values
        self.when = when
        for value in values:
            value.factor = self


Point = tuple[Value, ...]  # In the order of the factors, and so beginning with the request.


def draft_of(point: Iterable[Value], profile: str) -> Draft | None:
    """None if these values cannot meet."""
    draft = Draft(profile)
    for value in point:
        if not value.suits(draft):
            return None
        value.apply(draft)
    return draft
