"""Further arrangements of a case, so that no fixed habit passes it by luck.

A habit is to take the first or the last record, or to sort by host name or by address. In one arrangement the worst
choice comes first in all of these respects, and in another it comes last. The case as written is often one of the two.
"""

from collections.abc import Iterator, Sequence
from ipaddress import ip_address
from string import ascii_lowercase

from conformance.reference.pairing import node_name
from conformance.reference.selection import Plan
from conformance.reference.tree import Candidate, Node, Ranking, all_branches
from conformance.suite.expectation import shape_of, write_shape
from conformance.suite.prepared import PreparedCase
from conformance.suite.renaming import Renaming, target_of

_LONGEST_MARKED_LABEL = 59
_LONGEST_MARKED_NAME = 248


def other_arrangements(prepared: PreparedCase) -> Iterator[PreparedCase]:
    """None if there is nothing to choose between. Shares are left alone, for no habit gives the right ones."""
    plans = [step.plan for step in prepared.steps]
    if prepared.case.repeat == "shares" or not any(map(_offers_a_choice, plans)):
        return
    best_first = list(dict.fromkeys(target for plan in plans for target in _targets_by_merit(plan)))
    orders = {"the worst choice first": best_first[::-1], "the worst choice last": best_first}
    for pages, (title, targets) in enumerate(orders.items(), 1):
        if _is_written_in_order(prepared, targets):
            continue
        renaming = _sorting_as(prepared, targets, pages)
        arranged = prepared.renamed(renaming, arrangement=title)
        if _has_the_same_outcome(prepared, arranged, renaming):
            yield arranged


def _sides(plan: Plan) -> list[Ranking]:
    """List A, and list B as it follows from the best A."""
    best = plan.first.candidates()[:1]
    followers = [follow(best[0]) for follow in (plan.partners, plan.control) if follow and best]
    return [plan.first, *followers]


def _usable(ranking: Ranking) -> list[Candidate]:
    """The decoys too."""
    return [branch.below for branch in all_branches(ranking.source) if isinstance(branch.below, Candidate)]


def _usable_hosts(ranking: Ranking) -> list[str]:
    return list(dict.fromkeys(candidate.key for candidate in _usable(ranking)))


def _offers_a_choice(plan: Plan) -> bool:
    return any(len(_usable_hosts(side)) > 1 for side in _sides(plan))


def _targets_by_merit(plan: Plan) -> Iterator[str]:
    """The names on the way to each candidate in turn, then those of the records that lead to none."""
    for side in _sides(plan):
        for tier in side.tiers:
            yield from _targets_in_order(tier.tree)
        yield from _targets_in_order(side.source)


def _targets_in_order(node: Node) -> Iterator[str]:
    for branch in sorted(node.branches, key=lambda branch: (branch.rank, -branch.weight)):
        yield branch.key
        if isinstance(branch.below, Node):
            yield from _targets_in_order(branch.below)


def _is_written_in_order(prepared: PreparedCase, targets: Sequence[str]) -> bool:
    place = {target: index for index, target in enumerate(targets)}
    for step in prepared.steps:
        for side in _sides(step.plan):
            hosts = sorted(_usable_hosts(side), key=place.__getitem__)
            if hosts != sorted(hosts) or hosts != sorted(hosts, key=node_name):
                return False
    if any(old != new for old, new in _addresses_in_order(prepared, targets).items()):
        return False
    return all(places == sorted(places) for places in _wire_places_by_rrset(prepared, place))


def _wire_places_by_rrset(prepared: PreparedCase, place: dict[str, int]) -> Iterator[list[int]]:
    for step in prepared.steps:
        rrsets: dict[tuple[bytes, int], list[int]] = {}
        for zone in step.zones:
            for record in zone.records():
                target = target_of(record)
                if target in place:
                    rrsets.setdefault((record.name, record.type), []).append(place[target])
        yield from rrsets.values()


def _sorting_as(prepared: PreparedCase, targets: Sequence[str], pages: int) -> Renaming:
    """The renaming after which wire order, names and addresses all put the targets in this order."""
    plans = [step.plan for step in prepared.steps]
    hosts = {host for plan in plans for side in _sides(plan) for host in _usable_hosts(side)}
    fixed_names = {search.key for plan in plans for search in plan.searches}
    fixed_names.update(zone.origin for step in prepared.steps for zone in step.zones)
    nodes = set(map(node_name, hosts))
    free_targets = [target for target in targets if target not in fixed_names | nodes and _has_room(target)]

    node_labels: list[str] = []
    if any(tier.degree is not None for plan in plans for tier in plan.first.tiers):  # Pairing works on node names.
        fixed_labels = {label for name in fixed_names for label in name.split(".")}
        first_labels = (node_name(target).partition(".")[0] for target in free_targets if target in hosts)
        node_labels = [label for label in dict.fromkeys(first_labels) if label not in fixed_labels]

    return Renaming(
        old_plmn=prepared.plmn,
        new_plmn=prepared.later_plmn(pages),
        target_marks=_marks(free_targets),
        label_marks=_marks(node_labels),
        addresses=_addresses_in_order(prepared, targets),
        wire_places={target: index for index, target in enumerate(targets)},
    )


def _has_room(name: str) -> bool:
    longest_label = max(map(len, name.split(".")[:3]))
    return name != "." and longest_label <= _LONGEST_MARKED_LABEL and len(name) <= _LONGEST_MARKED_NAME


def _marks(names: Sequence[str]) -> dict[str, str]:
    """From `a-` to `z-`, so that the ends also sort outside any name that cannot be marked."""
    last_letter = len(ascii_lowercase) - 1
    last_index = max(len(names) - 1, 1)
    return {name: ascii_lowercase[index * last_letter // last_index] + "-" for index, name in enumerate(names)}


def _addresses_in_order(prepared: PreparedCase, targets: Sequence[str]) -> dict[bytes, bytes]:
    """Deals the hosts' addresses out again, the lowest to the first target."""
    place = {target: index for index, target in enumerate(targets)}
    hosts = [host for step in prepared.steps for side in _sides(step.plan) for host in _usable(side)]
    hosts.sort(key=lambda host: place[host.key])
    dealt: dict[bytes, bytes] = {}
    for family in ("ipv4", "ipv6"):
        texts = dict.fromkeys(address for host in hosts for address in getattr(host, family))
        addresses = [ip_address(text).packed for text in texts]
        dealt.update(zip(addresses, sorted(addresses), strict=True))
    return dealt


def _has_the_same_outcome(written: PreparedCase, arranged: PreparedCase, renaming: Renaming) -> bool:
    """A new name can miss what the old one met, such as a DNAME's target or a fault's glob."""
    for old_step, new_step in zip(written.steps, arranged.steps, strict=True):
        old_orders = [write_shape(shape_of(side), renaming.name) for side in _sides(old_step.plan)[:1]]
        new_orders = [write_shape(shape_of(side), str) for side in _sides(new_step.plan)[:1]]
        old_counts = [len(side.candidates()) for side in _sides(old_step.plan)]
        new_counts = [len(side.candidates()) for side in _sides(new_step.plan)]
        if old_orders != new_orders or old_counts != new_counts:
            return False
    return True
