"""Further arrangements of a case, so that no fixed habit passes it by luck.

A habit is to take the first or the last record, or to sort by host name or by address. In one arrangement the worst
choice comes first in all of these respects, and in another it comes last. The case as written is often one of the two.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from string import ascii_lowercase

from conformance.cases.order_notation import shape_of, write_shape
from conformance.model.namespace import NameBlock
from conformance.model.records import IpAddress, LinkRecord, Name, TypedRecord, parse_ip
from conformance.model.renaming import Renaming
from conformance.model.scenario import Arrangement, Scenario, ScenarioStep
from conformance.reference.procedures.pairing import node_name
from conformance.reference.procedures.plan import Plan
from conformance.reference.snaptr.tree import Candidate, Ranking, TreeNode, all_branches

_LONGEST_MARKED_LABEL = 59
_LONGEST_MARKED_NAME = 248


def other_arrangements(scenario: Scenario, names: NameBlock) -> Iterator[Scenario]:
    """Yields copies with the worst host first and last, so that "take the first record" cannot pass.

    Shares need none, for no habit gives the right ones. Any other repeated scenario is asked once in each.
    """
    plans = [step.plan for step in scenario.steps]
    if scenario.purpose.repeat == "shares" or not any(map(_offers_a_choice, plans)):
        return
    best_first = list(dict.fromkeys(target for plan in plans for target in _targets_by_merit(plan)))
    asked_once = replace(scenario.purpose, repeat=None)
    for arrangement, targets in zip(Arrangement, (best_first[::-1], best_first), strict=True):
        plmn = names.new_plmn()
        places = {target: index for index, target in enumerate(targets)}
        if _is_written_in_order(scenario, places):
            continue
        renaming = Renaming(_marker(scenario, targets), (scenario.plmn, plmn), _addresses_in_order(scenario, places))
        try:
            moved = [_rearranged(step, renaming, places) for step in scenario.steps]
        except ValueError:  # A mark on a node's label has made one of its hosts' names too long.
            continue
        steps = list(map(scenario.oracle.again, moved))
        arranged = replace(scenario, purpose=asked_once, steps=steps, plmn=plmn, arrangement=arrangement)
        if _has_the_same_outcome(scenario, arranged, renaming):
            yield arranged


def _rearranged(step: ScenarioStep, renaming: Renaming, places: dict[str, int]) -> ScenarioStep:
    def wire_place(record: TypedRecord) -> int:
        return places.get(record.target, 0) if isinstance(record, LinkRecord) else 0

    network = step.network.renamed(renaming, wire_place)
    faults = list(map(renaming.message, step.faults))
    return replace(step, network=network, faults=faults, request=renaming.message(step.request))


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


def _targets_in_order(node: TreeNode) -> Iterator[str]:
    for branch in sorted(node.branches, key=lambda branch: (branch.rank, -branch.weight)):
        yield branch.key
        if isinstance(branch.below, TreeNode):
            yield from _targets_in_order(branch.below)


def _is_written_in_order(scenario: Scenario, places: dict[str, int]) -> bool:
    for step in scenario.steps:
        for side in _sides(step.plan):
            hosts = sorted(_usable_hosts(side), key=places.__getitem__)
            if hosts != sorted(hosts) or hosts != sorted(hosts, key=node_name):
                return False
        rrsets: dict[tuple[Name, int], list[int]] = {}
        for record in step.network.records:
            if isinstance(record, LinkRecord) and record.target in places:
                rrsets.setdefault((record.owner, record.type), []).append(places[record.target])
        if any(on_the_wire != sorted(on_the_wire) for on_the_wire in rrsets.values()):
            return False
    return all(old == new for old, new in _addresses_in_order(scenario, places).items())


def _marker(scenario: Scenario, targets: Sequence[str]) -> Callable[[Name], str]:
    """Gives a function that puts marks before labels, so that the targets' names sort in this order."""
    plans = [step.plan for step in scenario.steps]
    hosts = {host for plan in plans for side in _sides(plan) for host in _usable_hosts(side)}
    fixed_names = {search.key for plan in plans for search in plan.searches}
    fixed_names.update(zone.origin for step in scenario.steps for zone in step.network.zones)
    nodes = set(map(node_name, hosts))
    free_targets = [target for target in targets if target not in fixed_names | nodes and _has_room(target)]

    node_labels: list[str] = []
    if any(tier.degree is not None for plan in plans for tier in plan.first.tiers):  # Pairing works on node names.
        fixed_labels = {label for name in fixed_names for label in name.split(".")}
        first_labels = (node_name(target).partition(".")[0] for target in free_targets if target in hosts)
        node_labels = [label for label in dict.fromkeys(first_labels) if label not in fixed_labels]

    target_marks = _marks(free_targets)
    label_marks = _marks(node_labels)

    def marked(name: Name) -> str:
        labels = [label_marks.get(label.lower(), "") + label for label in name.split(".")]
        if name in target_marks:
            _mark_first_free_label(labels, target_marks[name])
        return ".".join(labels)

    return marked


def _mark_first_free_label(labels: list[str], mark: str) -> None:
    """`topon` and `topoff` keep their meaning, and an SRV name its leading underscore."""
    if labels[0].lower() in ("topon", "topoff"):
        labels[1] = mark + labels[1]
    elif labels[0].startswith("_"):
        labels[0] = f"_{mark}{labels[0][1:]}"
    else:
        labels[0] = mark + labels[0]


def _has_room(name: str) -> bool:
    longest_label = max(map(len, name.split(".")[:3]))
    return name != "." and longest_label <= _LONGEST_MARKED_LABEL and len(name) <= _LONGEST_MARKED_NAME


def _marks(names: Sequence[str]) -> dict[str, str]:
    """From `a-` to `z-`, so that the ends also sort outside any name that cannot be marked."""
    last_letter = len(ascii_lowercase) - 1
    last_index = max(len(names) - 1, 1)
    return {name: ascii_lowercase[index * last_letter // last_index] + "-" for index, name in enumerate(names)}


def _addresses_in_order(scenario: Scenario, places: dict[str, int]) -> dict[IpAddress, IpAddress]:
    """Deals the hosts' addresses out again, the lowest to the first target."""
    hosts = [host for step in scenario.steps for side in _sides(step.plan) for host in _usable(side)]
    hosts.sort(key=lambda host: places[host.key])
    dealt: dict[IpAddress, IpAddress] = {}
    for family in ("ipv4", "ipv6"):
        texts = dict.fromkeys(address for host in hosts for address in getattr(host, family))
        addresses = [parse_ip(text) for text in texts]
        dealt.update(zip(addresses, sorted(addresses, key=int), strict=True))
    return dealt


def _has_the_same_outcome(written: Scenario, arranged: Scenario, renaming: Renaming) -> bool:
    """A new name can miss what the old one met, such as a DNAME's target or a fault's glob."""
    for old_step, new_step in zip(written.steps, arranged.steps, strict=True):
        old_orders = [write_shape(shape_of(side), renaming.name) for side in _sides(old_step.plan)[:1]]
        new_orders = [write_shape(shape_of(side), str) for side in _sides(new_step.plan)[:1]]
        old_counts = [len(side.candidates()) for side in _sides(old_step.plan)]
        new_counts = [len(side.candidates()) for side in _sides(new_step.plan)]
        if old_orders != new_orders or old_counts != new_counts:
            return False
    return True
