"""Plans: every permitted outcome of a request. The reference draws one; the judge checks against all."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from random import Random

from conformance.errors import LookupFailed
from conformance.reference.drawing import draw
from conformance.reference.pairing import Checks, node_name, rank_against
from conformance.reference.profiles import Profile
from conformance.reference.tree import Candidate, Ranking, failures

_GROUP = re.compile(r"mmec[0-9a-f]+\.(mmegi)([0-9a-f]+)\b|nri-sgsn[0-9a-f]+\.(null-nri|sgsngi)([0-9a-f]+)\b")


@dataclass(frozen=True)
class Selection:
    """`candidates` is the list to try (A, in Annex C.4). `partners` (B) and `control` (S11) go with its first.

    `group` is the dedicated network's identity in the first host's name (5.8.3), such as `{"mmegi": 0x8001}`.
    """

    candidates: list[Candidate]
    partners: list[Candidate] = field(default_factory=list)
    control: list[Candidate] = field(default_factory=list)
    group: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Plan:
    first: Ranking
    partners: Callable[[Candidate], Ranking] | None = None
    control: Callable[[Candidate], Ranking] | None = None
    other_side: Ranking | None = None  # The B list before pairing.
    searches: tuple[str, ...] = ()  # Each name and its services, in the order tried.
    names_group: bool = False


def pair_plan(a: Ranking, b: Ranking | Candidate, checks: Checks, profile: Profile) -> Plan:
    """Annex C.4. A B that is a candidate is a node already chosen."""
    if isinstance(b, Candidate):
        return Plan(rank_against(a, [b], checks, profile))
    return Plan(
        rank_against(a, b.candidates(), checks, profile),
        partners=lambda chosen: rank_against(b, [chosen], checks, profile),
        other_side=b,
    )


def carry_out(plan: Plan, random: Random) -> Selection:
    listed = draw(plan.first, random)
    if not listed:
        for ranking in filter(None, (plan.first, plan.other_side)):
            for failure in failures(ranking.source):
                raise LookupFailed(failure, "check the server, or try again")
        return Selection([])
    partners, control = (draw(step(listed[0]), random) if step else [] for step in (plan.partners, plan.control))
    selection = Selection(listed, partners, control)
    if plan.names_group and (match := _GROUP.match(node_name(listed[0].host))):
        return replace(selection, group={match[1] or match[3]: int(match[2] or match[4], 16)})
    return selection
