"""Plans: every permitted outcome of a request. The reference draws one; the judge checks against all."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from random import Random
from typing import NamedTuple

from conformance.errors import LookupFailed
from conformance.reference.procedures.control import ControlReadings
from conformance.reference.procedures.pairing import PairingChecks, node_name, rank_against
from conformance.reference.profiles import Profile
from conformance.reference.snaptr.draws import draw
from conformance.reference.snaptr.services import ServiceTag
from conformance.reference.snaptr.tree import Candidate, Ranking, TreeNode

# How the name of an MME, and of an SGSN, shows its dedicated network (5.8.3).
_GROUP_PATTERNS = (
    re.compile(r"mmec[0-9a-f]+\.(?P<kind>mmegi)(?P<number>[0-9a-f]+)\b"),
    re.compile(r"nri-sgsn[0-9a-f]+\.(?P<kind>null-nri|sgsngi)(?P<number>[0-9a-f]+)\b"),
)


@dataclass(frozen=True)
class Selection:
    """`candidates` is the list to try (A, in Annex C.4). `partners` (B) and `control` (S11) go with its first.

    `group` is the dedicated network's identity in the first host's name (5.8.3), such as `{"mmegi": 0x8001}`.
    """

    candidates: list[Candidate]
    partners: list[Candidate] = field(default_factory=list)
    control: list[Candidate] = field(default_factory=list)
    group: dict[str, int] = field(default_factory=dict)


class Sought(NamedTuple):
    """One search of a procedure. Empty `services` asks for all, and None for addresses without S-NAPTR."""

    name: str
    services: tuple[ServiceTag, ...] | None

    @property
    def key(self) -> str:
        """The name in lower case."""
        return self.name.lower()


@dataclass(frozen=True)
class Plan:
    """`first` is the list to try. `partners` and `control` give the lists that follow from the candidate chosen."""

    first: Ranking
    partners: Callable[[Candidate], Ranking] | None = None
    control: Callable[[Candidate], Ranking] | None = None
    other_side: Ranking | None = None  # The B list before pairing.
    searches: tuple[Sought, ...] = ()  # In the order tried. None were, if the request is refused.
    names_group: bool = False  # The first host's name gives `Selection.group`.
    control_readings: ControlReadings | None = None  # Wherever an SGW is chosen, though `control` may not be due.
    chosen_partner: Callable[[], Candidate] | None = None  # Looks up the B that the request gives as a host.
    optional_form: str | None = None  # It rests on records at a name of this form, which a resolver need not use.

    def trees(self) -> list[TreeNode]:
        """The candidate tree of each side."""
        if self.other_side:
            return [self.first.source, self.other_side.source]
        return [self.first.source]


def pair_plan(a: Ranking, b: Ranking | Candidate, checks: PairingChecks, profile: Profile) -> Plan:
    """Annex C.4. A B that is a candidate is a node already chosen."""
    if isinstance(b, Candidate):
        return Plan(rank_against(a, [b], checks, profile))
    return Plan(
        rank_against(a, b.candidates(), checks, profile),
        partners=cache(lambda chosen: rank_against(b, [chosen], checks, profile)),
        other_side=b,
    )


def carry_out(plan: Plan, random: Random) -> Selection:
    """Draws one of the plan's outcomes."""
    listed = draw(plan.first, random)
    if not listed:
        _raise_if_failed(plan)
        return Selection([])
    chosen = listed[0]
    partners = draw(plan.partners(chosen), random) if plan.partners else []
    control = draw(plan.control(chosen), random) if plan.control else []
    group = group_of(chosen.host) if plan.names_group else {}
    return Selection(listed, partners=partners, control=control, group=group)


def _raise_if_failed(plan: Plan) -> None:
    failure = plan.first.failure()
    if failure is None and plan.other_side:
        failure = plan.other_side.failure()
    if failure is not None:
        raise LookupFailed(failure.cause, failure.remedy)


def group_of(host: str) -> dict[str, int]:
    node = node_name(host)
    for pattern in _GROUP_PATTERNS:
        match = pattern.match(node)
        if match:
            return {match["kind"]: int(match["number"], 16)}
    return {}
