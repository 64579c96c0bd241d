"""Asks again where the resolver's own shuffle can hide a wrong entry.

A resolver that has taken in a stray address, and shows one address at random, is right half the time. Twenty
askings leave it one chance in a million.
"""

from collections.abc import Iterator
from dataclasses import replace

from conformance.model.namespace import NameBlock
from conformance.model.records import AddressRecord
from conformance.model.renaming import Renaming
from conformance.model.scenario import Scenario, ScenarioStep
from conformance.reference.snaptr.tree import Candidate, TreeNode, live, ranks

_ASKINGS = 20
_QUICK_FAULTS = ("omit-glue", "add-glue", "extra-record")  # They cost no wait, and no restart of the adapter.


def repetitions(scenario: Scenario, names: NameBlock) -> Iterator[Scenario]:
    """Copies under new names, for a resolver may shuffle once and then keep that order in its cache."""
    if len(scenario.steps) > 1 or scenario.purpose.repeat or not _chance_can_hide_a_defect(scenario):
        return
    (step,) = scenario.steps
    for _ in range(_ASKINGS - 1):
        plmn = names.new_plmn()
        renaming = Renaming(plmns=(scenario.plmn, plmn))
        faults = list(map(renaming.message, step.faults))
        moved = replace(step, network=step.network.renamed(renaming), faults=faults)
        moved = scenario.oracle.again(replace(moved, request=renaming.message(step.request)))
        if moved.plan.first.hosts() != [renaming.name(host) for host in step.plan.first.hosts()]:
            return  # A name that cannot be moved has changed the outcome.
        yield replace(scenario, steps=[moved], plmn=plmn)


def askings_of(step: ScenarioStep, scenario: Scenario) -> int:
    """After addresses have changed, the old ones may be mixed with the new. New names would cost the waits again."""
    first = scenario.steps[0]
    if step is first or step is not scenario.steps[-1] or not _has_only_quick_faults(step):
        return 1
    if scenario.oracle.hello.addresses == "all":
        return 1
    is_changed = _addresses_of_the_best(first) != _addresses_of_the_best(step)
    return _ASKINGS if is_changed and "address" in scenario.purpose.needs else 1


def _chance_can_hide_a_defect(scenario: Scenario) -> bool:
    hello = scenario.oracle.hello
    step = scenario.steps[0]
    if not _has_only_quick_faults(step):
        return False
    if hello.limit is not None and any(map(_has_a_decoy_among_the_best, step.plan.trees())):
        return True
    if "address" not in scenario.purpose.needs:
        return False
    if any(fault.action == "extra-record" for fault in step.faults):
        return True
    return hello.addresses == "one" and _has_several_of_a_family(step)


def _has_only_quick_faults(step: ScenarioStep) -> bool:
    return all(fault.action in _QUICK_FAULTS for fault in step.faults)


def _has_a_decoy_among_the_best(tree: TreeNode) -> bool:
    """A resolver that wrongly accepts the decoy still draws a right host first, now and then."""
    for best in ranks(live(tree))[:1]:
        equals = [branch for branch in tree.branches if branch.rank == best[0].rank]
        if any(branch.dropped and isinstance(branch.below, Candidate) for branch in equals):
            return True
        return any(_has_a_decoy_among_the_best(each.below) for each in best if isinstance(each.below, TreeNode))
    return False


def _has_several_of_a_family(step: ScenarioStep) -> bool:
    types = [record.type for record in step.network.records if isinstance(record, AddressRecord)]
    return len(types) > len(set(types))


def _addresses_of_the_best(step: ScenarioStep) -> list[set[str]]:
    return [{*host.ipv4, *host.ipv6} for host in step.plan.first.candidates()[:1]]
