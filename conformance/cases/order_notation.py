"""The notation in which a case states the orders that it expects, and a report those that are permitted.

`gw1 (gw2 | gw3 gw4) gw5` has gw1 first and gw5 last; gw2 comes before or after the run gw3, gw4.
`gw1..gw3` is short for `gw1 gw2 gw3`.
"""

import re
from collections.abc import Callable, Iterable

from conformance.reference.snaptr.tree import Candidate, Ranking, TreeNode, live, ranks

# A shape is a run of items in strict order. An item is a host, or a set of runs that may come in any order.
OrderShape = tuple["Item", ...]
Item = str | frozenset[OrderShape]

_WORD = re.compile(r"[()|]|[^\s()|,]+")
_RANGE = re.compile(r"(?P<stem>\D*)(?P<first>\d{1,4})\.\.(?P=stem)(?P<last>\d{1,4})")
_MAX_NESTING = 40


def shape_of(ranking: Ranking) -> OrderShape:
    items: list[Item] = []
    for tier in ranking.tiers:
        items += _shape_below(tier.tree)
    return _simplified(items, seen=set())


def _shape_below(node: Candidate | TreeNode | None) -> OrderShape:
    if node is None:
        return ()
    if isinstance(node, Candidate):
        return (node.host.lower(),)
    items = []
    for rank in ranks(live(node)):
        runs = frozenset(_shape_below(branch.below) for branch in rank)
        items.append(runs)
    return tuple(items)


def _simplified(items: Iterable[Item], seen: set[str]) -> OrderShape:
    """Without hosts that are certain to have come already, and without sets of one run. Adds the hosts to `seen`."""
    kept: list[Item] = []
    for item in items:
        if not isinstance(item, str):
            kept += _simplified_runs(item, seen)
        elif item not in seen:
            kept.append(item)
            seen.add(item)
    return tuple(kept)


def _simplified_runs(runs: frozenset[OrderShape], seen: set[str]) -> OrderShape:
    # Any of the runs may come first, so none may count on the hosts of another.
    seen_before = set(seen)
    kept = set()
    for run in runs:
        seen_in_run = set(seen_before)
        kept.add(_simplified(run, seen_in_run))
        seen.update(seen_in_run)
    kept.discard(())
    if not kept:
        return ()
    if len(kept) == 1:
        return kept.pop()
    return (frozenset(kept),)


def write_shape(shape: OrderShape, name: Callable[[str], str]) -> str:
    return " ".join(_write_item(item, name) for item in shape)


def _write_item(item: Item, name: Callable[[str], str]) -> str:
    if isinstance(item, str):
        return name(item)
    runs = sorted(write_shape(run, name) for run in item)
    return "(" + " | ".join(runs) + ")"


def read_shape(text: str, hosts: set[str]) -> OrderShape:
    """Raises ValueError."""
    # The runs of the whole text, which has only one, and then those of each bracket that is still open.
    levels: list[list[list[Item]]] = [[[]]]
    for word in _WORD.findall(text):
        runs = levels[-1]
        in_brackets = len(levels) > 1
        if word == "(" and len(levels) < _MAX_NESTING:
            levels.append([[]])
        elif word == "|" and in_brackets:
            runs.append([])
        elif word == ")" and in_brackets:
            levels.pop()
            outer_run = levels[-1][-1]
            outer_run.append(frozenset(tuple(run) for run in runs))
        else:
            runs[-1] += [find_host(labels, hosts) for labels in _expand_range(word)]
    if len(levels) > 1:
        raise ValueError("a '(' is not closed")
    (whole_text,) = levels.pop()
    return _simplified(whole_text, seen=set())


def _expand_range(word: str) -> list[str]:
    match = _RANGE.fullmatch(word)
    if not match:
        return [word]
    stem = match["stem"]
    first = int(match["first"])
    last = int(match["last"])
    step = 1 if first <= last else -1
    return [f"{stem}{number}" for number in range(first, last + step, step)]


def find_host(labels: str, hosts: set[str]) -> str:
    """The one host that has these labels in a row. Raises ValueError."""
    wanted = labels.lower().removesuffix(".")
    if wanted in hosts:
        return wanted
    fitting = [host for host in hosts if f".{wanted}." in f".{host}."]
    if len(fitting) != 1:
        raise ValueError(f"{labels!r} fits {len(fitting)} of the candidates")
    return fitting[0]
