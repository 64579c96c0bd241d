"""A plan as a tree that people can read: each record, why it was kept or dropped, chances and degrees."""

from collections.abc import Callable, Iterator
from itertools import islice

from conformance.model.records import Name
from conformance.reference.dns.lookups import Naptr, Srv
from conformance.reference.procedures.plan import Plan, Sought
from conformance.reference.rules import SpecRule, cite, rules
from conformance.reference.snaptr.draws import first_chances
from conformance.reference.snaptr.tree import (
    Branch,
    Candidate,
    Ranking,
    Reason,
    Tier,
    TreeNode,
    all_branches,
    candidates,
    live,
)
from conformance.remarks import remark
from conformance.reports.report_format import View
from conformance.reports.wording import words
from fakedns.errors import printable

MAX_BRANCHES_SHOWN = 200


def explain(plan: Plan, chosen: Candidate | None = None, origin: str = "") -> list[View]:
    """B and the control interface are shown as they follow from `chosen`, by default one possible first A."""
    if chosen is None:
        chosen = next(iter(plan.first.candidates()), None)
    views = [View(f"looked for {_search_text(search)}") for search in plan.searches]
    title = "a: " if plan.partners else ""
    views.append(_Drawing(plan.first, origin).root(title))
    if chosen is not None:
        views += _after_choice(plan, chosen, origin)
    elif plan.other_side:
        views.append(_Drawing(plan.other_side, origin).root("b: "))
    return views


def _after_choice(plan: Plan, chosen: Candidate, origin: str) -> Iterator[View]:
    host = Name(chosen.host).relative_to(origin)
    if plan.partners:
        yield _Drawing(plan.partners(chosen), origin).root(f"b, after {host}: ")
    if plan.control:
        yield _Drawing(plan.control(chosen), origin).root(f"control, after {host}: ")
    if plan.partners:
        pairs = _pairs(plan.first, plan.partners, origin)
        yield View("pairs", children=list(islice(pairs, MAX_BRANCHES_SHOWN)))


def _pairs(first: Ranking, partners: Callable[[Candidate], Ranking], origin: str) -> Iterator[View]:
    for a in first.candidates():
        a_host = Name(a.host).relative_to(origin)
        for tier in partners(a).tiers:
            for b in candidates(tier.tree):
                b_host = Name(b.host).relative_to(origin)
                yield View(f"degree {tier.degree}: {a_host} with {b_host}", degree=tier.degree)


def _search_text(search: Sought) -> str:
    if search.services is None:
        return f"{search.name}: A and AAAA"
    return f"{search.name}: {', '.join(map(str, search.services)) or 'all services'}"


def record_text(branch: Branch) -> str:
    """Without its target."""
    match branch.written:
        case Naptr(order, preference, flags, service):
            return f'NAPTR {order} {preference} "{flags}" "{service}"'
        case Srv(priority, weight, port):
            return f"SRV {priority} {weight} {port}"
    return "A and AAAA"


def reason_text(reason: Reason) -> str:
    return words(remark(reason.ground, about=reason.about))


class _Drawing:
    """The views of one ranking: the tree that it was taken from, with what became of each record."""

    def __init__(self, ranking: Ranking, origin: str) -> None:
        self._ranking = ranking
        self._origin = origin
        self._chances = first_chances(ranking)
        self._tiers: dict[int, Tier] = {}  # By leaf.
        for tier in ranking.tiers:
            for branch in all_branches(tier.tree):
                if isinstance(branch.below, Candidate):
                    self._tiers[branch.leaf] = tier

    def root(self, title: str) -> View:
        source = self._ranking.source
        note = ""
        if source.failure:
            note = source.failure.cause
        elif not source.branches:
            note = "no records"
        return View(title + source.name, note, dropped=not source.branches, children=self._children(source))

    def _children(self, node: TreeNode) -> list[View]:
        views = [self._branch(branch, node) for branch in node.branches[:MAX_BRANCHES_SHOWN]]
        hidden = len(node.branches) - len(views)
        if hidden:
            views.append(View(f"and {hidden} more records"))
        return views

    def _branch(self, branch: Branch, parent: TreeNode) -> View:
        target = Name(branch.target).relative_to(self._origin)
        label = f"{record_text(branch)} {target}"
        if branch.dropped:
            return self._dropped(label, branch.dropped, branch.below)
        same_rank = [sibling for sibling in live(parent) if sibling.rank == branch.rank]
        kept = f"kept with weight {branch.weight}" if len(same_rank) > 1 else "kept"
        if isinstance(branch.below, Candidate):
            return self._candidate(label, kept, branch.below, branch.leaf)
        children = self._children(branch.below) if branch.below else []
        return View(label, kept, children=children)

    def _dropped(self, label: str, reason: Reason, below: Candidate | TreeNode | None) -> View:
        citation = cite(rules()[reason.rule].clause)
        view = View(label, f"dropped: {reason_text(reason)} ({citation})", dropped=True)
        if reason.rule == SpecRule.BACKTRACKING and isinstance(below, TreeNode):
            view.children = self._children(below)  # The cause lies further down.
        return view

    def _candidate(self, label: str, kept: str, candidate: Candidate, leaf: int) -> View:
        tier = self._tiers.get(leaf)
        if tier is None:
            return View(label, "dropped: found, but the procedure or the pairing leaves it out", dropped=True)
        if candidate.services:
            kept += " for " + ", ".join(candidate.services)
        chance = self._chances.get(leaf, 0.0)
        notes = [kept, f"first in {chance:.1%}"]
        if tier.degree is not None:
            notes.append(f"degree {tier.degree}")
        if tier.why:
            notes.append(f"it {reason_text(tier.why)}")
        addresses = View(" ".join(candidate.ipv4 + candidate.ipv6))
        return View(label, "; ".join(notes), chance=chance, degree=tier.degree, children=[addresses])


def draw_lines(views: list[View], indent: str | None = None) -> Iterator[str]:
    """The views as a tree in ASCII. `indent` is None for the roots, which have no stems."""
    for position, view in enumerate(views, start=1):
        if indent is None:
            stem = ""
            inner_indent = ""
        elif position == len(views):
            stem = indent + "`- "
            inner_indent = indent + "   "
        else:
            stem = indent + "|- "
            inner_indent = indent + "|  "
        yield stem + printable(view.label)
        if view.note:
            line_to_children = "|  " if view.children else "   "
            yield inner_indent + line_to_children + printable(view.note)
        yield from draw_lines(view.children, inner_indent)
