"""A plan as a tree that people can read: each record, why it was kept or dropped, chances and degrees."""

from collections.abc import Callable, Iterator
from itertools import islice

import msgspec

from conformance.reference.drawing import chances
from conformance.reference.selection import Plan
from conformance.reference.tree import Branch, Candidate, Node, Ranking, candidates, live
from conformance.rules import cite, rules
from fakedns.errors import printable

MAX_BRANCHES_SHOWN = 200


class View(msgspec.Struct, omit_defaults=True):
    label: str
    note: str = ""
    dropped: bool = False
    chance: float | None = None
    degree: int | None = None
    children: list["View"] = []


def explain(plan: Plan, chosen: Candidate | None = None, origin: str = "") -> list[View]:
    """B and the control interface are shown as they follow from `chosen`, by default one possible first A."""
    chosen = chosen or next(iter(plan.first.candidates()), None)
    views = [View(f"looked for {search}") for search in plan.searches]
    views.append(_Drawing(plan.first, origin).root("a: " if plan.partners else ""))
    if plan.other_side and not chosen:
        views.append(_Drawing(plan.other_side, origin).root("b: "))
    for title, follow in (("b", plan.partners), ("control", plan.control)):
        if follow and chosen:
            views.append(_Drawing(follow(chosen), origin).root(f"{title}, after {relative(chosen.host, origin)}: "))
    if plan.partners and chosen:
        views.append(
            View("pairs", children=list(islice(_pairs(plan.first, plan.partners, origin), MAX_BRANCHES_SHOWN)))
        )
    return views


def _pairs(first: Ranking, partners: Callable[[Candidate], Ranking], origin: str) -> Iterator[View]:
    for a in first.candidates():
        for tier in partners(a).tiers:
            for b in candidates(tier.tree):
                yield View(
                    f"degree {tier.degree}: {relative(a.host, origin)} with {relative(b.host, origin)}",
                    degree=tier.degree,
                )


def relative(name: str, origin: str) -> str:
    return name[: -len(origin) - 1] if origin and name.lower().endswith(f".{origin}") else name


class _Drawing:
    def __init__(self, ranking: Ranking, origin: str) -> None:
        self._ranking = ranking
        self._origin = origin
        self._chances = chances(ranking)
        self._tiers = {each.host.lower(): tier for tier in reversed(ranking.tiers) for each in candidates(tier.tree)}

    def root(self, title: str) -> View:
        source = self._ranking.source
        note = source.failure or ("" if source.branches else "no records")
        return View(title + source.name, note, not source.branches, children=self._children(source))

    def _children(self, node: Node) -> list[View]:
        views = [self._branch(branch, node) for branch in node.branches[:MAX_BRANCHES_SHOWN]]
        hidden = len(node.branches) - len(views)
        return views + ([View(f"and {hidden} more records")] if hidden else [])

    def _branch(self, branch: Branch, node: Node) -> View:
        label = f"{branch.record} {relative(branch.target, self._origin)}"
        below = branch.below
        children = self._children(below) if isinstance(below, Node) else []
        if branch.dropped:
            note = f"dropped: {branch.dropped.text} ({cite(rules()[branch.dropped.rule].clause)})"
            return View(label, note, True, children=children if branch.dropped.rule == 24 else [])
        rivals = [each for each in live(node) if each.rank == branch.rank]
        kept = f"kept with weight {branch.weight}" if len(rivals) > 1 else "kept"
        if not isinstance(below, Candidate):
            return View(label, kept, children=children)
        tier = self._tiers.get(below.host.lower())
        if tier is None:
            return View(label, "dropped: found, but the procedure or the pairing leaves it out", True)
        chance = self._chances[below.host.lower()].exact
        notes = [f"{kept} for {', '.join(below.services)}" if below.services else kept, f"first in {chance:.1%}"]
        notes += [f"degree {tier.degree}"] * (tier.degree is not None) + ([f"it {tier.why.text}"] if tier.why else [])
        return View(
            label,
            "; ".join(notes),
            chance=chance,
            degree=tier.degree,
            children=[View(" ".join(below.ipv4 + below.ipv6))],
        )


def draw_lines(views: list[View], indent: str | None = None) -> Iterator[str]:
    for index, view in enumerate(views):
        last = index == len(views) - 1
        stem, inner = (
            ("", "") if indent is None else (indent + ("`- " if last else "|- "), indent + ("   " if last else "|  "))
        )
        yield stem + printable(view.label)
        if view.note:
            yield f"{inner}{'|' if view.children else ' '}  {printable(view.note)}"
        yield from draw_lines(view.children, inner)
