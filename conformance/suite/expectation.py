"""A case's own statement of its outcome, held against the reference engine's.

`gw1 (gw2 | gw3 gw4) gw5` has gw1 first and gw5 last; gw2 comes before or after the run gw3, gw4. `gw1..gw9` counts.
"""

import ipaddress
import re
from collections.abc import Callable, Iterator

from conformance.reference.drawing import chances
from conformance.reference.selection import Plan
from conformance.reference.services import base_pair
from conformance.reference.tree import Candidate, Node, Ranking, live, ranks
from conformance.suite.model import Case, Step

Shape = tuple["str | frozenset[Shape]", ...]

_SHARE_TOLERANCE = 0.006  # Shares are written to two places.
_RANGE = re.compile(r"(\D*)(\d{1,4})\.\.\1(\d{1,4})")
_MAX_NESTING = 40


def shape_of(ranking: Ranking) -> Shape:
    def below(node: Candidate | Node | None) -> Shape:
        if not isinstance(node, Node):
            return (node.host.lower(),) if node else ()
        return tuple(frozenset(below(branch.below) for branch in group) for group in ranks(live(node)))

    return _simplified(tuple(item for tier in ranking.tiers for item in below(tier.tree)), set())


def _simplified(shape: Shape, seen: set[str]) -> Shape:
    """Without hosts that are certain to have come already, and without choices of one."""
    result: list[str | frozenset[Shape]] = []
    for item in shape:
        if isinstance(item, str):
            result += [item] * (item not in seen)
            seen.add(item)
            continue
        before = set(seen)
        runs = set()
        for run in item:
            runs.add(_simplified(run, within := set(before)))
            seen |= within
        runs.discard(())
        result += [frozenset(runs)] if len(runs) > 1 else next(iter(runs), ())
    return tuple(result)


def write_shape(shape: Shape, name: Callable[[str], str]) -> str:
    return " ".join(
        name(item) if isinstance(item, str) else f"({' | '.join(sorted(write_shape(run, name) for run in item))})"
        for item in shape
    )


def read_shape(text: str, hosts: set[str]) -> Shape:
    """Raises ValueError."""
    stack: list[list[list[str | frozenset[Shape]]]] = [[[]]]
    for word in re.findall(r"[()|]|[^\s()|,]+", text):
        if word == "(" and len(stack) < _MAX_NESTING:
            stack.append([[]])
        elif word == "|" and len(stack) > 1:
            stack[-1].append([])
        elif word == ")" and len(stack) > 1:
            runs = frozenset(map(tuple, stack.pop()))
            stack[-1][-1].append(runs)
        else:
            stack[-1][-1] += [find_host(each, hosts) for each in _counted(word)]
    if len(stack) > 1:
        raise ValueError("a '(' is not closed")
    return _simplified(tuple(stack[0][0]), set())


def _counted(word: str) -> list[str]:
    if not (match := _RANGE.fullmatch(word)):
        return [word]
    start, stop = int(match[2]), int(match[3])
    step = 1 if start <= stop else -1
    return [f"{match[1]}{number}" for number in range(start, stop + step, step)]


def find_host(labels: str, hosts: set[str]) -> str:
    """The one host that has these labels in a row."""
    wanted = labels.lower().removesuffix(".")
    found = [wanted] if wanted in hosts else [host for host in hosts if f".{wanted}." in f".{host}."]
    if len(found) != 1:
        raise ValueError(f"{labels!r} fits {len(found)} of the candidates")
    return found[0]


def disagreements(step: Step, plan: Plan) -> Iterator[str]:
    listed = plan.first.candidates()
    later = [follow(listed[0]) if follow and listed else None for follow in (plan.partners, plan.control)]
    stated = {"expect": step.expect, "expect_b": step.expect_b, "expect_control": step.expect_control}
    everyone: dict[str, Candidate] = {}
    for (key, text), ranking in zip(stated.items(), [plan.first, *later], strict=True):
        own = {each.host.lower(): each for each in ranking.candidates()} if ranking else {}
        everyone |= own
        shape = shape_of(ranking) if ranking else ()
        try:
            if text is None or read_shape(text, set(own)) == shape:
                continue
            problem = ""
        except ValueError as error:
            problem = f" ({error})"
        yield f"{key} is {text!r}{problem}, but the reference gives {write_shape(shape, str)!r}"
    try:
        yield from _detail_disagreements(step, everyone)
        if isinstance(step, Case):
            yield from _share_disagreements(step, plan.first)
    except ValueError as error:
        yield str(error)


def _detail_disagreements(step: Step, candidates: dict[str, Candidate]) -> Iterator[str]:
    for labels, detail in step.details.items():
        found = candidates[find_host(labels, set(candidates))]
        addresses = {ipaddress.ip_address(each) for each in found.ipv4 + found.ipv6}
        if (
            (detail.addresses is not None and set(map(ipaddress.ip_address, detail.addresses.split())) != addresses)
            or detail.port not in (None, found.port)
            or (
                detail.services is not None
                and set(map(base_pair, detail.services)) != set(map(base_pair, found.services))
            )
        ):
            yield f"the details of {labels} differ from the reference's {found}"


def _share_disagreements(case: Case, ranking: Ranking) -> Iterator[str]:
    for place, shares in enumerate((case.first, case.second), 1):
        exact = chances(ranking, place) if shares else {}
        for labels, share in shares.items():
            chance = exact[find_host(labels, set(exact))].exact
            if abs(chance - share) > _SHARE_TOLERANCE:
                yield f"{labels} has the share {share} of place {place}, but the reference gives {chance:.3f}"
